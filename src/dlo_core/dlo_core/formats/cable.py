"""A cable's size and material, and the cable file."""

from math import pi
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from dlo_core.arrays import Array
from dlo_core.formats.schema import (
    FileFormat,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Schema,
    Vector,
)
from dlo_core.formats.yaml_files import load_yaml
from dlo_core.io.resources import find_config

DEFAULT_VISCOSITY_PER_MODULUS = 0.01  # s


class Section(Schema):
    """A cross-section that is not a circle. Areas are in m², the others in m⁴."""

    area: Positive
    second_moment_y: Positive
    second_moment_z: Positive
    torsion_constant: Positive
    shear_area: Positive | None = None


class LumpedMass(Schema):
    """A rigid body on the cable, such as a plug.

    Attributes:
        s: Where it is fixed, from 0 to 1.
        mass: In kg.
        offset: Its centre in the cable's frame there, in m: x is along the cable, toward s = 1.
        inertia: About that centre and those axes, in kg m²: three numbers, or one for all.
    """

    s: Fraction
    mass: Positive
    offset: Vector = (0.0, 0.0, 0.0)
    inertia: Vector = (0.0, 0.0, 0.0)

    @field_validator("inertia", mode="before")
    @classmethod
    def _allow_one_number(cls, value: Any) -> Any:
        return [value] * 3 if np.isscalar(value) else value

    @field_validator("inertia")
    @classmethod
    def _refuse_negative(cls, value: tuple[float, ...]) -> tuple[float, ...]:
        if min(value) < 0:
            raise ValueError("must not be negative")
        return value


class Cable(FileFormat):
    """A uniform Kelvin-Voigt rod, whose internal wrench is K (ξ - ξ_rest) + D dξ/dt for strains ξ.

    Six-vectors follow the strains: twist, bending about y and z, stretch, shear along y and z.

    Attributes:
        length: In m.
        radius: In m.
        inner_radius: Of a tube, in m.
        section: For any other shape: its ``area`` in m², and its ``second_moment_y``,
            ``second_moment_z`` and ``torsion_constant`` in m⁴.
        density: In kg/m³.
        mass_per_metre: In kg/m, in place of the density.
        youngs_modulus: In Pa: that of a uniform rod which bends like the cable.
        poisson_ratio: It sets the stiffness in twist and shear.
        viscosity: In Pa s. By default it is 0.01 s times the modulus.
        rest_curvature: The unloaded twist and curvatures in 1/m: one row, or several even in s.
        masses: Plugs and the like: each an ``s``, a ``mass`` in kg, and perhaps an ``offset`` in m
            and an ``inertia`` in kg m².
    """

    length: Annotated[Number, Field(ge=1e-3, le=1e3)]
    radius: Annotated[Number, Field(ge=1e-6)]
    inner_radius: NonNegative = 0.0
    section: Section | None = None
    density: Positive | None = None
    mass_per_metre: Positive | None = None
    youngs_modulus: Annotated[Number, Field(ge=1.0)]
    poisson_ratio: Annotated[Number, Field(gt=-1, le=0.5)] = 0.5
    viscosity: NonNegative | None = None
    rest_curvature: Annotated[tuple[Vector, ...], Field(min_length=1)] = ((0.0, 0.0, 0.0),)
    masses: Annotated[tuple[LumpedMass, ...], Field(max_length=50)] = ()

    @field_validator("rest_curvature", mode="before")
    @classmethod
    def _allow_one_row(cls, value: Any) -> Any:
        is_list = isinstance(value, list | tuple | np.ndarray)
        return [value] if is_list and len(value) and np.isscalar(value[0]) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.density is None) == (self.mass_per_metre is None):
            raise ValueError("give one of `density` and `mass_per_metre`")
        if self.inner_radius >= self.radius:
            raise ValueError("`inner_radius` must be less than `radius`")
        if self.section and self.inner_radius:
            raise ValueError("give `section` or `inner_radius`, not both")
        if 2 * self.radius >= self.length:
            raise ValueError("`radius` makes the cable thicker than it is long: both are in metres")
        if any(np.linalg.norm(lump.offset) > self.length for lump in self.masses):
            raise ValueError("a mass's `offset` is longer than the cable: both are in metres")
        return self

    @property
    def stiffness(self) -> Array:
        """GJ, EI_y, EI_z in N m², then EA, GA, GA in N."""
        young = self.youngs_modulus
        shear = young / (2 * (1 + self.poisson_ratio))
        return self._geometry * [shear, young, young, young, shear, shear]

    @property
    def damping(self) -> Array:
        """Internal moment or force per unit strain rate, in N m² s and N s."""
        return self.effective_viscosity * self._geometry * [1, 3, 3, 3, 1, 1]

    @property
    def effective_viscosity(self) -> float:
        """``viscosity``, or its default, in Pa s."""
        default = DEFAULT_VISCOSITY_PER_MODULUS * self.youngs_modulus
        return default if self.viscosity is None else self.viscosity

    @property
    def inertia(self) -> Array:
        """A metre's three moments of inertia in kg m, then its mass in kg/m three times."""
        _, moment_y, moment_z, area, _, _ = self._geometry
        density = self.mass_per_metre / area if self.mass_per_metre else self.density
        return density * np.array([moment_y + moment_z, moment_y, moment_z, area, area, area])

    @property
    def mass(self) -> float:
        """In kg, with its ``masses``."""
        return float(self.inertia[3] * self.length) + self.lumped_mass

    @property
    def lumped_mass(self) -> float:
        """That of its ``masses``, in kg."""
        return sum(lump.mass for lump in self.masses)

    def rest_strain(self, s: Array) -> Array:
        """The unloaded strains at each ``s``; rows of ``rest_curvature`` are even in s."""
        rows = np.array(self.rest_curvature)
        knots = np.linspace(0, 1, len(rows))
        strain = np.zeros((len(s), 6))
        strain[:, :3] = np.column_stack([np.interp(s, knots, column) for column in rows.T])
        strain[:, 3] = 1
        return strain

    @property
    def _geometry(self) -> Array:
        if given := self.section:
            moments = [given.torsion_constant, given.second_moment_y, given.second_moment_z]
            return np.array([*moments, given.area, *[given.shear_area or given.area] * 2])
        area = pi * (self.radius**2 - self.inner_radius**2)
        moment = pi / 4 * (self.radius**4 - self.inner_radius**4)
        return np.array([2 * moment, moment, moment, area, area, area])


def load_cable(name: str | Path) -> Cable:
    """Load a cable by its ``name``: a shipped one's, such as ``DLO1``, or a file's path."""
    return load_yaml(find_config("cable", name), Cable)


def _load_if_named(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str | Path):
        return load_cable(find_config("cable", value, (info.context or {}).get("folder")))
    return value


CableField = Annotated[Cable, BeforeValidator(_load_if_named)]
"""A cable inside another file: spelled out, a shipped name, or a path."""
