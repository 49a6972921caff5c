"""The arithmetic of one controller tick."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import (
    add_scaled,
    copy,
    inner,
    inner_product,
    kernel,
    largest,
    left_jacobian,
    pose_errors,
    unpack_motion,
)


@kernel
def spline_motion(
    cubic: Array, t: float, rate: float, rate_change: float, pose_count: int
) -> tuple[Array, Array]:
    """A (4, n) ``cubic`` at t, with two time derivatives (3, n), when t runs at ``rate``.

    It starts with packed poses, which are also given as matrices. The last six of each one's seven
    derivatives are replaced by its twist and its acceleration.
    """
    rows = np.zeros((3, cubic.shape[1]))
    powers, firsts, seconds = (
        (t**3, t * t, t, 1.0),
        (3 * t * t, 2 * t, 1.0, 0.0),
        (6 * t, 2.0, 0.0, 0.0),
    )
    for k in range(4):
        add_scaled(rows[0], powers[k], cubic[k])
        add_scaled(rows[1], rate * firsts[k], cubic[k])
        add_scaled(rows[2], rate**2 * seconds[k] + rate_change * firsts[k], cubic[k])
    poses, packed = np.empty((pose_count, 4, 4)), np.empty((3, 7))
    for i in range(pose_count):
        copy(packed, rows[:, 7 * i :])
        pose, motion = unpack_motion(packed)
        copy(poses[i], pose)
        copy(rows[1:, 7 * i + 1 : 7 * i + 7], motion)
    return rows, poses


@kernel
def rotation_vector_coordinates(targets: Array, poses: Array) -> Array:
    """Each pose's rotation vector from its target, and its position, stacked."""
    actuated = pose_errors(poses[: len(targets)], targets)
    copy(actuated[:, 3:], poses[:, :3, 3])
    return actuated.ravel()


@kernel
def rotation_vector_psi(actuated: Array) -> Array:
    psi = np.eye(len(actuated))
    for first in range(0, len(actuated), 6):
        copy(psi[first : first + 3, first : first + 3], left_jacobian(actuated[first:], True))
    return psi


@kernel
def rotation_vector_efforts(actuated: Array, wrenches: Array) -> Array:
    """Ψ⁻ᵀ times stacked ``wrenches``."""
    efforts = wrenches.copy()
    for first in range(0, len(actuated), 6):
        efforts[first : first + 3] = 0.0
        for axis, row in enumerate(left_jacobian(actuated[first:], False)):
            add_scaled(efforts[first : first + 3], wrenches[first + axis], row)
    return efforts


@kernel
def _actuated_system(
    at_target: Array, here: Array, stiffness: Array, force: Array, base_dofs: int
) -> tuple[Array, Array]:
    """A small system whose solution starts with the wrenches u in f = Jᵀ u + K y.

    Here y leaves the grasps still at the target. That is the split of a force which the
    coordinates c_u = Nᵀ K q make, found without N. The other unknowns are y's part at the base.
    ``at_target`` and ``here`` are the grasps' Jacobians, (grasps, 6, dofs).
    """
    target_jacobian, jacobian = at_target.reshape(-1, len(force)), here.reshape(-1, len(force))
    rows = len(jacobian)
    matrix, right_side = np.zeros((rows + base_dofs, rows + base_dofs)), np.empty(rows + base_dofs)
    yielding = np.zeros(len(force))
    for i in range(rows):
        for j in range(base_dofs, len(force)):
            yielding[j] = target_jacobian[i, j] / stiffness[j]
        right_side[i] = inner_product(yielding, force)
        for k in range(rows):
            matrix[i, k] = inner_product(yielding, jacobian[k])
        for j in range(base_dofs):
            matrix[i, rows + j], matrix[rows + j, i] = -target_jacobian[i, j], jacobian[i, j]
    for j in range(base_dofs):
        right_side[rows + j] = force[j]
    return matrix, right_side


@inner
def _eliminate(matrix: Array, vector: Array) -> None:
    """Overwrite ``vector`` with the system's solution. At this size, calling LAPACK costs more."""
    size = len(vector)
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            pivot = i if abs(matrix[i, k]) > abs(matrix[pivot, k]) else pivot
        vector[k], vector[pivot] = vector[pivot], vector[k]
        for j in range(k, size):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        for i in range(k + 1, size):
            factor = matrix[i, k] / matrix[k, k]
            add_scaled(matrix[i, k:], -factor, matrix[k, k:])
            vector[i] -= factor * vector[k]
    for k in range(size - 1, -1, -1):
        vector[k] = (vector[k] - inner_product(matrix[k, k + 1 :], vector[k + 1 :])) / matrix[k, k]


@kernel
def actuated_share(
    at_target: Array, here: Array, stiffness: Array, force: Array, base_dofs: int
) -> Array | None:
    """The wrenches of :func:`_actuated_system`, or ``None`` if it is singular."""
    matrix, vector = _actuated_system(at_target, here, stiffness, force, base_dofs)
    _eliminate(matrix, vector)
    return vector[: 6 * len(here)] if largest(vector) < np.inf else None


@kernel
def bounded_integral(integral: Array, rate: Array, dt: float, room: Array, loads: Array) -> Array:
    """One step of an integral, within each grasp's six ``loads`` plus some ``room``."""
    result = np.empty(len(integral))
    for i in range(len(result)):
        bound = room[i % 6] + abs(loads[i // 6, i % 6])
        result[i] = min(max(integral[i] + dt * rate[i], -bound), bound)
    return result
