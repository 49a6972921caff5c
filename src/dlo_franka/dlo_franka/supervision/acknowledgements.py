"""Whether the trajectory controller is acting on our points, by the reference that it reports."""

from collections import deque

from dlo_core.arrays import Array
from dlo_supervisor.timeouts import ACKNOWLEDGEMENT

_Angles = tuple[float, ...]
REMEMBERED_POINTS = 256  # points, which at 1 kHz outlast any round trip


class Acknowledgements:
    """The controller times out without a word, and the next point would resume it as a step.

    Where only the way to it is cut, its own reference is the one sure sign. Times are the arm's.
    """

    def __init__(self) -> None:
        self.reference: _Angles | None = None
        """The last that the controller reported, in rad."""
        self._sent: deque[_Angles] = deque(maxlen=REMEMBERED_POINTS)
        self._heard_at, self._confirmed_at = -float("inf"), 0.0
        self._confirmed = self._dropped = False

    def begin(self, time: float) -> None:
        """For a new stream of points."""
        self._sent.clear()
        self._confirmed_at, self._confirmed, self._dropped = time, False, False

    def note(self, positions: Array) -> None:
        self._sent.append(tuple(positions.tolist()))

    def hear(self, time: float, reference: _Angles) -> None:
        self.reference, self._heard_at = reference, time
        if reference in reversed(self._sent):
            self._confirmed_at, self._confirmed = time, True
        else:
            self._dropped |= self._confirmed

    def is_active(self, time: float) -> bool:
        """It reports only while it is."""
        return abs(time - self._heard_at) <= ACKNOWLEDGEMENT

    def has_lapsed(self, time: float) -> bool:
        return self._dropped or abs(time - self._confirmed_at) > ACKNOWLEDGEMENT
