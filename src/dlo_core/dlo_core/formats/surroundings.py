"""What a plan must respect: limits on the cable and the arms, and obstacles."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from dlo_core.formats.schema import NonNegative, Number, Placement, Positive, Schema, Vector

# Franka's example controllers trip at 40 N, and the wrist gives 12 N m.
ARM_FORCE, ARM_MOMENT = 30.0, 6.0


class Limits(Schema):
    """What a plan keeps to. The planner derives those left as ``None`` from the cable and the arms.

    Attributes:
        force: At a grasp, in N.
        moment: At a grasp, in N m.
        bend_radius: The least, in m.
        stretch: The most, as a share of the length.
        stability_margin: The least :attr:`Equilibrium.stability_margin`.
        clearance: Between any two things, in m.
        gripper_radius: Of the sphere that stands for a gripper, in m.
        table_height: The z in the world below which nothing goes, in m.
        joint_margin: From the ends of each joint's range, in rad.
        speed: Of any point of the cable, in m/s.
        acceleration: Of any point of the cable, in m/s².
    """

    force: Positive | None = None
    moment: Positive | None = None
    bend_radius: Positive | None = None
    stretch: Positive = 0.01
    stability_margin: Positive | None = None
    clearance: NonNegative = 0.015
    gripper_radius: Positive = 0.025
    table_height: Number | None = None
    joint_margin: NonNegative = 0.15
    speed: Positive = 0.3
    acceleration: Positive = 0.8


class Obstacle(Placement):
    """A solid that the cable and the arms keep clear of.

    Attributes:
        shape: ``sphere``, ``capsule`` or ``box``.
        name: For messages.
        position: Of its centre in the world, in m.
        orientation: A quaternion x, y, z, w.
        rpy_deg: The same as roll, pitch and yaw, in degrees.
        radius: Of a sphere or a capsule, in m.
        length: Of a capsule's axis, which is its own z axis, in m.
        size: A box's three sides, in m.
    """

    shape: Literal["sphere", "capsule", "box"]
    name: Annotated[str, Field(max_length=80)] = ""
    radius: Positive | None = None
    length: Positive | None = None
    size: Vector | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        needed = {"sphere": {"radius"}, "capsule": {"radius", "length"}, "box": {"size"}}[
            self.shape
        ]
        given = {key for key in ("radius", "length", "size") if getattr(self, key) is not None}
        if given != needed:
            raise ValueError(
                f"a {self.shape} takes {' and '.join(sorted(needed))}, and no other size"
            )
        if self.size and min(self.size) <= 0:
            raise ValueError("every side of a box must be longer than 0")
        return self


Obstacles = Annotated[tuple[Obstacle, ...], Field(max_length=200)]
