"""Telling a cable that has left its model, as after a slip, from a glitch of the cameras."""

import numpy as np

from dlo_core.arrays import Array
from dlo_estimator.kernels import GATE_DEVIATIONS, count_fleeing
from dlo_estimator.rig import MeasurementModel

MARKER_TIMEOUT = 0.25  # s
FEWEST_MISFITS = 2  # markers; one alone may be mislabelled
LONGEST_MISFIT = 0.035  # s


class SlipDetector:
    """A glitch makes a marker jump, so refused markers count only once they have stayed away.

    A falling cable takes its markers further off frame by frame. That is believed as soon as two are
    refused, since the arms go on moving until then.
    """

    def __init__(self, rig: MeasurementModel) -> None:
        self._least_gain, self._is_held = GATE_DEVIATIONS * rig.noise, bool(rig.held.count)
        self._distances, self._streaks = np.zeros(len(rig.s)), np.zeros(len(rig.s), np.int64)
        self._usual_points, self._falling = 0, False
        self.reset()

    def reset(self) -> None:
        self._refused_since, self._refused_at, self._fled = np.inf, -np.inf, False
        self._streaks[:] = 0

    def follow(self, matched: Array, expected: Array) -> None:
        """Both are (markers, 3), and ``matched`` is NaN where a marker got no point."""
        fleeing, gone = count_fleeing(
            matched, expected, self._distances, self._streaks, self._least_gain
        )
        self._falling = self._is_held and fleeing >= FEWEST_MISFITS and gone > 0

    def note(self, time: float, refused: int, points: int, named: bool) -> None:
        """Of a frame that :meth:`follow` has seen, with that many ``points``."""
        if refused < FEWEST_MISFITS:
            self._refused_since, self._usual_points, self._fled = np.inf, points, False
        # Strays that remain while the markers are covered are no sign that the cable is elsewhere.
        elif named or points >= self._usual_points:
            self._refused_since, self._refused_at = min(self._refused_since, time), time
            self._fled |= self._falling

    def are_proof(self, time: float) -> bool:
        """Whether the cable is not where the estimate has it."""
        if time - self._refused_at > MARKER_TIMEOUT:
            self._refused_since, self._fled = np.inf, False
        return self._fled or self._refused_at - self._refused_since > LONGEST_MISFIT
