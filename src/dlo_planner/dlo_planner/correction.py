"""Small moves that take away what the model leaves, while the last one is still being played."""

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.formats import Goal, GraspLimit
from dlo_core.signals import ControllerState
from dlo_planner.arrival import Arrival
from dlo_planner.planner import Plan, Planner, plan_correction
from dlo_planner.task import Task

MOST_CORRECTIONS = 30
CORRECTION_PERIOD, RETRY_PERIOD = 0.15, 0.5  # s after a correction, and after none was found
LEAST_OFFSET, NEARLY_OUT = 0.25, 0.85  # tolerances: of the offset, and of that with the swing
SWING_SHARE = 0.45  # of a swing, which may show as an offset
# With more of a move left than this, the arms' lag passes for an offset.
WAY_PER_OFFSET, NEGLIGIBLE_WAY = 2.0, 1e-4  # offsets, and m on top
OVERLAP_SHARE = 1 / 3  # of the clearance, by which two moves at once may stray from either's path


class Corrector:
    """Of a ``goal`` whose ``plan`` is under way. That then stands for the newest correction."""

    def __init__(self, planner: Planner, goal: Goal, task: Task, plan: Plan) -> None:
        self._planner, self._goal, self._task, self.plan = planner, goal, task, plan
        self._origins, self._count, self._due_at = plan.waypoints[0].poses, 0, -np.inf
        self.is_stuck = False
        """Whether an offset is left that no correction helps, with the cell at rest."""

    def propose(self, state: ControllerState, arrival: Arrival) -> Plan | None:
        """A correction that starts where the last move ends, if one is called for now."""
        final = arrival.final
        offset, swing = self._task.excess(final), arrival.swing_excess
        is_offset = offset > max(LEAST_OFFSET + SWING_SHARE * swing, NEARLY_OUT - swing)
        if (
            not (self._goal.correct and is_offset)
            or self._due_at - RETRY_PERIOD <= state.time < self._due_at
        ):
            return None
        way = _way(state.setpoint.q, self.plan)
        room = OVERLAP_SHARE * self._planner.limits.clearance
        distance = self._task.errors(final)[:, 1].max()
        if way > min(max(room, distance), WAY_PER_OFFSET * distance + NEGLIGIBLE_WAY):
            return None
        correction = self._planned(arrival, afresh=not state.moving)
        if correction and way > room and _way(correction.waypoints[0].q, correction) > room:
            correction, self._due_at = None, state.time + CORRECTION_PERIOD
        elif correction:
            self.plan, self._count = correction, self._count + 1
            self._due_at = state.time + CORRECTION_PERIOD
        else:
            self._due_at = state.time + RETRY_PERIOD
        self.is_stuck = not correction and arrival.is_still and offset > 1 + swing / 2
        return correction

    def _planned(self, arrival: Arrival, afresh: bool) -> Plan | None:
        if self._count == MOST_CORRECTIONS or not (start := self.plan.equilibrium):
            return None
        task, joints = (
            self._task.biased(arrival.final, arrival.planned),
            self.plan.waypoints[-1].postures,
        )
        correction = plan_correction(self._planner, start, self._remaining(), joints, task, afresh)
        return correction if correction and correction.result.ok else None

    def _remaining(self) -> Goal:
        """The goal, with each grasp's allowed turn less what it has turned so far."""
        turned = np.abs(poses.difference(self.plan.waypoints[-1].poses, self._origins)[:, :3])

        def reduced(limit: GraspLimit) -> GraspLimit:
            if limit.max_turn is None:
                return limit
            return limit.replace(
                max_turn=tuple(np.maximum(limit.max_turn - turned[limit.grasp], 0))
            )

        return self._goal.replace(grasp_limits=tuple(map(reduced, self._goal.grasp_limits)))


def _way(q: Array, plan: Plan) -> float:
    """The furthest in m that any point of the shape ``q`` is from its place at a plan's end."""
    end = plan.equilibrium
    assert end
    gaps = end.held.at(q).node_positions - end.shape.node_positions
    return float(np.linalg.norm(gaps, axis=1).max())
