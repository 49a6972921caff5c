"""The holds and the flicks that a cell makes to learn its cable, all within its limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.formats import Cell, Goal, Target, placement_of
from dlo_identification.in_cell import Glimpse, most_revealing
from dlo_model import Equilibrium, HeldRod, Modes, follow
from dlo_planner import Planner, Surroundings

HOLDS, CANDIDATES, MOST_DRAWS = 8, 32, 300
FLICKED_MODES, FLICKS = 4, 2
TAUTEST = 0.92  # a span's chord over its length, which leaves room for an error in that length
FARTHEST_TURN, FARTHEST_SHIFT, WIDEST_SWEEP = 0.6, 0.15, 0.14  # rad, lengths, and m of any point
EXTRA_CLEARANCE = 0.02  # m, as the model is still rough
FLICK_PERIODS, FLICK_TIMES = 0.5, (0.2, 0.7)  # of the mode, and its range in s
WIDEST_FLICK, GENTLENESS = 0.03, 0.8  # m, and the share of the limits on speed and acceleration
PEAK_SPEED, PEAK_ACCELERATION = 1.875, 5.78  # of a minimum-jerk move of unit size and time
WATCHED_PERIODS, WATCH_TIMES = 4, (1.5, 4.0)  # of the mode, and its range in s


@dataclass(frozen=True, eq=False)
class Step:
    """A ``goal``, and the ``rest`` that it leads to. A flick's swing is then watched for ``watch`` s."""

    goal: Goal
    rest: Equilibrium
    watch: float = 0.0


@dataclass(frozen=True, eq=False)
class Programme:
    """The ``holds`` in order. Each of the ``flicks`` starts from ``home``, where the cell also ends."""

    home: Step
    holds: list[Step]
    flicks: list[Step]

    @classmethod
    def of(cls, cell: Cell, glimpse: Glimpse, joints: Array, seed: int) -> "Programme":
        """From the arms' present ``joints``. Raises :class:`SolveError` if the limits leave no room."""
        held, seen = HeldRod(cell.rod(), cell.grasps), glimpse.rest
        frames = seen.held.rod.at(seen.q, tuple(np.linspace(0, 1, 201))).poses
        start = follow(held, held.rod.fit(frames), seen.grasp_poses[: held.count])
        wary = cell.limits.replace(clearance=cell.limits.clearance + EXTRA_CLEARANCE)
        around = Surroundings(
            Planner.for_cell(cell.model_copy(update={"limits": wary})), start, joints
        )
        draws = _draws(around, start, glimpse.stiffer, cell, np.random.default_rng(seed))
        candidates = [rest for rest, _ in zip(draws, range(CANDIDATES), strict=False)]
        if len(candidates) < HOLDS / 2:
            raise SolveError(
                f"the arms have no room to move the cable, because of {around.tightest()}: start from"
                " the posture that `dlo init` proposes"
            )
        chosen = [candidates[i] for i in most_revealing(glimpse, candidates, HOLDS)]
        holds = [Step(_goal_of(rest), rest) for rest in _nearest_first(start, chosen)]
        return cls(Step(_goal_of(start), start), holds, list(_flicks(around, start, cell)))

    @property
    def steps(self) -> list[Step]:
        return [*self.holds, *self.flicks]


def _draws(
    around: Surroundings,
    start: Equilibrium,
    stiffer: float,
    cell: Cell,
    random: np.random.Generator,
) -> Iterator[Equilibrium]:
    """Random holds, ever nearer to the start while they fail, that a stiffer cable would allow too."""
    length, boldness = cell.cable.length, 1.0
    sizes = np.repeat([FARTHEST_TURN, min(FARTHEST_SHIFT * length, WIDEST_SWEEP / 2)], 3)
    # The arms bear the cable now, so it is no stiffer than would overload them here.
    while stiffer > 1 and (_loads(start, stiffer) > cell.largest_load).any():
        stiffer = max(stiffer / 1.2, 1.0)
    bearable = np.maximum(cell.largest_load, 1.1 * _loads(start, stiffer))
    for _ in range(MOST_DRAWS):
        rest = around.reach(boldness * sizes * random.uniform(-1, 1, (start.held.count, 6)))
        if (
            rest
            and _sweep(start, rest) <= WIDEST_SWEEP
            and _tautness(rest) <= max(TAUTEST, _tautness(start))
            and (_loads(rest, stiffer) <= bearable).all()
        ):
            boldness = min(1.0, 1.15 * boldness)
            yield rest
        else:
            boldness = max(0.15, 0.95 * boldness)


