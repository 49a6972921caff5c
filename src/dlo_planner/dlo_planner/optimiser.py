"""The configuration that meets a task within the limits, by trust-region least squares.

Every iterate is a stable equilibrium, and the derivatives come from the implicit function theorem.
Limits enter as one-sided residuals. A first pass prefers the nearest, gentlest of the many
solutions, and a second drops that preference to meet the task exactly.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError
from dlo_model import NEUTRAL_MARGIN, Configuration
from dlo_planner.limits import GOAL_MARGIN, LimitSet, Scene
from dlo_planner.space import ConfigurationSpace, GraspConfiguration
from dlo_planner.task import Task
from dlo_planner.trust_region import minimise

TASK_WEIGHT = 30.0  # per cable length
MOVE_WEIGHT = 0.15  # per unit of the space's scale
BENDING_WEIGHT = 0.03  # per rad of RMS change in bending
MOMENT_WEIGHT = 0.03  # per EI / L at a grasp, which is zero where the cable hangs by itself
POSTURE_WEIGHT = 0.06  # per rad from home
EXACT = 1e-3  # of a target's tolerance
_MOST_BINDING = 24
_HOPELESS = 1e6  # a shortfall beyond which a limit is flat, or its square would swamp the solver
_LEAST_ROOM, _FAR_BOUND = 1e-8, 30.0  # of the space's scale


def frames_of(config: GraspConfiguration, task: Task) -> Configuration:
    return config.frames_at(task.s)


def candidates(scene: Scene, task: Task, seed: int = 0) -> Iterator[GraspConfiguration | None]:
    """Configurations within the limits, each as near to the task as its starting point allows.

    The first starts from the present shape, the others from random ones. A failed try is ``None``.
    """
    space, random = scene.space, np.random.default_rng(seed)
    carried = _carried(space, task.mean_shift(frames_of(space.start, task).poses))
    entered = _carried(space, np.zeros(3))
    # Further than this, the cable is better carried than bent toward its targets.
    share = 1 - 1 / max(1.0, space.distance(carried, entered))
    x = anchor = entered + share * (carried - entered)
    for attempt in count():
        config = _move_inside(space.start, x, halvings=5)
        if not attempt and not config:
            config = space.start
        yield config and _solve_from(config, scene, task, anchor)
        spread = random.uniform(0.1, 0.7) if attempt % 2 == 0 else 0.7
        centre = carried if attempt % 2 == 0 else entered
        x = centre + space.scale * random.normal(0, spread, len(x))


def _carried(space: ConfigurationSpace, shift: Array) -> Array:
    """The x that carries the cable as it is, by as near to ``shift`` as the grasps' boxes allow."""
    lower, upper = space.shifts(space.lower).max(axis=0), space.shifts(space.upper).min(axis=0)
    x = np.zeros_like(space.scale)
    space.shifts(x)[:] = np.clip(shift, np.minimum(lower, upper), np.maximum(lower, upper))
    return x


def refine(config: GraspConfiguration, scene: Scene, task: Task) -> GraspConfiguration | None:
    """Meet the task from a configuration that nearly does, by the least move."""
    inside = _move_inside(config, config.x)
    nearest = None
    for penalty in (0.3, 3.0, 30.0) if inside else ():
        assert inside
        attempt = _Pass(inside, scene.limits, task, penalty)
        inside, nearest = attempt.solve(), attempt.nearest or nearest
        if scene.limits.margins(inside).min() >= 0:
            return inside
    return nearest


def approach(scene: Scene, task: Task) -> GraspConfiguration:
    """Where the start gets to when drawn toward the task and the boxes, against the limits."""
    start = scene.space.start
    return _Pass(start, scene.limits, task, 0.3, start.x).solve()


def _solve_from(
    config: GraspConfiguration, scene: Scene, task: Task, anchor: Array
) -> GraspConfiguration | None:
    # Obstacles wait, or the first in the way would stop the search short of the goal.
    settled = _Pass(config, scene.open_limits, task, 0.3, anchor).solve()
    if scene.limits is not scene.open_limits and (least := scene.limits.margins(settled).min()) < 1:
        # A cable across an obstacle can't be pushed off it, so a clear start is the better one.
        if least < 0 < scene.limits.margins(config).min() and config.x.any():
            settled = config
        settled = _Pass(settled, scene.limits, task, 0.3, anchor).solve()
    return refine(settled, scene, task)


def _move_inside(
    near: GraspConfiguration, x: Array, halvings: int = 3
) -> GraspConfiguration | None:
    """The solver needs to start strictly within the bounds."""
    space = near.space
    inset = np.minimum(1e-4 * space.scale, (space.upper - space.lower) / 2)
    x = np.clip(x, space.lower + inset, space.upper - inset)
    if np.array_equal(x, near.x) and near.stability > NEUTRAL_MARGIN:
        space.spend()  # or tries that lead nowhere would use up no budget
        return near
    return space.move(near, x, halvings)


class _Met(Exception):
    """Ends a pass as soon as there is nothing left to gain."""


