"""The case file of ``dlo statics`` and ``dlo plan``: a cable, what holds it, and perhaps a goal."""

from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from dlo_core.arrays import Array
from dlo_core.formats import (
    EARTH_GRAVITY,
    Basis,
    CableField,
    FileFormat,
    Fraction,
    Freedom,
    Goal,
    GraspLimit,
    Limits,
    Obstacles,
    Placement,
    Positive,
    Schema,
    Target,
    Tolerance,
    Vector,
    load_yaml,
)
from dlo_model import Equilibrium, HeldRod, Load, Rod, rest_of


class CaseGrasp(Placement, Freedom):
    s: Fraction
    position: Vector = Field()


class CaseLoad(Schema):
    s: Fraction
    force: Vector = (0.0, 0.0, 0.0)
    torque: Vector = (0.0, 0.0, 0.0)


class Case(FileFormat):
    cable: CableField
    model: Basis = Basis(preset="default")
    gravity: Vector = EARTH_GRAVITY
    clamp: Placement | None = None
    grasps: Annotated[tuple[CaseGrasp, ...], Field(max_length=50)] = ()
    loads: Annotated[tuple[CaseLoad, ...], Field(max_length=50)] = ()
    targets: tuple[Target, ...] = ()
    centreline: tuple[Vector, ...] = ()
    centreline_tolerance: Tolerance = Goal.model_fields["centreline_tolerance"].default
    duration: Positive | None = None
    limits: Limits = Limits()
    obstacles: Obstacles = ()

    def equilibrium(self, start_frames: Array | None = None) -> Equilibrium:
        """The lowest one found, or the one that a shape of (n, 4, 4) frames, even in s, leads to."""
        rod = Rod(
            self.cable,
            self.model,
            gravity=self.gravity,
            clamp=self.clamp.matrix if self.clamp else None,
            breaks=[grasp.s for grasp in self.grasps] + [load.s for load in self.loads],
        )
        targets = np.reshape([grasp.matrix for grasp in self.grasps], (-1, 4, 4))
        loads = [Load(load.s, load.force, load.torque) for load in self.loads]
        start = None if start_frames is None else rod.fit(start_frames)
        return rest_of(HeldRod(rod, [grasp.s for grasp in self.grasps], loads), targets, start)

    def goal(self) -> Goal:
        return Goal(**self._goal_keys())

    def _goal_keys(self) -> dict[str, Any]:
        shared = ("targets", "centreline", "centreline_tolerance", "duration")
        limits = tuple(
            GraspLimit(grasp=index, fixed=grasp.fixed, box=grasp.box, max_turn=grasp.max_turn)
            for index, grasp in enumerate(self.grasps)
        )
        return {key: getattr(self, key) for key in shared} | {"grasp_limits": limits}


class CaseWithGoal(Case):
    """Its goal is checked as the file is read, so that a message can give the line."""

    @model_validator(mode="after")
    def _check_the_goal(self) -> Self:
        Goal.model_validate(self._goal_keys())
        return self


def load_case(path: str | Path) -> Case:
    return load_yaml(Path(path), Case)
