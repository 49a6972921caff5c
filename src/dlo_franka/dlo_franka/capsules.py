"""Capsules that stand for an arm's links in clearance checks.

The links' sizes are those of Franka's self-collision volumes (franka_ros, franka_description).
"""

from typing import NamedTuple

import numpy as np


class Capsule(NamedTuple):
    """A segment in the frame of ``link``, thickened by ``radius``. In m."""

    name: str
    link: int
    start: tuple[float, float, float]
    end: tuple[float, float, float]
    radius: float


ARM_CAPSULES = (
    Capsule("base", 0, (-0.09, 0, 0.06), (-0.06, 0, 0.06), 0.06),
    Capsule("link 1", 1, (0, 0, -0.333), (0, 0, -0.05), 0.06),
    Capsule("link 2", 2, (0, 0, -0.06), (0, 0, 0.06), 0.06),
    Capsule("link 3", 3, (0, 0, -0.22), (0, 0, -0.07), 0.06),
    Capsule("link 4", 4, (0, 0, -0.06), (0, 0, 0.06), 0.06),
    Capsule("link 5", 5, (0, 0, -0.31), (0, 0, -0.21), 0.06),
    Capsule("link 5", 5, (0, 0.08, -0.2), (0, 0.08, -0.06), 0.025),
    Capsule("link 6", 6, (0, 0, -0.07), (0, 0, 0.01), 0.05),
    Capsule("link 7", 7, (0, 0, -0.06), (0, 0, 0.08), 0.04),
    Capsule("link 7", 7, (0.039, 0.039, 0.082), (0.046, 0.046, 0.082), 0.03),
    Capsule("hand", 7, (-0.05, -0.05, 0.137), (0.05, 0.05, 0.137), 0.042),
)
CAPSULE_LINKS = np.array([capsule.link for capsule in ARM_CAPSULES])
CAPSULE_ENDS = np.array([[(*c.start, 1), (*c.end, 1)] for c in ARM_CAPSULES], dtype=float)
"""Both ends of each, in the homogeneous coordinates of its link."""
FINGER_ENDS = np.array([(0, 0, 0.137, 1), (0, 0, 0.2104, 1)])
"""From the palm to the TCP, in the frame of link 7. Plans have a sphere there instead."""
CAPSULE_RADII = np.array([*(capsule.radius for capsule in ARM_CAPSULES), 0.012])
"""The fingers' is last."""
