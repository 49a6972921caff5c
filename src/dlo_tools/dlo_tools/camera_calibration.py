"""The part of ``dlo calibrate`` that finds depth cameras."""

from pathlib import Path

import numpy as np
import yaml

from dlo_core import poses
from dlo_core.errors import InputError
from dlo_core.formats import Cell, suggestion
from dlo_core.io import say
from dlo_estimator import strand_points, trace
from dlo_identification.calibration import View, calibrate_camera
from dlo_recording import read_depth_frames, read_joint_stream
from dlo_tools.output import Outcome

MOST_VIEWS, TRACED_EVERY = 90, 3
SOONEST = (
    0.1  # the quantile of the frames' lags that ties the clocks, as the estimator's soonest does
)


def calibrated_cameras(cell: Cell, bag: Path, names: list[str]) -> Outcome:
    """The text is YAML, with the report in its comments."""
    if unknown := [name for name in names if name not in cell.cameras]:
        hint = (
            suggestion(unknown[0], cell.cameras)
            if cell.cameras
            else "the cell file has no `cameras`"
        )
        raise InputError(f"unknown camera {unknown[0]!r}; {hint}")
    say(f"reading {bag}")
    streams = [read_joint_stream(bag, cell.driver(arm)) for arm in cell.arms]
    joints, keys, figures, report = [(one.times, one.values) for one in streams], {}, {}, ""
    for name in names:
        fit = calibrate_camera(cell, name, _views(cell, bag, name), joints)
        pose = {
            "position": (fit.pose[:3, 3].round(5) + 0.0).tolist(),
            "orientation": (poses.quaternion_of(fit.pose).round(6) + 0.0).tolist(),
        }
        keys[name] = {"pose": pose, "delay": round(max(fit.delay, 0.0), 4)}
        doubts = ("position_deviation", "delay_deviation", "residual")
        figures[name] = keys[name] | {key: getattr(fit, key) for key in doubts}
        report += (
            f"# {name}: ±{1e3 * fit.position_deviation:.1f} mm at the cable, ±{1e3 * fit.delay_deviation:.0f}"
            f" ms, from {fit.cover:.0%} of the cable, residual {1e3 * fit.residual:.1f} mm\n"
        )
    lines = yaml.safe_dump({"cameras": keys}, default_flow_style=None, sort_keys=False)
    data: dict[str, object] = {
        "status": "ok",
        "cameras": figures,
        "arms": {},
        "delay": None,
        "notes": [],
    }
    return Outcome(data, report + lines.rstrip())


def _views(cell: Cell, bag: Path, name: str) -> list[View]:
    camera, cable, times, parts = cell.cameras[name], cell.cable, [], []
    for number, (arrival, frame) in enumerate(read_depth_frames(bag, {name: camera}, MOST_VIEWS)):
        points, noise = strand_points(frame, cable.radius, camera.noise)
        scatter, is_traced = float(np.hypot(cable.radius, 2 * noise)), number % TRACED_EVERY == 0
        line = (
            trace(points, cable.radius, cable.length, scatter)
            if is_traced and len(points) > 20
            else None
        )
        times.append((arrival, frame.time))
        parts.append((points, line))
    arrivals, stamps = np.reshape(times, (-1, 2)).T
    if len(stamps) and (np.diff(stamps) > 0).all():
        arrivals = stamps + np.quantile(arrivals - stamps, SOONEST)
    return [View(time, *part) for time, part in zip(arrivals.tolist(), parts, strict=True)]
