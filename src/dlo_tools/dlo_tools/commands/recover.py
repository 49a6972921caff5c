"""``dlo recover``: bring arms back after a reflex, and leave the cell disarmed."""

from argparse import Namespace

from dlo_core.errors import InputError
from dlo_core.formats import load_cell
from dlo_messages import Topics
from dlo_ros.drivers import Report, recover
from dlo_tools.output import Outcome

LONGEST_WAIT = 600.0  # s


def run(arguments: Namespace) -> Outcome:
    if not 0 <= arguments.wait <= LONGEST_WAIT:
        raise InputError(f"--wait must be from 0 to {LONGEST_WAIT:g} s")
    cell = load_cell(arguments.cell)
    reports = recover(
        cell,
        list(dict.fromkeys(arguments.arm or cell.arms)),
        arguments.wait,
        Topics(arguments.namespace),
    )
    rows = {arm: _row(report) for arm, report in reports.items()}
    lines = [f"{arm}: {step}" for arm, report in reports.items() for step in report.done]
    failures = [f"{arm}: {r.failed} failed: {r.error}" for arm, r in reports.items() if r.failed]
    if failures:
        message = "\n".join(failures)
    elif lines:
        message = "recovered, and disarmed: `dlo arm` lets a running cell move"
    else:
        message = f"nothing to recover: {' and '.join(reports)} had no error"
    data = {"status": "failed" if failures else "ok", "message": message, "arms": rows}
    return Outcome(data, "\n".join([*lines, message]), 1 if failures else 0)


def _row(report: Report) -> dict[str, object]:
    status = "failed" if report.failed else "recovered" if report.done else "healthy"
    return {"status": status, "done": report.done, "failed_step": report.failed or None}
