"""The paper's baseline: plan as if the cable kept the shape that it had at the start."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.formats import Goal, Target
from dlo_model import Rod

RELUCTANCE = np.repeat([0.01, 0.005], 3)  # m of error that a rad of turn, or a m of shift, is worth
BOX_TOLERANCE = 1e-6  # m


def pose_targets(stations: Sequence[float], frames: Array) -> tuple[Target, ...]:
    """Targets that put the cable's frame at each s at a 4x4 pose."""
    return tuple(
        Target(s=s, position=frame[:3, 3], orientation=tuple(poses.quaternion_of(frame)))
        for s, frame in zip(stations, frames, strict=True)
    )


class RigidBaseline:
    """Turns and shifts the shape ``q`` as one body. It knows nothing of stiffness or weight."""

    def __init__(self, rod: Rod, q: Array, grasps: Sequence[float]) -> None:
        self._rod, self._q, self._grasps = rod, q, grasps
        self._placement = np.eye(4)

    def grasp_goal(self, goal: Goal) -> Goal:
        """The grasp poses that bring the body nearest to the goal's positions, within its limits."""
        count, targets = len(self._grasps), goal.all_targets
        stations = [*self._grasps, *(target.s for target in targets)]
        frames = self._placement @ self._rod.at(self._q, stations).poses
        pivot = poses.pose(frames[count:, :3, 3].mean(axis=0))
        wanted = np.array([target.position for target in targets])
        reach, low, high = self._limits(goal)

        def motion(step: Array) -> Array:
            return poses.displace(pivot, step) @ poses.inverse(pivot)

        def cost(step: Array) -> float:
            misses = (motion(step) @ frames[count:])[:, :3, 3] - wanted
            return np.sum(misses**2) + np.sum((RELUCTANCE * step) ** 2)

        def room(step: Array) -> Array:
            positions = (motion(step) @ frames[:count])[:, :3, 3]
            margins = np.concatenate([positions - low, high - positions])
            return np.minimum(margins, 1.0).ravel()

        best = minimize(
            cost,
            np.zeros(6),
            method="SLSQP",
            bounds=np.column_stack([-reach, reach]),
            constraints={"type": "ineq", "fun": room},
            options={"ftol": 1e-14, "maxiter": 300},
        )
        if room(best.x).min() < -BOX_TOLERANCE:
            raise SolveError("no rigid motion puts every grasp in its box")
        self._placement = motion(best.x) @ self._placement
        grasps = pose_targets(self._grasps, motion(best.x) @ frames[:count])
        return goal.replace(targets=grasps, centreline=(), grasp_limits=())

    def _limits(self, goal: Goal) -> tuple[Array, Array, Array]:
        """The largest step (6,), and the corners (grasps, 3) of the grasps' boxes."""
        reach, high = np.full(6, np.inf), np.full((len(self._grasps), 3), np.inf)
        low = -high
        for limit in goal.grasp_limits:
            reach[:3] = np.minimum(reach[:3], limit.max_turn or np.inf)
            if limit.fixed:
                reach[:] = 0
            if box := limit.box:
                low[limit.grasp] = np.maximum(low[limit.grasp], box.min)
                high[limit.grasp] = np.minimum(high[limit.grasp], box.max)
        return reach, low, high
