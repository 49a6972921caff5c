"""A subscription that its node reads when it wants to, without the executor.

rclpy's executor costs several times as much per message as a control tick does. A mailbox stays out
of its wait set, so an unread message costs nothing, and a loop can sleep on one topic alone.
"""

import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For reading a stream. It matches every publisher, and builds up no backlog."""
RELIABLE = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
"""For publishing. It matches every subscriber."""


class _NeverExecuted(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Mailbox:
    def __init__(
        self,
        node: Node,
        message_type: type,
        topic: str,
        qos: QoSProfile | int = NEWEST,
        raw: bool = False,
    ) -> None:
        """With ``raw``, messages stay bytes, which saves the cost of decoding them."""
        self._raw, self._group = raw, _NeverExecuted()
        self.subscription = node.create_subscription(
            message_type, topic, lambda _: None, qos, callback_group=self._group
        )
        self._handle, self._type = self.subscription.handle, message_type
        self._depth = self.subscription.qos_profile.depth
        self._wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)
        self.topic = topic
        self.latest: Any = None
        """The last message that was taken."""
        self._taken_at = -float("inf")

    @property
    def age(self) -> float:
        """Seconds on this machine's steady clock since a message was last taken."""
        return time.monotonic() - self._taken_at

    @property
    def is_offered(self) -> bool:
        """Whether a publisher has been found, silent or not."""
        return bool(self.subscription.get_publisher_count())

    def take(self) -> Any:
        """The next unread message, or ``None``."""
        taken = self._handle.take_message(self._type, self._raw)
        if taken is None:
            return None
        self.latest, self._taken_at = taken[0], time.monotonic()
        return self.latest

    def unread(self) -> Iterator[Any]:
        """One queue's worth at most, so that a flood can't keep the caller here."""
        return islice(iter(self.take, None), self._depth)

    def wait(self, timeout: float) -> Any:
        """The next unread message, or ``None`` if none comes within ``timeout`` seconds."""
        self._wait_set.clear_entities()
        self._wait_set.add_subscription(self._handle)
        self._wait_set.wait(int(max(timeout, 0.0) * 1e9))
        return self.take()
