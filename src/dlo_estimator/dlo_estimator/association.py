"""Which point of a frame is which marker.

Labels are evidence and not proof: drivers swap them, repeat them and leave them out, and indices
may be mere places in a list. So each frame is matched to where the markers are expected.
"""

from functools import lru_cache
from math import hypot

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.signals import MarkerFrame
from dlo_estimator.kernels import UNMATCHED, cheapest_points, match_costs
from dlo_estimator.rig import MeasurementModel

UNLABELLED, FOREIGN = -1, -2
BEAM_WIDTH = 200

Labels = NDArray[np.int64]


class Labeller:
    def __init__(self, rig: MeasurementModel) -> None:
        self._by_name = {name.casefold(): i for i, name in enumerate(rig.markers)}
        self._by_index = {marker.index: i for i, marker in enumerate(rig.markers.values())}
        self._labels = lru_cache(maxsize=64)(self._look_up)

    def read(self, frame: MarkerFrame) -> tuple[Array, Labels]:
        """The visible points that may be ours, and the marker that each claims to be."""
        labels, points = (
            self._labels(frame.names, frame.indices),
            np.array(frame.positions, float, order="C"),
        )
        if points.shape != (len(labels), 3):
            raise InputError(
                f"a frame of {len(labels)} markers needs as many positions, not {points.shape}"
            )
        rows = zip(labels.tolist(), points.tolist(), strict=True)
        usable = [label != FOREIGN and 0 < hypot(*point) < 1e6 for label, point in rows]
        return (points, labels) if all(usable) else (points[usable], labels[usable])

    def _look_up(self, names: tuple[str, ...], indices: tuple[int, ...]) -> Labels:
        def label(name: str, index: int) -> int:
            if name:
                return self._by_name.get(name.casefold(), FOREIGN)
            return self._by_index.get(index, UNLABELLED)

        return np.array(list(map(label, names, indices or [-1] * len(names))), dtype=np.int64)


def match(points: Array, labels: Labels, expected: Array, gates: Array) -> Array:
    """Each marker's point (markers, 3), or NaN where none lies within its gate, in m."""
    costs = match_costs(points, labels, expected, gates)
    if (unrivalled := cheapest_points(costs, points)) is not None:
        return unrivalled
    matched = np.full(expected.shape, np.nan)
    for marker, point in zip(*linear_sum_assignment(costs), strict=True):
        if costs[marker, point] < UNMATCHED:
            matched[marker] = points[point]
    return matched


def by_label(rig: MeasurementModel, points: Array, labels: Labels) -> Array:
    """Each marker's point, or NaN, taking labels that occur once at their word."""
    matched = np.full((len(rig.s), 3), np.nan)
    once = (labels >= 0) & ((labels == labels[:, None]).sum(axis=1) == 1)
    matched[labels[once]] = points[once]
    return matched


def by_spacing(rig: MeasurementModel, points: Array, grasp_points: Array) -> Array:
    """Each marker's point, or NaN, from how far apart points lie. It needs no labels and no shape.

    A beam search goes along the cable, for chords that are a little shorter than their arcs.
    """
    cloud, length = np.vstack([points, grasp_points]), rig.rod.cable.length
    apart = np.linalg.norm(cloud[:, None] - cloud, axis=2)
    s = np.concatenate([rig.s, rig.held.holds[: len(grasp_points)]])
    play = 2 * (np.abs(rig.offsets).max(initial=0) + rig.placement + 2 * rig.noise)
    beam: list[tuple[float, dict[int, int]]] = [(0.0, {})]  # a cost, and each station's point
    for station in np.argsort(s).tolist():
        is_marker = station < len(rig.s)
        options = range(len(points)) if is_marker else [len(points) + station - len(rig.s)]
        grown = [(cost + 4.0, taken) for cost, taken in beam if is_marker]
        for cost, taken in beam:
            costs = np.zeros(len(cloud))
            for earlier in list(taken)[-2:]:
                arc = (s[station] - s[earlier]) * length
                excess = apart[taken[earlier]] - arc
                costs += (excess / (play + np.where(excess > 0, 0.01, 0.3) * arc)) ** 2
            grown += [
                (cost + costs[i], taken | {station: i}) for i in options if i not in taken.values()
            ]
        beam = sorted(grown, key=lambda entry: entry[0])[:BEAM_WIDTH]
    chosen = beam[0][1]
    return np.array(
        [cloud[chosen[i]] if i in chosen else [np.nan] * 3 for i in range(len(rig.s))]
    ).reshape(-1, 3)
