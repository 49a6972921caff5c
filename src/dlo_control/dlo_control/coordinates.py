"""Actuation coordinates on SE(3) x ... x SE(3): the paper's Lemma 1 and Corollary 1."""

from functools import cached_property

import numpy as np

from dlo_control.charts import CHARTS
from dlo_core.arrays import Array, solve
from dlo_core.errors import InputError
from dlo_core.formats import suggestion
from dlo_model import Configuration, Equilibrium


class ActuationCoordinates:
    """θ = (z_1, p_1, ..., z_n, p_n, c_u) around a ``target``, with inputs μ such that u = Ψᵀ μ.

    In these the input matrix is [I 0]ᵀ. The unactuated coordinates are c_u = Nᵀ K q, where N spans
    the motions that leave the grasps still at the target. Methods take a configuration from
    :meth:`at`.

    Args:
        target: Gives the rod, the grasps and the centre of the chart.
        chart: ``rotation_vector`` or ``zyx``.
    """

    def __init__(self, target: Equilibrium, chart: str = "rotation_vector") -> None:
        if chart not in CHARTS:
            raise InputError(f"unknown chart {chart!r}; {suggestion(chart, CHARTS)}")
        if not target.held.count:
            raise InputError("there is no grasp to apply a wrench at")
        self.target, self.held = target, target.held
        self._chart = CHARTS[chart](target.grasp_poses)

    def at(self, q: Array) -> Configuration:
        """The rod in the shape ``q``, with a frame at each grasp."""
        return self.held.at(q)

    def actuated(self, grasp_poses: Array) -> Array:
        """θ_a in rad and m, of (n, 4, 4) ``grasp_poses`` in the world. Further poses may follow them."""
        return self._chart.coordinates(grasp_poses)

    def theta(self, shape: Configuration) -> Array:
        """θ of a ``shape``: the actuated coordinates, then c_u."""
        rod = self.held.rod
        unactuated = self._complement[:, rod.base_dofs :] @ shape.q[-rod.strain_count :]
        return np.concatenate([self.actuated(shape.poses), unactuated])

    def psi(self, actuated: Array) -> Array:
        """Ψ at θ_a = ``actuated``. It maps the grasps' stacked twists, in world axes, to dθ_a/dt."""
        return self._chart.psi(actuated)

    def jacobian(self, shape: Configuration) -> Array:
        """The Jacobian J_c of a ``shape``, with dθ/dt = J_c v."""
        psi = self.psi(self.actuated(shape.poses))
        return np.vstack([psi @ self.held.input_matrix(shape).T, self._complement])

    def psi_rate(self, actuated: Array, rate: Array) -> Array:
        """dΨ/dt at θ_a = ``actuated``, when that changes at ``rate``, in rad/s and m/s."""
        # Differencing the small matrix Ψ spares each chart its second derivative.
        dt = 1e-5 / max(1.0, np.abs(rate).max())
        return (self.psi(actuated + dt * rate) - self.psi(actuated - dt * rate)) / (2 * dt)

    def force(self, shape: Configuration, force: Array) -> Array:
        """J_c⁻ᵀ f: a generalised ``force`` f on a ``shape``, as a force in θ."""
        return solve(self.jacobian(shape).T, force)

    def actuated_force(self, shape: Configuration, force: Array) -> Array:
        """(J_c⁻ᵀ f)_a: the actuated rows of a generalised ``force`` on a ``shape``, in N m and N."""
        return self.force(shape, force)[: 6 * self.held.count]

    def input_matrix(self, shape: Configuration) -> Array:
        """J_c⁻ᵀ A Ψᵀ of a ``shape``, from μ to the force in θ. It is computed rather than assumed."""
        psi = self.psi(self.actuated(shape.poses))
        return self.force(shape, self.held.input_matrix(shape) @ psi.T)

    def wrenches(self, actuated: Array, mu: Array) -> Array:
        """u = Ψᵀ μ for μ = ``mu`` at θ_a = ``actuated``: a row per grasp, in N m and N in world axes."""
        return (mu @ self.psi(actuated)).reshape(-1, 6)

    def efforts(self, actuated: Array, wrenches: Array) -> Array:
        """μ = Ψ⁻ᵀ u for u = ``wrenches`` at θ_a = ``actuated``: the inverse of :meth:`wrenches`."""
        return self._chart.efforts(actuated, wrenches.ravel())

    @cached_property
    def _complement(self) -> Array:
        self.held.require_regular(self.target.shape)
        held, shape = self.held, self.target.shape
        anchors = held.hold_matrix(shape)[:, 6 * held.count :]  # whose poses are unactuated too
        return np.vstack([held.free_motions(shape).T * held.rod.stiffness, anchors.T])
