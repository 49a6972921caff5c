"""The part of the cable between its clamps, and its shape from one frame of markers."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from dlo_core import poses
from dlo_core.arrays import Array, solve
from dlo_core.formats import Basis, Cable, floppiness
from dlo_identification.model import MODULI, Model
from dlo_model import Configuration, Rod

STEPS = (0.002, 0.0101)  # s, the shortest and the longest
STEP_PHASE, WAVE_PHASE = 0.2, 0.5  # rad in a step
SPAN_SAMPLES = 48
FIRST_STEPS = 10
LARGEST_SPAN_STEP = 0.5  # rad
MARKER_WEIGHT = 1e3  # per length: so a radian of bending is worth a misfit of length / 1000
CLAMP_WEIGHT = 30.0  # times a marker's


@dataclass(frozen=True)
class End:
    """A free end, or a held one. The cable leaves its clamp at ``marker``, or else at the very end.

    The clamp carries any markers beyond that one.
    """

    held: bool
    marker: int | None = None


Ends = tuple[End, End]
FREE = End(held=False)


def longest_step(cable: Cable, gravity: Array, is_free: bool) -> float:
    """In s. It resolves the slowest bending, and the waves that tension drives, which are explicit."""
    stiffness = cable.stiffness[1:3].min() / cable.inertia[3]
    bending = (3.5 if is_free else 22.4) * np.sqrt(stiffness) / cable.length**2
    waves = np.linalg.norm(gravity) * cable.mass / cable.inertia[3] / np.sqrt(stiffness)
    return float(np.clip(min(STEP_PHASE / bending, WAVE_PHASE / (waves + 1)), *STEPS))


def basis_for(model: Model) -> Basis:
    """Enough for a fit, which runs thousands of simulations."""
    slack = floppiness(model.cable, float(np.linalg.norm(model.gravity)), model.cable.length)
    bending = ceil(np.clip(3 + 1.2 * slack, 8, 22))
    return Basis(twist=4, bending=bending, stretch=1)


@lru_cache(maxsize=32)
def _rod_of(cable: Cable, basis: Basis, gravity: tuple[float, ...]) -> Rod:
    """Most of a fit's models differ only in their moduli, and so share a rod's meshes."""
    return Rod(cable, basis, gravity=gravity)


class Span:
    """A rod whose configurations have a frame at each end, and then one for each marker.

    A ``driven`` one ends at its markers, which locate it, and what bends behind them is lumped
    into a tilt of the outer marker. Any other reaches back to where the bending starts.
    """

    def __init__(self, model: Model, ends: Ends, basis: Basis, driven: bool = False) -> None:
        self.model, cable, arcs = model, model.cable, model.arcs
        back = 0 if driven else 2 * model.give
        first, last = (
            side * cable.length
            if end.marker is None
            else arcs[end.marker] + back * (arcs[-side] - arcs[end.marker])
            for side, end in enumerate(ends)
        )
        self._first, self.length = first, last - first
        s = np.linspace(first, last, 4 * len(cable.rest_curvature) - 3) / cable.length
        masses = [
            lump.replace(s=min(max(place, 0.0), 1.0))
            for lump in cable.masses
            if abs((place := (lump.s * cable.length - first) / self.length) - 0.5) < 0.5 + 1e-9
        ]
        curvature, moduli = cable.rest_strain(s)[:, :3], dict.fromkeys(MODULI, 1.0)
        part = cable.replace(length=self.length, rest_curvature=curvature, masses=masses, **moduli)
        unit = _rod_of(part, basis, tuple(model.gravity))
        self.rod = rod = unit.scaled(cable.youngs_modulus, cable.effective_viscosity)
        inside = np.clip(model.arcs, first, last)
        self.s = (inside - first) / self.length
        self.levers = np.column_stack([model.arcs - inside, model.offsets])
        """From each marker's frame to the marker, in that frame's axes."""
        reach = driven * model.give * self.levers[:, :1] ** 2
        self._tilt = np.zeros((len(self.s), 3, rod.dofs))
        self._tilt[:, 1:, 6:] = rod.grid.strain_basis(self.s)[:, [2, 1]]
        self._tilt *= (reach * [0, 1, -1])[..., None]
        self._stations = (0.0, 1.0, *self.s.tolist())
        held = np.array([end.held for end in ends])
        self._twists = np.append(np.zeros(6), rod.grid.component == 0)
        self._supports = np.zeros((len(self._stations), 6))
        self._supports[:2, 3:] = -np.outer(held / held.sum(), part.mass * model.gravity)

    def at(self, q: Array) -> Configuration:
        return self.rod.at(q, self._stations)

    def observe(self, shape: Configuration) -> tuple[Array, Array]:
        """The markers' positions (markers, 3) and Jacobians (markers, 3, dofs)."""
        rotations = shape.poses[2:, :3, :3]
        levers = np.einsum("kij,kj->ki", rotations, self.levers + self._tilt @ shape.q[1:])
        jacobians = poses.point_jacobians(shape.jacobians[2:], levers) + rotations @ self._tilt
        return shape.positions[2:] + levers, jacobians

    def limited(self, shape: Configuration, step: Array) -> float:
        """The share of ``step`` that is safe to take."""
        return LARGEST_SPAN_STEP / max(
            np.abs(shape.node_jacobians[:, :3] @ step).max(), LARGEST_SPAN_STEP
        )

    def first_shape(self, points: Array, weights: Array, roll: float) -> Array:
        """The ``q`` of an untwisted shape near the ``points`` that are not NaN."""
        q = self.rod.fit(rolled(self._trace(points), roll, roll))
        for _ in range(FIRST_STEPS):
            q = self.through(q, points, weights, {}, heavy=False)
        return q

    def _trace(self, points: Array) -> Array:
        """Untwisted frames, even in s, along a spline."""
        seen = np.flatnonzero(~np.isnan(points[:, 0]))
        arcs, unique = np.unique(self.model.arcs[seen], return_index=True)
        curve = make_interp_spline(arcs, points[seen[unique]], 3, bc_type="natural")
        along = self._first + np.linspace(0, self.length, SPAN_SAMPLES + 1)
        within = np.clip(along, arcs[0], arcs[-1])
        tangents = curve(within, 1) + 1e-12
        tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
        # With y across the cable's plane, recordings that are held alike get the same roll.
        across = np.cross(tangents[:-1], tangents[1:]).sum(axis=0) + np.array([1e-9, 1e-6, 0])
        first = Rotation.align_vectors([tangents[0], across], np.eye(3)[:2], [np.inf, 1])[0]
        frames = np.tile(np.eye(4), (len(along), 1, 1))
        frames[:, :3, :3] = transports(tangents) @ first.as_matrix()
        frames[:, :3, 3] = curve(within) + (along - within)[:, None] * tangents
        return frames

    def through(
        self, q: Array, points: Array, weights: Array, clamps: dict[int, Array], heavy: bool
    ) -> Array:
        """``q`` after a Gauss-Newton step toward the least energy on markers and clamps.

        ``clamps`` has a tangent and a position (2, 3) for some of the ends, 0 and 1. Gravity
        counts if it is ``heavy``, which needs a ``q`` that is near already.
        """
        shape = self.at(q)
        gaps = {}
        for end, (tangent, position) in clamps.items():
            pose = shape.poses[end]
            gaps[end] = np.array([tangent - pose[:3, 0], position - pose[:3, 3]])
        positions, jacobians = self.observe(shape)
        mechanics = self.rod.stiffness_matrix, shape.elastic_force()
        if heavy:
            mechanics = shape.tangent_stiffness(self._supports), shape.static_force()
        step = self._smoothest(shape, jacobians, points - positions, weights, gaps, mechanics)
        return self.rod.integrate(q, step * self.limited(shape, step))

    def velocity(self, q: Array, speeds: Array, weights: Array, still: list[int]) -> Array:
        """The smoothest ``v`` that gives the markers their ``speeds``, with some ends ``still``."""
        shape, rest = self.at(q), dict.fromkeys(still, np.zeros((2, 3)))
        mechanics = self.rod.stiffness_matrix, np.zeros(self.rod.dofs)
        return self._smoothest(shape, self.observe(shape)[1], speeds, weights, rest, mechanics)

    def _smoothest(
        self,
        shape: Configuration,
        jacobians: Array,
        moves: Array,
        weights: Array,
        end_moves: dict[int, Array],
        mechanics: tuple[Array, Array],
    ) -> Array:
        """The step that makes the moves, at the least energy of that Hessian and gradient."""
        rod, seen = self.rod, ~np.isnan(moves[:, 0])
        terms = [(jacobians[seen], moves[seen], weights[seen] / self.length)]
        for end, move in end_moves.items():
            angular, linear = shape.jacobians[end].reshape(2, 3, -1)
            turning = -poses.skew(shape.poses[end, :3, 0]) @ angular
            grip = CLAMP_WEIGHT / np.array([1, self.length])
            terms.append((np.array([turning, linear]), move, grip))
        blocks, wanted, scales = map(np.concatenate, zip(*terms, strict=True))
        scales = MARKER_WEIGHT * scales.repeat(3)
        rows = scales[:, None] * blocks.reshape(-1, rod.dofs)
        hessian, gradient = (term * self.length / rod.cable.stiffness[1] for term in mechanics)
        # Markers say little of twist and roll, which therefore stay as they are.
        tangent = shape.poses[0, :3, 0]
        normal = rows.T @ rows + hessian + np.diag(MARKER_WEIGHT**2 * self._twists + 1e-6)
        normal[:3, :3] += MARKER_WEIGHT**2 * np.outer(tangent, tangent)
        return solve(normal, rows.T @ (scales * wanted.ravel()) - gradient)


def transports(directions: Array) -> Array:
    """The rotations (n, 3, 3) that carry the first of some unit vectors to each, with no spin."""
    halfway = directions[:-1] + directions[1:]
    quaternions = np.column_stack(
        [np.cross(directions[:-1], halfway), (directions[:-1] * halfway).sum(axis=1) + 1e-12]
    )
    turns = np.concatenate([[np.eye(3)], Rotation.from_quat(quaternions).as_matrix()])
    reach = 1
    while reach < len(turns):  # a running product, by doubling
        turns[reach:] = turns[reach:] @ turns[:-reach]
        reach *= 2
    return turns


def rolled(frames: Array, first: float, last: float) -> Array:
    """``frames`` turned about their tangents, by angles in rad that go from ``first`` to ``last``."""
    turns = np.linspace(first, last, len(frames))[:, None] * frames[:, :3, 0]
    return poses.displace(frames, np.hstack([turns, np.zeros_like(turns)]))
