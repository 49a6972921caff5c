"""The curve through a cloud of a cable's points, with no guess to start from.

It is followed step by step, always onward, so it goes straight over a crossing and across a gap.
"""

import numpy as np
from scipy.spatial import cKDTree

from dlo_core.arrays import Array

SEEDS, LONGEST = 8, 1.3  # and lengths of the cable
CONE, GAP_CONE = 0.6, 0.8  # cosines of the widest turn in a step, and into a gap
LONGEST_GAP = 0.35  # of the length
STIFFNESS = 4  # the power of a neighbour's cosine by which it counts


def trace(points: Array, radius: float, length: float, scatter: float) -> Array | None:
    """(n, 3) points along the longest well-covered curve, or ``None`` if there is none.

    ``scatter`` is how far a point may be from the axis, in m.
    """
    tree, step = cKDTree(points), max(2.5 * scatter, 2.5 * radius, length / 80)
    crowds = tree.query_ball_point(points, step, return_length=True)
    fewest = max(2, 0.15 * np.median(crowds[crowds >= np.quantile(crowds, 0.6)]) / 2)
    untried, best, most = crowds >= 2 * fewest, None, 0.0
    for _ in range(SEEDS):
        if not untried.any():
            break
        seed = np.flatnonzero(untried)[np.argsort(crowds[untried])[int(0.7 * untried.sum())]]
        near = points[tree.query_ball_point(points[seed], 1.5 * step)]
        centre = near.mean(axis=0)
        axis = np.linalg.svd(near - centre, full_matrices=False)[2][0]
        taken = np.zeros(len(points), bool)
        walk = _Walk(points, tree, taken, step, fewest, length)
        ahead = walk.onward(centre, axis)
        line = np.array([*walk.onward(centre, -axis)[::-1], centre, *ahead])
        untried &= cKDTree(line).query(points)[0] > 1.5 * step
        if len(line) > 3 and (covered := walk.supported) > most:
            best, most = line, covered
        if most * step > 0.85 * length:
            break
    return best


class _Walk:
    """``taken`` marks the points that it has passed, and ``supported`` counts its steps among points."""

    def __init__(
        self,
        points: Array,
        tree: cKDTree,
        taken: np.ndarray,
        step: float,
        fewest: float,
        length: float,
    ) -> None:
        self._points, self._tree, self._taken = points, tree, taken
        self._step, self._fewest, self._length = step, fewest, length
        self._walked, self.supported = 0.0, 0

    def onward(self, here: Array, direction: Array) -> list[Array]:
        line: list[Array] = []
        while self._walked < LONGEST * self._length:
            there = self._next(here, direction, is_first=not line)
            there = self._beyond_a_gap(here, direction) if there is None else there
            if there is None:
                break
            distance = float(np.linalg.norm(there - here))
            self._taken[self._tree.query_ball_point(here, 0.8 * self._step)] = True
            self._walked, self.supported = self._walked + distance, self.supported + 1
            here, direction = there, (there - here) / distance
            if distance > 2 * self._step:
                direction = self._axis_at(here, direction)
            line.append(here)
        return line

    def _next(self, here: Array, direction: Array, is_first: bool) -> Array | None:
        near = np.array(self._tree.query_ball_point(here, 1.6 * self._step), int)
        ways = self._points[near] - here
        distances = np.linalg.norm(ways, axis=1) + 1e-12
        ahead = (distances > 0.7 * self._step) & (ways @ direction > CONE * distances)
        if ahead.sum() < self._fewest:
            return None
        if not is_first and self._is_retraced(near[ahead], here + 3 * self._step * direction):
            return None
        ways, distances, aim = ways[ahead], distances[ahead], direction
        for _ in range(2):
            way = np.average(
                ways, axis=0, weights=np.maximum(ways @ aim / distances, 1e-3) ** STIFFNESS
            )
            aim = way / np.linalg.norm(way)
        return here + way

    def _is_retraced(self, ahead: np.ndarray, further: Array) -> bool:
        """At a crossing only the next step has been passed before."""
        beyond = self._tree.query_ball_point(further, self._step)
        return self._taken[ahead].mean() > 0.8 and (not beyond or self._taken[beyond].mean() > 0.8)

    def _beyond_a_gap(self, here: Array, direction: Array) -> Array | None:
        ways = self._points - here
        distances = np.linalg.norm(ways, axis=1) + 1e-12
        longest = min(LONGEST_GAP * self._length, 1.05 * self._length - self._walked)
        is_ahead = (ways @ direction > GAP_CONE * distances) & (distances > 1.6 * self._step)
        options = np.flatnonzero(is_ahead & (distances < longest) & ~self._taken)
        for index in options[np.argsort(distances[options])][:: max(len(options) // 40, 1)]:
            near = self._tree.query_ball_point(self._points[index], self._step)
            if len(near) >= 2 * self._fewest and not self._taken[near].any():
                there = self._points[near].mean(axis=0)
                way = (there - here) / np.linalg.norm(there - here)
                if self._axis_at(there, way) @ way > CONE:
                    return there
        return None

    def _axis_at(self, here: Array, roughly: Array) -> Array:
        near = self._points[self._tree.query_ball_point(here, 2 * self._step)]
        axis = np.linalg.svd(near - near.mean(axis=0), full_matrices=False)[2][0]
        return axis * np.sign(axis @ roughly)
