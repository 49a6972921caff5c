"""What the page needs of a cell, in this process or over ROS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from dlo_core.arrays import Array
from dlo_core.formats import Cell, Feedback, Goal, Result
from dlo_core.signals import ControllerState, MarkerFrame, Reference, ShapeEstimate
from dlo_viz.moves import move_end

Cancelled = Callable[[], bool]


@dataclass(frozen=True)
class Sight:
    """A cell at one moment, with the last ``reference`` and ``feedback`` of any goal that moved it."""

    state: ControllerState
    estimate: ShapeEstimate
    markers: MarkerFrame | None
    reference: Reference | None
    feedback: Feedback | None

    @property
    def destination(self) -> Array | None:
        """The rod's coordinates at the end of the move that is under way."""
        end = move_end(self.state, self.reference)
        return end.q if end else None


class Source(Protocol):
    cell: Cell

    def look(self) -> Sight:
        """Never waits. Raises a :class:`DloError` that says why there is nothing to see."""

    def is_simulated(self) -> bool:
        """True only if no goal can reach a real arm."""

    def reach(self, goal: Goal, cancelled: Cancelled) -> Result:
        """Blocks. One thread may plan while another moves."""

    def stop_other_goals(self) -> None:
        """Cancel the goals of the cell's other clients."""
