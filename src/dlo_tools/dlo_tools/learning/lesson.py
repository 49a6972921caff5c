"""The course of learning a cable: look, move, fit."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import InputError, SolveError
from dlo_core.formats import Cell, Goal, Layout, Result, Status, on_trial
from dlo_franka import arms_of
from dlo_identification.in_cell import (
    FEWEST_MARKERS,
    Learnt,
    Take,
    first_look,
    learn_from,
    points_of,
)
from dlo_tools.learning.log import Log
from dlo_tools.learning.programme import Programme, Step

LOOK, LEAD_IN = 0.8, 0.15  # s of a resting cable, and before a flick
CALM, LONGEST_CALMING = 4e-4, 2.0  # m between the halves of a look, and s to wait for that
TIME_FOR_HOLDS = 28.0  # s, after which no further one is begun
FEWEST_HOLDS = 4
LARGEST_MISMATCH = 0.003  # m between a grasp as reported, and as the cell file has it
STOPS = (Status.FAULT, Status.NOT_READY, Status.CANCELLED, Status.REPLACED)


class Pupil(Protocol):
    """A cell, simulated or running, that adds all its reports to its ``log``."""

    log: Log

    def wait(self, seconds: float) -> None: ...

    def reach(self, goal: Goal) -> Result: ...

    def trying(self, layout: Layout) -> AbstractContextManager[None]:
        """While the block runs, the cell is armed with this cable and these markers for its own."""


@dataclass
class _Takes:
    holds: list[Take]
    flicks: list[Take] = field(default_factory=list)


def learn(
    cell: Cell,
    pupil: Pupil,
    approve: Callable[[Cell, Programme], None],
    progress: Callable[[str], None],
    seed: int = 0,
) -> tuple[Learnt, float]:
    """The findings, and for how long the cell was armed, in s. ``approve`` raises to forbid the motion.

    A rough file can't be armed, as the markers don't fit it. So the cable is first fitted to one look at
    it, while the arms stand. The cell then runs on that fit, with all its usual checks.
    """
    if len(points_of(cell)) < FEWEST_MARKERS:
        raise InputError(
            f"learning a cable takes at least {FEWEST_MARKERS} `markers`, or `cameras`"
        )
    progress("looking at the cable")
    pupil.wait(LOOK)
    takes = _Takes([_look(pupil, 2 * LONGEST_CALMING)])
    joints = _joints(cell, pupil.log)
    glimpse = first_look(cell, takes.holds[0])
    progress("choosing the motion")
    homes = zip(cell.arms.items(), joints.tolist(), strict=True)
    arms = {name: arm.model_copy(update={"home": tuple(home)}) for (name, arm), home in homes}
    trial = on_trial(cell, glimpse.layout).model_copy(update={"arms": arms})
    programme = Programme.of(trial, glimpse, joints, seed)
    approve(trial, programme)
    with pupil.trying(glimpse.layout):
        began = pupil.log.time
        for text in _perform(pupil, programme, takes):
            progress(text)
        seconds = pupil.log.time - began
    return learn_from(cell, glimpse, takes.holds, takes.flicks, progress), seconds


def _perform(pupil: Pupil, programme: Programme, takes: _Takes) -> Iterator[str]:
    deadline, refusal = pupil.log.time + TIME_FOR_HOLDS, ""
    for number, step in enumerate(programme.holds, 1):
        if pupil.log.time > deadline and len(takes.holds) > FEWEST_HOLDS:
            break
        yield f"moving: hold {number} of {len(programme.holds)}"
        if (result := _go(pupil, step)).ok or result.status == Status.NOT_ARRIVED:
            takes.holds.append(_look(pupil))
        else:
            refusal = result.message
    for number, step in enumerate(programme.flicks, 1):
        yield f"moving: flick {number} of {len(programme.flicks)}"
        _go(pupil, programme.home)
        takes.holds.append(_look(pupil))
        began = pupil.log.time - LEAD_IN
        if _flick(pupil, step):
            takes.flicks.append(pupil.log.since(began))
    _go(pupil, programme.home)
    if refusal and len(takes.holds) < FEWEST_HOLDS + len(programme.flicks):
        raise SolveError(f"the planner refused most of the holds: {refusal}")


def _flick(pupil: Pupil, step: Step) -> bool:
    """Whether it was made. One that the planner finds too fast is slowed."""
    for slowing in (1.0, 1.5):
        duration = slowing * (step.goal.duration or 0.0)
        result = _go(pupil, Step(step.goal.replace(duration=duration), step.rest))
        if result.ok or result.status == Status.NOT_ARRIVED:
            pupil.wait(step.watch)
            return True
    return False


def _go(pupil: Pupil, step: Step) -> Result:
    if (result := pupil.reach(step.goal)).status in STOPS:
        raise SolveError(f"the cell stopped while it was learning: {result.message}")
    return result


def _look(pupil: Pupil, patience: float = LONGEST_CALMING) -> Take:
    """Once the cable has stopped creeping and swinging, or patience has run out."""
    deadline, calm = pupil.log.time + patience, CALM * (3 if pupil.log.is_bare else 1)
    pupil.wait(LOOK / 2)
    while pupil.log.drift(LOOK / 2) > calm and pupil.log.time < deadline:
        pupil.wait(LOOK / 4)
    return pupil.log.since(pupil.log.time - LOOK)


def _joints(cell: Cell, log: Log) -> Array:
    for arm, grasp in zip(arms_of(cell), log.estimate.grasps, strict=True):
        if (
            gap := np.linalg.norm((arm.kinematics(grasp.joints)[0] - grasp.pose)[:3, 3])
        ) > LARGEST_MISMATCH:
            raise InputError(
                f"the {arm.name} grasp is {1e3 * gap:.0f} mm from where this cell file puts it: give the"
                " file that the cell runs on"
            )
    return np.array([grasp.joints for grasp in log.estimate.grasps])
