"""A simulated network link, with delay, jitter and loss."""

from collections import deque
from typing import Generic, TypeVar

import numpy as np

from dlo_core.formats import LinkConfig

MessageT = TypeVar("MessageT")


class Link(Generic[MessageT]):
    """Messages keep their order. Times are in s, and ``seed`` fixes the jitter and the losses."""

    def __init__(self, config: LinkConfig, *seed: int) -> None:
        self._delay, self._jitter, self._loss = config.delay, config.jitter, config.loss
        self._random = np.random.default_rng(seed)
        self._on_the_way: deque[tuple[float, MessageT]] = deque()
        self.cut = False

    def send(self, now: float, message: MessageT) -> None:
        delay, is_lost = self._delay, self.cut
        if self._jitter or self._loss:
            delay += self._jitter * (2 * self._random.random() - 1)
            is_lost |= self._random.random() < self._loss
        if not is_lost:
            self._on_the_way.append((now + delay - 1e-9, message))

    def arrivals(self, now: float) -> list[MessageT]:
        arrived = []
        while self._on_the_way and self._on_the_way[0][0] <= now:
            arrived.append(self._on_the_way.popleft()[1])
        return arrived

    def newest(self, now: float) -> MessageT | None:
        """The last of the arrivals, as a queue of depth 1 keeps it."""
        message = None
        while self._on_the_way and self._on_the_way[0][0] <= now:
            message = self._on_the_way.popleft()[1]
        return message
