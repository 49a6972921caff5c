"""Noticing that the damping feeds a swing, as with markers far later than the cell file says."""

WINDOW = 0.4  # s
LEAST_SWING = 0.001  # m RMS; friction and noise rule below it
RISE, FALL = 1.08, 0.75  # of the last record, for a new one and for a fresh start
MOST_RISES = 3  # a blow makes up to two, where it straddles windows
LONGEST_STRUGGLE = 6.0  # s at its limits, without a fall


class GrowthMonitor:
    """A blow raises a swing at once, and then it falls. Bad feedback raises it again and again."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._age = self._peak = self._struggle = 0.0
        self._record, self._rises = LEAST_SWING, 0

    def has_grown(self, dt: float, amplitude: float, is_saturated: bool) -> bool:
        """After ``dt`` more seconds, with the damped modes at an RMS ``amplitude`` in m."""
        self._age, self._peak = self._age + dt, max(self._peak, amplitude)
        self._struggle += dt * is_saturated
        if self._age >= WINDOW:
            if self._peak > RISE * self._record:
                self._record, self._rises = self._peak, self._rises + 1
            elif self._peak < FALL * self._record:
                self._record, self._rises, self._struggle = max(self._peak, LEAST_SWING), 0, 0.0
            self._age = self._peak = 0.0
        return self._rises > MOST_RISES or self._struggle > LONGEST_STRUGGLE