def _loads(rest: Equilibrium, stiffer: float) -> Array:
    """The largest moment and force at a grasp, if the cable were that much stiffer in this shape."""
    elastic = rest.held.wrenches_for(rest.shape, rest.shape.elastic_force())
    wrenches = rest.wrenches + (stiffer - 1) * elastic
    return np.linalg.norm(wrenches.reshape(-1, 2, 3), axis=2).max(axis=0)


def _sweep(a: Equilibrium, b: Equilibrium) -> float:
    return float(np.linalg.norm(a.shape.node_positions - b.shape.node_positions, axis=1).max())


def _tautness(rest: Equilibrium) -> float:
    s, frames = map(np.array, zip(*rest.held.in_order(rest.grasp_poses), strict=True))
    chords = np.linalg.norm(np.diff(frames[:, :3, 3], axis=0), axis=1)
    return float((chords / np.diff(s)).max(initial=0)) / rest.held.rod.cable.length


def _nearest_first(start: Equilibrium, rests: list[Equilibrium]) -> list[Equilibrium]:
    tour, left = [start], list(rests)
    while left:
        tour.append(left.pop(int(np.argmin([_sweep(tour[-1], rest) for rest in left]))))
    return tour[1:]


def _goal_of(rest: Equilibrium) -> Goal:
    """Wide tolerances let it end soon. The arms still aim at their middle."""
    wide: dict[str, Any] = {"tolerance": 0.02, "angle_tolerance": 0.1}
    targets = [
        Target(s=s, **placement_of(pose), **wide)
        for s, pose in zip(rest.held.grasps, rest.grasp_poses, strict=True)
    ]
    return Goal(targets=tuple(targets), correct=False)


def _flicks(around: Surroundings, start: Equilibrium, cell: Cell) -> Iterator[Step]:
    """Quick shifts of the grasps, along what drives each of the slowest modes that they can drive."""
    modes, limits, count = Modes.of(start, FLICKED_MODES), cell.limits, start.held.count
    directions = modes.participation.reshape(-1, count, 6) * [0, 0, 0, 1, 1, 1]
    strengths = np.linalg.norm(directions, axis=2).sum(axis=1)
    for mode in np.argsort(-strengths / modes.frequencies)[:FLICKS]:
        period = 2 * np.pi / modes.frequencies[mode]
        duration = float(np.clip(FLICK_PERIODS * period, *FLICK_TIMES))
        way = directions[mode] / max(np.linalg.norm(directions[mode], axis=1).max(), 1e-12)
        carried = start.shape.node_jacobians[:, 3:] @ start.sensitivity[0] @ way.ravel()
        gain = max(np.linalg.norm(carried, axis=1).max(), 1.0)
        brisk = min(
            limits.speed * duration / PEAK_SPEED,
            limits.acceleration * duration**2 / PEAK_ACCELERATION,
        )
        size = min(GENTLENESS * brisk, WIDEST_FLICK) / gain
        options = (around.reach(share * size * way) for share in (1, -1, 0.5, -0.5))
        if rest := next(filter(None, options), None):
            # With no leeway the damping has no say, and the swing runs its course.
            pins = [
                {"grasp": i, "box": {"min": point, "max": point}, "max_turn": (0, 0, 0)}
                for i, point in enumerate(rest.grasp_poses[:, :3, 3])
            ]
            goal = _goal_of(rest).replace(duration=duration, grasp_limits=pins)
            yield Step(goal, rest, float(np.clip(WATCHED_PERIODS * period, *WATCH_TIMES)))
