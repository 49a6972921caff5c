"""What a user asks of the planner, and what comes back."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.faults import FaultCode
from dlo_core.formats.schema import (
    Direction,
    FileFormat,
    Fraction,
    Integer,
    NonNegative,
    Number,
    Oriented,
    Positive,
    Schema,
    Vector,
)
from dlo_core.formats.surroundings import Obstacles
from dlo_core.signals import Certificate

MOST_TARGETS = 500
Tolerance = Annotated[Number, Field(ge=1e-6)]


class Target(Oriented):
    """Where the cable's frame at one point should be. Its x axis is the tangent.

    Attributes:
        s: From 0 at one end of the cable to 1 at the other.
        position: In m.
        tangent: The direction toward s = 1.
        orientation: The whole frame, as a quaternion x, y, z, w.
        rpy_deg: The same as roll, pitch and yaw, in degrees.
        frame: The TF frame of those numbers. Empty means the world.
        weight: It decides among targets that conflict.
        tolerance: The distance within which it is met, in m.
        angle_tolerance: The same for the angle, in rad.
    """

    s: Fraction
    position: Vector | None = None
    tangent: Direction | None = None
    frame: str = ""
    weight: Positive = 1.0
    tolerance: Tolerance = 0.001
    angle_tolerance: Tolerance = 0.01

    @model_validator(mode="after")
    def _check(self) -> Self:
        oriented = self.orientation or self.rpy_deg
        if self.tangent and oriented:
            raise ValueError("give a tangent or an orientation, not both")
        if not (self.position or self.tangent or oriented):
            raise ValueError("give a position, a tangent or an orientation")
        return self

    def seen_from(self, frame_pose: Array) -> "Target":
        """This target in the world, where its frame has the 4x4 ``frame_pose``."""
        turn, rotation = frame_pose[:3, :3], self.rotation
        return self.replace(
            frame="",
            position=self.position and turn @ self.position + frame_pose[:3, 3],
            tangent=self.tangent and turn @ self.tangent,
            orientation=None if rotation is None else poses.quaternion_of(turn @ rotation),
            rpy_deg=None,
        )


class Box(Schema):
    """Two opposite corners in the world, in m. Equal values pin that coordinate."""

    min: Vector
    max: Vector

    @model_validator(mode="after")
    def _check(self) -> Self:
        if np.any(np.greater(self.min, self.max)):
            raise ValueError("`min` must not be above `max`")
        return self


class Freedom(Schema):
    """How a grasp may move. ``max_turn`` bounds its turn about each world axis, in rad."""

    fixed: bool = False
    box: Box | None = None
    max_turn: Annotated[tuple[NonNegative, ...], Field(min_length=3, max_length=3)] | None = None


class GraspLimit(Freedom):
    """How one grasp may move.

    Attributes:
        grasp: Counts from 0, in the order of the cell or the case.
        fixed: Whether it stays where it is.
        box: The corners ``min`` and ``max`` between which it ends, in the world, in m.
        max_turn: The most that it turns about each world axis, in rad.
    """

    grasp: Annotated[Integer, Field(ge=0)]


class Goal(FileFormat):
    """A shape to reach. It needs targets, a centreline or both.

    Attributes:
        targets: Points of the cable, and where they should be.
        centreline: Points in the world in m, even in s from end to end.
        centreline_tolerance: For each of those, in m.
        grasp_limits: How the grasps may move. By default they are free.
        obstacles: Besides the cell's.
        duration: Of the move, in s. Without one the limits set it.
        timeout: In seconds of the cell's clock, after which the arms stop and hold.
        correct: Whether the measured error adjusts the goal on arrival.
        plan_only: Report the plan, and move nothing.
    """

    targets: Annotated[tuple[Target, ...], Field(max_length=MOST_TARGETS)] = ()
    centreline: Annotated[tuple[Vector, ...], Field(max_length=MOST_TARGETS)] = ()
    centreline_tolerance: Tolerance = 0.003
    grasp_limits: tuple[GraspLimit, ...] = ()
    obstacles: Obstacles = ()
    duration: Annotated[Positive, Field(le=3600)] | None = None
    timeout: Positive | None = None
    correct: bool = True
    plan_only: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.targets and not self.centreline:
            raise ValueError("the goal has no targets and no centreline")
        if len(self.centreline) == 1:
            raise ValueError("a centreline needs at least two points")
        return self

    @property
    def all_targets(self) -> tuple[Target, ...]:
        """The targets, then one for each point of the centreline."""
        stations = np.linspace(0, 1, len(self.centreline))
        return self.targets + tuple(
            Target(s=s, position=point, tolerance=self.centreline_tolerance)
            for s, point in zip(stations, self.centreline, strict=True)
        )


class Status(IntEnum):
    """How a goal ended. The numbers are those of the action's result."""

    OK = 0
    INVALID_GOAL = 100
    UNKNOWN_FRAME = 101
    CABLE_TOO_SHORT = 200
    OUT_OF_REACH = 201
    IN_COLLISION = 202
    UNREACHABLE = 203
    NO_PATH = 204
    TOO_FAST = 205
    NOT_READY = 300
    CANCELLED = 301
    REPLACED = 302
    TIMED_OUT = 303
    NOT_ARRIVED = 304
    FAULT = 305

    @property
    def label(self) -> str:
        """The name in lower case, as ``--json`` prints it."""
        return self.name.lower()

    @property
    def exit_code(self) -> int:
        """0 for success, 2 for bad input, and 1 for a task that can't be met."""
        return {0: 0, 1: 2}.get(self // 100, 1)


class Phase(IntEnum):
    """What a goal is doing. The numbers are those of the action's feedback."""

    PLANNING = 0
    MOVING = 1
    SETTLING = 2
    CORRECTING = 3
    STOPPING = 4


@dataclass(frozen=True)
class Feedback:
    """A goal's ``phase``, its ``progress`` along the move from 0 to 1, and the worst ``error`` in m."""

    phase: Phase
    progress: float
    error: float


@dataclass(frozen=True)
class Result:
    """How a goal ended.

    Attributes:
        status: ``OK``, or why not.
        message: The same in a sentence.
        error: The worst target's distance in m: as measured if the arms moved, and otherwise the least
            that the planner could reach. It is ``None`` where neither is known.
        angle_error: The same for the angle, in rad.
        duration: Of the planned move, in s.
        centreline: The planned equilibrium's (101, 3) points in the world, in m.
        grasp_poses: Its grasps' (n, 4, 4) poses in the world.
        wrenches: Theirs on the cable, (n, 6): a torque in N m and a force in N, in world axes.
        certificate: Its stability.
        fault: What stopped the cell, if the status is ``FAULT`` or ``NOT_READY``.
        swing: The amplitude with which the cable still swings, in m, if the arms moved: at the worst
            target, or at any point if the goal was cut short.
    """

    status: Status
    message: str
    error: float | None = None
    angle_error: float | None = None
    duration: float = 0.0
    centreline: Array = field(default_factory=lambda: np.empty((0, 3)))
    grasp_poses: Array = field(default_factory=lambda: np.empty((0, 4, 4)))
    wrenches: Array = field(default_factory=lambda: np.empty((0, 6)))
    certificate: Certificate | None = None
    fault: FaultCode = FaultCode.NONE
    swing: float = 0.0

    @property
    def ok(self) -> bool:
        """Whether the status is ``OK``."""
        return self.status == Status.OK
