"""Dead reckoning: braking an arm by its model while its joint states are missing or unusable."""

from dlo_core.signals import JointCommand
from dlo_franka.bridge import Bridge
from dlo_supervisor.timeouts import DEAD_RECKONING, DEAD_RECKONING_AFTER


class DeadReckoning:
    """The time since a bridge's last usable joint state. The bridge itself is left as it was.

    The forward controller would apply the last torque for ever, so a copy of the bridge brakes. It must
    keep step with the arm, or the arm misses part of the braking. A silence may be a mere pause of this
    computer or of a simulator, so what it does then is a guess, until a stamp shows that the arm's
    clock ran.
    """

    def __init__(self, bridge: Bridge) -> None:
        self._bridge = self._counted = bridge
        self._guessed: Bridge | None = None
        self._stamp, self._unusable = bridge.time, 0.0

    @property
    def model(self) -> Bridge:
        """Whichever gave the last torques."""
        return self._guessed or self._counted

    def in_silence(self, dt: float) -> JointCommand:
        """The torques for ``dt`` seconds on, by this computer's clock."""
        self._guessed = self._guessed or self._counted.dead_reckoning_copy()
        return self._guessed.coast(dt)

    def answer_unusable(self, stamp: float, period: float) -> JointCommand:
        """The torques for an unusable joint state, of which one comes every ``period`` seconds."""
        gap, self._stamp = stamp - self._stamp, stamp
        if self._guessed and gap > DEAD_RECKONING_AFTER:
            self._counted = self._guessed
        self._guessed = None
        dt = gap if 0 < gap <= DEAD_RECKONING_AFTER else period
        self._unusable += dt
        if self._counted is self._bridge and self._unusable >= DEAD_RECKONING_AFTER:
            self._counted = self._bridge.dead_reckoning_copy()
        if self._counted is not self._bridge and self._unusable < DEAD_RECKONING:
            return self._counted.coast(dt)
        return JointCommand(self._counted.state().torques)
