"""``dlo report``: a recording as one HTML page."""

from argparse import Namespace
from pathlib import Path

from dlo_core.errors import InputError
from dlo_tools.output import Outcome
from dlo_viz.report import is_report, write_report


def run(arguments: Namespace) -> Outcome:
    bag = Path(arguments.bag)
    out = Path(arguments.out or bag.parent / f"{bag.stem}.html")
    if out.suffix.lower() not in (".html", ".htm"):  # it may be another recording
        raise InputError(f"{out}: --out must end in .html")
    if not arguments.out and out.is_file() and not is_report(out):
        raise InputError(f"{out}: exists, and is not a report: choose a name with --out")
    summary = write_report(bag, out)
    kind = "simulated" if summary["simulated"] else "real"
    goals, met, faults = summary["goal_count"], summary["goals_met"], summary["fault_count"]
    lines = [
        f"A {kind} run of {summary['duration']:.1f} s. Goals met: {met} of {goals}. Faults: {faults}.",
        *(f"Note: {note}" for note in summary["notes"]),
        f"Wrote {out}.",
    ]
    return Outcome({"status": "ok", "report": str(out)} | summary, "\n".join(lines))
