"""The slow modes in which a held cable swings about its rest."""

from dataclasses import dataclass
from functools import cached_property
from math import exp

import numpy as np
from scipy.linalg import lapack

from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError
from dlo_model.equilibrium import Equilibrium, HeldRod

SLOW_MODES = 8
"""How many are tracked, damped and kept still by a move."""
NEWTON_TOLERANCE = 3e-3  # rad; what is left is its square
STALE_TURN, STALE_SHIFT = 0.04, 0.012  # rad and cable lengths, at a grasp
STALE_STIFFNESS = 0.06  # of its logarithm


@dataclass(frozen=True, eq=False)
class Modes:
    """The rod, linearised about ``rest`` with rigid grasps: q = q_rest + S g + Φ η.

    For steps g of the grasps, each mode obeys η̈ + d η̇ + ω² η = -Γ g̈ - Δ ġ. The modes are scaled so
    that Φᵀ M Φ is the cable's mass, which makes each η the RMS displacement along the cable, in m.

    Attributes:
        rest: The equilibrium.
        frequencies: ω, rising, in rad/s.
        shapes: Φ, (dofs, modes).
        projection: Φᵀ M over the mass, which gives the η of a step of q.
    """

    rest: Equilibrium
    frequencies: Array
    shapes: Array
    projection: Array

    @classmethod
    def of(cls, rest: Equilibrium, count: int = SLOW_MODES) -> "Modes":
        """The slowest ``count``. Raises :class:`ConvergenceError` if ``rest`` is not stable."""
        held = rest.held
        free, inertia = held.free_motions(rest.shape), rest.shape.inertia_matrix()
        stiffness, size = free.T @ rest.tangent_stiffness @ free, free.shape[1]
        if not size:
            raise ConvergenceError("the grasps leave the model no way to swing")
        # M is nearly singular, so the eigenvalues are those of 1 / ω².
        periods, vectors, found, _, failed = lapack.dsygvx(
            free.T @ inertia @ free,
            (stiffness + stiffness.T) / 2,
            range="I",
            il=max(size - count, 0) + 1,
            iu=size,
        )
        if failed or periods[0] <= 0:
            raise ConvergenceError("the shape is not stable, so it has no modes")
        frequencies, mass = periods[:found][::-1] ** -0.5, held.rod.cable.mass
        shapes = free @ vectors[:, :found][:, ::-1] * (frequencies * mass**0.5)
        return cls(rest, frequencies, shapes, shapes.T @ inertia / mass)

    @property
    def period(self) -> float:
        """Of the slowest, in s."""
        return float(2 * np.pi / self.frequencies[0])

    @cached_property
    def damping_matrix(self) -> Array:
        """Φᵀ D Φ over the mass, in 1/s."""
        return self._viscous_projection.dot(self.shapes)

    @cached_property
    def damping(self) -> Array:
        """Its diagonal d = 2 ζ ω."""
        return self.damping_matrix.diagonal().copy()

    @cached_property
    def participation(self) -> Array:
        """Γ = Φᵀ M S over the mass: (modes, 6 grasps)."""
        return self.projection @ self.rest.sensitivity[0]

    @cached_property
    def drag(self) -> Array:
        """Δ = Φᵀ D S over the mass: (modes, 6 grasps)."""
        return self._viscous_projection @ self.rest.sensitivity[0]

    @cached_property
    def elastic_shares(self) -> Array:
        """The part of each ω² that goes with the cable's stiffness. Gravity gives the rest."""
        elastic = self.rest.held.rod.stiffness @ self.shapes**2 / self.mass
        return np.minimum(elastic / self.frequencies**2, 1.0)

    @cached_property
    def node_moves(self) -> Array:
        """How far each mode moves each node: (nodes, 3, modes)."""
        return self.rest.shape.node_jacobians[:, 3:] @ self.shapes

    @cached_property
    def fields(self) -> Array:
        """Each mode's displacements of the nodes, (modes, 3 nodes), weighted to be orthonormal.

        Unlike Φ, they can be compared between shapes.
        """
        return np.ascontiguousarray(self.field_of(self.shapes).T)

    @cached_property
    def stiffening(self) -> tuple[Array, Array]:
        """The derivatives of the rest's shape and stacked wrenches by the stiffness's logarithm."""
        rest = self.rest
        forces, still = -rest.shape.elastic_force(), np.zeros(6 * rest.held.count)
        return rest.held.respond(rest.shape, rest.tangent_stiffness, forces, still)

    def field_of(self, steps: Array) -> Array:
        """The weighted displacements (3 nodes, n) that the columns of ``steps`` of q give."""
        return self._weighted_jacobian.dot(steps)

    def amplitudes(self, displacements: Array, rates: Array) -> Array:
        """Of each mode, in m, from its η and η̇."""
        return np.hypot(displacements, rates / self.frequencies)

    def are_stale(self, gap: Array, stiffening: float) -> bool:
        """Whether the grasps' stacked steps, or a change of log stiffness, call for new modes."""
        turn, shift = STALE_TURN, STALE_SHIFT * self.rest.held.rod.cable.length
        for i, step in enumerate(gap.tolist()):
            if abs(step) > (turn if i % 6 < 3 else shift):
                return True
        return abs(stiffening) > STALE_STIFFNESS

    def moved_to(self, targets: Array, stiffening: float = 0.0) -> "Modes":
        """Those with the grasps at nearby ``targets``, and the log stiffness greater by that much.

        Raises :class:`ConvergenceError` if no stable equilibrium lies near.
        """
        rest, held = self.rest, self.rest.held
        move = held.gap(rest.shape, targets)
        step, change = (jacobian @ move for jacobian in rest.sensitivity)
        if stiffening:
            step += stiffening * self.stiffening[0]
            change += stiffening * self.stiffening[1]
            held = held.scaled(exp(stiffening))
        q, wrenches = held.rod.integrate(rest.q, step), rest.wrenches + change.reshape(-1, 6)
        return Modes.of(held.refine(q, targets, wrenches, NEWTON_TOLERANCE), len(self.frequencies))

    @cached_property
    def mass(self) -> float:
        """The cable's, in kg."""
        return self.rest.held.rod.cable.mass

    @cached_property
    def _viscous_projection(self) -> Array:
        return self.shapes.T * (self.rest.held.rod.damping / self.mass)

    @cached_property
    def _weighted_jacobian(self) -> Array:
        linear = self.rest.shape.node_jacobians[:, 3:]
        return (node_weights(self.rest.held)[..., None] * linear).reshape(-1, linear.shape[2])


def node_weights(held: HeldRod) -> Array:
    """The root of each node's share of the cable's mass, (nodes, 1)."""
    masses = held.rod.grid.masses
    return np.sqrt(masses / masses.sum())[:, None]
