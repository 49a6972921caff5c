"""Many configurations as arrays, so that NumPy's overhead is paid once for a whole path."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dlo_core.arrays import Array
from dlo_franka import CAPSULE_ENDS, CAPSULE_LINKS
from dlo_planner.space import GraspConfiguration


class Stack:
    """Each array's first axis runs over the ``configs``. For an arm's, the second runs over the arms."""

    def __init__(self, configs: Sequence[GraspConfiguration]) -> None:
        self.configs, self.arms = configs, configs[0].space.arms
        self.q = np.array([config.equilibrium.q for config in configs])
        self.wrenches = np.array([config.equilibrium.wrenches for config in configs])
        self.joints = np.array([config.joints for config in configs])

    def __len__(self) -> int:
        return len(self.configs)

    @cached_property
    def lines(self) -> Array:
        """The cable's points at the stations."""
        return np.array([config.line for config in self.configs])

    @cached_property
    def grasp_points(self) -> Array:
        return np.array([config.equilibrium.grasp_poses for config in self.configs])[..., :3, 3]

    @cached_property
    def arm_jacobians(self) -> Array:
        return np.array([config.arm_jacobians for config in self.configs])

    @cached_property
    def resting_torques(self) -> Array:
        """Of each arm's own weight and the cable's wrench."""
        weights = [
            [arm.gravity_torque(joints) for arm, joints in zip(self.arms, row, strict=True)]
            for row in self.joints
        ]
        return weights + self.torques_of(self.wrenches)

    def torques_of(self, wrenches: Array) -> Array:
        return (wrenches[..., None, :] @ self.arm_jacobians)[..., 0, :]

    @cached_property
    def segments(self) -> Array:
        """The (configs, bodies, 2, 3) ends of the capsules, in the order of :class:`Bodies`."""
        lines, grasps = self.lines[:, :, None], self.grasp_points[:, :, None]
        parts = [np.concatenate([lines[:, :-1], lines[:, 1:]], axis=2), grasps.repeat(2, axis=2)]
        if self.arms:
            links = np.array([config.link_poses for config in self.configs])
            ends = CAPSULE_ENDS @ links[:, :, CAPSULE_LINKS, :3].swapaxes(3, 4)
            parts.append(ends.reshape(len(self), -1, 2, 3))
        return np.concatenate(parts, axis=1)


def lengths(vectors: Array) -> Array:
    """Along the last axis. If that is short, it is several times as fast as NumPy's norm."""
    return np.sqrt(np.einsum("...k,...k->...", vectors, vectors))
