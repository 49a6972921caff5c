"""The limits that a plan respects, one kind a class."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import ARM_FORCE, ARM_MOMENT, Limits, Obstacle
from dlo_planner.bodies import Bodies, Solid, Table, solids_of
from dlo_planner.limits.arms import JointLimit, SingularityLimit, TorqueLimit
from dlo_planner.limits.base import Limit
from dlo_planner.limits.cable import BendLimit, StabilityLimit, StretchLimit, WrenchLimit
from dlo_planner.limits.clearance import BUFFER, Clearance, SelfClearance, SolidClearance
from dlo_planner.space import ConfigurationSpace, GraspConfiguration
from dlo_planner.stack import Stack

GOAL_MARGIN = 0.3  # that a goal keeps, if it can
BEND_RADIUS_PER_RADIUS = 5
STABILITY_MARGIN = 1.5  # leaves room for a cable that differs from its model
ONE_GRASP_MARGIN = 0.5  # a cable that hangs from one end has only 1 to 1.45


class LimitSet:
    """Several limits as one, with their rows stacked.

    If it is ``forgiving``, a row that the start breaks counts as just good enough for a goal there.
    """

    def __init__(
        self, limits: Sequence[Limit], start: GraspConfiguration, forgiving: bool = False
    ) -> None:
        self.kinds = limits
        stack = Stack([start])
        at_start = [limit.margins_of(stack)[0] for limit in limits]
        self._first_rows = np.cumsum([0, *map(len, at_start)])
        margins = np.concatenate(at_start)
        lowest = np.repeat([limit.unforgivable for limit in limits], np.diff(self._first_rows))
        self.relief = np.where(
            forgiving & (lowest < margins) & (margins < 0), GOAL_MARGIN - margins, 0.0
        )
        self.floor = np.where(margins < 0.05, margins - 0.05, 0.0) + self.relief
        """The least margins on a path. A limit broken at the start must only get no worse."""
        self._known = WeakKeyDictionary({start: margins + self.relief})

    def margins(self, config: GraspConfiguration) -> Array:
        return self.margins_of([config])[0]

    def margins_of(self, configs: Sequence[GraspConfiguration]) -> Array:
        """(configs, rows). Many at once take far less time than each alone."""
        if new := [config for config in dict.fromkeys(configs) if config not in self._known]:
            stack = Stack(new)
            rows = np.concatenate([limit.margins_of(stack) for limit in self.kinds], axis=1)
            self._known.update(zip(new, rows + self.relief, strict=True))
        return np.array([self._known[config] for config in configs])

    def rows_of(self, kind: type) -> Array:
        """Whether each row belongs to such a limit."""
        return np.repeat([isinstance(one, kind) for one in self.kinds], np.diff(self._first_rows))

    def gradient(self, config: GraspConfiguration, row: int) -> Array:
        limit, own_row = self.locate(row)
        return limit.gradient(config, own_row)

    def describe(self, row: int) -> str:
        limit, own_row = self.locate(row)
        return limit.describe(own_row)

    def locate(self, row: int) -> tuple[Limit, int]:
        index = int(np.searchsorted(self._first_rows, row, side="right")) - 1
        return self.kinds[index], int(row - self._first_rows[index])


class Scene:
    """A configuration space, and the limits in it."""

    def __init__(
        self, space: ConfigurationSpace, limits: Limits, obstacles: tuple[Obstacle, ...]
    ) -> None:
        self.space, self.settings = space, limits
        rod, arms = space.held.rod, space.arms
        moment, force, bend_radius, stability = _defaults(space)
        self.wrench_limit = WrenchLimit(limits.moment or moment, limits.force or force)
        self.bodies = bodies = Bodies(space, limits.gripper_radius, limits.clearance + BUFFER)
        fixed = [
            self.wrench_limit,
            BendLimit(rod, limits.bend_radius or bend_radius),
            StretchLimit(rod, limits.stretch),
            StabilityLimit(space, limits.stability_margin or stability),
            SelfClearance(bodies, limits.clearance),
        ]
        if arms:
            fixed += [
                JointLimit(arms, limits.joint_margin),
                TorqueLimit(arms),
                SingularityLimit(arms),
            ]
        tables: list[Solid] = [] if limits.table_height is None else [Table(limits.table_height)]
        if tables:
            fixed.append(SolidClearance(bodies, tables, limits.clearance))
        self.solids = tables + (in_the_way := solids_of(obstacles))
        self.open_limits = self.limits = LimitSet(fixed, space.start)
        """``open_limits`` leaves out the obstacles, which a path can go around."""
        if obstacles:
            clearance = SolidClearance(bodies, in_the_way, limits.clearance)
            self.limits = LimitSet([*fixed, clearance], space.start)

    @property
    def starts_broken(self) -> bool:
        return bool(self.limits.margins(self.space.start).min() < 0)

    def forgiving(self) -> "Scene":
        """This scene, in which a limit that the start breaks may stay as broken as it is."""
        scene, start = copy(self), self.space.start
        scene.open_limits = scene.limits = LimitSet(self.open_limits.kinds, start, forgiving=True)
        if self.limits is not self.open_limits:
            scene.limits = LimitSet(self.limits.kinds, start, forgiving=True)
        return scene

    @cached_property
    def clearances(self) -> LimitSet:
        kinds = [kind for kind in self.limits.kinds if isinstance(kind, Clearance)]
        return LimitSet(kinds, self.space.start)

    def spare_clearances(self, configs: Sequence[GraspConfiguration]) -> Array:
        """By how much, in m, any of each configuration's gaps may shrink on a path."""
        spare = self.limits.margins_of(configs) - self.limits.floor
        return BUFFER * spare.min(axis=1, initial=np.inf, where=self.limits.rows_of(Clearance))

    def room(self, margins: Array) -> float:
        """How far a configuration with these ``margins`` is from touching an obstacle, in m."""
        own = (margins - self.limits.relief)[len(self.open_limits.floor) :]
        return float(own.min(initial=np.inf)) * BUFFER + self.settings.clearance


def _defaults(space: ConfigurationSpace) -> tuple[float, float, float, float]:
    """The moment, force, bend radius and stability margin for limits that are left out.

    With no arms to protect, they give way as far as the starting shape needs.
    """
    start, rod = space.start.equilibrium, space.held.rod
    bend_radius = BEND_RADIUS_PER_RADIUS * rod.cable.radius
    if space.arms:
        return (
            ARM_MOMENT,
            ARM_FORCE,
            bend_radius,
            STABILITY_MARGIN if space.held.hold_count > 1 else ONE_GRASP_MARGIN,
        )
    moment, force = np.linalg.norm(start.wrenches.reshape(-1, 2, 3), axis=2).max(axis=0)
    curvature = np.linalg.norm(rod.strains(start.q, rod.grid.nodes)[:, 1:3], axis=1).max()
    return (
        max(ARM_MOMENT, 3 * moment),
        max(ARM_FORCE, 3 * force),
        1 / max(1 / bend_radius, 1.5 * curvature),
        float(np.clip(start.capped_margin(STABILITY_MARGIN) / 3, 1e-3, STABILITY_MARGIN / 3)),
    )
