"""A finite state machine that can make no move outside its table."""

from collections.abc import Mapping
from enum import Enum
from typing import Generic, TypeVar

StateT = TypeVar("StateT", bound=Enum)
Table = Mapping[str, tuple[tuple[StateT, ...], StateT]]
"""For each event, the states in which it may happen, and the state that it leads to."""


class Machine(Generic[StateT]):
    def __init__(self, table: Table[StateT], start: StateT) -> None:
        self._table = table
        self.state = start
        """Only events may change it."""

    def allows(self, event: str) -> bool:
        return self.state in self._table[event][0]

    def fire(self, event: str) -> None:
        """An event that the table forbids is a bug, which ends as a fault like any exception."""
        if not self.allows(event):
            raise RuntimeError(f"{event!r} can't happen in the state {self.state.value!r}")
        self.state = self._table[event][1]

    def offer(self, event: str) -> bool:
        """Fire an event if it may happen now, and say whether it did."""
        if allowed := self.allows(event):
            self.state = self._table[event][1]
        return allowed
