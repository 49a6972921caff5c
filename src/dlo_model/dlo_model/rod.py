"""The strain-parameterised Cosserat rod: M(q) dv/dt + (C(q, v) + D) v + K q + G(q) = A(q) u."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from dlo_core import poses
from dlo_core.arrays import Array, checked, quickly_checked, solve
from dlo_core.errors import InputError, SingularModelError
from dlo_core.formats import EARTH_GRAVITY, Basis, Cable, load_cable
from dlo_core.kernels import integrate, pack_pose, unpack_pose
from dlo_model.discretisation import Discretisation
from dlo_model.kernels import dynamics, kinematics, stiffness

_NO_WRENCHES = np.empty((0, 6))


class Rod:
    """A cable, a strain basis and a base that floats or is clamped.

    A floating rod's ``q`` is the quaternion (x, y, z, w) and position of the frame at s = 0, then
    the strain coordinates. Its velocity ``v`` is that frame's angular and linear velocity in world
    axes, then the coordinates' rates. A clamped rod's ``q`` and ``v`` have the strains alone.

    Args:
        cable: A cable, a shipped cable's name, or a cable file.
        model: A basis, or the name of a preset.
        gravity: In m/s², in world axes.
        clamp: The 4x4 pose at which s = 0 is clamped. Without one the base floats.
        breaks: The s of inner grasps and point loads. Strain jumps there, so an element starts.
        anchors: By s, the 4x4 pose in the world at which a socket or a clip fixes the cable.
    """

    def __init__(
        self,
        cable: Cable | str | Path,
        model: Basis | str = "default",
        *,
        gravity: ArrayLike = EARTH_GRAVITY,
        clamp: ArrayLike | None = None,
        breaks: Iterable[float] = (),
        anchors: Mapping[float, ArrayLike] | None = None,
    ) -> None:
        self.cable = cable if isinstance(cable, Cable) else load_cable(cable)
        self.gravity = checked("gravity", gravity, 3)
        self.clamp = None if clamp is None else poses.checked_pose("clamp", clamp)
        basis = model if isinstance(model, Basis) else Basis(preset=model)  # type: ignore[arg-type]
        strength = float(np.linalg.norm(self.gravity))
        self.anchors = tuple(_checked_stations(anchors or ()))
        """The s of each."""
        fixed = [poses.checked_pose("an anchor", pose) for pose in (anchors or {}).values()]
        self.anchor_poses = np.reshape(fixed, (-1, 4, 4))
        """(anchors, 4, 4), in the world."""
        bounds = [*_checked_stations(breaks), *self.anchors]
        self.elements = basis.lay_out(self.cable, strength, bounds)
        self.grid = grid = Discretisation(self.cable, self.elements)
        self.base_dofs = 6 if clamp is None else 0
        self.strain_count = len(grid.component)
        self.dofs = self.base_dofs + self.strain_count
        """The length of ``v``."""

        def diagonal(section: Array) -> Array:
            return np.pad(section[grid.component] * grid.squared_norms, (self.base_dofs, 0))

        self.stiffness = diagonal(self.cable.stiffness)
        """The diagonal of K, which has no other entries."""
        self.damping = diagonal(self.cable.damping)
        """The diagonal of D, which has no other entries."""
        self.kernel_mesh = lru_cache(maxsize=64)(lambda s: grid.mesh(_checked_stations(s)))
        base = np.eye(4) if self.clamp is None else self.clamp
        self.kernel_material = dynamics.Material(self.stiffness, self.damping, self.gravity, base)
        """This and ``kernel_mesh`` are the kernels' arguments, and no part of the public API."""
        self._shapes = (self.dofs + (clamp is None),), (self.dofs,)

    @property
    def stiffness_matrix(self) -> Array:
        """K, (dofs, dofs)."""
        return np.diag(self.stiffness)

    @property
    def damping_matrix(self) -> Array:
        """D, (dofs, dofs)."""
        return np.diag(self.damping)

    def scaled(self, stiffness: float, viscosity: float = 1.0) -> "Rod":
        """This rod in the same coordinates, with those factors on its ``stiffness`` and ``viscosity``."""
        cable, rod = self.cable, copy(self)
        rod.cable = cable.model_copy(
            update={
                "youngs_modulus": stiffness * cable.youngs_modulus,
                "viscosity": viscosity * cable.effective_viscosity,
            }
        )
        rod.stiffness, rod.damping = stiffness * self.stiffness, viscosity * self.damping
        rod.kernel_material = dynamics.Material(
            rod.stiffness, rod.damping, *self.kernel_material[2:]
        )
        return rod

    def coordinates(self, strains: ArrayLike | None = None, base: Array | None = None) -> Array:
        """Assemble q from the ``strains``' coefficients and the 4x4 pose of the ``base`` in the world.

        By default the rod has its rest shape, and starts at the origin.
        """
        count = self.strain_count
        values = np.zeros(count) if strains is None else checked("strains", strains, count)
        if self.clamp is not None:
            return values
        pose = np.eye(4) if base is None else poses.checked_pose("base", base)
        return np.concatenate([pack_pose(pose), values])

    def at(self, q: ArrayLike, s: Sequence[float] = ()) -> "Configuration":
        """Every term that depends on the shape ``q``, with a frame at each ``s``."""
        return Configuration(self, self.checked_q(q), tuple(s))

    def forward_dynamics(
        self, q: ArrayLike, v: ArrayLike, s: Sequence[float] = (), wrenches: ArrayLike | None = None
    ) -> Array:
        """dv/dt at ``q`` and ``v``, under (len(s), 6) ``wrenches`` at ``s``: N m and N, in world axes."""
        applied = _NO_WRENCHES if wrenches is None else checked("wrenches", wrenches, len(s), 6)
        state = quickly_checked("q", q, self._shapes[0]), quickly_checked("v", v, self._shapes[1])
        result = dynamics.forward_dynamics(
            self.kernel_mesh(tuple(s)), self.kernel_material, *state, applied
        )
        if result is None:
            self.checked_q(q), checked("v", v, self.dofs)
            raise SingularModelError(
                "the inertia matrix is singular: raise gauss_points, or lower the degrees"
            )
        return self._anchored(*state, result) if self.anchors else result

    def _anchored(self, q: Array, v: Array, free: Array) -> Array:
        """dv/dt with the anchors' reactions, from the ``free`` one without them."""
        shape = self.at(q, self.anchors)
        response = solve(shape.inertia_matrix(), shape.input_matrix)
        drift = free @ shape.input_matrix + shape.bias_accelerations(v).ravel()
        return free - response @ solve(shape.input_matrix.T @ response, drift)

    def centreline(self, q: ArrayLike, count: int = 101) -> Array:
        """(``count``, 3) points of the shape ``q`` in the world, in m, even in s."""
        frames = self.kernel_poses(self.checked_q(q), tuple(np.linspace(0, 1, count).tolist()))
        return frames[len(self.grid.nodes) :, :3, 3]

    def kernel_poses(self, q: Array, s: tuple[float, ...] = ()) -> Array:
        """The poses of the nodes and then at ``s``, for an unchecked ``q``. No part of the public API."""
        return kinematics.frame_poses(self.kernel_mesh(s), self.kernel_material.clamp, q)

    def strains(self, q: Array, s: ArrayLike) -> Array:
        """The (n, 6) strains of the shape ``q`` at each ``s``.

        They are the twist and two curvatures in 1/m, the stretch (1 at rest) and two shears.
        """
        points = np.array(_checked_stations(np.atleast_1d(s)))
        change = self.grid.strain_basis(points) @ self.checked_q(q)[-self.strain_count :]
        return self.cable.rest_strain(points) + change

    def integrate(self, q: Array, step: Array) -> Array:
        """``q`` moved by ``step``, which is laid out like a velocity."""
        return integrate(q, np.ascontiguousarray(step))

    def difference(self, target: Array, origin: Array) -> Array:
        """The step that :meth:`integrate` needs to get from ``origin`` to ``target``."""
        if self.clamp is not None:
            return target - origin
        base = poses.difference(unpack_pose(target), unpack_pose(origin))
        return np.concatenate([base, target[7:] - origin[7:]])

    def fit(self, frames: Array) -> Array:
        """The ``q`` whose twist and curvature best match (n, 4, 4) ``frames``, even in s."""
        turns = poses.difference(frames[1:], frames[:-1])[:, :3]
        curvature = np.einsum("kji,kj->ki", frames[:-1, :3, :3], turns)
        curvature *= len(turns) / self.cable.length
        return self.coordinates(self.grid.project(curvature), frames[0])

    def checked_q(self, q: ArrayLike) -> Array:
        """A copy of a caller's ``q``, which must be finite and fit this rod."""
        values = checked("q", q, self.dofs + (self.clamp is None))
        if self.clamp is None and not (values[3] or values[:3].any()):
            raise InputError("q starts with a zero quaternion: build it with Rod.coordinates")
        return values


