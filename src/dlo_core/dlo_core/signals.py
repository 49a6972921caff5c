"""What the parts of the stack tell each other, with or without ROS between them.

Poses are 4x4 and in the world. Twists, accelerations and wrenches are angular then linear, in world
axes, about the grasp point. Wrenches act on the cable. Times are in seconds.
"""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from dlo_core.arrays import Array
from dlo_core.faults import Fault, FaultCode

JOINTS = 7
"""Of an arm."""
CENTRELINE = tuple(np.linspace(0, 1, 101).tolist())
"""The s at which a whole shape is reported."""

MISFIT = (
    "the markers do not fit a cable held by the grippers: it has slipped, or the cell file is wrong"
)
GONE = "a camera does not see the cable where it leaves a gripper: it has slipped, or the cell file is wrong"
SWING_GREW = (
    "the damping switched itself off, as a swing grew: check `mocap.delay` and the cable file,"
    " and arm the cell again"
)


def _six_zeros() -> Array:
    return np.zeros(6)


class JointController(IntEnum):
    """The controller of ros2_control through which an arm is driven."""

    FORWARD = 0  # applies the last torque for ever
    TRAJECTORY = 1  # adds a joint PD, and holds the arm when commands stop


FORWARD, TRAJECTORY = JointController.FORWARD, JointController.TRAJECTORY


@dataclass(slots=True)  # not frozen, which would slow every tick
class JointReading:
    """A joint state: angles in rad and speeds in rad/s, unless ``flaw`` says why it has none."""

    time: float
    joints: Array = field(default_factory=lambda: np.empty(0))
    speeds: Array = field(default_factory=lambda: np.empty(0))
    flaw: str = ""


@dataclass(slots=True)
class JointCommand:
    """Torques in N m, without gravity. For the trajectory controller also its PD's reference."""

    efforts: Array
    positions: Array | None = None
    velocities: Array | None = None

    @property
    def controller(self) -> JointController:
        return JointController.FORWARD if self.positions is None else JointController.TRAJECTORY


@dataclass(frozen=True)
class GraspState:
    """A bridge's report on its grasp. Six-vectors are angular then linear, in world axes.

    Attributes:
        time: In s.
        pose: The cable's 4x4 frame at the grasp, in the world.
        twist: In rad/s and m/s.
        wrench: That which the bridge commands on the cable, about the grasp, in N m and N.
        joints: The arm's angles, in rad.
        torques: Those that the bridge commands, without gravity, in N m.
        session: That of the commands that it follows, and 0 while it holds.
        objection: Why the arm should not move, if there is a reason.
        load: The part of the wrench that bears the cable, and that the arm keeps when it stops.
        controller: The one of ros2_control that drives the arm.
    """

    time: float
    pose: Array
    twist: Array
    wrench: Array
    joints: Array
    torques: Array = field(default_factory=lambda: np.zeros(JOINTS))
    session: int = 0
    objection: str = ""
    load: Array = field(default_factory=_six_zeros)
    controller: JointController = JointController.FORWARD


@dataclass(frozen=True)
class GraspCommand:
    """A wrench, plus a Cartesian impedance about a moving pose. Zero gains leave the wrench alone.

    ``posture`` is the null-space posture: the joint angles that resolve the arm's redundancy.
    ``session`` is new each time that the cell is armed, and never 0. ``pull`` is the part of the
    wrench that does not bear the cable, and that the arm drops when it stops. Under the trajectory
    controller, the driver's gains stand in for any that are not zero.
    """

    pose: Array
    wrench: Array = field(default_factory=_six_zeros)
    twist: Array = field(default_factory=_six_zeros)
    acceleration: Array = field(default_factory=_six_zeros)
    stiffness: Array = field(default_factory=_six_zeros)
    damping: Array = field(default_factory=_six_zeros)
    posture: Array | None = None
    session: int = 1
    pull: Array = field(default_factory=_six_zeros)


@dataclass(frozen=True)
class MarkerFrame:
    """One frame of motion capture.

    Attributes:
        time: Of its capture, in s.
        positions: (n, 3) in the world, in m. A hidden marker is NaN, or exactly at the origin.
        names: One for each point, which is empty if the driver gives none.
        indices: One for each point, or none at all.
    """

    time: float
    positions: Array
    names: tuple[str, ...]
    indices: tuple[int, ...]


class RobotMode(IntEnum):
    """As FrankaRobotState numbers them."""

    OTHER = 0
    IDLE = 1
    MOVE = 2
    GUIDING = 3
    REFLEX = 4
    USER_STOPPED = 5
    RECOVERING = 6


@dataclass(frozen=True)
class RobotStatus:
    """A robot's mode, the names of its errors, and the external force that it feels, in N."""

    mode: int
    errors: tuple[str, ...] = ()
    force: float = 0.0


