"""The cell file: one description of the cable, arms, markers, gains and limits, for every node."""

from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from dlo_core.errors import InputError
from dlo_core.formats.basis import SHORTEST_ELEMENT, Basis
from dlo_core.formats.cable import CableField
from dlo_core.formats.schema import (
    EARTH_GRAVITY,
    FileFormat,
    Fraction,
    Integer,
    Joints,
    NonNegative,
    Number,
    Pair,
    Placement,
    Positive,
    Schema,
    Vector,
    suggestion,
)
from dlo_core.formats.surroundings import ARM_FORCE, ARM_MOMENT, Limits, Obstacles
from dlo_core.formats.yaml_files import load_yaml
from dlo_core.io.resources import find_config
from dlo_core.signals import JOINTS, JointController

if TYPE_CHECKING:
    from dlo_model import Rod

_WORD = "[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*"
NAMESPACE = f"{_WORD}(/{_WORD})*"
Name = Annotated[str, Field(pattern=f"^{_WORD}$", max_length=60)]
Topic = Annotated[str, Field(pattern=f"^/?{NAMESPACE}$", max_length=200)]
Rate = Annotated[Number, Field(ge=50, le=1000)]
_Pixels = Annotated[Integer, Field(ge=16, le=4096)]
DEPTH_NOISE = 0.0005  # m, what is left of a camera's in the points that it gives of the axis
LawName = Literal["pd", "pid", "pd_compensation", "pd_cancellation", "p_sati_d", "pfl"]


class DriverConfig(Schema):
    """How an arm's driver names things. The defaults are those of franka_ros2.

    ``namespace`` and ``prefix`` default to the arm's name, and may be empty. Topics and services
    are under that namespace unless they start with a slash. ``joints`` replaces the seven names.
    ``trajectory`` is the topic of the trajectory controller, and ``commands`` the forward one's.
    """

    namespace: Annotated[str, Field(pattern=f"^(/?{NAMESPACE})?$")] | None = None
    prefix: Name | Literal[""] | None = None
    joints: Annotated[tuple[str, ...], Field(min_length=JOINTS, max_length=JOINTS)] | None = None
    joint_states: Topic = "franka/joint_states"
    robot_state: Topic = "franka_robot_state_broadcaster/robot_state"
    trajectory: Topic | None = None
    commands: Topic = "effort_controller/commands"
    collision_service: Topic = "service_server/set_force_torque_collision_behavior"
    recovery_action: Topic = "action_server/error_recovery"

    def resolved(self, arm: str, robot: str, shares_namespace: bool = False) -> "DriverConfig":
        """With every default filled in, and every name absolute."""
        namespace = self.namespace_of(arm)
        prefix = arm if self.prefix is None else self.prefix
        joints = [f"{prefix}_{robot}_joint{number}".lstrip("_") for number in range(1, 8)]
        names = {key: getattr(self, key) for key in ("joint_states", "robot_state", "commands")}
        controller = f"{arm}_trajectory_controller" if shares_namespace else "trajectory_controller"
        names["trajectory"] = self.trajectory or f"{controller}/joint_trajectory"
        for key in ("collision_service", "recovery_action"):
            # Without a namespace, franka_ros2 puts its own servers under the prefix.
            is_stock = robot != "panda" and getattr(self, key) == getattr(DriverConfig(), key)
            names[key] = PurePosixPath(
                prefix if is_stock and not namespace else "", getattr(self, key)
            )
        topics = {key: str(PurePosixPath("/", namespace, name)) for key, name in names.items()}
        return self.replace(
            namespace=namespace, prefix=prefix, joints=self.joints or joints, **topics
        )

    def namespace_of(self, arm: str) -> str:
        return (arm if self.namespace is None else self.namespace).strip("/")


class ReflexConfig(Schema):
    """The external load at which a robot stops itself, in N and N m. The defaults are Franka's."""

    force: Positive = 40.0
    moment: Positive = 35.0
    joints: Annotated[tuple[Positive, ...], Field(min_length=JOINTS, max_length=JOINTS)] = (
        35,
        35,
        32,
        30,
        29,
        27,
        24,
    )


