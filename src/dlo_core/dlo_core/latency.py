"""How long an arm takes to answer, measured as it moves."""

from dlo_core.arrays import Array

USUAL_LATENCY, LONGEST_LATENCY = 0.008, 0.05  # s
LEAST_EVIDENCE, MOST_EVIDENCE = 3.0, 300.0  # samples at the least acceleration that counts


class Latency:
    """A late arm's speed trails the commanded one by the latency times the acceleration.

    Unlike its place, that is not biased by friction or sag. Accelerations under ``least`` don't count.
    """

    def __init__(self, least: float) -> None:
        self._least, self._evidence, self._mean = least, LEAST_EVIDENCE, USUAL_LATENCY

    @property
    def seconds(self) -> float:
        return min(max(self._mean, 0.0), LONGEST_LATENCY)

    def observe(self, shortfall: Array, acceleration: Array) -> None:
        """Of the measured speeds, under that commanded ``acceleration``."""
        square = float(acceleration.dot(acceleration))
        if (weight := min(square / self._least**2, 4.0)) > 1:
            self._evidence = min(self._evidence + weight, MOST_EVIDENCE)
            seen = float(shortfall.dot(acceleration)) / square
            self._mean += (seen - self._mean) * weight / self._evidence
