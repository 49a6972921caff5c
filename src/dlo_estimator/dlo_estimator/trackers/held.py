"""A cable between measured grasps, with the mechanics as a prior for what markers do not see.

The cable is taken to be in equilibrium, but for some :class:`Unknowns`, which a Kalman filter tracks.
Each frame is a warm-started Gauss-Newton step, repeated after a large change.
"""

from math import isnan

import numpy as np

from dlo_estimator import kernels
from dlo_estimator.rig import Rig
from dlo_estimator.trackers.base import LARGEST_STEP, Tracker
from dlo_estimator.trackers.unknowns import Unknowns
from dlo_model.arrays import Array, inverse
from dlo_model.rod import Configuration

STALE_AFTER, LONGEST_PATH = 0.03, 1.0  # rad, as the crow flies and in all
LINEAR_STEP = 0.15  # rad; a larger one is followed by another
# The swing comes from the markers. Followed back for longer than it is smoothed, it feeds on itself.
LONGEST_SWING = 0.02  # s


class HeldTracker(Tracker):
    def __init__(self, rig: Rig, q: Array) -> None:
        super().__init__(rig, q)
        self._unknowns, shape = Unknowns(rig), rig.held.at(q)
        self._wrenches = rig.held.wrenches_for(shape, shape.static_force()).ravel()
        # Since the last factorisation: the sum of the steps, and that of their sizes in rad.
        self._moved, self._path = np.zeros(rig.rod.dofs), np.inf

    def predict(self, dt: float, targets: Array, twists: Array) -> None:
        self._unknowns.forget(dt)
        self._targets = targets
        self._linearise()
        self.carried = self._by_grasps.dot(twists)

    def expected_markers(self, lag: float, swing: Array) -> tuple[Array, Array]:
        self._past = lag * self.carried + min(lag, LONGEST_SWING) * swing
        self._observe()
        return self._expected, kernels.deviations(self._observation, self._unknowns.covariance)

    def correct(self, matched: Array, thorough: bool = False) -> Array:
        rod, unknowns = self.rig.rod, self._unknowns
        seen = not all(isnan(x) for x, _, _ in matched.tolist())
        prior_mean, prior, total = unknowns.mean, unknowns.covariance, np.zeros(dofs := rod.dofs)
        for iteration in range(25 if thorough else 4):
            if iteration:
                self._linearise()
            change = prior_mean - unknowns.mean
            if seen:
                if iteration:
                    self._observe()
                change, unknowns.covariance, self.surprise, self.misfit = kernels.kalman_update(
                    self._observation, matched - self._expected, change, prior, self.rig.noise
                )
            # Each is a step of the shape, and then a change of the wrenches.
            nodes = self._shape.node_jacobians
            swing, step, size = kernels.bounded_step(
                self._settle, self._by_unknowns, change, nodes, rod.cable.length, LARGEST_STEP
            )
            self.q, unknowns.mean = rod.integrate(self.q, step[:dofs]), unknowns.mean + change
            self._wrenches += step[dofs:]
            self._moved += step[:dofs]
            self._path += np.inf if thorough else size
            total += swing[:dofs]
            if size < (1e-3 if thorough else LINEAR_STEP):
                break
        else:
            self.surprise = np.inf
        return total

    def uncertainty(self) -> float:
        return max(kernels.deviations(self._node_slopes, self._unknowns.covariance).tolist())

    def _linearise(self) -> None:
        """Find the step to equilibrium. Its slopes are renewed only once the shape has moved."""
        self._shape = shape = self.rig.held.at(self.q)
        if self._is_stale(shape):
            self._factorise(shape)
        self._settle = kernels.settling_step(
            self._inverse,
            self._unknowns.push(shape),
            shape.static_force(),
            shape.poses,
            shape.jacobians,
            self._wrenches,
            self._targets,
        )

    def _is_stale(self, shape: Configuration) -> bool:
        """Noise must seldom renew the slopes. If they follow it, the unknowns drift one way."""
        if STALE_AFTER < self._path < LONGEST_PATH:
            return self.rig.held.step_size(shape, self._moved) > STALE_AFTER
        return self._path > STALE_AFTER

    def _factorise(self, shape: Configuration) -> None:
        held, dofs, wrenches = self.rig.held, self.rig.rod.dofs, self._wrenches.reshape(-1, 6)
        stiffness = held.tangent_stiffness(shape, wrenches, self._unknowns.node_forces())
        self._inverse = np.ascontiguousarray(inverse(held.bordered(shape, stiffness)))
        self._by_grasps = self._inverse[:dofs, dofs:].copy()
        self._moved, self._path = np.zeros(dofs), 0.0
        self._by_unknowns = self._inverse @ self._unknowns.unit_pushes(shape).T
        self._node_slopes = shape.node_jacobians[::3, 3:] @ self._by_unknowns[:dofs]

    def _observe(self) -> None:
        shape, step = self._shape, self._settle[: len(self._past)] - self._past
        self._expected, self._observation = kernels.observe(
            shape.poses,
            shape.jacobians,
            self.rig.offsets,
            step,
            self.carried,
            self._by_unknowns,
            self._unknowns.mean,
        )
