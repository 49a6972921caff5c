"""Clearance of the cable, the grippers and the arms, from each other and from solids."""

from collections.abc import Sequence

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Status
from dlo_core.kernels import between_segments
from dlo_planner.bodies import Bodies, Solid
from dlo_planner.limits.base import Limit
from dlo_planner.space import GraspConfiguration
from dlo_planner.stack import Stack

BUFFER = 0.01  # m


class Clearance(Limit):
    """Its margins are in units of ``BUFFER``."""

    status = Status.IN_COLLISION


class SelfClearance(Clearance):
    def __init__(self, bodies: Bodies, clearance: float) -> None:
        self._bodies = bodies
        self._pairs = bodies.pairs(clearance + BUFFER)
        self._least = bodies.radii[self._pairs].sum(axis=1) + clearance
        self.unforgivable = -clearance / BUFFER

    def margins_of(self, stack: Stack) -> Array:
        distances = np.array([between_segments(one, self._pairs)[:, 0] for one in stack.segments])
        return (distances - self._least) / BUFFER

    def gradient(self, config: GraspConfiguration, row: int) -> Array:
        contact = between_segments(self._bodies.segments(config), self._pairs[row : row + 1])[0]
        first, second = (
            self._bodies.point_jacobian(config, body, along)
            for body, along in zip(self._pairs[row], contact[1:3], strict=True)
        )
        return contact[3:] @ (first - second) / BUFFER

    def describe(self, row: int) -> str:
        first, second = (self._bodies.all[body].name for body in self._pairs[row])
        return f"the clearance between {first} and {'itself' if first == second else second}"


class SolidClearance(Clearance):
    def __init__(self, bodies: Bodies, solids: Sequence[Solid], clearance: float) -> None:
        self._bodies, self._solids = bodies, solids
        self._least = bodies.radii[bodies.moving] + clearance
        self.unforgivable = -clearance / BUFFER

    def margins_of(self, stack: Stack) -> Array:
        segments = stack.segments.take(self._bodies.moving, axis=1).reshape(-1, 2, 3)
        distances = [one.contacts(segments)[:, 0].reshape(len(stack), -1) for one in self._solids]
        return np.concatenate([row - self._least for row in distances], axis=1) / BUFFER

    def gradient(self, config: GraspConfiguration, row: int) -> Array:
        solid, body = self._locate(row)
        contact = solid.contacts(self._bodies.segments(config)[body : body + 1])[0]
        return contact[3:] @ self._bodies.point_jacobian(config, body, contact[1]) / BUFFER

    def describe(self, row: int) -> str:
        solid, body = self._locate(row)
        return f"the clearance between {self._bodies.all[body].name} and {solid.name}"

    def _locate(self, row: int) -> tuple[Solid, int]:
        solid, body = divmod(row, len(self._least))
        return self._solids[solid], int(self._bodies.moving[body])
