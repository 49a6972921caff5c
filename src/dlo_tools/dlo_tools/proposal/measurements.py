"""What a user can measure with a tape and a scale, and the cable that it implies."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from dlo_core.formats import (
    EARTH_GRAVITY,
    Cable,
    Integer,
    LumpedMass,
    Number,
    Positive,
    Schema,
    Vector,
)

USUAL_MODULUS = 2.5e7  # Pa; sheathed cables and hoses lie within about a factor of ten
# (EI / weight per metre)^(1/3), over the level overhang whose tip drops by as much as it reaches out.
BENDING_LENGTH = 0.476


class Measurements(Schema):
    """In m and kg. The names are those of the options, so that an error names the one to mend."""

    length: Annotated[Number, Field(ge=0.05, le=10)]
    diameter: Annotated[Number, Field(ge=2e-4, le=0.08)]  # as wide as a Franka hand opens
    weight: Annotated[Positive, Field(le=20)]
    base: Annotated[tuple[tuple[Number, ...], ...], Field(min_length=1, max_length=2)]
    robot: tuple[Literal["fr3", "panda"], ...] = ("fr3",)
    overhang: Annotated[Number, Field(ge=0.01, le=10)] | None = None
    modulus: Annotated[Number, Field(ge=1)] | None = None
    plug: Annotated[Positive, Field(le=3)] | None = None
    socket: tuple[Number, ...] | None = None
    table: Number = 0.0
    markers: Annotated[Integer, Field(ge=0, le=30)] | None = None
    camera: Vector | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(len(base) not in (3, 4) for base in self.base):
            raise ValueError("base: takes X Y Z in m, and perhaps a yaw in degrees")
        if len(self.robot) not in (1, len(self.base)):
            raise ValueError("robot: give one for all arms, or one for each base")
        if self.socket and (len(self.socket) != 6 or not any(self.socket[3:])):
            raise ValueError("socket: takes X Y Z in m, and the direction DX DY DZ of the cable")
        if self.overhang and self.modulus:
            raise ValueError("overhang: give this or a modulus, not both")
        if any(base[2] < self.table for base in self.base):
            raise ValueError("table: is above an arm's base")
        if self.socket and self.socket[2] < self.table:
            raise ValueError("table: is above the socket")
        return self

    @property
    def cable(self) -> Cable:
        radius, mass = self.diameter / 2, self.weight / self.length
        modulus = self.modulus or USUAL_MODULUS
        if self.overhang:
            bending = -EARTH_GRAVITY[2] * mass * (BENDING_LENGTH * self.overhang) ** 3
            modulus = bending / (np.pi / 4 * radius**4)
        return Cable(
            length=self.length,
            radius=radius,
            mass_per_metre=float(f"{mass:.4g}"),
            youngs_modulus=float(f"{modulus:.3g}"),
            masses=(LumpedMass(s=1.0, mass=self.plug),) if self.plug else (),
        )
