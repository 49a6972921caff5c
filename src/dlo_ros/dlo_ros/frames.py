"""Listening to TF and publishing on it. It speaks the topics itself, as PyPI has no tf2_ros."""

from collections.abc import Iterable
from threading import Lock

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage

from dlo_core.arrays import Array
from dlo_core.formats import Cell
from dlo_core.frames import FrameTree, Transform
from dlo_messages import STATIC_TF, TF, decode_transforms, encode_transforms
from dlo_ros.mailbox import Mailbox

_DEPTH = 100  # as in tf2_ros


class FrameListener(FrameTree):
    """With moving frames, call :meth:`listen` a few times a second. A lookup never waits.

    ``static_only`` saves the cost of reading ``/tf``.
    """

    def __init__(self, node: Node, cell: Cell, static_only: bool = False) -> None:
        super().__init__(cell)
        self._mailboxes = [Mailbox(node, TFMessage, STATIC_TF, _latched(_DEPTH), raw=True)]
        if not static_only:
            self._mailboxes.append(Mailbox(node, TFMessage, TF, _DEPTH, raw=True))
        self._listening = Lock()

    def listen(self) -> None:
        with self._listening:
            for mailbox in self._mailboxes:
                for message in mailbox.unread():
                    self.add(decode_transforms(message))

    def lookup(self, target_frame: str, source_frame: str) -> Array:
        self.listen()
        return super().lookup(target_frame, source_frame)


class FramePublisher:
    def __init__(self, node: Node) -> None:
        self._moving = node.create_publisher(TFMessage, TF, _DEPTH)
        self._static = node.create_publisher(TFMessage, STATIC_TF, _latched(1))
        self._clock = node.get_clock()
        self._static_by_child: dict[str, Transform] = {}

    def publish(self, time: float, transforms: Iterable[Transform]) -> None:
        """Send the poses of moving frames at ``time``, in s."""
        self._moving.publish(encode_transforms(time, transforms))

    def publish_static(self, transforms: Iterable[Transform]) -> None:
        """Add fixed frames, or change them. A listener that joins later gets them all."""
        self._static_by_child |= {transform.child: transform for transform in transforms}
        now = 1e-9 * self._clock.now().nanoseconds
        self._static.publish(encode_transforms(now, self._static_by_child.values()))


def _latched(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
