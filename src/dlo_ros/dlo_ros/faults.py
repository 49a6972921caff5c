"""How nodes tell each other of a fault, and that they are alive."""

import time

from rclpy.node import Node

from dlo_interfaces import msg
from dlo_model.faults import Fault, FaultCode
from dlo_model.signals import NodeStatus
from dlo_ros import topics
from dlo_ros.mailbox import Mailbox
from dlo_supervisor.liveness import LivenessMonitor


class Alarm:
    """A node that finds the cause of a fault raises it, and every arm stops at once."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(msg.Fault, topics.FAULT, 10)
        self._mailbox = Mailbox(node, msg.Fault, topics.FAULT, 10)

    def sound(self, *faults: Fault) -> None:
        for fault in faults:
            if fault.session:
                fields = {"session": fault.session, "cause": fault.cause, "code": int(fault.code)}
                self._publisher.publish(msg.Fault(**fields))

    def heard(self) -> list[Fault]:
        """Those that were raised since the last call."""
        return [
            Fault(_code(fault.code), fault.cause or "a fault was raised", fault.session)
            for fault in self._mailbox.unread()
        ]


class Statuses:
    def __init__(self, node: Node) -> None:
        self._mailbox = Mailbox(node, msg.NodeStatus, topics.STATUS, 50)

    def heard(self) -> list[NodeStatus]:
        """Those that have come since the last call."""
        return [read_status(message) for message in self._mailbox.unread()]


class RollCall(LivenessMonitor):
    """The latest status of each of our nodes, for a node that runs no machine."""

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._statuses = Statuses(node)

    def listen(self) -> None:
        """Call often, since a node counts as heard when its message is read."""
        self.hear(time.monotonic(), self._statuses.heard())


def write_status(status: NodeStatus) -> msg.NodeStatus:
    message = msg.NodeStatus(node=status.node, state=status.state, has_stopped=status.has_stopped)
    message.session = status.session
    if status.problem:
        message.problem, message.fault = status.problem.cause, int(status.problem.code)
    return message


def read_status(message: msg.NodeStatus) -> NodeStatus:
    problem = Fault(_code(message.fault), message.problem) if message.problem else None
    return NodeStatus(message.node, message.state, problem, message.has_stopped, message.session)


def _code(number: int) -> FaultCode:
    return FaultCode.of(number) or FaultCode.EXTERNAL
