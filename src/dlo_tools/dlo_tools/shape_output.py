"""An equilibrium as the commands print it, and as ``--from`` reads it back."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.formats import placement_of
from dlo_core.io import read_text
from dlo_core.signals import CENTRELINE, Certificate
from dlo_model import NEUTRAL_MARGIN, Equilibrium, describe_crossing

MAX_JSON_BYTES = 8 * 2**20


def certificate_data(certificate: Certificate) -> dict[str, Any]:
    return asdict(certificate) | {"scope": "local"}


def equilibrium_data(equilibrium: Equilibrium, certificate: Certificate) -> dict[str, Any]:
    frames = equilibrium.held.rod.at(equilibrium.q, CENTRELINE).poses
    grasps = zip(equilibrium.held.grasps, equilibrium.grasp_poses, strict=True)
    return {
        "centreline": frames[:, :3, 3].tolist(),
        "orientations": [poses.quaternion_of(frame).tolist() for frame in frames],
        "grasps": [{"s": s} | placement_of(pose) for s, pose in grasps],
        "wrenches": equilibrium.wrenches.tolist(),
        "stable": equilibrium.stable,
        "self_crossing": equilibrium.self_crossing,
        "energy": equilibrium.energy,
        "certificate": certificate_data(certificate),
    }


def equilibrium_text(equilibrium: Equilibrium, certificate: Certificate) -> str:
    def row(label: str, values: Sequence[float] | Array) -> str:
        return f"{label:>7}" + "".join(f"{round(value, 4) + 0.0:11.4f}" for value in values)

    def heading(*labels: str) -> str:
        return f"{'s':>7}" + "".join(f"{label:>11}" for label in labels)

    verdict = "stable against small disturbances" if equilibrium.stable else "not stable"
    if abs(equilibrium.stability_margin) <= NEUTRAL_MARGIN:
        verdict = "neutral, so nothing brings it back after some disturbances"
    lines = [f"The shape is {verdict}: its margin is {certificate.stability_margin:.3g}.", ""]
    if equilibrium.self_crossing:
        lines.insert(1, f"But {describe_crossing(equilibrium.self_crossing)}.")
    lines.append(heading("x (m)", "y (m)", "z (m)"))
    lines += [row(f"{i / 10:.1f}", point) for i, point in enumerate(equilibrium.centreline(11))]
    if equilibrium.held.count:
        lines += ["", "Wrenches of the grasps on the cable, in world axes:"]
        lines.append(
            heading(*(f"m{axis} (N m)" for axis in "xyz"), *(f"f{axis} (N)" for axis in "xyz"))
        )
        pairs = zip(equilibrium.held.grasps, equilibrium.wrenches, strict=True)
        lines += [row(f"{s:g}", wrench) for s, wrench in pairs]
    return "\n".join(lines)


def read_frames(path: str) -> Array:
    """The (n, 4, 4) frames of a shape that ``dlo statics`` or ``dlo plan`` printed as JSON."""
    text = read_text(Path(path), MAX_JSON_BYTES)
    try:
        data = json.loads(text)
        pairs = zip(data["centreline"], data["orientations"], strict=True)
        frames = np.array([poses.pose(*pair) for pair in pairs])
    except (ValueError, KeyError, TypeError, RecursionError):
        frames = np.empty(0)
    if len(frames) < 2:
        raise InputError(
            f"{path}: needs the `centreline` and `orientations` of `dlo statics --json`"
        )
    return frames