class ArmConfig(Schema):
    """One arm, holding the cable at ``s``.

    ``base`` is its base in the world, and ``grip`` the cable's frame in the hand's TCP frame.
    ``home`` is the null-space posture that plans prefer, and where a simulation starts. If it is
    left out, the planner finds one.
    """

    robot: Literal["fr3", "panda"] = "fr3"
    s: Fraction
    base: Placement
    grip: Placement
    home: Joints | None = None
    base_frame: Name
    grasp_frame: Name
    driver: DriverConfig = DriverConfig()


class AnchorConfig(Placement):
    """A socket or a clip, which fixes the cable's frame at ``s`` to this pose in the world."""

    s: Fraction
    position: Vector = Field()


class MarkerConfig(Schema):
    """A marker on the cross-section at ``s``, ``offset`` along its y and z axes in m."""

    s: Fraction
    offset: Pair = (0.0, 0.0)
    index: Integer | None = None


class MocapConfig(Schema):
    """``noise`` is a marker's standard deviation per axis in m, and ``delay`` its age in s.

    ``placement`` is the doubt in where a marker sits on the cable, in m.
    ``pose`` places the cameras' frame in the world. Without it TF must know that frame.
    """

    topic: Topic = "/markers"
    noise: Positive = 0.0003
    placement: NonNegative = 0.002
    delay: Annotated[NonNegative, Field(le=0.5)] = 0.01
    pose: Placement | None = None


class CameraConfig(Schema):
    """A depth camera. ``pose`` is its optical frame in the world. Without it TF must know that frame.

    ``depth`` and ``info`` are the topics of its images, and default to those of realsense-ros.
    ``points`` is that of a point cloud to take in their place, and ``mask`` that of a user's own.
    ``noise`` is a pixel's standard deviation at 1 m, in m, and ``delay`` a frame's age in s.
    ``size`` is that of a simulation's images.
    """

    pose: Placement | None = None
    depth: Topic | None = None
    info: Topic | None = None
    points: Topic | None = None
    mask: Topic | None = None
    noise: Positive = 0.0038
    delay: Annotated[NonNegative, Field(le=0.5)] = 0.05
    size: tuple[_Pixels, _Pixels] = (424, 240)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.points and (self.depth or self.info or self.mask):
            raise ValueError("give `points`, or else `depth`, `info` and `mask`")
        return self

    def resolved(self, name: str, is_alone: bool) -> "CameraConfig":
        """With the topics of its images spelled out."""
        if self.points:
            return self
        depth = self.depth or f"camera/{'camera' if is_alone else name}/depth/image_rect_raw"
        info = self.info or str(PurePosixPath(depth).with_name("camera_info"))
        return self.replace(depth=depth, info=info)


class GainPair(Schema):
    """One gain for rotations, per rad, and one for translations, per m."""

    angular: NonNegative
    linear: NonNegative


class ControlConfig(Schema):
    """The law and its rate in Hz. Gains that are left out come from the cable and the arms.

    Without ``damp_swing`` moves are not shaped and no swing is damped, as in the paper.
    """

    law: LawName = "pd_compensation"
    rate: Rate = 125.0
    stiffness: GainPair | None = None
    damping: GainPair | None = None
    integral: GainPair | None = None
    damp_swing: bool = True


