"""What goes into a step of the arm machine, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from dlo_core.arrays import Array
from dlo_core.faults import Fault
from dlo_core.signals import (
    GraspCommand,
    GraspState,
    JointCommand,
    JointController,
    JointReading,
    NodeStatus,
)


@dataclass(frozen=True)
class DriverOffer:
    """What the graph shows of an arm's driver.

    Attributes:
        controller: The one to drive the arm through.
        reports: Whether the trajectory controller has a topic for its state.
        problem: Why that controller must not be used now, if there is a reason.
        has_forward: Whether a forward controller listens too.
    """

    controller: JointController
    reports: bool = False
    problem: str = ""
    has_forward: bool = False


@dataclass(slots=True)
class ArmInputs:
    """What has come since the last step.

    Attributes:
        wrench: A user's plain wrench, in world axes.
        handover: The watchdog's state, to go on from.
        receipt: The trajectory controller's reference, in rad.
    """

    reading: JointReading | None = None
    command: GraspCommand | None = None
    wrench: Array | None = None
    handover: GraspState | None = None
    receipt: tuple[float, ...] | None = None
    offer: DriverOffer | None = None
    faults: Sequence[Fault] = ()
    statuses: Sequence[NodeStatus] = ()


@dataclass(slots=True)
class ArmOutputs:
    """What to send. After ``expiry``, on the steady clock, ``command`` and ``report`` must not be."""

    command: JointCommand | None = None
    report: GraspState | None = None
    faults: list[Fault] = field(default_factory=list)
    complaint: str = ""
    expiry: float = np.inf
