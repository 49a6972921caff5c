"""An extended Kalman filter that tells a held cable's swing from where it rests.

It reads the tracked shape, which is as old as the markers, and gives the present one. It also
learns the cable's stiffness and viscosity, from the rest and from the swing alike.
"""

from math import exp, log, sqrt

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError
from dlo_core.signals import Swing
from dlo_estimator.kernels import kalman_update
from dlo_estimator.rig import MeasurementModel
from dlo_estimator.swing import kernels
from dlo_estimator.swing.kernels import STIFFNESS, VISCOSITY
from dlo_model import SLOW_MODES, Equilibrium, Modes, node_weights

# Standard deviations at the start.
SWING_SPREAD, OFFSET_SPREAD = 0.002, 0.003  # m
STIFFNESS_SPREAD, VISCOSITY_SPREAD = 0.7, 1.0  # of their logarithms
LARGEST_FACTOR = log(30)
LARGEST_STIFFENING = 0.3  # of the logarithm, between two linearisations
FITTING_STEPS = 20
LARGEST_OFFSET = 0.1  # cable lengths, beyond which the cable must rest in another shape
SURPRISE = 4.5  # standard deviations of a mode's innovation
JOLT_TIME = 0.02  # s in which a surprise has come about
TIMING_ERROR = 0.003  # s between the markers' clock and the arms'
SHORTEST_STEP = 1e-4  # s
_SUM = np.ones(3)  # a product with it costs a fraction of NumPy's sum


