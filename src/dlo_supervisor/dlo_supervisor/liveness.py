"""Which nodes are alive, and what each last said of itself."""

from collections.abc import Iterable

from dlo_core.faults import Fault, FaultCode
from dlo_core.signals import NodeStatus
from dlo_supervisor.timeouts import NODE_SILENCE, STATUS_PERIOD


class LivenessMonitor:
    """Its clock stands while its own node does, so a pause of the computer silences nobody."""

    def __init__(self) -> None:
        self._heard: dict[str, tuple[float, NodeStatus]] = {}
        self.awake = 0.0
        """That clock, in s."""
        self._now: float | None = None

    def hear(self, now: float, statuses: Iterable[NodeStatus]) -> None:
        """Call often, with the steady clock in s, and whatever has come since the last call."""
        self.awake += 0.0 if self._now is None else min(now - self._now, STATUS_PERIOD)
        self._now = now
        for status in statuses:
            self._heard[status.node] = self.awake, status

    def status(self, node: str) -> NodeStatus | None:
        """``None`` if the node is silent."""
        heard_at, status = self._heard.get(node, (-float("inf"), None))
        return status if self.awake - heard_at < NODE_SILENCE else None

    def fallen_silent(self) -> list[str]:
        """The nodes that have spoken before, and no longer do."""
        return [node for node in self._heard if self.status(node) is None]

    def why_no_report(self, arms: Iterable[str]) -> Fault:
        """The likely cause of the controller's silence, from the drivers inward."""
        nodes = [f"{arm}_{role}" for arm in arms for role in ("guard", "bridge")]
        statuses = [self.status(node) for node in (*nodes, "estimator", "controller")]
        causes = [silence_of(node) for node in self.fallen_silent()]
        causes += sorted(
            (status.problem for status in statuses if status and status.problem),
            key=lambda fault: fault.code.is_symptom,
        )
        first, *others = causes or [Fault(FaultCode.NODE_SILENT, "the controller is silent")]
        texts = dict.fromkeys(fault.cause for fault in (first, *others[:1]))
        return Fault(first.code, "; ".join(texts))


def silence_of(node: str) -> Fault:
    return Fault(FaultCode.NODE_SILENT, f"the {node} node is silent")
