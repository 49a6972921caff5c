"""Seeded planning problems that are known to have a solution."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, cycle

import numpy as np
from numpy.random import Generator

from dlo_core.arrays import Array
from dlo_core.poses import quaternion_of
from dlo_franka.arm import home_equilibrium
from dlo_model import (
    Cell,
    Equilibrium,
    Goal,
    Grasp,
    Obstacle,
    Rod,
    Target,
    load_cable,
    load_cell,
    solve_statics,
)
from dlo_planner import Planner
from dlo_planner.limits import Scene
from dlo_planner.paths import Blocked, trace
from dlo_planner.space import ConfigurationSpace, GraspConfiguration

CABLES = ("DLO1", "DLO2", "DLO3")


@dataclass(frozen=True)
class Problem:
    """``cell`` is ``None`` where the grasps move freely, with no arms."""

    cell: Cell | None
    planner: Planner
    start: Equilibrium
    goal: Goal


def feasible_goals(seed: int) -> Iterator[Problem]:
    """One to three targets on a random equilibrium, for each cable with and without arms."""
    random = np.random.default_rng(seed)
    setups = [setup(cable) for cable in CABLES for setup in (_with_arms, _without_arms)]
    for cell, planner, start in cycle(setups):
        targets = _targets_on(_random_hold(_scene(planner, start), random), random)
        yield Problem(cell, planner, start, Goal(targets=targets))


def position_goals(cell: Cell, seed: int) -> Iterator[Goal]:
    """One target anywhere along the cable, on a random equilibrium of a cell."""
    random = np.random.default_rng(seed)
    scene = _scene(Planner.for_cell(cell), home_equilibrium(cell))
    while True:
        yield Goal(targets=(_target_on(_random_hold(scene, random), random.uniform(0.2, 0.8)),))


def blocked_goals(seed: int) -> Iterator[Problem]:
    """A sphere, capsule or box on the cable's direct way, and clear of a hidden detour."""
    random = np.random.default_rng(seed)
    setups = [_with_arms(cable) for cable in CABLES]
    for index in count():
        cell, planner, start = setups[index % len(setups)]
        shape = ("sphere", "capsule", "box")[index // len(setups) % 3]
        while (goal := blocked_goal(planner, start, shape, random)) is None:
            pass
        yield Problem(cell, planner, start, goal)


def _with_arms(cable: str) -> tuple[Cell | None, Planner, Equilibrium]:
    cell = load_cell().replace(cable=load_cable(cable))
    return cell, Planner.for_cell(cell), home_equilibrium(cell)


def _without_arms(cable: str) -> tuple[Cell | None, Planner, Equilibrium]:
    rod = Rod(cable)
    level = [Grasp(0, (0, 0, 0)), Grasp(1, (0.8 * rod.cable.length, 0, 0))]
    return None, Planner(), solve_statics(rod, level)


def _scene(planner: Planner, start: Equilibrium, obstacles: tuple[Obstacle, ...] = ()) -> Scene:
    joints = np.array([arm.home for arm in planner.arms]).reshape(start.held.count, -1)
    return Scene(ConfigurationSpace(start, planner.arms, joints, ()), planner.limits, obstacles)


def _reachable(scene: Scene, near: GraspConfiguration, x: Array) -> GraspConfiguration | None:
    config = scene.space.move(near, x, halvings=5)
    return config if config and scene.limits.margins(config).min() > 0.5 else None


def _random_hold(scene: Scene, random: Generator) -> GraspConfiguration:
    """Each grasp moves by up to 15% of the length along each axis, and turns by up to 0.6 rad."""
    space = scene.space
    while True:
        config = _reachable(
            scene, space.start, space.scale * random.uniform(-1, 1, len(space.scale))
        )
        if config and not isinstance(trace(scene, [space.start, config]), Blocked):
            return config


def _targets_on(config: GraspConfiguration, random: Generator) -> tuple[Target, ...]:
    kinds = random.choice(
        ["position", "tangent", "orientation"], random.integers(1, 4), p=[0.6, 0.2, 0.2]
    )
    return tuple(_target_on(config, random.uniform(0, 1), kind) for kind in kinds)


def _target_on(config: GraspConfiguration, s: float, kind: str = "position") -> Target:
    frame = config.space.held.rod.at(config.equilibrium.q, [s]).poses[0]
    turn = {"tangent": frame[:3, 0], "orientation": quaternion_of(frame)}
    return Target(s=s, position=frame[:3, 3]).replace(**{kind: turn[kind]} if kind in turn else {})


def blocked_goal(
    planner: Planner, start: Equilibrium, shape: str, random: Generator
) -> Goal | None:
    scene = _scene(planner, start)
    space = scene.space

    def carried(shift: Array) -> Array:
        rows = space.scale.reshape(-1, space.width) * random.normal(0, 0.15, (2, space.width))
        rows[:, 3:6] += shift
        return rows.ravel()

    shift = random.uniform([-0.08, 0.16, -0.02], [0.08, 0.3, 0.15]) * [1, random.choice([-1, 1]), 1]
    end = _reachable(scene, space.start, carried(shift))
    if end is None:
        return None
    goal = Goal(targets=(_target_on(end, 0.5),))
    direct = planner.plan(start, goal).waypoints
    if not direct:
        return None
    point = start.held.rod.at(direct[len(direct) // 2].q, [random.uniform(0.25, 0.75)]).positions[0]
    obstacles = (_solid(shape, point, random),)
    cluttered = _scene(planner, start, obstacles)
    space = cluttered.space
    end = _reachable(cluttered, space.start, end.x)
    if end is None or cluttered.limits.margins(space.start).min() < 0.5:
        return None
    for _ in range(6):
        offset = carried(random.uniform([-0.2, 0, -0.1], [0.2, 0, 0.3]))
        detour = [_reachable(cluttered, near, near.x + offset) for near in (space.start, end)]
        corners = [space.start, *filter(None, detour), end]
        if len(corners) == 4 and not isinstance(trace(cluttered, corners), Blocked):
            return goal.replace(obstacles=obstacles)
    return None


def _solid(shape: str, position: Array, random: Generator) -> Obstacle:
    sizes: dict[str, dict[str, object]] = {
        "sphere": {"radius": random.uniform(0.02, 0.06)},
        "capsule": {"radius": random.uniform(0.008, 0.03), "length": random.uniform(0.05, 0.3)},
        "box": {"size": random.uniform(0.02, 0.14, 3)},
    }
    placed = {"shape": shape, "position": position, "orientation": random.normal(size=4)}
    return Obstacle.model_validate(placed | sizes[shape])
