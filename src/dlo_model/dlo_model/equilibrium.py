"""A rod held at given points, its equilibria, and Newton's method for the nearest one."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import lapack

from dlo_core import poses
from dlo_core.arrays import Array, checked, inverse, solve
from dlo_core.errors import ConvergenceError, SingularModelError
from dlo_model.crossing import self_crossing
from dlo_model.kernels.kinematics import largest_motion
from dlo_model.rod import Configuration, Rod

SINGULAR_CONDITIONING = 1e-6
NEUTRAL_MARGIN = 1e-6
SAME_SHAPE = 1e-3  # rad, or lengths, between two solutions that are one equilibrium


class Load:
    """A ``force`` in N and a ``torque`` in N m at ``s``. Both keep their world axes."""

    def __init__(self, s: float, force: ArrayLike = (0, 0, 0), torque: ArrayLike = (0, 0, 0)):
        self.s = float(s)
        self.wrench = np.concatenate([checked("torque", torque, 3), checked("force", force, 3)])


class HeldRod:
    """A rod with grasps at the s in ``grasps``, and point loads.

    Its configurations have a frame for each grasp, each of the rod's anchors, each load, and each of
    ``stations``. The grasps and the anchors together are its holds. An anchor never moves, so only the
    methods that speak of holds show it.
    """

    def __init__(
        self,
        rod: Rod,
        grasps: Sequence[float],
        loads: Sequence[Load] = (),
        stations: Sequence[float] = (),
    ) -> None:
        self.rod, self.grasps, self.loads = rod, tuple(grasps), tuple(loads)
        self.count = len(self.grasps)
        self.holds = (*self.grasps, *rod.anchors)
        self.hold_count = len(self.holds)
        self._s = (*self.holds, *(load.s for load in self.loads), *stations)
        self.load_wrenches = np.zeros((len(self._s), 6))
        """The load on each frame of a configuration."""
        for index, load in enumerate(self.loads, self.hold_count):
            self.load_wrenches[index] = load.wrench
        self.conservative = not self.load_wrenches[:, :3].any()
        """Whether the loads have a potential. A torque about fixed axes has none."""

        length = rod.cable.length
        self.hold_scale = np.tile(np.repeat([1.0, 1 / length], 3), self.hold_count)
        self.pose_scale = self.hold_scale[: 6 * self.count]
        """These make the holds' and the grasps' stacked steps dimensionless."""
        # K, with a slight stiffness for the base, measures how large a change of shape is.
        base = 1e-3 * rod.cable.stiffness[1] / np.repeat([length, length**3], 3)
        self.metric = rod.stiffness + np.pad(base[: rod.base_dofs], (0, rod.strain_count))

    @cached_property
    def frequency_scale(self) -> float:
        """12.36 EI/(μL⁴) + g/L, in 1/s²."""
        cable = self.rod.cable
        # A mass at a cantilever's tip counts 12.36 / 3 times as much as one spread along it.
        mass = cable.mass + 3.12 * cable.lumped_mass
        bending = 12.36 * cable.stiffness[1:3].min() / (mass * cable.length**3)
        return float(bending + np.linalg.norm(self.rod.gravity) / cable.length)

    def scaled(self, stiffness: float, viscosity: float = 1.0) -> "HeldRod":
        """The same hold on :meth:`Rod.scaled`."""
        held = copy(self)
        held.rod, held.metric = self.rod.scaled(stiffness, viscosity), stiffness * self.metric
        vars(held).pop("frequency_scale", None)
        return held

    def at(self, q: Array) -> Configuration:
        return self.rod.at(q, self._s)

    def input_matrix(self, shape: Configuration) -> Array:
        """A, for the grasps alone."""
        return shape.input_matrix[:, : 6 * self.count]

    def gap(self, shape: Configuration, targets: Array) -> Array:
        """The stacked steps from the rod's grasped frames to the ``targets``."""
        return poses.difference(targets, shape.poses[: self.count]).ravel()

    def hold_matrix(self, shape: Configuration) -> Array:
        """A, for all the holds."""
        return shape.input_matrix[:, : 6 * self.hold_count]

    def hold_poses(self, targets: Array) -> Array:
        """The grasps' ``targets``, and then the anchors' poses."""
        return np.concatenate([targets, self.rod.anchor_poses]) if self.rod.anchors else targets

    def in_order(self, targets: Array) -> list[tuple[float, Array]]:
        """The s and the pose of the clamp, if any, and of each hold, along the cable."""
        holds = list(zip(self.holds, self.hold_poses(targets), strict=True))
        holds = holds if self.rod.clamp is None else [(0.0, self.rod.clamp), *holds]
        return sorted(holds, key=lambda hold: hold[0])

    def is_movable(self, s: Array) -> NDArray[np.bool_]:
        """Whether a grasp can move the cable at each ``s``, as no anchor lies between them."""
        anchors = np.sort(self.rod.anchors)
        return np.isin(np.searchsorted(anchors, s), np.searchsorted(anchors, self.grasps))

    def hold_gap(self, shape: Configuration, targets: Array) -> Array:
        """:meth:`gap`, and then the steps to the anchors."""
        return poses.difference(self.hold_poses(targets), shape.poses[: self.hold_count]).ravel()

    def hold_wrenches(self, shape: Configuration, wrenches: Array) -> Array:
        """The grasps' ``wrenches``, and then the anchors' reactions that best complete the balance."""
        if not self.rod.anchors:
            return wrenches
        ours, anchors = np.hsplit(self.hold_matrix(shape), [6 * self.count])
        force = self.unbalanced_force(shape) - ours @ wrenches.ravel()
        return np.vstack([wrenches, self._nearest_wrenches(anchors, force)])

    def unbalanced_force(self, shape: Configuration) -> Array:
        """K q + G less the loads: what the holds must supply."""
        force = shape.static_force()
        return force - shape.input_matrix @ self.load_wrenches.ravel() if self.loads else force

    def wrenches_for(self, shape: Configuration, force: Array) -> Array:
        """The grasp wrenches (count, 6) nearest to a generalised ``force``, weighted by compliance.

        The rest of the force acts only on motions that leave the holds still.
        """
        return self._nearest_wrenches(self.hold_matrix(shape), force)[: self.count]

    def _nearest_wrenches(self, input_matrix: Array, force: Array) -> Array:
        root = np.sqrt(self.metric)
        scaled = input_matrix / root[:, None]
        return np.linalg.lstsq(scaled, force / root, rcond=1e-12)[0].reshape(-1, 6)

    def tangent_stiffness(
        self, shape: Configuration, wrenches: Array, distributed: Array | None = None
    ) -> Array:
        """Under the ``wrenches`` of the grasps, or of all the holds."""
        applied = self.load_wrenches.copy()
        is_whole = len(wrenches) == self.hold_count
        applied[: self.hold_count] = wrenches if is_whole else self.hold_wrenches(shape, wrenches)
        return shape.tangent_stiffness(applied, distributed)

    def free_motions(self, shape: Configuration) -> Array:
        """The null space N of Aᵀ, orthonormal under the metric: it leaves the holds still."""
        return self._null_space(self.hold_matrix(shape))

    def anchored_motions(self, shape: Configuration) -> Array:
        """The same for the anchors alone."""
        return self._null_space(self.hold_matrix(shape)[:, 6 * self.count :])

    def _null_space(self, input_matrix: Array) -> Array:
        root = np.sqrt(self.metric)[:, None]
        dofs, count = input_matrix.shape
        trailing = np.eye(dofs, max(dofs - count, 0), -count, order="F")
        if 0 < count < dofs:  # the last columns of a QR factorisation's Q, without forming it
            reflectors, weights, _, _ = lapack.dgeqrf(input_matrix / root)
            trailing = lapack.dormqr("L", "N", reflectors, weights, trailing, dofs)[0]
        return trailing / root

    def margin(self, shape: Configuration, stiffness: Array, motions: Array) -> float:
        """The least squared natural frequency among ``motions``, over 12.36 EI/(μL⁴) + g/L.

        That scale is about the squared frequency of the cable hanging from one end. The margin is
        0 where the rod buckles and negative where it is unstable. It is capped at 1000.
        """
        inertia = self.frequency_scale * motions.T @ shape.inertia_matrix() @ motions
        reduced = motions.T @ stiffness @ motions
        # M is nearly singular, so invert the shifted stiffness instead.
        for shift in 10.0 ** np.arange(12):
            shifted = reduced + shift * inertia
            root, failed = lapack.dpotrf((shifted + shifted.T) / 2, lower=True)
            if failed or not motions.size:
                continue
            inverses: np.ndarray
            if self.conservative:
                inverses = np.linalg.eigvalsh(solve(root, solve(root, inertia).T))
            else:
                inverses = np.linalg.eigvals(solve(shifted, inertia))
            return float((1 / inverses[inverses.real > 1e-9]).real.min(initial=1e3 + shift) - shift)
        return -1e3 if motions.size else 1e3

    def respond(
        self, shape: Configuration, stiffness: Array, forces: Array, moves: Array
    ) -> tuple[Array, Array]:
        """The linearised rod's step and grasp wrenches, under ``forces`` and grasp ``moves``.

        Given the moves of all the holds, it gives the wrenches of them all.
        """
        dofs, still = self.rod.dofs, np.zeros((6 * self.hold_count - len(moves), *moves.shape[1:]))
        solution = solve(self.kkt_matrix(shape, stiffness), np.concatenate([forces, moves, still]))
        return solution[:dofs], solution[dofs : dofs + len(moves)]

    def kkt_matrix(self, shape: Configuration, stiffness: Array) -> Array:
        """[[K, -A], [Aᵀ, 0]], which maps a step and wrenches to forces and the holds' moves."""
        dofs, input_matrix = self.rod.dofs, self.hold_matrix(shape)
        system = np.zeros((dofs + 6 * self.hold_count,) * 2, order="F")
        system[:dofs, :dofs] = stiffness
        system[:dofs, dofs:] = -input_matrix
        system[dofs:, :dofs] = input_matrix.T
        return system

    def conditioning(self, shape: Configuration) -> float:
        """The least singular value of A, with lengths in units of L and strains by their RMS."""
        rod, length = self.rod, self.rod.cable.length
        if 6 * self.hold_count > rod.dofs:
            return 0.0
        units = np.where(rod.grid.component < 3, 1 / length, 1)
        units *= np.sqrt(length / rod.grid.squared_norms)
        units = np.concatenate([np.repeat([1, length], 3)[: rod.base_dofs], units])
        scaled = units[:, None] * self.hold_matrix(shape) * self.hold_scale
        return float(np.linalg.svd(scaled, compute_uv=False).min(initial=1.0))

    def require_regular(self, shape: Configuration) -> None:
        if (value := self.conditioning(shape)) < SINGULAR_CONDITIONING:
            raise SingularModelError(
                f"the model can't move the grasps independently in this shape (least singular"
                f" value {value:.1e}), so their wrenches are undetermined: use `model: default`,"
                " or add twist, stretch and higher bending degrees"
            )

    def refine(
        self, q: Array, targets: Array, wrenches: Array | None = None, tolerance: float = 1e-7
    ) -> "Equilibrium":
        """The equilibrium next to ``q``, stable or not, with the grasps at ``targets``.

        Stops once a step turns no frame by more than ``tolerance`` rad; what is left is its square.
        """
        shape = self.at(q)
        if wrenches is None:
            wrenches = self.wrenches_for(shape, self.unbalanced_force(shape))
        for _ in range(15):
            stiffness = self.tangent_stiffness(shape, wrenches)
            force, gap = self.unbalanced_force(shape), self.hold_gap(shape, targets)
            step, stacked = self.respond(shape, stiffness, -force, gap)
            size = self.step_size(shape, step)
            if size > 1:
                break
            shape, wrenches = self.at(self.rod.integrate(shape.q, step)), stacked.reshape(-1, 6)
            if size < tolerance:
                return Equilibrium(self, shape, wrenches[: self.count])
        raise ConvergenceError("no equilibrium lies near the given shape")

    def step_size(self, shape: Configuration, step: Array) -> float:
        """The largest turn in rad, or shift in lengths, that ``step`` gives any part of the rod."""
        return largest_motion(
            shape.node_jacobians, np.ascontiguousarray(step), self.rod.cable.length
        )


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A shape at rest, where K q + G(q) = A(q) u.

    Attributes:
        held: The rod, with the s of its grasps and its loads.
        shape: Its configuration, with a frame at each grasp, then each anchor, then each load.
        wrenches: u, (grasps, 6) on the cable: a torque in N m and a force in N, in world axes.
    """

    held: HeldRod
    shape: Configuration
    wrenches: Array

    @property
    def q(self) -> Array:
        """The rod's coordinates."""
        return self.shape.q

    @property
    def grasp_poses(self) -> Array:
        """(grasps, 4, 4), in the world."""
        return self.shape.poses[: self.held.count]

    @property
    def energy(self) -> float:
        """Elastic and gravitational energy, less the work of the load forces, in J."""
        work = float(np.sum(self.held.load_wrenches[:, 3:] * self.shape.positions))
        return self.shape.elastic_energy() + self.shape.gravitational_energy() - work

    @cached_property
    def tangent_stiffness(self) -> Array:
        """d/dq of K q + G - A u, with the wrenches held in world axes."""
        return self.held.tangent_stiffness(self.shape, self.wrenches)

    @cached_property
    def stability_margin(self) -> float:
        """The least squared natural frequency with rigid grasps, over 12.36 EI/(μL⁴) + g/L.

        It is 0 where the rod buckles, and negative where it is unstable.
        """
        return self.held.margin(
            self.shape, self.tangent_stiffness, self.held.free_motions(self.shape)
        )

    def capped_margin(self, cap: float) -> float:
        """The stability margin, or ``cap`` if that is less, which is usually far cheaper to show.

        It is enough that K - cap M is positive with the grasps on stiff springs.
        """
        held, shape = self.held, self.shape
        if held.conservative and "stability_margin" not in vars(self):
            grips = held.hold_matrix(shape) * held.hold_scale
            matrix = self.tangent_stiffness - cap * held.frequency_scale * shape.inertia_matrix()
            matrix += 1e4 * held.metric.max() * grips @ grips.T
            if not lapack.dpotrf(matrix.T, overwrite_a=True, clean=False)[1]:
                return cap
        return min(self.stability_margin, cap)

    @property
    def stable(self) -> bool:
        """Whether the shape returns after a small disturbance, while the grasps stay put."""
        return self.capped_margin(2 * NEUTRAL_MARGIN) > NEUTRAL_MARGIN

    @cached_property
    def self_crossing(self) -> tuple[float, float] | None:
        """The two s at which the shape passes through itself, as no real cable can, or ``None``."""
        return self_crossing(self.centreline(), self.held.rod.cable.radius)

    @cached_property
    def sensitivity(self) -> tuple[Array, Array]:
        """The derivatives of the shape (dofs, 6n) and wrenches (6n, 6n) by the grasps' steps."""
        moves = np.eye(6 * self.held.count)
        forces = np.zeros((self.held.rod.dofs, len(moves)))
        return self.held.respond(self.shape, self.tangent_stiffness, forces, moves)

    @cached_property
    def compliance(self) -> Array:
        """The shape's step for a generalised force, followed by the holds' stacked steps."""
        system = self.held.kkt_matrix(self.shape, self.tangent_stiffness)
        return inverse(system)[: self.held.rod.dofs]

    def centreline(self, count: int = 101) -> Array:
        """(``count``, 3) points in the world, in m, even in s."""
        return self.held.rod.centreline(self.q, count)

    def moved_to(self, targets: Array, tolerance: float = 1e-7) -> "Equilibrium":
        """The equilibrium that this one becomes when the grasps move a little.

        Args:
            targets: The grasps' (n, 4, 4) poses in the world.
            tolerance: The last Newton step, in rad. What is left is its square.
        """
        move = self.held.gap(self.shape, targets)
        shape_jacobian, wrench_jacobian = self.sensitivity
        q = self.held.rod.integrate(self.q, shape_jacobian @ move)
        wrenches = self.wrenches + (wrench_jacobian @ move).reshape(-1, 6)
        return self.held.refine(q, targets, wrenches, tolerance)
