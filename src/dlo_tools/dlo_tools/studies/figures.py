"""What a study records of each move, and the figures that are computed from that."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dlo_core.arrays import Array

Figure = Literal[
    "mean_error",
    "worst_error",
    "mean_angle",
    "worst_angle",
    "mean_share",
    "worst_share",
    "overshoot",
    "detour",
    "tracking_error",
    "tracking_angle",
]
Figures = dict[Figure, float]

SHORTEST_JUDGED_STEP = 1e-3  # of the cable's length; a shorter one has no direction to speak of


@dataclass(frozen=True)
class Move:
    """One move of a simulation, seen at the points that have a target.

    Attributes:
        time: (steps,) in s.
        paths: (steps, points, 3) in m.
        targets: (points, 3) in m.
        angles: The final error in rad, of each point whose orientation counts.
        lag: The largest angle and distance between any grasp and its reference.
        centreline: At the end.
    """

    time: Array
    paths: Array
    targets: Array
    angles: Array
    lag: Array
    centreline: Array

    @property
    def distances(self) -> Array:
        """(steps, points), to the targets."""
        return np.linalg.norm(self.paths - self.targets, axis=2)


@dataclass(frozen=True)
class Trial:
    """The moves of one law on one cable, ``length`` m long."""

    moves: Sequence[Move]
    length: float

    def figures(self) -> Figures:
        """In m, rad, or shares of 1. Angles are left out if no target has an orientation."""
        errors = np.concatenate([move.distances[-1] for move in self.moves])
        angles = np.concatenate([move.angles for move in self.moves])
        overshoot, detour = np.max([self._strays(move) for move in self.moves], axis=0)
        tracking_angle, tracking_error = np.max([move.lag for move in self.moves], axis=0)
        figures: Figures = {
            "mean_error": errors.mean(),
            "worst_error": errors.max(),
            "mean_share": errors.mean() / self.length,
            "worst_share": errors.max() / self.length,
            "overshoot": overshoot,
            "detour": detour,
            "tracking_error": tracking_error,
            "tracking_angle": tracking_angle,
        }
        if angles.size:
            figures |= {"mean_angle": angles.mean(), "worst_angle": angles.max()}
        return {name: float(value) for name, value in figures.items()}

    def _strays(self, move: Move) -> tuple[float, float]:
        """How far any point passes its target, and leaves its line, as shares of its step."""
        moving = move.distances[0] > SHORTEST_JUDGED_STEP * self.length
        sizes = move.distances[0, moving, None]
        directions = (move.targets - move.paths[0])[moving] / sizes
        offsets = (move.paths - move.targets)[:, moving] / sizes
        beyond = np.sum(offsets * directions, axis=2)
        aside = np.linalg.norm(offsets - beyond[..., None] * directions, axis=2)
        return beyond.max(initial=0), aside.max(initial=0)


def unit_of(figure: Figure) -> tuple[float, str]:
    """The factor and the unit with which a figure is shown to people."""
    units = {"error": (1e3, "mm"), "angle": (1.0, "rad"), "share": (100.0, "% of L")}
    return units.get(figure.rpartition("_")[2], (100.0, "% of the step"))


def shown(figure: Figure, value: float) -> str:
    factor, unit = unit_of(figure)
    return f"{round(factor * value, 6):.3g} {unit}"
