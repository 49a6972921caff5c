"""Guesses at a way around obstacles, each as two points: one near the start and one near the goal."""

from collections.abc import Iterator
from itertools import chain, cycle

import numpy as np
from numpy.random import Generator

from dlo_core.arrays import Array
from dlo_planner.bodies import HAND
from dlo_planner.limits import Scene
from dlo_planner.space import GraspConfiguration

Detour = tuple[Array, Array]
REACHES = np.geomspace(0.08, 1.5, 12)  # of the cable's length
DIRECTIONS, KEPT_PER_REACH = 60, 2
SCREENING_STEP = 0.02  # m


def detours(scene: Scene, goal: GraspConfiguration, random: Generator) -> Iterator[Detour]:
    """Carried and random ones by turns, for ever."""
    carried, bent = _carried(scene, goal, random), _bent(scene, goal, random)
    for source in cycle([carried, bent]):
        yield next(chain(source, bent))


def _carried(scene: Scene, goal: GraspConfiguration, random: Generator) -> Iterator[Detour]:
    """Step aside, cross, and step back, with all grasps together. The shortest come first.

    Carrying a cable does not change its shape, so these are screened with no equilibrium solved.
    """
    space, bodies = scene.space, scene.bodies
    carried = [i for i, body in enumerate(bodies.all) if body.link >= HAND]
    first, last = (bodies.segments(config)[carried] for config in (space.start, goal))
    least = bodies.radii[carried] + scene.settings.clearance

    def is_clear(a: Array, b: Array) -> bool:
        steps = min(int(np.abs(b - a).max() / SCREENING_STEP), 100) + 1
        swept = (a + np.linspace(0, 1, steps + 1)[1:, None, None, None] * (b - a)).reshape(-1, 2, 3)
        return all((s.contacts(swept)[:, 0] > np.tile(least, steps)).all() for s in scene.solids)

    for reach in REACHES * space.held.rod.cable.length:
        directions = np.vstack([np.eye(3)[::-1], -np.eye(3), random.normal(size=(DIRECTIONS, 3))])
        kept = 0
        for shift in reach * directions / np.linalg.norm(directions, axis=1)[:, None]:
            corners = (first + shift, last + shift), (first, first + shift), (last, last + shift)
            if kept < KEPT_PER_REACH and all(is_clear(*leg) for leg in corners):
                kept += 1
                offset = np.zeros_like(goal.x)
                offset.reshape(-1, space.width)[:, 3:6] = 1.15 * shift
                yield offset, goal.x + offset


def _bent(scene: Scene, goal: GraspConfiguration, random: Generator) -> Iterator[Detour]:
    """Random offsets from the direct path, which bend the cable and turn the grippers ever more."""
    space, boldness = scene.space, 0.3
    outward = space.origins[:, :3, 3] - space.origins[:, :3, 3].mean(axis=0)
    while True:
        boldness = min(1.0, boldness + 0.015)
        offset = space.scale * random.normal(0, boldness**2 * random.random(), len(goal.x))
        shifts, direction = offset.reshape(-1, space.width)[:, 3:6], random.normal(size=3)
        reach = random.uniform(0.05, 0.1 + 0.6 * boldness) * space.held.rod.cable.length
        shifts += reach * direction / np.linalg.norm(direction)
        shifts += outward * random.normal(0, 0.2 * boldness)  # which lifts or lowers a sag
        first, second = random.choice(np.array([(0.5, 0.5), (0, 1), np.sort(random.random(2))]))
        yield first * goal.x + offset, second * goal.x + offset
