"""Which of several goals may move the cell."""

from itertools import count
from threading import Lock


class GoalOrder:
    """The goal that came last wins, however long each takes to screen. Any thread may call it."""

    def __init__(self) -> None:
        self._lock, self._tickets, self._newest = Lock(), count(1), 0

    def admit(self) -> int:
        """A ticket for a goal that has just come."""
        with self._lock:
            return next(self._tickets)

    def claim(self, ticket: int) -> bool:
        """For a goal that has passed its screening. False if a later one already has."""
        with self._lock:
            self._newest = max(self._newest, ticket)
            return self._newest == ticket

    def is_replaced(self, ticket: int) -> bool:
        return ticket < self._newest