class SwingFilter:
    """Starts from the shape ``q``, and the ``rest`` near it of the model, with any stiffness.

    It and its methods raise :class:`ConvergenceError` where the model has no stable rest.
    """

    def __init__(self, rig: MeasurementModel, rest: Equilibrium, q: Array) -> None:
        markers, targets = len(rig.s), rest.grasp_poses
        self._held = rest.held  # for its kinematics, which no stiffness changes
        self._weights = node_weights(self._held).repeat(3)
        self._log_stiffness = log(rest.held.rod.cable.youngs_modulus / rig.rod.cable.youngs_modulus)
        self._was_surprised = False
        self._adopt(
            Modes.of(rest, SLOW_MODES if rig.cameras else min(SLOW_MODES, 2 * markers or 2))
        )
        self._count = count = len(self._modes.frequencies)
        self._mean, self._gap = np.zeros(3 * count + 2), np.zeros(6 * len(targets))
        self._twists, self._grasps = np.zeros_like(self._gap), np.zeros((2, count))
        self.fastest = 0.0
        """The top speed of any point in the swing, in m/s."""
        self._fit_the_stiffness(q, targets)
        frequencies = self._modes.frequencies
        swings = SWING_SPREAD * frequencies[0] / frequencies
        spreads = swings, swings * frequencies, np.full(count, OFFSET_SPREAD)
        self._covariance = np.diag(np.hstack([*spreads, STIFFNESS_SPREAD, VISCOSITY_SPREAD]) ** 2)

    def predict(self, dt: float, targets: Array) -> None:
        """Go on by ``dt`` s, to the grasp poses ``targets``."""
        modes = self._modes
        gap = self._held.gap(modes.rest.shape, targets)
        if dt > SHORTEST_STEP:
            # Poses are far less noisy than a robot's speeds.
            self._twists, self._gap = (gap - self._gap) / dt, gap
            self._grasps = self._by_twists.dot(self._twists).reshape(2, -1)
            kernels.predict(
                self._mean, self._covariance, self._rows, self._grasps, self._stiffening, dt
            )
        if modes.are_stale(gap, self._stiffening):
            self._relinearise(targets)

    def correct(self, q: Array, lag: float, noise: float) -> tuple[Array, Swing]:
        """The present shape and its swing, from the tracked shape ``q``.

        If that has just been measured, ``lag`` s late, ``noise`` is that of a mode in m, and otherwise 0.
        """
        modes, count, seen = self._modes, self._count, self._displacements(q)
        if noise:
            self._measure(seen, lag, noise)
        mean, rod = self._mean, self._held.rod
        swing, rate, offset = mean[:count], mean[count : 2 * count], mean[2 * count : -2]
        if offset.dot(offset) > (LARGEST_OFFSET * rod.cable.length) ** 2:
            raise ConvergenceError("the cable rests far from its model")
        rate = rate - self._grasps[0]
        now = swing + offset + self._stiffening * self._by_stiffness
        amplitudes = modes.amplitudes(swing, rate)
        self.fastest = self._furthest(amplitudes * modes.frequencies)
        return rod.integrate(q, modes.shapes.dot(now - seen)), Swing(
            modes.shapes.dot(swing),
            modes.shapes.dot(rate),
            self._furthest(amplitudes),
            exp(mean[STIFFNESS]),
            exp(mean[VISCOSITY]),
        )

    def _furthest(self, amplitudes: Array) -> float:
        """The most that modes of these ``amplitudes`` add up to, at any node."""
        reach = self._reach.dot(amplitudes)
        return sqrt(max((reach * reach).reshape(-1, 3).dot(_SUM).tolist()))

    @property
    def _stiffening(self) -> float:
        """How far the state's log stiffness is above that of the modes."""
        return float(self._mean[STIFFNESS]) - self._log_stiffness

    def _displacements(self, q: Array) -> Array:
        """Of each mode, from the model's rest between the present grasps."""
        rod = self._held.rod
        positions = rod.kernel_poses(rod.checked_q(q))[:, :3, 3].ravel()
        return self._by_positions.dot(positions) - self._origin - self._by_gap.dot(self._gap)

    def _measure(self, seen: Array, lag: float, noise: float) -> None:
        """One surprise may be a stray point. A second is a blow, of which the model knew nothing."""
        mean, count = self._mean, self._count
        expected, jacobian = kernels.observe(
            mean, self._rows, self._grasps[0], self._by_stiffness, self._stiffening, float(lag)
        )
        speeds = mean[count : 2 * count]
        noise = sqrt(noise**2 + TIMING_ERROR**2 * speeds.dot(speeds))
        misfits = seen - expected
        variances = jacobian.dot(self._covariance).dot(jacobian.T).diagonal().tolist()
        is_surprised = any(
            misfit**2 > SURPRISE**2 * (variance + noise**2)
            for misfit, variance in zip(misfits.tolist(), variances, strict=True)
        )
        was_surprised, self._was_surprised = self._was_surprised, is_surprised
        if is_surprised and not was_surprised:
            return
        if is_surprised:
            jolt = np.hstack([misfits, misfits / JOLT_TIME, 0.1 * misfits, 0.0, 0.0])
            self._covariance += np.diag(jolt**2)
        change, self._covariance, _, _ = kalman_update(
            jacobian[None], misfits[None], np.zeros(len(mean)), self._covariance, noise
        )
        mean += change
        for factor in (STIFFNESS, VISCOSITY):
            mean[factor] = min(max(mean[factor], -LARGEST_FACTOR), LARGEST_FACTOR)

    def _fit_the_stiffness(self, q: Array, targets: Array) -> None:
        """By Gauss-Newton, as the filter's one linear step would not get far."""
        prior = (OFFSET_SPREAD / STIFFNESS_SPREAD) ** 2
        for _ in range(FITTING_STEPS):
            slope = self._by_stiffness
            pull = slope @ self._displacements(q) - prior * self._log_stiffness
            step = _bounded(pull / (slope @ slope + prior))
            if abs(step) < 0.01 or abs(self._log_stiffness + step) > LARGEST_FACTOR:
                break
            self._adopt(self._modes.moved_to(targets, step))
            self._log_stiffness += step
        self._mean[STIFFNESS] = self._log_stiffness

    def _relinearise(self, targets: Array) -> None:
        """Carry the state over to new modes, as the same displacements and speeds of the nodes."""
        old, count = self._modes, self._count
        step = _bounded(self._stiffening)
        self._adopt(new := old.moved_to(targets, step))
        self._log_stiffness += step
        turn = new.fields @ old.fields.T
        transform = np.eye(len(self._mean))
        for first in range(0, 3 * count, count):
            transform[first : first + count, first : first + count] = turn
        self._mean = transform @ self._mean
        self._covariance = transform @ self._covariance @ transform.T
        carried = old.field_of(old.rest.sensitivity[0] @ self._twists[:, None])[:, 0]
        self._mean[count : 2 * count] += new.fields @ carried - turn @ self._grasps[0]
        self._gap = self._held.gap(new.rest.shape, targets)
        self._grasps = self._by_twists.dot(self._twists).reshape(2, -1)

    def _adopt(self, modes: Modes) -> None:
        rest, self._modes = modes.rest, modes
        self._rows = np.array([modes.frequencies, modes.damping, modes.elastic_shares])
        self._by_positions = modes.fields * self._weights
        self._origin = self._by_positions.dot(rest.shape.node_positions.ravel())
        steps = np.column_stack([rest.sensitivity[0], modes.stiffening[0]])
        derivatives = modes.fields @ modes.field_of(steps)
        self._by_gap, self._by_stiffness = derivatives[:, :-1].copy(), derivatives[:, -1].copy()
        self._by_twists = np.vstack([self._by_gap, modes.drag])
        self._reach = np.abs(modes.node_moves).reshape(-1, len(modes.frequencies))


def _bounded(stiffening: float) -> float:
    return float(min(max(stiffening, -LARGEST_STIFFENING), LARGEST_STIFFENING))
