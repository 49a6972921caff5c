"""``dlo calibrate``: the arms' bases from markers on their hands, or a depth camera from the cable."""

from argparse import Namespace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from dlo_core import poses
from dlo_core.errors import InputError, SolveError
from dlo_core.formats import Cell, load_cell, suggestion
from dlo_core.io import find_config, replacing, say
from dlo_identification.calibration import Calibration, Sightings, calibrate
from dlo_messages import Topics
from dlo_recording import read_joint_stream, read_marker_stream
from dlo_tools.camera_calibration import calibrated_cameras
from dlo_tools.output import Outcome

NEAREST_BASES = 0.1  # m
LARGEST_TILT = 5.0  # degrees


def run(arguments: Namespace) -> Outcome:
    cell, bag = Topics(arguments.namespace).place(load_cell(arguments.cell)), Path(arguments.bag)
    if arguments.camera and arguments.arm:
        raise InputError("give --arm or --camera, not both")
    is_bare = not (cell.markers or arguments.arm)
    if cameras := arguments.camera or [*cell.cameras] * is_bare:
        work = partial(calibrated_cameras, cell, bag, cameras)
    else:
        work = partial(_calibrated, cell, bag, arguments.arm)
    if not arguments.out:
        return work()
    with replacing(arguments.out, [bag, find_config("cell", arguments.cell)]) as draft:
        outcome = work()
        draft.write_text(f"{outcome.text}\n", encoding="utf-8")
    return outcome


def _calibrated(cell: Cell, bag: Path, chosen: list[str] | None) -> Outcome:
    """The text is YAML, with the report in its comments."""
    fits = _fit_arms(cell, bag, chosen or list(cell.arms))
    arms = {name: _figures(fit) for name, fit in fits.items()}
    delay = round(max(0.0, float(np.mean([fit.delay for fit in fits.values()]))), 4)
    bases = {name: {"base": arm["base"]} for name, arm in arms.items()}
    lines = yaml.safe_dump(
        {"arms": bases, "mocap": {"delay": delay}}, default_flow_style=None, sort_keys=False
    )
    notes = [
        f"The {name} base is tilted by {tilt:.0f}° against the cell file's. If the cameras have "
        "y up, set `mocap.pose` to {rpy_deg: [90, 0, 0]} and calibrate again."
        for name, fit in fits.items()
        if (tilt := _tilt(cell, name, fit)) > LARGEST_TILT
    ]
    report = [
        f"{name}: ±{1e3 * fit.position_deviation:.2f} mm, ±{np.degrees(fit.angle_deviation):.3f}°, "
        f"from {fit.points} points of {len(fit.markers)} markers, "
        f"residual {1e3 * fit.residual:.2f} mm"
        for name, fit in fits.items()
    ]
    text = "".join(f"# {line}\n" for line in report + notes) + lines.rstrip()
    return Outcome({"status": "ok", "arms": arms, "delay": delay, "notes": notes}, text)


def _fit_arms(cell: Cell, bag: Path, names: list[str]) -> dict[str, Calibration]:
    if unknown := [name for name in names if name not in cell.arms]:
        raise InputError(f"unknown arm {unknown[0]!r}; {suggestion(unknown[0], cell.arms)}")
    say(f"reading {bag}")
    markers = read_marker_stream(bag, cell)
    joints = {name: read_joint_stream(bag, cell.driver(name)) for name in names}
    seen = Sightings(markers.times, markers.values)
    fits = {name: calibrate(cell, name, s.times, s.values, seen) for name, s in joints.items()}
    for one, other in combinations(fits, 2):
        if np.linalg.norm((fits[one].base - fits[other].base)[:3, 3]) < NEAREST_BASES:
            raise SolveError(
                f"the same markers follow the {one} and the {other} hand: fix markers to both, "
                "and move the arms differently"
            )
    return fits


def _figures(fit: Calibration) -> dict[str, Any]:
    return {
        "base": {
            "position": (fit.base[:3, 3].round(5) + 0.0).tolist(),
            "orientation": (poses.quaternion_of(fit.base).round(6) + 0.0).tolist(),
        },
        "position_deviation": fit.position_deviation,
        "angle_deviation": fit.angle_deviation,
        "residual": fit.residual,
        "points": fit.points,
        "markers": fit.markers.tolist(),
        "delay": fit.delay,
    }


def _tilt(cell: Cell, name: str, fit: Calibration) -> float:
    cosine = fit.base[:3, 2] @ cell.arms[name].base.matrix[:3, 2]
    return float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))
