"""Checks on motion capture: that markers come, and that they fit the cable and the grippers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from dlo_control import gap_at_a_gripper
from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.formats import Cell
from dlo_core.signals import GraspState, Health, MarkerFrame
from dlo_estimator import Estimator
from dlo_tools.checks.snapshot import Finding, Findings, MocapSnapshot, Snapshot

LEAST_MARKER_RATE = 30.0  # Hz
FARTHEST = 30.0  # m from the cameras' origin; larger numbers are millimetres
LARGEST_MISFIT = 10  # times the markers' noise
PLACEMENT = 0.01  # m that a marker may sit from its stated place
JUDGED_FRAMES = 20
_Y_UP = poses.pose(orientation=(1, 0, 0, 1))


def check_markers(cell: Cell, snapshot: Snapshot, grasps: list[GraspState]) -> Findings:
    """Without ``grasps``, it leaves out the checks that need them."""
    mocap, feed = snapshot.mocap, snapshot.mocap.feed
    if not cell.markers:
        return
    if feed.rate is None:
        yield _why_silent(snapshot)
        return
    if 0 < feed.rate < LEAST_MARKER_RATE:
        yield Finding(
            "slow_markers",
            f"{feed.topic} comes at {feed.rate:.0f} Hz, too slowly to follow a swing",
            "raise the cameras' rate. The Qualisys driver may poll at 10 Hz, fixed in its source",
            fatal=False,
        )
    if (to_world := cell.mocap.pose.matrix if cell.mocap.pose else mocap.to_world) is None:
        yield Finding(
            "missing_frame",
            f"TF has no static pose of the markers' frame {mocap.frame_id!r} in {cell.world_frame}",
            "set `mocap.pose`, to {position: [0, 0, 0]} if the two are the same",
        )
    frames = mocap.frames[:: len(mocap.frames) // JUDGED_FRAMES + 1]
    if finding := _check_alone(cell, mocap, frames):
        yield finding
    elif grasps and to_world is not None:
        yield from _check_fit(cell, frames, grasps, to_world)


def _why_silent(snapshot: Snapshot) -> Finding:
    feed = snapshot.mocap.feed
    # One that is not even configured has no publisher yet.
    for node, state in snapshot.inactive.items():
        if node in feed.publishers or (not feed.publishers and state == "unconfigured"):
            steps = ["configure", "activate"] if state == "unconfigured" else ["activate"]
            remedy = " && ".join(f"ros2 lifecycle set {node} {step}" for step in steps)
            return Finding("inactive_mocap", f"nothing on {feed.topic}: {node} is {state}", remedy)
    if feed.publishers:
        remedy = "see that the cameras' software is streaming, to the driver's address and subnet"
        return Finding("silent_mocap", f"{feed.publishers[0]} is silent on {feed.topic}", remedy)
    remedy = f"start the cameras' driver, or correct `mocap.topic`{feed.alternatives()}"
    return Finding("no_mocap", f"nothing publishes markers on {feed.topic}", remedy)


def _check_alone(cell: Cell, mocap: MocapSnapshot, frames: Sequence[MarkerFrame]) -> Finding | None:
    distances = np.concatenate([np.linalg.norm(frame.positions, axis=1) for frame in frames])
    if np.isnan(distances).all():
        return Finding(
            "no_markers",
            f"{mocap.feed.topic} comes, but with no marker in view",
            "OptiTrack's driver sends only markers outside any asset, and Vicon's only a subject's",
        )
    if (distance := np.nanmedian(distances)) > FARTHEST:
        problem = f"the markers are {distance:.0f} from the origin, so they are in millimetres"
        return Finding("millimetres", problem, "make the cameras or their driver send metres")
    names = {name for frame in frames for name in frame.names}
    ours = {name.casefold(): name for name in cell.markers}
    if all(names) and not any(name.casefold() in ours for name in names):
        problem = (
            f"no marker has a name from the cell file: they are {', '.join(sorted(names)):.300}"
        )
        return Finding("marker_names", problem, "use those names under `markers`")
    return _check_spacing(cell, frames)


def _check_spacing(cell: Cell, frames: Sequence[MarkerFrame]) -> Finding | None:
    """Two markers can't be farther apart than there is cable between them."""
    seen = [
        dict(zip(map(str.casefold, frame.names), frame.positions, strict=True))
        for frame in frames
        if len(set(frame.names)) == len(frame.names)
    ]
    for (one, a), (other, b) in combinations(cell.markers.items(), 2):
        steps = [at.get(one.casefold(), np.nan) - at.get(other.casefold(), np.nan) for at in seen]
        chords = [np.linalg.norm(step) for step in steps if np.isfinite(step).all()]
        arc, play = abs(a.s - b.s) * cell.cable.length, np.hypot(*a.offset) + np.hypot(*b.offset)
        if chords and (chord := np.median(chords)) > arc + play + PLACEMENT:
            return Finding(
                "marker_spacing",
                f"{one} and {other} are {chord:.3f} m apart, with {arc:.3f} m of cable between",
                "check the cable's length, and each marker's name and `s`",
            )
    return None


def _check_fit(
    cell: Cell, frames: Sequence[MarkerFrame], grasps: list[GraspState], to_world: Array
) -> Findings:
    if (used := _markers_that_fit(cell, frames, grasps, to_world)) == len(cell.markers):
        return
    offered = max(np.isfinite(frame.positions[:, 0]).sum() for frame in frames)
    if 2 * used > min(offered, len(cell.markers)):
        yield Finding(
            "some_markers",
            f"only {used} of the cable's {len(cell.markers)} markers are seen where they can be",
            "uncover the others, and check their `s` and `offset`",
            fatal=False,
        )
    elif 2 * _markers_that_fit(cell, frames, grasps, to_world @ _Y_UP) > len(cell.markers):
        remedy = "stream with z up, or give `mocap.pose` an rpy_deg of [90, 0, 0]"
        yield Finding("y_up", "the markers come with y up", remedy)
    else:
        yield Finding(
            "marker_misfit",
            "the markers do not fit a cable held by the grippers",
            "see that both hold it, that s counts from the right end, that the cameras have z up, "
            "and that each `grip` is right. Then run `dlo calibrate`, and `dlo learn`",
        )


def _markers_that_fit(
    cell: Cell, frames: Sequence[MarkerFrame], grasps: list[GraspState], to_world: Array
) -> int:
    """The most in one frame that the estimator accepts, once it has settled."""
    estimator, counts = Estimator(cell), [0]
    with suppress(SolveError):  # the points may be anything
        for number, frame in enumerate(frames):
            moved = frame.positions @ to_world[:3, :3].T + to_world[:3, 3]
            estimate = estimator.update(frame.time, grasps, replace(frame, positions=moved))
            assert estimate  # a cell always has one
            fits = estimate.residual < LARGEST_MISFIT * cell.mocap.noise
            if fits and estimate.health != Health.LOST and number >= len(frames) // 2:
                is_held = not gap_at_a_gripper(cell, estimator.rod, estimate)
                counts.append(estimate.markers_used if is_held else 0)
    return max(counts)
