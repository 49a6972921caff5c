"""Signals of any length in a bounded space, with every peak kept."""

import numpy as np
from numpy.typing import ArrayLike

from dlo_core.arrays import Array

BINS = 2048
NARROWEST_BIN = 0.02  # s


class Envelope:
    """The least and the greatest of each column in even bins of time, which widen as they fill."""

    def __init__(self, columns: int) -> None:
        self.step = NARROWEST_BIN
        self._lows, self._highs = np.full((2, BINS, columns), np.nan)
        self._used = 0

    def add(self, time: float, values: ArrayLike) -> None:
        """``time`` is in s from the start. NaN leaves no mark."""
        while (index := int(time / self.step)) >= BINS:
            for bounds, merge in ((self._lows, np.fmin), (self._highs, np.fmax)):
                bounds[: BINS // 2] = merge(bounds[::2], bounds[1::2])
                bounds[BINS // 2 :] = np.nan
            self.step, self._used = 2 * self.step, (self._used + 1) // 2
        low, high = self._lows[index], self._highs[index]
        np.fmin(low, values, out=low)
        np.fmax(high, values, out=high)
        self._used = max(self._used, index + 1)

    def column(self, column: int) -> tuple[Array, Array]:
        """Its lows and highs, which are NaN in a bin that is empty."""
        return self._lows[: self._used, column], self._highs[: self._used, column]
