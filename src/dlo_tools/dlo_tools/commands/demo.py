"""``dlo demo``: start the simulated cell as separate processes, send it goals, and stop it."""

import tempfile
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path

from dlo_bringup import private_domain
from dlo_core.errors import InputError
from dlo_core.io import say
from dlo_recording.live import GraphRecorder
from dlo_recording.runs import BagWriter, Configuration
from dlo_tools.goal_output import run_goals
from dlo_tools.live import live_cell
from dlo_tools.output import Outcome
from dlo_tools.scenario import load_scenario
from dlo_viz.report import write_report

RECORDER_WAIT = 30.0  # s


def run(arguments: Namespace) -> Outcome:
    configuration = Configuration.of(arguments.cell, arguments.plant, arguments.namespace)
    folder = Path(tempfile.mkdtemp(prefix="dlo-demo-"))
    path = folder / "demo.mcap" if arguments.record is None else arguments.record
    try:
        with BagWriter(path, configuration) as bag:
            outcome = _run_recorded(arguments, bag)
        files = {"recording": str(path), "report": _report(bag.path, folder / "demo.html")}
        return replace(outcome, data=outcome.data | files)
    finally:
        with suppress(OSError):  # unless something is in it
            folder.rmdir()


def _report(bag: Path, out: Path) -> str | None:
    """The goals' outcome stands, even if the disk is full."""
    try:
        write_report(bag, out)
    except InputError as error:
        say(f"There is no report. {error}")
        return None
    say(f"The report of this run: {out}")
    return str(out)


def _run_recorded(arguments: Namespace, bag: BagWriter) -> Outcome:
    goals = load_scenario("demo").goals
    say(f"Starting the simulated cell, on the {arguments.plant} plant")
    with (
        private_domain(),
        live_cell(
            arguments.cell, arguments.plant, arguments.free_running, arguments.namespace
        ) as cell,
        _page(arguments),
        GraphRecorder(bag, detailed=arguments.record is not None) as recorder,
    ):
        cell.wait_until(
            lambda: recorder.failure or recorder.hears_the_cell(), RECORDER_WAIT, "the recorder"
        )
        return run_goals(goals, recorder.announcing(cell.client.reach), cell.true_error)


def _page(arguments: Namespace) -> AbstractContextManager[None]:
    if not arguments.view:
        return nullcontext()
    from dlo_tools.onlooker import onlooker  # viser is slow to import

    return onlooker(arguments.cell, arguments.namespace, arguments.host, arguments.port)
