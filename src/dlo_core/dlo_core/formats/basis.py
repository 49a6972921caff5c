"""Strain bases: which Legendre polynomials describe each strain, on which elements."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, log10
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from dlo_core.errors import InputError
from dlo_core.formats.cable import Cable
from dlo_core.formats.schema import Fraction, Integer, Schema, suggestion

Preset = Literal["default", "fine", "paper"]
Degree = Annotated[Integer, Field(ge=0, le=60)] | None

MAX_COORDINATES = 1000
SHORTEST_ELEMENT = 1e-4  # of the length; points nearer than this share a boundary

LIGHT_MASS = 0.03  # of the cable's, up to which a lumped one hardly kinks the strain


@dataclass(frozen=True)
class Element:
    """A stretch of the rod from ``start`` to ``end`` in s. A degree of -1 holds a strain at rest."""

    start: float
    end: float
    degrees: tuple[int, ...]
    gauss_points: int


class Basis(Schema):
    """Which Legendre polynomials describe the strain: ξ(s) = ξ_rest(s) + Σ q_k P_k(s) on each element.

    A strain that gets no degree, from the preset or from a key, stays at rest.

    Attributes:
        preset: ``default``, ``fine`` or ``paper``. The keys below overrule its degrees.
        twist: The degree of the twist.
        bending: That of both curvatures.
        bending_y: That of the curvature about y.
        bending_z: That of the curvature about z.
        stretch: That of the stretch.
        shear: That of both shears.
        shear_y: That of the shear along y.
        shear_z: That of the shear along z.
        elements: How many equal parts the rod is cut into.
        breaks: Each s at which it is cut again.
        gauss_points: Of each element's quadrature. By default the degrees set them.
    """

    preset: Preset | None = None
    twist: Degree = None
    bending: Degree = None
    bending_y: Degree = None
    bending_z: Degree = None
    stretch: Degree = None
    shear: Degree = None
    shear_y: Degree = None
    shear_z: Degree = None
    elements: Annotated[Integer, Field(ge=1, le=100)] = 1
    breaks: tuple[Fraction, ...] = ()
    gauss_points: Annotated[Integer, Field(ge=1, le=200)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _allow_a_name(cls, value: Any) -> Any:
        if isinstance(value, str) and value.lower() not in get_args(Preset):
            raise ValueError(f"unknown model {value!r}; {suggestion(value, get_args(Preset))}")
        return {"preset": value.lower()} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.preset is None and max(self._degrees((-1,) * 6)) < 0:
            raise ValueError("give a `preset`, or a degree for at least one strain")
        return self

    def _degrees(self, defaults: tuple[int, ...]) -> tuple[int, ...]:
        choices = (
            [self.twist],
            [self.bending_y, self.bending],
            [self.bending_z, self.bending],
            [self.stretch],
            [self.shear_y, self.shear],
            [self.shear_z, self.shear],
        )
        return tuple(
            next((degree for degree in given if degree is not None), default)
            for given, default in zip(choices, defaults, strict=True)
        )

    def lay_out(self, cable: Cable, gravity: float, breaks: Iterable[float]) -> tuple[Element, ...]:
        """The elements of ``cable`` under ``gravity`` (m/s²), with extra boundaries at ``breaks``."""
        bounds = [0.0]
        light = LIGHT_MASS * cable.inertia[3] * cable.length
        heavy = (lump.s for lump in cable.masses if lump.mass > light)
        for s in sorted({*np.linspace(0, 1, self.elements + 1), *self.breaks, *breaks, *heavy}):
            if bounds[-1] + SHORTEST_ELEMENT <= s <= 1 - SHORTEST_ELEMENT:
                bounds.append(float(s))
        elements = []
        for start, end in pairwise([*bounds, 1.0]):
            degrees = self._degrees(_preset_degrees(self.preset, cable, gravity, end - start))
            if self.gauss_points and self.gauss_points <= max(degrees):
                raise InputError(f"gauss_points must be more than the degree, {max(degrees)}")
            # Past the paper's model, the Magnus steps limit accuracy as much as the degrees do.
            spare = min(max(degrees), 12) if self.preset in ("default", "fine") else 3
            points = max(degrees) + spare
            elements.append(Element(start, end, degrees, self.gauss_points or points))
        count = sum(degree + 1 for element in elements for degree in element.degrees)
        if count > MAX_COORDINATES:
            raise InputError(
                f"the model has {count} coordinates, over the limit of {MAX_COORDINATES}:"
                " lower its degrees, or use fewer elements"
            )
        return tuple(elements)


class FixedBasis(Basis):
    """The ``given`` elements, whatever the cable, so that coordinates keep their meaning."""

    preset: Preset | None = "default"
    given: tuple[Element, ...]

    def lay_out(self, *_: Any) -> tuple[Element, ...]:
        return self.given


def floppiness(cable: Cable, gravity: float, span: float) -> float:
    """``span`` over (EI / weight per metre)^(1/3), the length in which gravity bends the cable."""
    # A lumped mass pulls on the whole span, as if twice as much were spread along it.
    weight = cable.inertia[3] + 2 * cable.lumped_mass / span
    return float(span * (weight * gravity / cable.stiffness[1:3].min()) ** (1 / 3))


def _preset_degrees(
    preset: Preset | None, cable: Cable, gravity: float, share: float
) -> tuple[int, ...]:
    """The degrees of a preset on an element that is a ``share`` of the cable.

    A floppy span needs more bending, and a stubby one more shear and stretch.
    benchmarks/holds.py measures the outcome.
    """
    if preset is None:
        return (-1,) * 6
    if preset == "paper":
        return (-1, 2, 2, -1, -1, -1)
    span = share * cable.length
    _, bending_y, bending_z, _, shear_stiffness, _ = cable.stiffness
    # Even a weightless cable needs degree 10 for the loop that it forms in a deep hold.
    bending = ceil(
        min(max(4, 10 * share ** (1 / 3), 3 + 1.7 * floppiness(cable, gravity, span)), 40)
    )
    stubbiness = max(bending_y, bending_z) / (shear_stiffness * span**2)
    shear = min(ceil(3 * log10(stubbiness / 7e-6)), bending)
    if shear >= 6:  # shear feeds back into the curvature
        bending, shear = bending + 2, shear + 1
    # Only a straight, round rod has the same twist all along.
    uniform_twist = bending_y == bending_z and not np.any(cable.rest_curvature)
    if preset == "fine":
        bending += bending // 2
        shear = max(shear + 2, bending * 2 // 3)
        return (4 if uniform_twist else bending, bending, bending, shear, shear, shear)
    shear = shear if shear >= 2 else -1
    return (0 if uniform_twist else bending, bending, bending, max(shear - 1, 2), shear, shear)