class _Pass:
    """One run of the solver. Its variables are the free part of x, scaled, and zero at ``config``.

    With an ``anchor`` it prefers gentle configurations near that x. Without one it is exact. A grasp that
    starts outside its box is drawn toward it, and gets no further away.
    """

    def __init__(
        self,
        config: GraspConfiguration,
        limits: LimitSet,
        task: Task,
        penalty: float,
        anchor: Array | None = None,
    ) -> None:
        self._space, self._limits, self._task = config.space, limits, task
        self._penalty, self._exact = penalty, anchor is None
        self._anchor = config.x if anchor is None else anchor
        self._origin = self._best = self._latest = config
        self._lower = np.minimum(self._space.lower, config.x)
        self._upper = np.maximum(self._space.upper, config.x)
        self._entering = bool(self._space.strays(config.x))
        self._free = np.flatnonzero(self._upper - self._lower > 1e-7)
        self._scale = self._space.scale[self._free]
        self._wanted_margin = GOAL_MARGIN if self._exact else 1.0
        rod = self._space.held.rod
        self._task_weight = TASK_WEIGHT / rod.cable.length
        self._bending_weights = BENDING_WEIGHT * np.sqrt(
            rod.stiffness[rod.base_dofs :] * rod.cable.length / rod.cable.stiffness[1]
        )
        # A small move is no occasion to tidy up the posture or the grasps.
        distance = np.linalg.norm(task.residual(frames_of(self._space.start, task).poses))
        tidiness = min(1.0, float(10 * distance / rod.cable.length))
        self._posture_weight = tidiness * POSTURE_WEIGHT
        self._moment_weight = tidiness * MOMENT_WEIGHT * rod.cable.length / rod.cable.stiffness[1]
        self._size, self._least_miss = 0, np.inf
        self.nearest: GraspConfiguration | None = None
        """Of the configurations tried that were within the limits, the one nearest to the task."""

    def solve(self) -> GraspConfiguration:
        bounds = (np.array([self._lower, self._upper]) - self._origin.x)[
            :, self._free
        ] / self._scale
        # The solver scales its steps by the room to a bound, so a distant one is kept by clipping.
        bounds = np.where(np.abs(bounds) > _FAR_BOUND, np.copysign(np.inf, bounds), bounds)
        # From a start on a bound, its first step would be so short that it stopped there.
        bounds = np.array([np.minimum(bounds[0], -_LEAST_ROOM), np.maximum(bounds[1], _LEAST_ROOM)])
        if self._free.size:
            # A configuration at a singularity has no Jacobians, and so is as far as this pass gets.
            with suppress(_Met, ConvergenceError):
                minimise(self._residuals, self._jacobian, bounds, self._space.max_evaluations)
        return self._best

    def _residuals(self, y: Array) -> Array:
        x = self._origin.x.copy()
        x[self._free] += y * self._scale
        x = np.clip(x, self._lower, self._upper)
        config = self._space.move(self._best, x, halvings=1) if self._size else self._origin
        if config is None:
            return np.full(self._size, np.nan)  # the solver then shrinks its step
        self._latest, self._frames = config, frames_of(config, self._task)
        shortfall = np.maximum(self._wanted_margin - self._limits.margins(config), 0)
        self._rows = np.flatnonzero(shortfall)
        # Few limits bind at once, and least squares ignores order, so they share a short block.
        self._rows = self._rows[np.argsort(-shortfall[self._rows])[:_MOST_BINDING]]
        if (
            self._exact
            and shortfall.max() < GOAL_MARGIN / 2
            and self._task.excess(self._frames.poses) < EXACT
        ):
            self._best = config
            raise _Met
        misses = self._task.residual(self._frames.poses)
        if shortfall.max() <= self._wanted_margin and misses @ misses < self._least_miss:
            self.nearest, self._least_miss = config, float(misses @ misses)
        binding = np.zeros(_MOST_BINDING)
        binding[: len(self._rows)] = np.minimum(shortfall[self._rows], _HOPELESS)
        self._differentiable = np.flatnonzero((binding > 0) & (binding < _HOPELESS))
        parts = [self._task_weight * misses, self._penalty * binding]
        if self._entering:
            parts.append(self._task_weight * self._beyond_bounds(config))
        residuals = np.concatenate(parts + self._preferences(config))
        self._size = len(residuals)
        return residuals

    def _jacobian(self, _: Array) -> Array:
        """The solver asks for it only at the point that it has just accepted."""
        config = self._best = self._latest
        binding = np.zeros((_MOST_BINDING, len(config.x)))
        for slot in self._differentiable:
            binding[slot] = -self._penalty * self._limits.gradient(config, int(self._rows[slot]))
        parts = [
            self._task_weight * self._task.jacobian(self._frames) @ config.shape_jacobian,
            binding,
        ]
        if self._entering:
            parts.append(self._task_weight * np.diag(self._beyond_bounds(config) != 0))
        return np.vstack(parts + self._preference_jacobians(config))[:, self._free] * self._scale

    def _beyond_bounds(self, config: GraspConfiguration) -> Array:
        return config.x - np.clip(config.x, self._space.lower, self._space.upper)

    def _preferences(self, config: GraspConfiguration) -> list[Array]:
        space = self._space
        if self._exact:
            return [1e-3 * MOVE_WEIGHT * (config.x - self._anchor) / space.scale]
        bent = (config.equilibrium.q - space.start.equilibrium.q)[-len(self._bending_weights) :]
        moments = self._moment_weight * config.equilibrium.wrenches[:, :3].ravel()
        postures = [
            self._posture_weight * (config.joints[i] - arm.home) for i, arm in enumerate(space.arms)
        ]
        return [
            MOVE_WEIGHT * (config.x - self._anchor) / space.scale,
            self._bending_weights * bent,
            moments,
            *postures,
        ]

    def _preference_jacobians(self, config: GraspConfiguration) -> list[Array]:
        move = np.diag(MOVE_WEIGHT / self._space.scale)
        if self._exact:
            return [1e-3 * move]
        bending = (
            self._bending_weights[:, None] * config.shape_jacobian[-len(self._bending_weights) :]
        )
        moments = self._moment_weight * config.wrench_jacobian[:, :3].reshape(-1, len(config.x))
        return [move, bending, moments, *(self._posture_weight * config.joint_jacobian)]
