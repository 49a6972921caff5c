"""A way around what blocks the direct path: RRT-Connect over configurations, and then shortcuts.

Fourteen dimensions are too many to sample evenly, so the trees grow toward likely detours.
"""

from dataclasses import dataclass

import numpy as np

from dlo_core.arrays import Array
from dlo_planner.detours import detours
from dlo_planner.limits import Scene
from dlo_planner.paths import Blocked, same_shape, trace
from dlo_planner.space import GraspConfiguration

STRIDE = 0.5  # of the space's scale
MOST_STRIDES = 1000  # of one walk
SHORTEST_STRIDE = 0.012  # m
SPARE_MARGIN = 0.3  # kept by the search, so that rounded corners stay inside the limits
OVERLAPS = (0.5, 0.25, 0.0)


@dataclass(frozen=True)
class _Node:
    config: GraspConfiguration
    room: float
    parent: "_Node | None" = None

    def lineage(self) -> list["_Node"]:
        return [*self.parent.lineage(), self] if self.parent else [self]


class Search:
    """Looks for a path from the scene's start to ``goal``. It is the same every time."""

    def __init__(self, scene: Scene, goal: GraspConfiguration) -> None:
        self._scene, self._space = scene, scene.space
        self._random = np.random.default_rng(0)
        ends = [scene.space.start, goal]
        margins = [scene.limits.margins(config) for config in ends]
        least = np.minimum(np.min(margins, axis=0) / 2, SPARE_MARGIN)
        self._floor = np.where(scene.limits.floor != 0, scene.limits.floor, least)
        self._trees = [[_Node(h, scene.room(m))] for h, m in zip(ends, margins, strict=True)]
        self._detours = detours(scene, goal, self._random)

    def find(self, evaluations: int) -> list[GraspConfiguration] | None:
        """A smooth, checked chain, or ``None`` once ``evaluations`` more configurations have been tried."""
        space = self._space
        evaluations += space.evaluations
        while space.evaluations < evaluations:
            space.spend()
            first, second = np.clip(next(self._detours), space.lower, space.upper)
            if (nodes := self._connect(first, second)) and (chain := self._smooth(nodes)):
                return chain
        return None

    def _connect(self, first: Array, second: Array) -> list[_Node] | None:
        """Grow both trees, and then one toward the other. Gives the corners if they meet."""
        side = int(self._random.integers(2))
        ours, theirs = self._trees[side], self._trees[1 - side]
        here, there = (first, second) if side == 0 else (second, first)
        before = len(ours)
        tip = self._grow(ours, here)
        if len(ours) == before:
            return None
        if not np.array_equal(here, there):
            self._grow(theirs, there)
        met = self._grow(theirs, tip.config.x)
        if not _coincide(met, tip):
            return None
        nodes = tip.lineage() + met.lineage()[-2::-1]
        return nodes[::-1] if side else nodes

    def _grow(self, tree: list[_Node], x: Array) -> _Node:
        steps = (np.array([node.config.x for node in tree]) - x) / self._space.scale
        nearest = tree[int(np.linalg.norm(steps, axis=1).argmin())]
        reached = self._walk(nearest, x)
        arrived = np.array_equal(reached.config.x, x)
        if reached is not nearest and (
            arrived or self._space.distance(reached.config.x, nearest.config.x) > STRIDE / 2
        ):
            tree.append(reached)
            return reached
        return nearest

    def _walk(self, origin: _Node, x: Array) -> _Node:
        """The furthest point toward ``x`` within the limits, in strides too short to skip a solid."""
        scene, last, stride = self._scene, origin, STRIDE
        for _ in range(MOST_STRIDES):
            if (remaining := self._space.distance(last.config.x, x)) == 0:
                break
            stride = min(stride, remaining)
            toward = (
                x
                if stride == remaining
                else last.config.x + (x - last.config.x) * stride / remaining
            )
            if (config := self._space.move(last.config, toward, halvings=1)) is None:
                break
            margins = scene.limits.margins(config)
            if np.any(margins < self._floor):
                break
            room, sweep = scene.room(margins), scene.bodies.sweep(last.config, config)
            if sweep <= max(last.room + room, SHORTEST_STRIDE):
                last = _Node(config, room, origin)
            allowed = max(0.9 * (last.room + room), 0.9 * SHORTEST_STRIDE)
            stride = min(STRIDE, stride * allowed / max(sweep, 1e-9))
        return last

    def _smooth(self, nodes: list[_Node]) -> list[GraspConfiguration] | None:
        """Drop the corners that can be skipped, and round the rest as far as the limits allow."""
        corners = [nodes[0]]
        while len(nodes) > 1:
            skips = range(len(nodes) - 1 - (len(corners) == 1), 1, -1)
            leap = next((i for i in skips if self._sees(nodes[0], nodes[i])), 1)
            nodes = nodes[leap:]
            corners.append(nodes[0])
        for overlap in OVERLAPS:
            chain = trace(self._scene, [node.config for node in corners], overlap)
            if not isinstance(chain, Blocked):
                return chain
        return None

    def _sees(self, origin: _Node, other: _Node) -> bool:
        return _coincide(self._walk(origin, other.config.x), other)


def _coincide(a: _Node, b: _Node) -> bool:
    return np.array_equal(a.config.x, b.config.x) and same_shape(a.config, b.config)
