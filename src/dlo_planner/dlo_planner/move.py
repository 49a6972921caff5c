"""A timed chain of equilibria, and the forces that following it takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dlo_control import resting_spline
from dlo_core.arrays import Array
from dlo_core.kernels import unpack_motion
from dlo_planner.space import GraspConfiguration


@dataclass(frozen=True)
class Move:
    """A ``chain`` of configurations, evenly spaced over ``duration`` s."""

    chain: Sequence[GraspConfiguration]
    duration: float

    @property
    def dt(self) -> float:
        return self.duration / (len(self.chain) - 1)

    @cached_property
    def forces(self) -> Array:
        """The generalised force of the cable's inertia and viscosity at each inner configuration.

        The motion is that of the :class:`Trajectory` through them.
        """
        rod = self.chain[0].space.held.rod
        q = np.array([config.equilibrium.q for config in self.chain])
        if rod.base_dofs:  # q and -q are one rotation
            flips = (q[1:, :4] * q[:-1, :4]).sum(axis=1) < 0
            q[1:, :4] *= np.cumprod(np.where(flips, -1.0, 1.0))[:, None]
        motions = unit_spline(len(q))[1:, :0:-1] @ q * [[1], [1 / self.dt], [2 / self.dt**2]]
        forces = []
        for config, motion in zip(self.chain[1:], motions, strict=False):
            if rod.base_dofs:
                motion[1:, 1:7] = unpack_motion(motion[:, :7].copy())[1]
            forces.append(config.equilibrium.shape.motion_force(*motion[1:, -rod.dofs :]))
        return np.array(forces)

    @property
    def wrenches(self) -> Array:
        """The grasps' share of those, as the controller splits them: the elastic rod bears the rest."""
        held = self.chain[0].space.held
        elastic, still = held.rod.stiffness_matrix, np.zeros(6 * held.count)
        shares = [
            held.respond(config.equilibrium.shape, elastic, -force, still)[1]
            for config, force in zip(self.chain[1:], self.forces, strict=False)
        ]
        return np.reshape(shares, (-1, held.count, 6))


@lru_cache(maxsize=8)
def unit_spline(count: int) -> Array:
    """The cubics (intervals, 4, count) that a controller lays through each of ``count`` samples."""
    return resting_spline(np.eye(count), 1.0)
