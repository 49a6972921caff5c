"""``dlo learn``: the cell moves its cable, and fits it."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from dlo_core.errors import InputError, SolveError
from dlo_core.formats import Cell, load_cell
from dlo_core.io import Progress, find_config, replacing, say
from dlo_identification import cable_text, cell_text, plot_fit
from dlo_tools.fit_output import findings_text, fit_data
from dlo_tools.learning.lesson import Pupil, learn
from dlo_tools.learning.programme import Programme
from dlo_tools.learning.simulated import SimulatedPupil
from dlo_tools.output import Outcome
from dlo_viz.picture import picture_of


def run(arguments: Namespace) -> Outcome:
    cell, out = load_cell(arguments.cell), Path(arguments.out)
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{out}: --out is a cable file, so its name must end in .yaml")
    if arguments.seed < 0:
        raise InputError("--seed must not be negative")
    asks = not (arguments.plant or arguments.yes)
    if asks and not sys.stdin.isatty():
        raise InputError("it asks before it moves a running cell: use a terminal, or give --yes")
    paths = {"out": out, "cell": out.with_suffix(".cell.yaml"), "plot": out.with_suffix(".png")}
    inputs = [find_config("cell", arguments.cell), *filter(None, [arguments.plant])]
    motion = out.with_suffix(".motion.png")
    with ExitStack() as stack:
        drafts = {key: stack.enter_context(replacing(path, inputs)) for key, path in paths.items()}
        with _pupil(cell, arguments) as pupil, Progress() as progress:
            approve, show = partial(_approve, motion, asks), lambda text: progress.show(text, text)
            learnt, seconds = learn(cell, pupil, approve, show, arguments.seed)
        result = learnt.identification
        drafts["out"].write_text(cable_text(result, "learn"), "utf-8")
        drafts["cell"].write_text(cell_text(learnt.cell, f"./{out.name}"), "utf-8")
        drafts["plot"].write_bytes(plot_fit(result))
    written = {key: str(path) for key, path in (paths | {"motion": motion}).items()}
    lines = [f"The {'simulated ' * bool(arguments.plant)}cell moved for {seconds:.0f} s."]
    lines += [f"Fitted {fit.name} to {1e3 * fit.rms:.2f} mm RMS." for fit in result.fits]
    lines.append(findings_text(result, list(written.values())))
    if not arguments.plant:
        lines.append(f"The cell is disarmed. Start it again on {paths['cell']}.")
    data = fit_data(result) | written | {"seconds": seconds, "simulated": bool(arguments.plant)}
    return Outcome(data, "\n".join(lines))


@contextmanager
def _pupil(cell: Cell, arguments: Namespace) -> Iterator[Pupil]:
    if arguments.plant:
        yield SimulatedPupil(cell, arguments.plant, arguments.seed)
        return
    from dlo_tools.learning.running import running_pupil  # only this needs ROS

    with running_pupil(cell, arguments.namespace, arguments.wait) as pupil:
        yield pupil


def _approve(path: Path, asks: bool, cell: Cell, programme: Programme) -> None:
    start, rests = programme.home.rest, [step.rest for step in programme.steps]
    lines = [rest.centreline() for rest in rests]
    with replacing(path) as draft:
        draft.write_bytes(
            picture_of(cell, start, "The start, and the shapes to come in green", lines)
        )
    hands = max(
        np.linalg.norm((r.grasp_poses - start.grasp_poses)[:, :3, 3], axis=1).max() for r in rests
    )
    cable = np.linalg.norm(np.array(lines) - start.centreline(), axis=2).max()
    say(
        f"\nThe arms will make {len(programme.holds)} slow moves and {len(programme.flicks)} small, quick"
        f" ones, in under a minute, and come back. The hands go up to {100 * hands:.0f} cm from where they"
        f" are, and the cable {100 * cable:.0f} cm. {path} shows it."
    )
    if asks:
        say("Keep the emergency stop at hand. Type yes to move:")
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise SolveError("nothing was moved")