@dataclass(frozen=True)
class NodeStatus:
    """A node's heartbeat. ``state`` is its machine's, and ``problem`` stands in the way of arming.

    ``has_stopped`` is whether a bridge has ever ended a session, and ``session`` is the one that
    the controller is armed for, or 0.
    """

    node: str
    state: str = ""
    problem: Fault | None = None
    has_stopped: bool = False
    session: int = 0


class Health(IntEnum):
    """What an estimate rests on."""

    TRACKING = 0  # every marker, or most of the cable in a depth image
    DEGRADED = 1  # some of them
    MODEL_ONLY = 2  # the grasps and the mechanics
    LOST = 3  # no marker, or markers that do not fit


@dataclass(frozen=True)
class Swing:
    """The part of a held cable's motion that is in its slow modes.

    Attributes:
        step: From where the cable would rest between the grasps to where it is, laid out like ``v``.
            It is empty while the modes are not known.
        rate: Its rate.
        amplitude: The furthest that any point will get from its rest, in m.
        stiffness_factor: The cable's stiffness for its weight, over the file's.
        viscosity_factor: The same for its viscosity.
    """

    step: Array = field(default_factory=lambda: np.empty(0))
    rate: Array = field(default_factory=lambda: np.empty(0))
    amplitude: float = 0.0
    stiffness_factor: float = 1.0
    viscosity_factor: float = 1.0

    @property
    def is_known(self) -> bool:
        """Whether there is a ``step`` and a ``rate``."""
        return bool(len(self.step))


@dataclass(frozen=True)
class ShapeEstimate:
    """The rod's state at one instant.

    Attributes:
        time: In s.
        q: The coordinates of the estimator's ``rod``.
        v: Its velocity.
        grasps: The reports behind the estimate.
        health: What it rests on.
        markers_used: How many markers that is.
        residual: Their RMS misfit, in m.
        uncertainty: The standard deviation of the least certain point of the centreline, in m.
        swing: How it swings, if it is held.
        points: (n, 3) in the world, in m: where depth cameras last saw its axis, each camera's even in
            s. A row is NaN where it was not seen, and there are none if no frame of late showed it.
        points_time: When the newest of those frames was captured, in s.
    """

    time: float
    q: Array
    v: Array
    grasps: tuple[GraspState, ...]
    health: Health
    markers_used: int
    residual: float
    uncertainty: float
    swing: Swing = field(default_factory=Swing)
    points: Array = field(default_factory=lambda: np.empty((0, 3)))
    points_time: float = 0.0

    @property
    def is_measured(self) -> bool:
        """Whether markers or a depth camera show the cable."""
        return bool(self.markers_used or len(self.points))


@dataclass(frozen=True)
class Waypoint:
    """An equilibrium: its shape, and per grasp a pose, a wrench and the arm's joint angles."""

    q: Array
    poses: Array
    wrenches: Array
    postures: Array


@dataclass(frozen=True)
class Reference:
    """Waypoints, evenly spaced over ``duration``, from rest to rest. None at all means stop.

    ``leeway`` bounds each grasp's turn and shift against a swing along each world axis, (grasps, 6),
    until the next reference. If it is empty, only the cell's limits do.
    """

    id: int
    duration: float = 0.0
    waypoints: tuple[Waypoint, ...] = ()
    leeway: Array = field(default_factory=lambda: np.empty((0, 6)))


class Damping(IntEnum):
    """What the feedback against a swing is doing."""

    OFF = 0  # by the cell file, or while the cell is disarmed
    IDLE = 1
    ACTIVE = 2
    BLIND = 3  # it has faded out, for want of markers
    SWITCHED_OFF = 4  # a swing grew


@dataclass(frozen=True)
class ControllerState:
    """The last reference that the controller took, and how far along it is.

    ``problem`` says why it is not ``armed``, or else why it refused that reference, if it did.
    ``fault`` is the code of that problem. ``offsets`` are the grasps' stacked steps from the
    ``setpoint`` by which the ``damping`` acts.
    """

    time: float
    reference_id: int
    progress: float
    moving: bool
    setpoint: Waypoint
    problem: str = ""
    armed: bool = True
    fault: FaultCode = FaultCode.NONE
    damping: Damping = Damping.OFF
    offsets: Array = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Certificate:
    """The paper's stability theorem, evaluated at one equilibrium. It is local.

    It shows that shapes near this one return to it, not that every shape does.

    Attributes:
        residual: The unbalanced generalised force, as a share of the forces that should cancel.
        stability_margin: Of the shape with the grasps held rigidly. Positive is stable.
        closed_loop_margin: The same with the grasps on the controller's stiffness K_P.
        conditioning: The least singular value of the dimensionless input matrix.
        holds: Whether all four pass, and the loop is stable where there is a ``decay_rate``.
        decay_rate: Of the slowest motion of the cable in a cell's linearised loop, in 1/s, with the
            damping, its sampling and its delays. It is 0 where it was not computed.
    """

    residual: float
    stability_margin: float
    closed_loop_margin: float
    conditioning: float
    holds: bool
    decay_rate: float = 0.0
