"""From a polyline of configurations to a smooth chain of equilibria, checked against every limit."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from dlo_control import minimum_jerk
from dlo_core.arrays import Array
from dlo_model import SAME_SHAPE
from dlo_planner.limits import Scene
from dlo_planner.space import GraspConfiguration

SAMPLE_SPACING = 0.1  # of the space's scale: 1.5% of the cable's length, or 0.06 rad
FEWEST_SAMPLES = 12  # per leg
MOST_SAMPLES = 400
BATCH = 16  # samples whose limits are checked at once
MOST_CHECKS = 10000  # equilibria along one path
SHORTEST_SWEEP = 0.005  # m


@dataclass(frozen=True)
class Blocked:
    """What stopped a path."""

    cause: str


UNSOLVED = Blocked("a point where the cable would snap through or an arm can't follow")


def same_shape(a: GraspConfiguration, b: GraspConfiguration) -> bool:
    """Whether two configurations at one x are the same equilibrium, and not a sag and an arch."""
    held = a.space.held
    step = held.rod.difference(a.equilibrium.q, b.equilibrium.q)
    joints = np.abs(a.joints - b.joints).max(initial=0)
    return max(held.step_size(a.equilibrium.shape, step), joints) < SAME_SHAPE


def trace(
    scene: Scene, corners: Sequence[GraspConfiguration], overlap: float = 0.0
) -> list[GraspConfiguration] | Blocked:
    """Configurations evenly spaced in time, along minimum-jerk legs between ``corners``.

    Each leg starts when the last has ``overlap`` of its time left, which rounds the corner.
    """
    samples = _samples(np.array([corner.x for corner in corners]), scene.space.scale, overlap)
    return trace_through(scene, corners[0], samples, corners[-1])


def trace_through(
    scene: Scene, start: GraspConfiguration, samples: Array, end: GraspConfiguration
) -> list[GraspConfiguration] | Blocked:
    """The configuration at each x of ``samples``, which go from that of ``start`` to that of ``end``."""
    chain, last_evaluation = [start], scene.space.evaluations + MOST_CHECKS
    for first in range(1, len(samples), BATCH):
        xs = samples[first : first + BATCH]
        solved = _continued(chain[-1], xs)
        if first + len(solved) == len(samples) and same_shape(solved[-1], end):
            # It ends on the very configuration that was shown to meet the goal, not on a second
            # solution beside it.
            solved[-1] = end
        scene.limits.margins_of(solved)
        for config in solved:
            if blocked := _hindrance(scene, chain[-1], config, last_evaluation):
                return blocked
            chain.append(config)
        if len(solved) < len(xs):
            return UNSOLVED
    return chain if chain[-1] is end else Blocked("another equilibrium")


def _continued(last: GraspConfiguration, xs: Array) -> list[GraspConfiguration]:
    """The configurations at ``xs``, up to the first that there is none of."""
    configs = [last]
    for x in xs:
        if (config := last.space.move(configs[-1], x)) is None:
            break
        configs.append(config)
    return configs[1:]


def _hindrance(
    scene: Scene,
    last: GraspConfiguration,
    config: GraspConfiguration,
    last_evaluation: int,
    halvings: int = 14,
) -> Blocked | None:
    """At ``config``, or on the way there wherever a body might have skipped an obstacle."""
    margins = scene.limits.margins(config)
    if (spare := margins - scene.limits.floor).min() < 0:
        return Blocked(scene.limits.describe(int(spare.argmin())))
    room = max(scene.room(margins), SHORTEST_SWEEP)
    if room == np.inf or scene.bodies.sweep(last, config) <= room:
        return None
    if not halvings or scene.space.evaluations > last_evaluation:
        return Blocked("a stretch beside an obstacle that is too long to check")
    if (halfway := scene.space.move(last, (last.x + config.x) / 2)) is None:
        return UNSOLVED
    effort = last_evaluation, halvings - 1
    return _hindrance(scene, last, halfway, *effort) or _hindrance(scene, halfway, config, *effort)


def _samples(corners: Array, scale: Array, overlap: float) -> Array:
    legs = np.diff(corners, axis=0)
    lengths = np.abs(legs / scale).max(axis=1)
    durations = np.sqrt(lengths + 0.05)  # equal peak accelerations
    shared = overlap * np.minimum(durations[:-1], durations[1:])
    starts = np.concatenate([[0], np.cumsum(durations[:-1] - shared)])
    total = starts[-1] + durations[-1]
    # A minimum-jerk leg peaks at 15/8 of its mean speed.
    per_leg = np.maximum(15 / 8 * lengths / SAMPLE_SPACING, FEWEST_SAMPLES)
    count = ceil(total * (per_leg / durations).max() - 1e-9)
    times = np.linspace(0, total, min(count, MOST_SAMPLES) + 1)
    return corners[0] + minimum_jerk((times[:, None] - starts) / durations) @ legs
