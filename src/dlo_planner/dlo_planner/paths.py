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
MOST_CHECKS = 10000  # equilibria along one path
SHORTEST_SWEEP = 0.005  # m


@dataclass(frozen=True)
class Blocked:
    """What stopped a path."""

    cause: str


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
    for x in samples[1:]:
        config = _advance(scene, chain[-1], x, last_evaluation)
        if isinstance(config, Blocked):
            return config
        chain.append(config)
    if not same_shape(chain[-1], end):
        return Blocked("another equilibrium")
    # It ends on the very configuration that was shown to meet the goal, not on a second solution beside it.
    return [*chain[:-1], end]


def _advance(
    scene: Scene, last: GraspConfiguration, x: Array, last_evaluation: int, halvings: int = 14
) -> GraspConfiguration | Blocked:
    """The configuration at ``x``, checked on the way too wherever a body might have skipped an obstacle."""
    config = scene.space.move(last, x)
    if config is None:
        return Blocked("a point where the cable would snap through or an arm can't follow")
    margins = scene.limits.margins(config)
    if (spare := margins - scene.limits.floor).min() < 0:
        return Blocked(scene.limits.describe(int(spare.argmin())))
    if scene.bodies.sweep(last, config) <= max(scene.room(margins), SHORTEST_SWEEP):
        return config
    if not halvings or scene.space.evaluations > last_evaluation:
        return Blocked("a stretch beside an obstacle that is too long to check")
    halfway = _advance(scene, last, (last.x + x) / 2, last_evaluation, halvings - 1)
    if isinstance(halfway, Blocked):
        return halfway
    return _advance(scene, halfway, x, last_evaluation, halvings - 1)


def _samples(corners: Array, scale: Array, overlap: float) -> Array:
    legs = np.diff(corners, axis=0)
    lengths = np.abs(legs / scale).max(axis=1)
    durations = np.sqrt(lengths + 0.05)  # equal peak accelerations
    shared = overlap * np.minimum(durations[:-1], durations[1:])
    starts = np.concatenate([[0], np.cumsum(durations[:-1] - shared)])
    total = starts[-1] + durations[-1]
    # A minimum-jerk leg peaks at 15/8 of its mean speed.
    per_leg = np.maximum(15 / 8 * lengths / SAMPLE_SPACING, FEWEST_SAMPLES)
    times = np.linspace(0, total, min(ceil(total * (per_leg / durations).max()), MOST_SAMPLES) + 1)
    return corners[0] + minimum_jerk((times[:, None] - starts) / durations) @ legs