class Cell(FileFormat):
    """A cable and the arms that hold it. The manual's page on configuration has every key.

    Attributes:
        cable: Spelled out, a shipped name or a path.
        model: The strain basis.
        gravity: In m/s², in world axes.
        world_frame: The world's name in TF.
        arms: By name. Grasps count in this order.
        anchors: By name: each an ``s`` at which the cable is fixed, with its pose in the world.
        markers: By name, with each one's place on the cable.
        cameras: The depth cameras by name, each with its pose, topics, noise and delay.
        mocap: The markers' topic, noise, delay and pose.
        control: The law, its rate and its gains.
        limits: What plans keep to.
        reflex: The loads at which a robot stops itself.
        obstacles: Those that are always there.
    """

    cable: CableField
    model: Basis = Basis(preset="default")
    gravity: Vector = EARTH_GRAVITY
    world_frame: Name = "W"
    arms: Annotated[dict[Name, ArmConfig], Field(min_length=1)]
    anchors: Annotated[dict[Name, AnchorConfig], Field(max_length=20)] = Field(default_factory=dict)
    markers: dict[str, MarkerConfig] = Field(default_factory=dict)
    cameras: Annotated[dict[Name, CameraConfig], Field(max_length=8)] = Field(default_factory=dict)
    mocap: MocapConfig = MocapConfig()
    control: ControlConfig = ControlConfig()
    limits: Limits = Limits()
    reflex: ReflexConfig = ReflexConfig()
    obstacles: Obstacles = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        frames = [self.world_frame]
        for arm in self.arms.values():
            frames += [arm.base_frame, arm.grasp_frame]
            if sum(abs(arm.s - s) < SHORTEST_ELEMENT for s in self.grasps) > 1:
                raise ValueError(f"two arms hold the cable at s = {arm.s:g}")
        for name, anchor in self.anchors.items():
            held = [*self.grasps, *(other.s for other in self.anchors.values())]
            if sum(abs(anchor.s - s) < SHORTEST_ELEMENT for s in held) > 1:
                raise ValueError(f"anchors.{name}: the cable is held twice at s = {anchor.s:g}")
        if repeated := [frame for frame in frames if frames.count(frame) > 1]:
            raise ValueError(f"the frame name {repeated[0]} is used twice")
        drivers = [self.driver(name) for name in self.arms]
        if len({topic for d in drivers for topic in (d.commands, d.trajectory)}) < 2 * len(drivers):
            raise ValueError("two arms take their commands on one topic")
        if self.largest_load[1] >= self.reflex.force or self.largest_load[0] >= self.reflex.moment:
            raise ValueError("`limits.force` and `limits.moment` must be below those of `reflex`")
        return self

    @property
    def grasps(self) -> tuple[float, ...]:
        """The s of each grasp."""
        return tuple(arm.s for arm in self.arms.values())

    @property
    def largest_load(self) -> tuple[float, float]:
        """The limits on a grasp's moment in N m, and its force in N."""
        return self.limits.moment or ARM_MOMENT, self.limits.force or ARM_FORCE

    @property
    def sensing_noise(self) -> float:
        """Of a point of the cable as it is measured, per axis in m."""
        return DEPTH_NOISE if self.cameras and not self.markers else self.mocap.noise

    def driver(self, arm: str) -> DriverConfig:
        """The driver of the named ``arm``, with every name spelled out."""
        if arm not in self.arms:
            raise InputError(f"unknown arm {arm!r}; {suggestion(arm, self.arms)}")
        driver = self.arms[arm].driver
        namespaces = [config.driver.namespace_of(name) for name, config in self.arms.items()]
        shares_namespace = namespaces.count(driver.namespace_of(arm)) > 1
        return driver.resolved(arm, self.arms[arm].robot, shares_namespace)

    def preferred_controller(self, arm: str) -> JointController:
        """The controller to drive the named ``arm`` through, if its driver has it.

        A Panda's drivers run on Humble, whose trajectory controller takes no efforts.
        """
        is_panda = self.arms[arm].robot == "panda"
        return JointController.FORWARD if is_panda else JointController.TRAJECTORY

    def rod(self) -> "Rod":
        """The model that the estimator, the planner and the controller share."""
        from dlo_model import Rod  # against the layers, as this method was released

        anchors = {anchor.s: anchor.matrix for anchor in self.anchors.values()}
        return Rod(
            self.cable, self.model, gravity=self.gravity, breaks=self.grasps, anchors=anchors
        )


def load_cell(name: str | Path = "default") -> Cell:
    """Load a cell by its ``name``: a shipped one's, or a file's path."""
    return load_yaml(find_config("cell", name), Cell)
