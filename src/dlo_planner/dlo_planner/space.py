"""The planner's configuration space: the grasps' poses and the arms' redundancy, with their equilibrium."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dlo_control import waypoint_of
from dlo_core import poses
from dlo_core.arrays import Array, solve
from dlo_core.errors import ConvergenceError, InputError
from dlo_core.formats import GraspLimit
from dlo_core.kernels import left_jacobian
from dlo_core.signals import JOINTS, Waypoint
from dlo_franka import ELBOW, OTHER_JOINTS, Arm
from dlo_model import NEUTRAL_MARGIN, Configuration, Equilibrium

SEGMENTS = 32
STATIONS = tuple(np.linspace(0, 1, SEGMENTS + 1).tolist())
"""Where the cable's clearance is checked."""
LARGEST_PREDICTION_ERROR = 0.2  # rad between a predicted and a solved shape; more may be a snap
NEWTON_TOLERANCE = 2e-3  # rad; what is left is its square
HEARTBEAT_EVALUATIONS = 200
FURTHEST = (
    1000  # cable lengths that a grasp may travel along an axis, so that a path can be checked
)
ON_THE_BOX = 1e-5  # m by which a grasp may be outside its box, as a solved or a printed pose is


class ConfigurationSpace:
    """A point x gives each grasp a turn and a shift from ``start``, and each arm its joint 3.

    The cable's shape and the other joints follow from those, by continuation from a known configuration.
    """

    def __init__(
        self,
        start: Equilibrium,
        arms: Sequence[Arm],
        joints: Array,
        grasp_limits: Sequence[GraspLimit],
    ) -> None:
        self.held, self.arms, self.origins = start.held, arms, start.grasp_poses
        count, length = self.held.count, self.held.rod.cable.length
        self.width = 7 if arms else 6
        self.scale = np.tile([0.6] * 3 + [0.15 * length] * 3 + [0.6] * bool(arms), count)
        """Changes of x that count as equally large."""
        self._elbows = joints[:, ELBOW] if arms else np.empty(0)
        self.lower, self.upper = self._bounds(grasp_limits)
        """Where a path must end. A box need not hold the start."""
        self._furthest = np.tile([1e3] * 3 + [FURTHEST * length] * 3 + [1e3] * bool(arms), count)
        self.ample_stability = 1.0
        """The margin beyond which its exact, costly value is of no interest."""
        self.max_evaluations = 40
        """The most configurations that one run of the optimiser may try."""
        self.evaluations = 0
        """How many equilibria have been solved."""
        self.heartbeat: Callable[[], None] = lambda: None
        """Called now and then during long work, which it may end by raising."""
        self.start = GraspConfiguration(self, np.zeros(count * self.width), start, joints)

    def spend(self) -> None:
        self.evaluations += 1
        if self.evaluations % HEARTBEAT_EVALUATIONS == 0:
            self.heartbeat()

    def distance(self, a: Array, b: Array) -> float:
        return float(np.abs((a - b) / self.scale).max())

    def shifts(self, x: Array) -> Array:
        """The (grasps, 3) part of ``x`` that is in metres, as a view."""
        return x.reshape(-1, self.width)[:, 3:6]

    def strays(self, x: Array) -> list[int]:
        """The grasps that ``x`` leaves outside their boxes."""
        outside = np.abs(self.shifts(x - np.clip(x, self.lower, self.upper))).max(axis=1)
        return np.flatnonzero(outside > ON_THE_BOX).tolist()

    def leeway(self, x: Array) -> Array:
        """How far each grasp may turn and shift from ``x`` along each axis, (grasps, 6), up to 1."""
        room = np.clip(np.minimum(x - self.lower, self.upper - x), 0, 1)
        return np.ascontiguousarray(room.reshape(-1, self.width)[:, :6])

    def move(
        self, near: "GraspConfiguration", x: Array, halvings: int = 3
    ) -> "GraspConfiguration | None":
        """The stable configuration at ``x`` that ``near`` leads to, or ``None`` if it leads to none."""
        if (config := self._step(near, x)) or not halvings:
            return config
        halfway = self.move(near, (near.x + x) / 2, halvings - 1)
        return halfway and self.move(halfway, x, halvings - 1)

    def _step(self, near: "GraspConfiguration", x: Array) -> "GraspConfiguration | None":
        self.spend()
        if not np.all(np.abs(x) <= self._furthest):
            return None
        rows = x.reshape(-1, self.width)
        targets = poses.displace(self.origins, rows[:, :6])
        before, joints = near.equilibrium, near.joints.copy()
        try:
            for i, arm in enumerate(self.arms):
                joints[i] = arm.inverse_kinematics(
                    targets[i], self._elbows[i] + rows[i, 6], near.joints[i]
                )
            if np.abs(joints - near.joints).max(initial=0) > 1:  # perhaps another IK branch
                return None
            after = before.moved_to(targets, NEWTON_TOLERANCE)
        except ConvergenceError:
            return None
        change = self.held.rod.difference(after.q, before.q)
        misprediction = change - before.sensitivity[0] @ self.held.gap(before.shape, targets)
        if self.held.step_size(after.shape, misprediction) > LARGEST_PREDICTION_ERROR:
            return None
        config = GraspConfiguration(self, x, after, joints)
        return config if config.stability > NEUTRAL_MARGIN else None

    def _bounds(self, grasp_limits: Sequence[GraspLimit]) -> tuple[Array, Array]:
        upper = np.full((self.held.count, self.width), np.inf)
        lower = -upper
        for limit in grasp_limits:
            i = limit.grasp
            if i >= self.held.count:
                raise InputError(
                    f"there is no grasp {i}: they count from 0 to {self.held.count - 1}"
                )
            low, high = np.full(self.width, -np.inf), np.full(self.width, np.inf)
            if limit.max_turn:
                low[:3], high[:3] = np.negative(limit.max_turn), limit.max_turn
            if limit.box:
                low[3:6], high[3:6] = [limit.box.min, limit.box.max] - self.origins[i, :3, 3]
            lower[i], upper[i] = np.maximum(lower[i], low), np.minimum(upper[i], high)
            if np.any(lower[i] > upper[i]):
                raise InputError(f"the limits on grasp {i} contradict each other")
        for i in sorted({limit.grasp for limit in grasp_limits if limit.fixed}):
            if max(lower[i].max(), -upper[i].min()) > ON_THE_BOX:
                raise InputError(
                    f"the limits on grasp {i} contradict each other: it is fixed outside its box"
                )
            lower[i] = upper[i] = 0
        return lower.ravel(), upper.ravel()


