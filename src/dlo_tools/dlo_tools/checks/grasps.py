"""Checks on where the arms are, and on the cable between them."""

from itertools import pairwise

import numpy as np

from dlo_control import below_the_table
from dlo_core.errors import SolveError
from dlo_core.formats import Cell
from dlo_core.signals import GraspState
from dlo_franka import Arm, objection
from dlo_model import HeldRod, describe_crossing, rest_of
from dlo_tools.checks.snapshot import Finding, Findings, Snapshot

TAUT, IMPOSSIBLE = 0.98, 1.02  # the distance between two grasps, over the cable's length there
_REMEASURE = "check the cable's length, each arm's `s`, `grip` and `base`, and any `anchors`"


def grasp_states(cell: Cell, snapshot: Snapshot) -> list[GraspState]:
    """Each arm's grasp, taken to be at rest. It is empty unless every arm's joints are known."""
    states = []
    for name in cell.arms:
        if (joints := snapshot.arms[name].joints) is None:
            return []
        pose = Arm(cell, name).kinematics(joints)[0]
        states.append(GraspState(0.0, pose, np.zeros(6), np.zeros(6), joints))
    return states


def check_posture(cell: Cell, name: str, snapshot: Snapshot) -> Findings:
    if (joints := snapshot.arms[name].joints) is None:
        return
    arm, margin = Arm(cell, name), cell.limits.joint_margin
    room = np.minimum(joints - arm.lower, arm.upper - joints)
    remedy = "with its controller inactive, guide the arm by hand toward its `home` posture"
    if problem := objection(arm, joints, np.zeros_like(joints), margin):
        yield Finding("posture", problem, remedy)
    elif room.min() < margin:
        problem = (
            f"the {name} arm's joint {room.argmin() + 1} is {room.min():.2f} rad from its limit, "
            f"and plans keep {margin:g}"
        )
        yield Finding("posture", problem, remedy, fatal=False)


def check_cable(cell: Cell, grasps: list[GraspState]) -> Findings:
    if not grasps:
        return
    hands = np.array([grasp.pose for grasp in grasps])
    holds = [*zip(cell.grasps, (f"the {name} grasp" for name in cell.arms), hands, strict=True)]
    holds += [(one.s, f"the anchor {name}", one.matrix) for name, one in cell.anchors.items()]
    for (s, one, start), (next_s, other, end) in pairwise(sorted(holds, key=lambda hold: hold[0])):
        apart, arc = np.linalg.norm((end - start)[:3, 3]), (next_s - s) * cell.cable.length
        span = f"{one} and {other} are {apart:.3f} m apart, with {arc:.3f} m of cable"
        if apart > IMPOSSIBLE * arc:
            yield Finding("too_far_apart", span, _REMEASURE)
            return
        if apart > TAUT * arc:
            yield Finding("taut", f"the cable is taut: {span}", "bring the hands closer together")
            return
    try:
        rest = rest_of(HeldRod(cell.rod(), cell.grasps), hands)
    except SolveError as error:
        yield Finding("no_rest", f"the model finds no shape for these grasps: {error}", _REMEASURE)
        return
    if problem := below_the_table(cell, rest.held.rod, rest.q):
        remedy = "raise the hands, or correct `limits.table_height` or each arm's `base`"
        yield Finding("in_table", f"by the model, {problem}", remedy)
    if rest.self_crossing:
        yield Finding("self_crossing", describe_crossing(rest.self_crossing), "untwist the cable")
    moment, force = np.linalg.norm(rest.wrenches.reshape(-1, 2, 3), axis=2).max(axis=0)
    if moment > cell.largest_load[0] or force > cell.largest_load[1]:
        yield Finding(
            "overload",
            f"the model needs {force:.0f} N and {moment:.1f} N m at a grasp, over the limits",
            f"let the cable hang more freely, or {_REMEASURE}",
        )
