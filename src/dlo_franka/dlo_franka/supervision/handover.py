"""How a bridge that starts, or thaws, learns whether its watchdog has the arm."""

from dlo_core.signals import GraspState, NodeStatus
from dlo_supervisor import WatchdogState
from dlo_supervisor.timeouts import LONGEST_LISTENING, SHORTEST_LISTENING


class Handover:
    """Silence does not show that the arm is free, as discovery can take seconds.

    A bridge that began on it would start from zero torque, and fight a watchdog that it can't hear.
    """

    def __init__(self, arm: str) -> None:
        self._watchdog = f"{arm}_guard"
        self._since: float | None = None
        self._stands_by = False
        self.state: GraspState | None = None
        """What to go on from, if the watchdog has sent it."""

    def hear(self, status: NodeStatus) -> None:
        if status.node == self._watchdog:
            self._stands_by = status.state != WatchdogState.IN_CONTROL.value

    def settled(self, now: float) -> bool:
        """Whether the bridge may begin. The wait starts with the first call."""
        self._since = now if self._since is None else self._since
        heard = self.state is not None or self._stands_by
        return now - self._since > (SHORTEST_LISTENING if heard else LONGEST_LISTENING)

    def take(self) -> GraspState | None:
        state, self.state = self.state, None
        return state