@dataclass(frozen=True, eq=False)
class GraspConfiguration:
    """A point of a :class:`ConfigurationSpace`. Each Jacobian is by x, along its last axis."""

    space: ConfigurationSpace
    x: Array
    equilibrium: Equilibrium
    joints: Array
    _frames: dict[tuple[float, ...], Configuration] = field(default_factory=dict)

    def frames_at(self, s: tuple[float, ...]) -> Configuration:
        if s not in self._frames:
            self._frames[s] = Configuration(self.space.held.rod, self.equilibrium.q, s)
        return self._frames[s]

    @cached_property
    def waypoint(self) -> Waypoint:
        return waypoint_of(self.equilibrium, self.joints)

    @cached_property
    def stability(self) -> float:
        return self.equilibrium.capped_margin(self.space.ample_stability)

    @property
    def stations(self) -> Configuration:
        return self.frames_at(STATIONS)

    @cached_property
    def line(self) -> Array:
        """The positions of the :attr:`stations`, without the cost of their Jacobians."""
        frames = self.space.held.rod.kernel_poses(self.equilibrium.q, STATIONS)
        return frames[-len(STATIONS) :, :3, 3]

    @cached_property
    def grasp_jacobian(self) -> Array:
        """Of each grasp's turn and shift: (grasps, 6, x)."""
        width = self.space.width
        jacobian = np.zeros((self.space.held.count, 6, len(self.x)))
        for i, first in enumerate(range(0, len(self.x), width)):
            jacobian[i, :3, first : first + 3] = left_jacobian(self.x[first : first + 3], False)
            jacobian[i, 3:, first + 3 : first + 6] = np.eye(3)
        return jacobian

    @cached_property
    def shape_jacobian(self) -> Array:
        return self.equilibrium.sensitivity[0] @ self.grasp_jacobian.reshape(-1, len(self.x))

    @cached_property
    def wrench_jacobian(self) -> Array:
        jacobian = self.equilibrium.sensitivity[1] @ self.grasp_jacobian.reshape(-1, len(self.x))
        return jacobian.reshape(self.grasp_jacobian.shape)

    @cached_property
    def arm_jacobians(self) -> list[Array]:
        return [arm.kinematics(self.joints[i])[1] for i, arm in enumerate(self.space.arms)]

    @cached_property
    def link_poses(self) -> list[Array]:
        return [arm.link_poses(self.joints[i]) for i, arm in enumerate(self.space.arms)]

    @cached_property
    def joint_jacobian(self) -> Array:
        """Of each arm's joint angles: (arms, 7, x)."""
        result = np.zeros((len(self.space.arms), JOINTS, len(self.x)))
        for i, jacobian in enumerate(self.arm_jacobians):
            result[i, ELBOW, 7 * i + 6] = 1
            wanted = self.grasp_jacobian[i] - jacobian @ result[i]
            result[i, OTHER_JOINTS] = solve(jacobian[:, OTHER_JOINTS], wanted)
        return result
