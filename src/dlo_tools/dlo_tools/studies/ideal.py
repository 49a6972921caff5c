"""Studies with ideal wrenches: one rod is led through a list of shapes by each law."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from dlo_control import LONGEST_RUN, ClosedLoop
from dlo_core.formats import (
    EARTH_GRAVITY,
    Basis,
    CableField,
    Fraction,
    LawName,
    NonNegative,
    Placement,
    Positive,
    Schema,
    Vector,
)
from dlo_model import Equilibrium, Grasp, HeldRod, Rod, solve_statics
from dlo_tools.studies.figures import Move

CURVATURE_SAMPLES = 200


class Sketch(Schema):
    """A shape that places the grasps. The target is the equilibrium that it settles to.

    Rows of ``curvature`` are twist and two curvatures in 1/m, even in s. ``base`` is the pose at
    s = 0, for a rod that floats.
    """

    curvature: Annotated[tuple[Vector, ...], Field(min_length=1)]
    base: Placement = Placement()

    def settled(self, held: HeldRod) -> Equilibrium:
        rod, knots = held.rod, np.linspace(0, 1, len(self.curvature))
        s = (np.arange(CURVATURE_SAMPLES) + 0.5) / CURVATURE_SAMPLES
        samples = np.column_stack(
            [np.interp(s, knots, row) for row in np.transpose(self.curvature)]
        )
        q = rod.coordinates(rod.grid.project(samples), self.base.matrix)
        grasps = list(map(Grasp.at_pose, held.grasps, held.at(q).poses))
        return solve_statics(rod, grasps, start=q)


class IdealExperiment(Schema):
    """The rod starts in the first of ``shapes``, and has ``seconds`` for each of the others."""

    cable: CableField
    model: Basis = Basis(preset="default")
    gravity: Vector = EARTH_GRAVITY
    clamp: Placement | None = None
    grasps: Annotated[tuple[Fraction, ...], Field(min_length=1, max_length=50)]
    laws: Annotated[tuple[LawName, ...], Field(min_length=1)]
    chart: Literal["rotation_vector", "zyx"] = "rotation_vector"
    seconds: Annotated[Positive, Field(le=LONGEST_RUN)] = 3.0
    move_time: NonNegative = 0.0
    shapes: Annotated[tuple[Sketch, ...], Field(min_length=2)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.move_time > self.seconds:
            raise ValueError("`move_time` must not be more than `seconds`")
        if self.clamp and any("base" in shape.model_fields_set for shape in self.shapes):
            raise ValueError("the shapes of a clamped rod take no `base`")
        return self

    @property
    def trial_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.laws))

    @property
    def move_count(self) -> int:
        return len(self.shapes) - 1

    def length(self, trial: str) -> float:
        return self.cable.length

    def moves(self, trial: str) -> Iterator[Move]:
        clamp = self.clamp.matrix if self.clamp else None
        rod = Rod(self.cable, self.model, gravity=self.gravity, clamp=clamp, breaks=self.grasps)
        start, *targets = (shape.settled(HeldRod(rod, self.grasps)) for shape in self.shapes)
        loop = ClosedLoop(start, trial, chart=self.chart)
        for target in targets:
            run = loop.reach(target, self.seconds, self.move_time)
            yield Move(
                time=run.time,
                paths=run.poses[..., :3, 3],
                targets=target.grasp_poses[:, :3, 3],
                angles=run.errors[-1, :, 0],
                lag=run.errors.max(axis=(0, 1)),
                centreline=rod.centreline(run.q[-1]),
            )
