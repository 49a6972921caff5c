"""A node on which the cell's safety rests: it has a heartbeat, and its failure is a fault."""

import time
import traceback
from dataclasses import replace

from dlo_core.faults import Fault, internal_error
from dlo_core.signals import NodeStatus
from dlo_interfaces import msg
from dlo_messages import Level, encode_status
from dlo_ros.faults import FaultChannel
from dlo_ros.running import CellNode, Diagnosis
from dlo_supervisor.timeouts import FAILURE_MEMORY, IDLE_WAIT, STATUS_CHECK, STATUS_PERIOD


class SupervisedNode(CellNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.faults = FaultChannel(self, self.topics)
        self._heartbeat = self.create_publisher(msg.NodeStatus, self.topics.status, 10)
        self._status: NodeStatus | None = None
        self._failure: Fault | None = None
        self._checked_at = self._beat_at = self._failed_at = -float("inf")

    def status(self) -> NodeStatus:
        raise NotImplementedError

    def stop_the_cell(self, fault: Fault) -> None:
        """Raise ``fault`` for the session in force, and get ready to go on afresh."""
        raise NotImplementedError

    def fail(self, error: Exception) -> None:
        """The node lives on, to say what has happened."""
        fault = internal_error(self.get_name(), error)
        self.stop_the_cell(fault)
        if fault != self._recent_failure():
            self.get_logger().error("".join(traceback.format_exception(error)))
        self._failure, self._failed_at = fault, time.monotonic()
        time.sleep(IDLE_WAIT)  # it may fail again at once

    def housekeep(self) -> None:
        if (now := time.monotonic()) - self._checked_at >= STATUS_CHECK:
            self._checked_at, status = now, self.status()
            status = replace(status, problem=self._recent_failure() or status.problem)
            if status != self._status or now - self._beat_at >= STATUS_PERIOD:
                self._status, self._beat_at = status, now
                self._heartbeat.publish(encode_status(status))
        super().housekeep()

    def checked_diagnosis(self) -> Diagnosis:
        failure = self._recent_failure()
        return Diagnosis(Level.ERROR, failure.cause) if failure else super().checked_diagnosis()

    def _recent_failure(self) -> Fault | None:
        return self._failure if time.monotonic() - self._failed_at < FAILURE_MEMORY else None
