"""What was heard on the graph, as plain data, and what a check says of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from dlo_core.arrays import Array
from dlo_core.depth import DepthFrame
from dlo_core.signals import MarkerFrame


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong with a cell.

    Attributes:
        code: The kind of problem, for scripts.
        problem: A sentence.
        remedy: What to do about it.
        fatal: False for a warning.
    """

    code: str
    problem: str
    remedy: str
    fatal: bool = True


Findings = Iterator[Finding]


@dataclass(frozen=True)
class Feed:
    """A topic. ``rate`` is in Hz by its stamps, 0 if those stand still, and ``None`` if silent.

    ``others`` are the other topics of its type.
    """

    topic: str
    publishers: tuple[str, ...] = ()
    rate: float | None = None
    others: tuple[str, ...] = ()

    def alternatives(self) -> str:
        """The end of a remedy."""
        return f". Of that type there are: {', '.join(self.others)}" if self.others else ""


@dataclass(frozen=True)
class ArmSnapshot:
    """``joints`` are in rad, or ``None`` with the reason in ``unusable``.

    ``listeners`` and ``commanders`` are the nodes at the two ends of each controller's topic.
    ``active`` are the topics of our active controllers, or ``None`` if no manager tells, and
    ``foreign`` the other controllers that have the arm. ``mode`` and ``trouble`` come from the
    robot's state. ``base`` is its 4x4 pose in TF.
    """

    feed: Feed
    names: tuple[str, ...] = ()
    joints: Array | None = None
    unusable: str = ""
    listeners: dict[str, tuple[str, ...]] = field(default_factory=dict)
    commanders: dict[str, tuple[str, ...]] = field(default_factory=dict)
    active: tuple[str, ...] | None = None
    foreign: tuple[str, ...] = ()
    mode: int | None = None
    trouble: str = ""
    base: Array | None = None


@dataclass(frozen=True)
class MocapSnapshot:
    """``frames`` are as sent, in ``frame_id``, whose 4x4 pose in TF's world is ``to_world``."""

    feed: Feed
    frames: tuple[MarkerFrame, ...] = ()
    frame_id: str = ""
    to_world: Array | None = None


@dataclass(frozen=True)
class CameraSnapshot:
    """The last ``frames`` that could be used, or else the ``problem`` with them."""

    feed: Feed
    frames: tuple[DepthFrame, ...] = ()
    problem: str = ""


@dataclass(frozen=True)
class Snapshot:
    """All that the checks look at.

    Attributes:
        arms: What was heard of each arm's driver.
        mocap: What was heard of the cameras.
        inactive: The state of each lifecycle node that is not active.
        parents: The parents that TF gave each frame.
        nodes: For each of our nodes that runs, the error that it reports, or nothing.
        namespace: The cell's.
        cameras: What was heard of each depth camera.
    """

    arms: dict[str, ArmSnapshot]
    mocap: MocapSnapshot
    inactive: dict[str, str] = field(default_factory=dict)
    parents: dict[str, set[str]] = field(default_factory=dict)
    nodes: dict[str, str] = field(default_factory=dict)
    namespace: str = ""
    cameras: dict[str, CameraSnapshot] = field(default_factory=dict)
