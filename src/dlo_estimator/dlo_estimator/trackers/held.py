"""A cable between measured grasps, with the mechanics as a prior for what markers do not see.

The cable is taken to be in equilibrium, but for the :class:`FilterState` of an extended Kalman filter.
So its shape has the present grasps, and the swing of the markers' time.
Each frame is a warm-started Gauss-Newton step, repeated after a large change.
"""

from collections.abc import Sequence
from math import isnan

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array, inverse, solve
from dlo_core.depth import BIN_S
from dlo_core.formats import floppiness
from dlo_estimator import kernels
from dlo_estimator.depth.sighting import Expectation, Sighting
from dlo_estimator.rig import MeasurementModel
from dlo_estimator.trackers.base import LARGEST_STEP, Tracker
from dlo_estimator.trackers.filter_state import FilterState
from dlo_model import Configuration, Rod

STALE_AFTER, LONGEST_PATH = 0.03, 1.0  # rad, as the crow flies and in all
FLOPPY = 4.0  # the floppiness at which uneven twist is restrained by its own stiffness
ROBUST_PASSES, OUTLIER = 3, 3.0  # the latter in standard deviations
FORECAST_ERROR = 0.3  # of a foreseen step
LINEAR_STEP = 0.15  # rad; a larger one is followed by another


