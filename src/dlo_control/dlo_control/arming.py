"""Whether a cell's measurements agree well enough for it to be armed."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Cell
from dlo_core.signals import CENTRELINE, GONE, MISFIT, Health, ShapeEstimate
from dlo_model import HeldRod, Rod

FASTEST_AT_REST = 0.02  # m/s
TWIST_SMOOTHING = 0.15  # the share of the newest estimate
LARGEST_MARKER_DEVIATIONS = 3  # standard deviations of a marker's place
LARGEST_GAP = 0.01  # m
DEEPEST = 0.002  # m by which a centreline may be below the table, as at a socket in it


def smoothed_twists(before: Array | None, estimate: ShapeEstimate) -> Array:
    """A row for each grasp. The noise of one joint state must not pass for motion."""
    twists = np.array([grasp.twist for grasp in estimate.grasps])
    return twists if before is None else before + TWIST_SMOOTHING * (twists - before)


def reason_not_to_arm(cell: Cell, rod: Rod, estimate: ShapeEstimate, twists: Array | None) -> str:
    """Empty if there is none. ``twists`` are the smoothed ones, if there are any yet."""
    twists = smoothed_twists(None, estimate) if twists is None else twists
    for name, grasp, twist in zip(cell.arms, estimate.grasps, twists, strict=True):
        if grasp.objection or np.linalg.norm(twist[3:]) > FASTEST_AT_REST:
            return grasp.objection or f"the {name} arm is moving"
    mocap = cell.mocap
    if estimate.health == Health.LOST:
        return why_lost(cell, estimate)
    if estimate.residual > LARGEST_MARKER_DEVIATIONS * np.hypot(mocap.noise, mocap.placement):
        misfit = f"{1e3 * estimate.residual:.1f} mm RMS"
        return f"the markers do not fit the cell file, by {misfit}: `dlo learn` refines it"
    if cell.markers and not estimate.is_measured:
        return f"no marker of the cable is seen on {mocap.topic}"
    if cell.cameras and not estimate.is_measured:
        return "no camera sees the cable: run `dlo check`"
    if problem := below_the_table(cell, rod, estimate.q):
        return f"{problem}: raise the hands, or correct `limits.table_height` or each arm's `base`"
    return gap_at_a_gripper(cell, rod, estimate)


def why_lost(cell: Cell, estimate: ShapeEstimate) -> str:
    """For an estimate whose health is LOST."""
    has_markers = cell.markers and estimate.markers_used < len(cell.markers)
    return GONE if cell.cameras and not has_markers else MISFIT


def below_the_table(cell: Cell, rod: Rod, q: Array) -> str:
    """Empty unless a part of the shape ``q`` that the arms move is in the table, which no model knows."""
    if (table := cell.limits.table_height) is None:
        return ""
    s = np.array(CENTRELINE)
    depths = (table - rod.centreline(q)[:, 2]) * HeldRod(rod, cell.grasps).is_movable(s)
    if depths.max() <= DEEPEST:
        return ""
    return f"the cable is {depths.max():.3f} m below the table, at s = {s[depths.argmax()]:.2f}"


def gap_at_a_gripper(cell: Cell, rod: Rod, estimate: ShapeEstimate) -> str:
    """Empty unless the markers fit only a cable that misses a gripper or an anchor."""
    for name, anchor in cell.anchors.items():
        gap = np.linalg.norm(rod.at(estimate.q, [anchor.s]).positions[0] - anchor.position)
        if gap > LARGEST_GAP:
            return (
                f"the markers put the cable {1e3 * gap:.0f} mm from the anchor {name}:"
                " check its pose, and the cable's length"
            )
    ends = rod.at(estimate.q, cell.grasps).positions
    for name, grasp, end in zip(cell.arms, estimate.grasps, ends, strict=True):
        if (gap := np.linalg.norm(end - grasp.pose[:3, 3])) > LARGEST_GAP:
            return (
                f"the markers put the cable {1e3 * gap:.0f} mm from the {name} gripper:"
                " check the cable's length and each `grip`, and run `dlo calibrate`"
            )
    return ""
