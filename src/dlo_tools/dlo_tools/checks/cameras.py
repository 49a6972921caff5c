"""Checks on depth cameras: that frames come, in the right units, and show the cable where it hangs."""

from dataclasses import replace

import numpy as np

from dlo_core.depth import BIN_S, DepthFrame, image_of, lens_of
from dlo_core.formats import Cell
from dlo_core.signals import GraspState, Health
from dlo_estimator import Estimator
from dlo_model import HeldRod, rest_of
from dlo_tools.checks.snapshot import CameraSnapshot, Finding, Findings, Snapshot

LEAST_RATE = 14.0  # Hz
DEPTHS = (0.1, 15.0)  # m, between which the median of any image lies
NEAREST = 0.2  # m
THINNEST, THIN = 0.7, 1.5  # pixels across the cable
LEAST_IN_VIEW, MOSTLY = 0.25, 0.6  # of the cable
LARGEST_GAP = 0.015  # m between where the camera and the arms put the cable's held parts
BESIDE_A_HOLD = 0.15  # of the length


def check_cameras(cell: Cell, snapshot: Snapshot, grasps: list[GraspState]) -> Findings:
    """Without ``grasps``, it leaves out the checks that need them."""
    for name, camera in snapshot.cameras.items():
        if finding := _check_alone(name, camera):
            yield finding
            if finding.fatal:
                continue
        if grasps and (finding := _check_view(cell, name, camera.frames, grasps)):
            yield finding


def _check_alone(name: str, camera: CameraSnapshot) -> Finding | None:
    feed = camera.feed
    if feed.rate is None:
        problem = f"the {name} camera is silent on {feed.topic}"
        remedy = f"start its driver, or correct `cameras.{name}`{feed.alternatives()}"
        return Finding("silent_camera", problem, remedy)
    if not camera.frames:
        remedy = f"correct the driver, or the topics or the `pose` under `cameras.{name}`"
        return Finding("bad_depth", camera.problem, remedy)
    image = image_of(camera.frames[-1])
    if not (readings := image[image > 0]).size:
        return Finding("covered_camera", f"the {name} camera's images are empty", "uncover it")
    if not DEPTHS[0] < (median := float(np.median(readings))) < DEPTHS[1]:
        problem = f"the {name} camera's median depth reads {median:.3g} m, so its units are wrong"
        return Finding(
            "depth_units", problem, "send 16UC1 in millimetres, or 32FC1 or clouds in metres"
        )
    if 0 < feed.rate < LEAST_RATE:
        problem = f"{feed.topic} comes at {feed.rate:.0f} Hz, too slowly to follow a swing"
        return Finding(
            "slow_camera", problem, "choose 30 Hz, and a smaller image if need be", fatal=False
        )
    return None


def _check_view(
    cell: Cell, name: str, frames: tuple[DepthFrame, ...], grasps: list[GraspState]
) -> Finding | None:
    camera, last = cell.cameras[name], frames[-1]
    pose = camera.pose.matrix if camera.pose else last.pose
    assert pose is not None
    held = HeldRod(cell.rod(), cell.grasps)
    line = held.rod.at(rest_of(held, np.array([grasp.pose for grasp in grasps])).q, BIN_S).positions
    (x, y, z), (fx, fy, cx, cy) = ((line - pose[:3, 3]) @ pose[:3, :3]).T, lens_of(last)
    pixels = np.array([fy * y, fx * x]).T / np.maximum(z, NEAREST)[:, None] + [cy, cx]
    in_view = (z > NEAREST) & ((pixels > 0) & (pixels < last.depth.shape)).all(axis=1)
    calibrate = f"run `dlo calibrate --camera {name}`"
    if in_view.mean() < LEAST_IN_VIEW:
        problem = f"by its pose, the {name} camera has {in_view.mean():.0%} of the cable in view"
        remedy = f"aim it at the cable, give the pose with z forward, or {calibrate}"
        return Finding("out_of_view", problem, remedy)
    width = 2 * cell.cable.radius * fx / float(np.median(z[in_view]))
    thin = (
        f"the cable is {width:.1f} pixels wide in the {name} camera",
        "bring it nearer, or use a larger image",
    )
    found, gap = _sighted(cell, name, frames, grasps, held, line)
    if width < THINNEST or (width < THIN and found < LEAST_IN_VIEW):
        return Finding("too_thin", *thin)
    if found < LEAST_IN_VIEW * in_view.mean() or gap > LARGEST_GAP:
        problem = f"the {name} camera does not see the cable where the arms hold it"
        return Finding("camera_pose", problem, f"see that nothing hides it, and {calibrate}")
    if found < MOSTLY:
        problem = f"the {name} camera sees only {found:.0%} of the cable"
        return Finding("partly_in_view", problem, "move it, or what hides the cable", fatal=False)
    return Finding("too_thin", *thin, fatal=False) if width < THIN else None


def _sighted(
    cell: Cell,
    name: str,
    frames: tuple[DepthFrame, ...],
    grasps: list[GraspState],
    held: HeldRod,
    line: np.ndarray,
) -> tuple[float, float]:
    """The share of the cable that the estimator finds, and how far in m from the ``line`` near its holds."""
    estimator = Estimator(
        cell.model_copy(update={"markers": {}, "cameras": {name: cell.cameras[name]}})
    )
    for number, frame in enumerate(frames):
        estimate = estimator.update(number / 30, grasps, depth=[replace(frame, time=number / 30)])
    assert estimate  # a cell always has one
    if estimate.health in (Health.LOST, Health.MODEL_ONLY):
        return 0.0, 0.0
    gaps = np.linalg.norm(estimate.points - line, axis=1)
    is_held = np.abs(np.subtract.outer(BIN_S, held.holds)).min(axis=1) < BESIDE_A_HOLD
    near = gaps[is_held & np.isfinite(gaps)]
    return float(np.isfinite(gaps).mean()), float(np.median(near)) if near.size else 0.0