class HeldTracker(Tracker):
    def __init__(self, rig: MeasurementModel, q: Array) -> None:
        super().__init__(rig, q)
        self._state, shape = FilterState(rig), rig.held.at(q)
        wrenches = rig.held.wrenches_for(shape, shape.static_force())
        self._wrenches = rig.held.hold_wrenches(shape, wrenches).ravel()
        self._restraint = _twist_restraint(rig.rod)
        self._bins, self._pasts = shape, np.zeros((rig.cameras, rig.rod.dofs))
        # Since the last factorisation: the sum of the steps, and that of their sizes in rad.
        self._moved, self._path = np.zeros(rig.rod.dofs), np.inf

    @property
    def extra_age(self) -> float:
        """By how much the markers have proved older than they seem, in s."""
        return max(float(self._state.mean[-1 - len(self.rig.s)]), 0.0)

    def camera_errors(self, camera: int) -> Array:
        """Its turn in rad, its shift in m, the share by which its depth is long, and its extra age in s."""
        return self._state.mean[self._state.camera(camera)]

    def predict(self, dt: float, targets: Array, twists: Array) -> None:
        self._state.predict(dt)
        self._targets = self.rig.held.hold_poses(targets)
        self._linearise()
        self.carried = self._by_grasps.dot(twists)

    def expected_markers(self, lag: float, swing: Array) -> tuple[Array, Array]:
        self._past = lag * self.carried
        self._observe()
        return self._expected, kernels.deviations(self._observation, self._state.covariance)

    def expected_bins(
        self, camera: int, eye: Array, moved: Array, swung: Array, forecast: Array, is_sure: bool
    ) -> Expectation:
        """Where a camera at ``eye`` sees the cable, in a frame since which the grasps have ``moved``.

        Since then the shape has also ``swung``. ``forecast`` is a step that the filter is yet to learn of.
        If it ``is_sure`` of that, the cable is nearer than the filter, which knows no swing, would say.
        """
        self._pasts[camera] = self._by_grasps @ moved + swung
        centres, observation = self._observe_bins(camera, eye)
        deviations = kernels.deviations(observation, self._state.covariance)
        centres += (ways := self._bins.jacobians[:, 3:] @ forecast)
        if is_sure:
            ways = np.abs(ways) + np.abs(self._bins.jacobians[:, 3:] @ self._pasts[camera]) / 4
            deviations = np.minimum(deviations, FORECAST_ERROR * np.linalg.norm(ways, axis=1))
        tangents = np.gradient(centres, axis=0, edge_order=2)
        tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
        return Expectation(centres, tangents, deviations)

    def correct(
        self, matched: Array, thorough: bool = False, sightings: Sequence[Sighting] = ()
    ) -> Array:
        rod, state = self.rig.rod, self._state
        seen = not all(isnan(x) for x, _, _ in matched.tolist())
        prior_mean, prior, total = state.mean, state.covariance, np.zeros(dofs := rod.dofs)
        for iteration in range(25 if thorough else 4):
            if iteration:
                self._linearise(is_exact=thorough)
            change, is_updated = prior_mean - state.mean, seen
            if seen:
                if iteration:
                    self._observe()
                change, state.covariance, self.nis, self.misfit = kernels.kalman_update(
                    self._observation, matched - self._expected, change, prior, self.rig.noise
                )
            for sighting in sightings:
                change = self._take(sighting, change, state.covariance if is_updated else prior)
                is_updated = True
            # Each is a step of the shape, and then a change of the wrenches.
            nodes = self._shape.node_jacobians
            swing, step, size = kernels.bounded_step(
                self._settle, self._by_state, change, nodes, rod.cable.length, LARGEST_STEP
            )
            self.q, state.mean = rod.integrate(self.q, step[:dofs]), state.mean + change
            self._wrenches += step[dofs:]
            self._moved += step[:dofs]
            self._path += np.inf if thorough else size
            total += swing[:dofs]
            if size < (1e-3 if thorough else LINEAR_STEP):
                break
        else:
            self.nis = np.inf
        return total

    def uncertainty(self) -> float:
        return max(kernels.deviations(self._node_jacobians, self._state.covariance).tolist())

    def _take(self, sighting: Sighting, offset: Array, prior: Array) -> Array:
        """Update by a sighting a few times over: a bin that the others contradict then counts for little."""
        found, (centres, observation) = (
            sighting.found,
            self._observe_bins(sighting.camera, sighting.eye),
        )
        weights = sighting.weights[found]
        rows, gaps = weights @ observation[found], (sighting.points - centres)[found]
        misses, trust = np.einsum("kij,kj->ki", weights, gaps), np.ones((len(rows), 1))
        for _ in range(ROBUST_PASSES):
            change, self._state.covariance, _, _ = kernels.kalman_update(
                trust[..., None] * rows, trust * misses, offset, prior, 1.0
            )
            left = ((misses - rows @ change) ** 2).sum(axis=1, keepdims=True)
            trust = 1 / (1 + left / (OUTLIER**2 * max(np.median(left), 1.0)))
        return change

    def _observe_bins(self, camera: int, eye: Array) -> tuple[Array, Array]:
        """The bins' centres as a camera sees them, and their (bins, 3, states) Jacobian."""
        if self._bins.q is not self._shape.q:
            self._bins = Configuration(self.rig.rod, self._shape.q, BIN_S)
        moves, dofs, own = (
            self._bins.jacobians[:, 3:],
            self.rig.rod.dofs,
            self._state.camera(camera),
        )
        centres = self._bins.positions + moves @ (self._settle[:dofs] - self._pasts[camera])
        observation, rays = moves @ self._by_state[:dofs], centres - eye
        errors = observation[..., own]
        errors[..., :3], errors[..., 3:6] = -poses.skew(rays), np.eye(3)
        errors[..., 6], errors[..., 7] = rays, -moves @ self.carried
        return centres + errors @ self._state.mean[own], observation

    def _linearise(self, is_exact: bool = False) -> None:
        """Find the step to equilibrium. Its Jacobians are renewed only once the shape has moved."""
        self._shape = shape = self.rig.held.at(self.q)
        if self._is_stale(shape):
            self._factorise(shape, is_exact)
        self._settle = kernels.settling_step(
            self._inverse,
            self._state.push(shape),
            shape.static_force(),
            shape.poses,
            shape.jacobians,
            self._wrenches,
            self._targets,
        )

    def _is_stale(self, shape: Configuration) -> bool:
        """Noise must seldom renew the Jacobians. If they follow it, the state drifts one way."""
        if STALE_AFTER < self._path < LONGEST_PATH:
            return self.rig.held.step_size(shape, self._moved) > STALE_AFTER
        return self._path > STALE_AFTER

    def _factorise(self, shape: Configuration, is_exact: bool) -> None:
        held, dofs, wrenches = self.rig.held, self.rig.rod.dofs, self._balanced(shape)
        stiffness = held.tangent_stiffness(shape, wrenches, self._state.node_forces())
        stiffness.flat[:: dofs + 1] += 0.0 if is_exact else self._restraint
        self._inverse = np.ascontiguousarray(inverse(held.kkt_matrix(shape, stiffness)))
        self._by_grasps = self._inverse[:dofs, dofs : dofs + 6 * held.count].copy()
        self._moved, self._path = np.zeros(dofs), 0.0
        self._by_state = self._inverse @ self._state.unit_pushes(shape).T
        self._node_jacobians = shape.node_jacobians[::3, 3:] @ self._by_state[:dofs]

    def _balanced(self, shape: Configuration) -> Array:
        """The holds' wrenches, with the last made to bear the present load.

        Any left over would act through the whole cable's lever, and spoil the stiffness in twist.
        """
        wrenches, carrying = self._wrenches.copy(), self.rig.held.hold_matrix(shape)[:6]
        spare = shape.static_force()[:6] - self._state.push(shape)[:6] - carrying @ wrenches
        wrenches[-6:] += solve(carrying[:, -6:], spare)
        return wrenches.reshape(-1, 6)

    def _observe(self) -> None:
        shape, step = self._shape, self._settle[: len(self._past)] - self._past
        self._expected, self._observation = kernels.observe(
            shape.poses,
            shape.jacobians,
            self.rig.offsets,
            step,
            self.carried,
            self._by_state,
            self._state.mean,
        )


def _twist_restraint(rod: Rod) -> Array:
    """A stiffness that shortens the steps of uneven twist, and changes no equilibrium.

    In a floppy cable the least error of an old Jacobian outweighs the twist's own, and the steps diverge.
    """
    slack = floppiness(rod.cable, float(np.linalg.norm(rod.gravity)), rod.cable.length) / FLOPPY
    is_uneven = np.pad((rod.grid.component == 0) & (rod.grid.degree > 0), (rod.base_dofs, 0))
    return slack**3 * is_uneven * rod.stiffness