class Configuration:
    """A ``rod`` in the shape ``q``, with a frame at each ``s``. Make it with :meth:`Rod.at`.

    Attributes:
        poses: (n, 4, 4), in the world.
        jacobians: (n, 6, dofs). Each maps ``v`` to the frame's angular velocity and the velocity of its
            origin, in world axes. So its transpose takes a wrench: a torque about that origin and a
            force, in world axes.
    """

    def __init__(self, rod: Rod, q: Array, s: tuple[float, ...]) -> None:
        self.rod, self.q, self._s = rod, q, s
        self._mesh = mesh = rod.kernel_mesh(s)
        self._coordinates = q[-rod.strain_count :]
        self._poses, self._jacobians = kinematics.forward_kinematics(
            mesh, rod.kernel_material.clamp, q
        )
        self._nodes = nodes = len(rod.grid.nodes)
        self.poses, self.jacobians = self._poses[nodes:], self._jacobians[nodes:]

    @property
    def positions(self) -> Array:
        """(n, 3) in the world, in m."""
        return self.poses[:, :3, 3]

    @property
    def node_positions(self) -> Array:
        """Those of ``rod.grid.nodes``, in the world, in m."""
        return self._poses[: self._nodes, :3, 3]

    @property
    def node_jacobians(self) -> Array:
        """The Jacobians at ``rod.grid.nodes``."""
        return self._jacobians[: self._nodes]

    @property
    def input_matrix(self) -> Array:
        """A, (dofs, 6n), for one wrench at each s."""
        return self.jacobians.reshape(-1, self.rod.dofs).T

    def inertia_matrix(self) -> Array:
        """M(q), (dofs, dofs)."""
        return dynamics.inertia_matrix(self._mesh, self._poses, self._jacobians)

    def coriolis_matrix(self, v: ArrayLike) -> Array:
        """C(q, v) at the velocity ``v``, for which dM/dt - 2C is skew-symmetric."""
        velocity = self._checked("v", v)
        columns = [self._coriolis(velocity, unit) for unit in np.eye(self.rod.dofs)]
        return np.column_stack(columns)

    def coriolis_force(self, v: ArrayLike) -> Array:
        """C(q, v) v at the velocity ``v``, at a small part of the matrix's cost."""
        velocity = self._checked("v", v)
        return self._coriolis(velocity, velocity)

    def bias_accelerations(self, v: ArrayLike) -> Array:
        """dJ/dt v of each frame at the velocity ``v``: (n, 6) in rad/s² and m/s², in world axes."""
        velocity = self._checked("v", v)
        motion = kinematics.Motion(velocity, self._jacobians @ velocity)
        return kinematics.jacobian_rates(self._mesh, self.q, self._poses, motion, motion)[
            self._nodes :
        ]

    def gravity_force(self) -> Array:
        """G, the gradient of the gravitational energy."""
        return dynamics.gravity_force(self._mesh, self.rod.gravity, self._jacobians)

    def elastic_force(self) -> Array:
        """K q."""
        force = self.rod.stiffness.copy()
        force[self.rod.base_dofs :] *= self._coordinates
        return force

    def static_force(self) -> Array:
        """K q + G."""
        return dynamics.static_force(self._mesh, self.rod.kernel_material, self.q, self._jacobians)

    def elastic_energy(self) -> float:
        """qᵀ K q / 2, in J."""
        return float(self.rod.stiffness[self.rod.base_dofs :] @ self._coordinates**2) / 2

    def gravitational_energy(self) -> float:
        """In J, counted from the world's origin."""
        return -float(self._mesh.inertia[:, 3] @ self._poses[:, :3, 3] @ self.rod.gravity)

    def kinetic_energy(self, v: ArrayLike) -> float:
        """vᵀ M v / 2 at the velocity ``v``, in J."""
        velocity = self._checked("v", v)
        return float(velocity @ self.inertia_matrix() @ velocity) / 2

    def tangent_stiffness(self, wrenches: Array, distributed: Array | None = None) -> Array:
        """d/dq of K q + G - A u, for (n, 6) ``wrenches`` that keep their world axes.

        ``distributed`` adds a fixed force in N at each node.
        """
        applied = np.zeros((len(self._poses), 6))
        applied[:, 3:] = self._mesh.inertia[:, 3:] * self.rod.gravity
        applied[self._nodes :] = wrenches
        if distributed is not None:
            applied[: self._nodes, 3:] += distributed
        matrix = -stiffness.force_derivative(
            self._mesh, self.q, self._poses, self._jacobians, applied
        )
        matrix.flat[:: self.rod.dofs + 1] += self.rod.stiffness
        return matrix

    def inverse_dynamics(self, v: ArrayLike, acceleration: ArrayLike) -> Array:
        """M dv/dt + (C + D) v + K q + G: the generalised force for a velocity ``v`` and ``acceleration``."""
        motion = self._checked("v", v), self._checked("acceleration", acceleration)
        return self.motion_force(*motion) + self.static_force()

    def forward_dynamics(self, v: ArrayLike, wrenches: ArrayLike | None = None) -> Array:
        """dv/dt at the velocity ``v``, under (n, 6) ``wrenches``: N m and N, in world axes."""
        return self.rod.forward_dynamics(self.q, v, self._s, wrenches)

    def motion_force(self, v: Array, acceleration: Array) -> Array:
        """M dv/dt + (C + D) v, for a velocity ``v`` and an ``acceleration``."""
        shape = (self.rod.dofs,)
        v, acceleration = (
            quickly_checked("v", v, shape),
            quickly_checked("dv/dt", acceleration, shape),
        )
        frames = self._poses, self._jacobians
        return (
            dynamics.inertial_force(self._mesh, self.q, *frames, v, acceleration)
            + self.rod.damping * v
        )

    def _checked(self, name: str, vector: ArrayLike) -> Array:
        return checked(name, vector, self.rod.dofs)

    def _coriolis(self, velocity: Array, operand: Array) -> Array:
        frames = self._poses, self._jacobians
        return dynamics.coriolis_product(self._mesh, self.q, *frames, velocity, operand)


def _checked_stations(values: Iterable[float]) -> list[float]:
    stations = [float(s) for s in values]
    for s in stations:
        if not 0 <= s <= 1:
            raise InputError(f"s must be between 0 and 1, not {s}")
    return stations
