"""What becomes of the user's target: its preview, its run, and whether it may run at all."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from queue import SimpleQueue

from dlo_core.errors import DloError, InputError
from dlo_core.formats import Goal, Result, Status, Target
from dlo_viz.viewer.background import repeating, serving
from dlo_viz.viewer.source import Cancelled, Source

DEBOUNCE = 0.08  # s that a target must rest before it is planned for


class Motion(Enum):
    """Which cells the page may move."""

    NONE = auto()
    SIMULATED = auto()
    ANY = auto()


@dataclass
class Attempt:
    """A goal, and its result once it has one. A late result can land only on its own attempt."""

    goal: Goal | None
    result: Result | None = None
    cancelled: bool = False


class Steering:
    """No method waits. The attempts change as the planner answers."""

    def __init__(self, source: Source, motion: Motion) -> None:
        self._source, self._motion = source, motion
        self._previews: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._moves: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self.preview: Attempt | None = None
        """Of the target as it is now."""
        self.move: Attempt | None = None
        """The last goal that was run."""

    @contextmanager
    def working(self) -> Iterator[None]:
        """When the block ends, a move that the page began is stopped."""
        with repeating(serving(self._previews)), repeating(serving(self._moves)):
            try:
                yield
            finally:
                _cancel(self.preview, self.move)

    @property
    def may_move(self) -> bool:
        if self._motion is Motion.SIMULATED:
            return self._source.is_simulated()
        return self._motion is Motion.ANY

    @property
    def runnable(self) -> Goal | None:
        """The target's goal, once its preview has shown that it can be met."""
        preview = self.preview
        return preview.goal if preview and preview.result and preview.result.ok else None

    def aim(self, s: float, position: tuple[float, float, float]) -> None:
        self.forget()
        try:
            goal = Goal(targets=(Target(s=s, position=position),))
        except InputError as error:
            self.preview = Attempt(None, Result(Status.INVALID_GOAL, str(error)))
            return
        self.preview = preview = Attempt(goal)
        due = time.monotonic() + DEBOUNCE

        def plan() -> None:
            time.sleep(max(0.0, due - time.monotonic()))
            preview.result = self._reach(goal.replace(plan_only=True), lambda: preview.cancelled)

        self._previews.put(plan)

    def forget(self) -> None:
        """Drop the target, and the result of the last run. A move goes on."""
        _cancel(self.preview)
        self.preview = None
        if self.move and self.move.result:
            self.move = None

    def run(self) -> None:
        """Every move of the page begins here, so this is where read-only is enforced."""
        if (goal := self.runnable) is None or not self.may_move:
            return
        _cancel(self.move)
        self.move = move = Attempt(goal)

        def reach() -> None:
            result = self._reach(goal, lambda: move.cancelled)
            if result.ok and self.runnable is goal:
                self.preview = None
            move.result = result

        self._moves.put(reach)

    def stop(self) -> None:
        _cancel(self.move)
        if self.may_move:
            self._source.stop_other_goals()

    def _reach(self, goal: Goal, cancelled: Cancelled) -> Result:
        if cancelled():
            return Result(Status.CANCELLED, "the goal was cancelled")
        try:
            return self._source.reach(goal, cancelled)
        except DloError as error:
            return Result(Status.NOT_READY, str(error))


def _cancel(*attempts: Attempt | None) -> None:
    for attempt in filter(None, attempts):
        attempt.cancelled = True
