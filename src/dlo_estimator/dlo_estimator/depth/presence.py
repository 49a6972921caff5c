"""Telling a cable that has left a gripper from one that a camera merely fails to see."""

import numpy as np

from dlo_core.depth import BIN_S, BINS
from dlo_estimator.depth.sighting import Sighting

WATCHED, FEWEST_ABSENT = 4, 3  # of the bins in view that are nearest to a hold
NEAR_A_HOLD = 0.25  # of the length
MEMORY, RELIABLE = 0.85, 0.6  # of how often a bin was found
WIDE_ENOUGH, PATIENCE = 3.0, 5  # pixels from which a camera never loses a cable, and frames


class Presence:
    """Next to a hold no swing can move the cable far, so its absence there proves a slip at once.

    A bin that was never seen counts only after a while, and only if it is too thick to be overlooked.
    """

    def __init__(self, holds: tuple[float, ...]) -> None:
        ways = [side * (np.array(BIN_S) - s) for s in holds for side in (-1, 1)]
        self._runs = [
            np.array([k for k in np.argsort(way) if 0 < way[k] < NEAR_A_HOLD], int) for way in ways
        ]
        self._reliability, self._streaks = np.zeros(BINS), np.zeros(BINS, int)
        self.is_gone = False

    def note(self, sighting: Sighting) -> None:
        found, absent = sighting.found, sighting.absent
        self._streaks = (self._streaks + 1) * absent
        is_judged = sighting.in_view & ~absent
        self._reliability[is_judged] += (1 - MEMORY) * (found - self._reliability)[is_judged]
        is_sure = (self._reliability > RELIABLE) | (
            (self._streaks >= PATIENCE) & (sighting.widths > WIDE_ENOUGH)
        )
        watched = (run[sighting.in_view[run] | found[run]][:WATCHED] for run in self._runs)
        self.is_gone = any(
            (absent & is_sure)[bins].sum() >= FEWEST_ABSENT and not found[bins[1:]].any()
            for bins in watched
        )
