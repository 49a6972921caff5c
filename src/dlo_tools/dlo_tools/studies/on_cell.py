"""Studies on the simulated two-arm cell, measured on the plant's true state."""

from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.formats import (
    CableField,
    Cell,
    Feedback,
    Goal,
    Integer,
    LawName,
    Name,
    NonNegative,
    Phase,
    Positive,
    Schema,
    Status,
    Target,
)
from dlo_planner import Task
from dlo_tools.scenario import Scenario
from dlo_tools.simulation.simulation import Simulation
from dlo_tools.studies.figures import Move
from dlo_tools.studies.rigid import RigidBaseline, pose_targets

MOST_DRAWS = 20  # for one random target
LONGEST_DWELL = 1.0  # s from the end of an uncorrected move to its measurement


class Variant(Schema):
    """One trial. ``cable`` and ``law`` replace the cell's, and ``correct`` every goal's.

    With ``rigid``, the grasps go where the rigid-object baseline puts them.
    """

    cable: CableField | None = None
    law: LawName | None = None
    correct: bool = False
    rigid: bool = False

    def applied_to(self, cell: Cell) -> Cell:
        """As in the paper, no move is shaped and no swing is damped."""
        control = cell.control.replace(law=self.law or cell.control.law, damp_swing=False)
        return cell.replace(cable=self.cable or cell.cable, control=control)


class RandomHolds(Schema):
    """Equilibria with each grasp within ``turn`` rad and ``shift`` m of its start, on each axis."""

    count: Annotated[Integer, Field(ge=1, le=1000)]
    turn: NonNegative
    shift: NonNegative

    def goals(self, simulation: Simulation, seed: int) -> Iterator[Goal]:
        random, origins = np.random.default_rng(seed), simulation.plant.grasp_poses()
        for _ in range(self.count):
            yield self._draw(simulation, origins, random)

    def _draw(self, simulation: Simulation, origins: Array, random: np.random.Generator) -> Goal:
        """A draw counts if the planner finds a stable equilibrium there, within the limits."""
        for _ in range(MOST_DRAWS):
            steps = random.uniform(-1, 1, (len(origins), 6)) * np.repeat([self.turn, self.shift], 3)
            targets = pose_targets(simulation.cell.grasps, poses.displace(origins, steps))
            if (result := simulation.reach(Goal(targets=targets, plan_only=True))).ok:
                return Goal(targets=targets)
        raise SolveError(f"{MOST_DRAWS} random holds in a row were refused: {result.message}")


class CellExperiment(Scenario):
    """A scenario, run once for each of ``trials``. Its goals are listed, or else ``random``.

    With ``durations``, the listed goals are run again for each of those move times, in s.
    """

    goals: tuple[Goal, ...] = ()
    random: RandomHolds | None = None
    durations: tuple[Annotated[Positive, Field(le=3600)], ...] = ()
    trials: Annotated[dict[Name, Variant], Field(min_length=1)]

    @model_validator(mode="after")
    def _check_goals(self) -> Self:
        if bool(self.goals) == bool(self.random):
            raise ValueError("give one of `goals` and `random`")
        if self.random and self.durations:
            raise ValueError("`durations` repeats listed `goals`, not `random` ones")
        for goal in self.goals:
            if goal.plan_only or any(t.frame or not t.position for t in goal.targets):
                raise ValueError("a study's goals must move the cable to positions in the world")
            if any(limit.grasp >= len(self.cell.arms) for limit in goal.grasp_limits):
                raise ValueError(f"grasps count from 0 to {len(self.cell.arms) - 1}")
        return self

    @property
    def trial_names(self) -> tuple[str, ...]:
        return tuple(self.trials)

    @property
    def move_count(self) -> int:
        return self.random.count if self.random else len(self._listed_goals())

    def length(self, trial: str) -> float:
        return (self.trials[trial].cable or self.cell.cable).length

    def moves(self, trial: str) -> Iterator[Move]:
        variant = self.trials[trial]
        cell = variant.applied_to(self.cell)
        simulation = Simulation(cell, self.plant, seed=self.seed)
        baseline = RigidBaseline(cell.rod(), simulation.estimate.q, cell.grasps)
        goals = self.random.goals(simulation, self.seed) if self.random else self._listed_goals()
        for goal in goals:
            sent = baseline.grasp_goal(goal) if variant.rigid else goal
            yield _record(simulation, sent.replace(correct=variant.correct), goal.all_targets)

    def _listed_goals(self) -> list[Goal]:
        timed = [goal.replace(duration=time) for time in self.durations for goal in self.goals]
        return timed or list(self.goals)


def _record(simulation: Simulation, goal: Goal, targets: tuple[Target, ...]) -> Move:
    """Run ``goal``, and watch the points of ``targets``."""
    task, plant = Task(targets), simulation.plant
    times, frames, lags, deadline = [], [], [], np.inf

    def watch(_: Simulation) -> None:
        times.append(plant.time)
        frames.append(plant.rod.at(plant.q, task.s).poses)
        if state := simulation.controller.state:
            lags.append(poses.difference(state.setpoint.poses, plant.grasp_poses()))

    def note_arrival(feedback: Feedback) -> None:
        nonlocal deadline
        if feedback.phase == Phase.SETTLING and not goal.correct:
            deadline = min(deadline, plant.time + LONGEST_DWELL)

    simulation.watchers.append(watch)
    result = simulation.reach(goal, note_arrival, cancelled=lambda: plant.time > deadline)
    simulation.watchers.remove(watch)
    if result.status not in (Status.OK, Status.NOT_ARRIVED, Status.CANCELLED):
        raise SolveError(f"a goal ended as {result.status.label}: {result.message}")
    oriented = [bool(target.tangent) or target.rotation is not None for target in targets]
    return Move(
        time=np.array(times),
        paths=np.array(frames)[..., :3, 3],
        targets=np.array([target.position for target in targets]),
        angles=task.errors(frames[-1])[oriented, 0],
        lag=np.linalg.norm(np.reshape(lags, (-1, 2, 3)), axis=2).max(axis=0),
        centreline=simulation.centreline(),
    )
