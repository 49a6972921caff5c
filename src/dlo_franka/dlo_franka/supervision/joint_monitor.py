"""The health of an arm's stream of joint states."""

from collections import deque
from itertools import pairwise
from statistics import median

from dlo_core.faults import Fault, FaultCode
from dlo_core.signals import JointReading
from dlo_franka.bridge import LONGEST_TICK
from dlo_supervisor.timeouts import ARM_SILENCE


class JointStateMonitor:
    """Each ``now`` is this computer's steady clock, in s."""

    def __init__(self, arm: str, topic: str) -> None:
        self._arm, self._topic = arm, topic
        self._stamps: deque[float] = deque(maxlen=20)
        self._heard_at, self._flaw = -float("inf"), ""
        self._reading: JointReading | None = None
        self.unusable = 0.0
        """Seconds of the arm's time that unusable joint states have filled, since a usable one."""

    @property
    def period(self) -> float:
        """Of the joint states in s, of which some may have been skipped."""
        return min(max(median(self._gaps() or [LONGEST_TICK]), 0.001), LONGEST_TICK)

    @property
    def is_fast(self) -> bool:
        """Whether they have been seen to come fast enough to hold an arm."""
        return min(self._gaps(), default=1.0) <= 1.2 * LONGEST_TICK

    def hear(self, now: float, reading: JointReading) -> None:
        """It replaces one that was not taken."""
        step = reading.time - self._stamps[-1] if self._stamps else None
        if step == 0 and not reading.flaw:
            reading = JointReading(
                reading.time, flaw="it is stale, with the same stamp as the last"
            )
        if reading.flaw:
            self.unusable += step if step and 0 < step <= LONGEST_TICK else self.period
        else:
            self.unusable = 0.0
        self._stamps.append(reading.time)
        self._reading, self._heard_at, self._flaw = reading, now, reading.flaw

    def take(self) -> JointReading | None:
        reading, self._reading = self._reading, None
        return reading

    def age(self, now: float) -> float:
        return now - self._heard_at

    def problem(self, now: float) -> Fault | None:
        if self.age(now) > ARM_SILENCE:
            return Fault(
                FaultCode.ARM_SILENT,
                f"the {self._arm} arm is silent on {self._topic}: it has stopped on a reflex, or"
                " its driver is not running or out of reach",
            )
        if self._flaw:
            cause = f"the {self._arm} arm's joint state is unusable: {self._flaw}"
            return Fault(FaultCode.BAD_JOINT_STATES, cause)
        if (gaps := self._gaps()) and not self.is_fast:
            cause = f"{self._topic} comes at {1 / min(gaps):.0f} Hz, and an arm needs 100"
            return Fault(FaultCode.BAD_JOINT_STATES, cause)
        return None

    def _gaps(self) -> list[float]:
        return [b - a for a, b in pairwise(self._stamps) if b > a]
