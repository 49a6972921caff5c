"""What every limit offers the planner."""

from abc import ABC, abstractmethod
from typing import ClassVar

from dlo_core.arrays import Array
from dlo_core.formats import Status
from dlo_planner.space import GraspConfiguration
from dlo_planner.stack import Stack

SMALLEST = 1e-30  # a limit that is less counts as this, so that a share of it stays finite


class Limit(ABC):
    """A set of inequalities on a configuration, a row each.

    A row's margin is 0 on the limit, and 1 at the distance that the planner likes to keep from it.
    """

    status: ClassVar[Status] = Status.UNREACHABLE
    """The cause to report when this limit keeps a goal from being met."""

    unforgivable = -200.0
    """The margin below which a start may not stay: ten times over most limits, as in a wrong file."""

    @abstractmethod
    def margins_of(self, stack: Stack) -> Array:
        """(configs, rows)."""

    def margins(self, config: GraspConfiguration) -> Array:
        return self.margins_of(Stack([config]))[0]

    @abstractmethod
    def gradient(self, config: GraspConfiguration, row: int) -> Array:
        """The derivative of one margin by ``config.x``."""

    @abstractmethod
    def describe(self, row: int) -> str:
        """A noun phrase, such as "the 30 N limit on the force at grasp 0"."""
