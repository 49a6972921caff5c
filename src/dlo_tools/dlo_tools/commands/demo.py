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
from dlo_tools.swing_demo import SwingRun, swing_runs, swing_table
from dlo_viz.report import comparison, write_page

RECORDER_WAIT = 30.0  # s


def run(arguments: Namespace) -> Outcome:
    configuration = Configuration.of(arguments.cell, arguments.plant, arguments.namespace)
    folder = Path(tempfile.mkdtemp(prefix="dlo-demo-"))
    path = folder / "demo.mcap" if arguments.record is None else arguments.record
    try:
        with BagWriter(path, configuration) as bag:
            outcome = _run_recorded(arguments, bag)
        say("A light cable, in one process: moved and flicked, without damping and with it")
        runs = swing_runs(arguments.plant)
        errors = {
            name: {"after_the_move": run.after_the_move, "after_the_flick": run.after_the_flick}
            for name, run in runs.items()
        }
        files = {"recording": str(path), "report": _report(bag.path, folder / "demo.html", runs)}
        data = outcome.data | files | {"light_cable": errors}
        return replace(outcome, data=data, text=f"{outcome.text}\n\n{swing_table(runs)}")
    finally:
        with suppress(OSError):  # unless something is in it
            folder.rmdir()


def _report(bag: Path, out: Path, runs: dict[str, SwingRun]) -> str | None:
    """The goals' outcome stands, even if the disk is full."""
    title = "A light cable, moved and then flicked (another simulation)"
    tracks = {name: run.track for name, run in runs.items()}
    try:
        write_page(bag, out, [comparison(title, tracks)])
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
