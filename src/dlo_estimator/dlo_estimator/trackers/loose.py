"""A cable seen by its markers alone: the shape of least energy, tied to each marker by a spring.

Nothing is known of what holds the cable, so the markers' springs do. Their stiffness and the
cable's stretch are set in units of its bending stiffness, so rough material figures are enough:
those decide only how much it sags between markers.
"""

from contextlib import suppress

import numpy as np

from dlo_core.arrays import Array, Cholesky
from dlo_core.errors import ConvergenceError
from dlo_estimator import association
from dlo_estimator.rig import MeasurementModel
from dlo_estimator.trackers.base import LARGEST_STEP, Tracker
from dlo_model import Configuration

# Markers that sit off the centreline draw apart as the cable bends, as if it stretched.
STRETCH_PER_PLACEMENT = 6.0  # the spread of its length, for a spread in bending of 1 rad
BEND_SPREAD = 0.3  # rad by which a real cable departs from its model
HIDDEN_PLAY = 0.02  # m, of the spring that steadies a hidden marker where it was
HEAVY = 300.0  # the weight, in EI / L², from which it sets the scale of energy
ROLL_DAMPING = 0.3
CONVERGED_STEP = 0.02  # rad; what is left is its square
LARGEST_MISFIT, LARGEST_STRETCH = 0.05, 0.15  # of the length, which may be known only roughly


class LooseTracker(Tracker):
    def __init__(self, rig: MeasurementModel, q: Array) -> None:
        super().__init__(rig, q)
        rod, cable, grid = rig.rod, rig.rod.cable, rig.rod.grid
        weight = cable.mass * np.linalg.norm(rod.gravity)
        self._unit = unit = max(cable.stiffness[1] / cable.length, weight * cable.length / HEAVY)
        play = STRETCH_PER_PLACEMENT * max(rig.placement, 1e-9)
        eased = np.minimum(rod.stiffness[6:], unit * cable.length * grid.squared_norms / play**2)
        self._stiffness = np.pad(np.where(grid.component == 3, eased, rod.stiffness[6:]), (6, 0))
        self._lengthening = grid.squared_norms * ((grid.component == 3) & (grid.degree == 0))
        self._most_stretch = LARGEST_STRETCH * cable.length + play
        self._damping = np.pad([ROLL_DAMPING * unit] * 3, (0, rod.dofs - 3))
        self._forces = np.zeros((len(rig.s), 3))
        self._hessian: Cholesky | None = None
        self._take(rig.held.at(q))

    def predict(self, dt: float, targets: Array, twists: Array) -> None:
        pass

    def expected_markers(self, lag: float, swing: Array) -> tuple[Array, Array]:
        return self._positions, np.full(len(self._positions), np.inf)

    def correct(self, matched: Array, thorough: bool = False) -> Array:
        """A hidden marker goes on pulling as it did, so that the shape does not jump."""
        rig, start, hidden = self.rig, self.q, np.isnan(matched[:, :1])
        if hidden.all():
            return np.zeros(rig.rod.dofs)
        before = self._shape, self._forces, self._hessian
        self._anchors, self._kept = (
            np.where(hidden, self._positions, matched),
            hidden * self._forces,
        )
        tangents = self._shape.poses[rig.held.count :, :3, :1]
        along = tangents * tangents.transpose(0, 2, 1)
        across = np.hypot(rig.noise, rig.placement)
        springs = along / rig.noise**2 + (np.eye(3) - along) / across**2
        self._springs = self._unit * np.where(
            hidden[..., None], np.eye(3) / HIDDEN_PLAY**2, springs
        )
        for _ in range(40 if thorough else 10):
            if self._descend() < (CONVERGED_STEP / 10 if thorough else CONVERGED_STEP):
                break
        misses = (self._anchors - self._positions)[~hidden[:, 0]]
        self.misfit = float(np.sqrt(3 * np.mean(misses**2)))
        self.nis = (self._spring_energy() + self._strain_energy()) / (self._unit * len(misses))
        self.fits = (
            self.misfit < LARGEST_MISFIT * rig.rod.cable.length
            and abs(self._lengthening @ self.q[7:]) < self._most_stretch
        )
        if not self.fits:
            shape, self._forces, self._hessian = before
            self._take(shape)
        return rig.rod.difference(self.q, start)

    def is_borne_out(self, points: Array, labels: association.Labels) -> bool:
        """Any three points fit some cable. With no grasps to gainsay that, the others must agree."""
        trial, gates = (
            LooseTracker(self.rig, self.q),
            np.full(len(self.rig.s), self.rig.rod.cable.length),
        )
        with suppress(ConvergenceError):
            trial.correct(association.match(points, labels, self._positions, gates))
            return self.fits and trial.fits
        return False

    def uncertainty(self) -> float:
        if self._hessian is None:
            return self.rig.rod.cable.length
        rows = self._shape.node_jacobians[:, 3:].reshape(-1, self.rig.rod.dofs).T
        compliances = (rows * self._hessian.solve(rows)).sum(axis=0).reshape(-1, 3).sum(axis=1)
        return BEND_SPREAD * float(self._unit * compliances.max()) ** 0.5

    def _take(self, shape: Configuration) -> None:
        self._shape, self.q = shape, shape.q
        self._positions, self._jacobians = self.rig.markers_of(shape)

    def _pulls(self, misses: Array) -> Array:
        return self._kept + (self._springs @ misses[..., None])[..., 0]

    def _spring_energy(self) -> float:
        misses = self._anchors - self._positions
        return float(np.sum(misses * (self._pulls(misses) + self._kept))) / 2

    def _strain_energy(self) -> float:
        return float(self._stiffness[6:] @ self.q[7:] ** 2) / 2

    def _energy(self) -> float:
        return self._spring_energy() + self._strain_energy() + self._shape.gravitational_energy()

    def _descend(self) -> float:
        """Take one Newton step downhill, and give its size in rad."""
        held, shape, before = self.rig.held, self._shape, self._energy()
        misses, rows = self._anchors - self._positions, self._jacobians.reshape(-1, held.rod.dofs)
        force = self._pulls(misses).ravel() @ rows - shape.gravity_force()
        force[6:] -= self._stiffness[6:] * self.q[7:]
        convex = rows.T @ (self._springs @ self._jacobians).reshape(rows.shape)
        convex += np.diag(self._stiffness + self._damping)
        applied = np.pad(self._forces, ((held.count, 0), (3, 0)))
        geometric = shape.tangent_stiffness(applied) - held.rod.stiffness_matrix
        try:
            self._hessian = Cholesky(convex + (geometric + geometric.T) / 2)
        except ConvergenceError:
            self._hessian = Cholesky(convex)
        step = self._hessian.solve(force)
        size = held.step_size(shape, step)
        self._forces = self._pulls(misses - self._jacobians @ step)
        step *= LARGEST_STEP / max(size, LARGEST_STEP)
        for _ in range(4):
            self._take(held.at(held.rod.integrate(shape.q, step)))
            # A turn draws the stiff springs out for a step, so a modest rise is let through.
            if self._energy() < before + 30 * self._unit:
                break
            step /= 2
        return size
