"""Postures in which the hands look as if they held a slack cable, by geometry alone."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.optimize import least_squares

from dlo_core.arrays import Array
from dlo_core.formats import Cell
from dlo_core.signals import JOINTS
from dlo_franka import READY, Arm
from dlo_model import HeldRod

SLACK = 0.8  # a span's chord over its length
# Between pinned ends at that chord, a stiff rod and a chain alike leave at about this slope.
SLOPE, SAG = 0.9, 0.27  # rad, and of its length
TAIL_SLOPE = 0.8  # rad below the level, at which a lone hand holds the cable
HEADROOM = 0.15  # m above the table
POSTURE_WEIGHTS = 0.12 * np.array([0.3, 1, 1.5, 1, 1.5, 1, 0.4])  # per rad from READY
JOINT_ROOM = 0.3  # rad


def rough_postures(cell: Cell, held: HeldRod, arms: Sequence[Arm]) -> Iterator[Array]:
    """Ever more (arms, 7) joint angles, each from another first guess. A given `home` stays."""
    random, given = np.random.default_rng(0), np.array([arm.home for arm in arms])
    free = np.repeat([arm.config.home is None for arm in arms], JOINTS).reshape(given.shape)
    lower = np.array([arm.lower + JOINT_ROOM for arm in arms])[free]
    upper = np.array([arm.upper - JOINT_ROOM for arm in arms])[free]

    def filled(angles: Array) -> Array:
        joints = given.copy()
        joints[free] = angles
        return joints

    def residuals(angles: Array) -> Array:
        joints = filled(angles)
        hands = np.array([arm.kinematics(row)[0] for arm, row in zip(arms, joints, strict=True)])
        misses = _misses(cell, held.in_order(hands))
        return np.concatenate([misses, (POSTURE_WEIGHTS * (joints - READY)).ravel()])

    guess = _facing_the_work(cell, arms)
    spread = np.zeros(JOINTS)
    while True:
        first = np.clip((guess + spread * random.normal(size=guess.shape))[free], lower, upper)
        fit = least_squares(residuals, first, bounds=(lower, upper), ftol=1e-3, max_nfev=25)
        yield filled(fit.x)
        spread = np.array([0.6, 0.4, 0.4, 0.4, 0.8, 0.6, 1.8])


def _facing_the_work(cell: Cell, arms: Sequence[Arm]) -> Array:
    """READY, turned toward the middle of the anchors and of where the hands then are."""
    points = [arm.kinematics(arm.home)[0][:3, 3] for arm in arms]
    middle = np.vstack([points, *(one.position for one in cell.anchors.values())]).mean(axis=0)
    joints = np.array([arm.home for arm in arms])
    for arm, row in zip(arms, joints, strict=True):
        x, y, _ = (middle - arm.base[:3, 3]) @ arm.base[:3, :3]
        row[0] = np.arctan2(y, x) / 2
    return joints


def _misses(cell: Cell, holds: list[tuple[float, Array]]) -> Array:
    length, gravity = cell.cable.length, np.array(cell.gravity)
    down = gravity / np.linalg.norm(gravity) if gravity.any() else np.array([0, 0, -1.0])
    (first_s, first), (last_s, last) = holds[0], holds[-1]
    lowest = [first[2, 3] - 0.9 * first_s * length, last[2, 3] - 0.9 * (1 - last_s) * length]
    misses: list[Array] = []
    for (s, start), (next_s, end) in pairwise(holds):
        arc, chord = (next_s - s) * length, (end - start)[:3, 3]
        along = chord / (span := np.linalg.norm(chord) + 1e-9)
        sag = down - along * (along @ down)
        sag /= np.hypot(np.linalg.norm(sag), 0.2)
        ahead, bulge = np.cos(SLOPE) * along, np.sin(SLOPE) * sag
        misses += [
            np.array([6 * (span / arc - SLACK), _twist(start, end)]),
            start[:3, 0] - ahead - bulge,
            end[:3, 0] - ahead + bulge,
        ]
        lowest.append((start[2, 3] + end[2, 3]) / 2 + SAG * arc * sag[2])
    if len(holds) == 1:
        misses.append(np.array([first[:3, 0] @ down - (1 - 2 * first_s) * np.sin(TAIL_SLOPE)]))
    if (table := cell.limits.table_height) is not None:
        misses.append(4 * np.maximum(table + HEADROOM - np.array(lowest), 0))
    return np.concatenate(misses)


def _twist(start: Array, end: Array) -> float:
    """In rad, between two frames that an arc joins: mirrored in its middle, they should agree."""
    normal = start[:3, 0] + end[:3, 0]
    normal /= np.linalg.norm(normal) + 1e-9
    carried = start[:3, 1] - 2 * normal * (normal @ start[:3, 1])
    return float(np.arctan2(carried @ end[:3, 2], carried @ end[:3, 1]))
