"""How nodes tell each other of a fault, and that they are alive."""

import time

from rclpy.node import Node

from dlo_core.faults import Fault
from dlo_core.signals import NodeStatus
from dlo_interfaces import msg
from dlo_messages import Topics, decode_fault, decode_status, encode_fault
from dlo_ros.mailbox import Mailbox
from dlo_supervisor import LivenessMonitor


class FaultChannel:
    """A node that finds the cause of a fault raises it, and every arm stops at once."""

    def __init__(self, node: Node, topics: Topics) -> None:
        self._publisher = node.create_publisher(msg.Fault, topics.fault, 10)
        self._mailbox = Mailbox(node, msg.Fault, topics.fault, 10, raw=True)

    def report(self, *faults: Fault) -> None:
        for fault in faults:
            if fault.session:
                self._publisher.publish(encode_fault(fault))

    def heard(self) -> list[Fault]:
        """Those that were raised since the last call."""
        return [decode_fault(message) for message in self._mailbox.unread()]


class Statuses:
    def __init__(self, node: Node, topics: Topics) -> None:
        self._mailbox = Mailbox(node, msg.NodeStatus, topics.status, 50, raw=True)

    def heard(self) -> list[NodeStatus]:
        """Those that have come since the last call."""
        return [decode_status(message) for message in self._mailbox.unread()]


class LivenessListener(LivenessMonitor):
    """The latest status of each of our nodes, for a node that runs no machine."""

    def __init__(self, node: Node, topics: Topics) -> None:
        super().__init__()
        self._statuses = Statuses(node, topics)

    def listen(self) -> None:
        """Call often, since a node counts as heard when its message is read."""
        self.hear(time.monotonic(), self._statuses.heard())
