"""The paper's estimator: gradient descent on the misfit of markers and grasps, with no mechanics."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from dlo_core.arrays import Array, Cholesky
from dlo_estimator.rig import MeasurementModel
from dlo_estimator.trackers.base import Tracker

MOST_STEPS, MOST_NEWTON_STEPS = 200, 12
TURN_WEIGHT = 0.1  # of the length, per rad
REGULARISATION = 1e-3  # of the length per rad of bending, which picks among shapes that fit


class DescentTracker(Tracker):
    def predict(self, dt: float, targets: Array, twists: Array) -> None:
        self._targets = targets

    def expected_markers(self, lag: float, swing: Array) -> tuple[Array, Array]:
        return self.rig.markers_of(self.rig.held.at(self.q))[0], np.full(len(self.rig.s), np.inf)

    def correct(self, matched: Array, thorough: bool = False) -> Array:
        """Fit to within the markers' noise. A ``thorough`` fit, for a first shape, is by Newton."""
        start, steps = self.q, MOST_NEWTON_STEPS if thorough else MOST_STEPS
        if len(self._targets) or not np.isnan(matched).all():
            for q, misfit in islice(
                iterates(self.rig, start, matched, self._targets, thorough), steps
            ):
                self.q, self.misfit = q, misfit
                if misfit < self.rig.noise:
                    break
        self.nis = (self.misfit / np.hypot(self.rig.noise, self.rig.placement)) ** 2
        return self.rig.rod.difference(self.q, start)

    def uncertainty(self) -> float:
        """The method has no model of its error, so this is only the misfit."""
        return self.misfit


def iterates(
    rig: MeasurementModel, q: Array, matched: Array, targets: Array, newton: bool = False
) -> Iterator[tuple[Array, float]]:
    """Each shape and its RMS misfit in m: of steepest descent, or of damped Gauss-Newton.

    Strains are scaled by their stiffness, and each descent step has its best length. Both favour
    the descent, for which the paper gives no step.
    """
    held, seen, length = rig.held, ~np.isnan(matched[:, 0]), rig.rod.cable.length
    weights = np.tile(np.repeat([TURN_WEIGHT * length, 1.0], 3), held.hold_count)
    metric = rig.rod.stiffness * length / rig.rod.cable.stiffness[1]
    metric[:6] = np.repeat([10.0, 30 / length**2], 3)
    while True:
        shape = held.at(q)
        positions, jacobians = rig.markers_of(shape)
        errors, jacobian = (
            (matched - positions)[seen].ravel(),
            jacobians[seen].reshape(-1, len(metric)),
        )
        if len(targets):
            errors = np.append(errors, weights * held.hold_gap(shape, targets))
            jacobian = np.vstack([jacobian, weights[:, None] * held.hold_matrix(shape).T])
        yield q, float(3 * (errors @ errors) / len(errors)) ** 0.5
        gradient = errors @ jacobian
        if newton:
            damping = (REGULARISATION * length) ** 2 + errors @ errors
            step = Cholesky(jacobian.T @ jacobian + np.diag(damping * metric)).solve(gradient)
        else:
            step = gradient / metric
            step *= gradient @ step / max(np.sum((jacobian @ step) ** 2), 1e-300)
        q = rig.rod.integrate(q, step)
