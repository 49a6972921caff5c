"""Whose commands an arm may take up."""

from collections import deque
from collections.abc import Sequence

from dlo_core.signals import NodeStatus
from dlo_supervisor import LivenessMonitor

REMEMBERED_SESSIONS = 256


class Sessions:
    """Commands may come late, so an ended session stays ended."""

    def __init__(self) -> None:
        self._ended: deque[int] = deque(maxlen=REMEMBERED_SESSIONS)
        self._liveness = LivenessMonitor()

    def hear(self, now: float, statuses: Sequence[NodeStatus]) -> None:
        self._liveness.hear(now, statuses)

    def end(self, session: int) -> None:
        if session not in self._ended:
            self._ended.append(session)

    def may_join(self, session: int) -> bool:
        """While our controller runs, only the session that it is armed for. Else a user's own."""
        controller = self._liveness.status("controller")
        is_current = controller is None or controller.session == session
        return bool(session) and is_current and session not in self._ended
