"""``dlo init``: a cell file and a cable file, from what a user can measure."""

import os
import shlex
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from dlo_core.errors import InputError
from dlo_core.io import Progress, replacing, say
from dlo_planner import start_of
from dlo_tools.output import Outcome
from dlo_tools.proposal.layout import propose
from dlo_tools.proposal.measurements import Measurements
from dlo_tools.proposal.texts import cable_text, cell_text
from dlo_viz.picture import picture_of

NEEDED = {
    "length": "The cable's length, in m",
    "diameter": "Its outer diameter, in m",
    "weight": "Its weight without any plug, in kg",
    "base": "The first arm's base: X Y Z in m, and its yaw in degrees",
}
FURTHER = {
    "overhang": "How much of it, held level, droops by as much as it reaches out, in m",
    "plug": "The weight of a plug on its end, in kg",
    "socket": "A socket: X Y Z in m, and the direction DX DY DZ in which the cable leaves it",
    "robot": "The robots, fr3 or panda",
}


def run(arguments: Namespace) -> Outcome:
    paths = _outputs(arguments.out, arguments.force)
    given = _measurements(arguments)
    with ExitStack() as stack:
        drafts = {key: stack.enter_context(replacing(path)) for key, path in paths.items()}
        with Progress() as progress:
            cell = propose(given, lambda text: progress.show(text, text))
        start = start_of(cell)
        drafts["cell"].write_text(cell_text(cell, f"./{paths['cable'].name}"), "utf-8")
        drafts["cable"].write_text(cable_text(given), "utf-8")
        drafts["picture"].write_bytes(
            picture_of(cell, start, "The start, with the markers in blue")
        )
    arms = {name: {"s": arm.s, "home": arm.home} for name, arm in cell.arms.items()}
    data = {"status": "ok", "arms": arms, "centreline": start.centreline().tolist()}
    lines = [f"The {name} arm holds the cable at s = {arm.s:g}." for name, arm in cell.arms.items()]
    middle = " ".join(f"{x:.3f}" for x in start.centreline(3)[1].round(3) + 0.0)
    lines.append(f"Its midpoint starts at {middle}.")
    if not (given.overhang or given.modulus):
        lines.append("Its stiffness is a guess: give --overhang, or let `dlo learn` find it.")
    lines.append(f"Wrote {', '.join(map(str, paths.values()))}.")
    lines.append(f"Try it with: dlo view --cell {shlex.quote(str(paths['cell']))}")
    return Outcome(data | {key: str(path) for key, path in paths.items()}, "\n".join(lines))


def _outputs(out: str, may_replace: bool) -> dict[str, Path]:
    cell = Path(out)
    if cell.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{out}: --out is a cell file, so its name must end in .yaml")
    cable = cell.with_name("cable.yaml") if cell.stem == "cell" else cell.with_suffix(".cable.yaml")
    paths = {"cell": cell, "cable": cable, "picture": cell.with_suffix(".png")}
    for path in paths.values():
        if not may_replace and os.path.lexists(path):
            raise InputError(f"{path}: exists already. Give another --out, or --force")
    return paths


def _measurements(arguments: Namespace) -> Measurements:
    options = vars(arguments)
    values = {key: options[key] for key in Measurements.model_fields if options[key] is not None}
    if missing := [key for key in NEEDED if key not in values]:
        if not sys.stdin.isatty():
            raise InputError(f"give {', '.join(f'--{key}' for key in missing)}, or use a terminal")
        values = _asked(values)
    try:
        return Measurements(**values)
    except InputError as error:
        raise InputError(f"--{error}") from None


def _asked(given: dict[str, Any]) -> dict[str, Any]:
    values = dict(given)
    for key, question in (NEEDED | FURTHER).items():
        if key in given or (key == "overhang" and "modulus" in given):
            continue
        answer = _ask(question, key in FURTHER, str.lower if key == "robot" else float)
        if key == "base":
            answer = [answer, _ask("The second arm's base, likewise", True, float)]
        if answer := list(filter(None, answer)) if key == "base" else answer:
            is_list = key in ("base", "socket", "robot") or len(answer) > 1
            values[key] = answer if is_list else answer[0]
    return values


def _ask(question: str, is_optional: bool, convert: Callable[[str], Any]) -> list[Any]:
    while True:
        say(f"{question}{' (Enter to skip)' * is_optional}:")
        if not (line := sys.stdin.readline()):
            raise InputError("the input ended before all was known")
        try:
            if (answer := [convert(word) for word in line.split()]) or is_optional:
                return answer
        except ValueError:
            say("Type numbers alone, such as 0.72, with spaces between them.")
