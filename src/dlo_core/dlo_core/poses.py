"""Poses as 4x4 matrices. A step between two is a rotation vector and a shift, in world axes."""

import numpy as np
from numpy.typing import ArrayLike

from dlo_core.arrays import Array, checked
from dlo_core.errors import InputError
from dlo_core.kernels import lie


def pose(position: ArrayLike = (0, 0, 0), orientation: ArrayLike = (0, 0, 0, 1)) -> Array:
    """The 4x4 pose of a ``position`` in m and an ``orientation``, a quaternion x, y, z, w of any length."""
    quaternion = checked("orientation", orientation, 4)
    if quaternion @ quaternion < 1e-18:
        raise InputError("orientation is a zero quaternion")
    return lie.unpack_pose(np.concatenate([quaternion, checked("position", position, 3)]))


def checked_pose(name: str, value: ArrayLike) -> Array:
    """A copy of a caller's 4x4 matrix, which must be a rigid motion."""
    matrix = checked(name, value, 4, 4)
    cleaned = lie.unpack_pose(lie.pack_pose(matrix))
    if not np.allclose(cleaned, matrix, atol=1e-4):
        raise InputError(f"{name} must hold a rotation matrix, a position and a last row 0 0 0 1")
    return cleaned


def quaternion_of(matrix: Array) -> Array:
    """The x, y, z, w of a 4x4 pose or a 3x3 rotation, with w >= 0."""
    whole = np.eye(4)
    whole[:3, :3] = matrix[:3, :3]
    return lie.pack_pose(whole)[:4]


def rotation_from_rpy(angles: Array) -> Array:
    """Rz(yaw) Ry(pitch) Rx(roll), from roll, pitch and yaw in rad."""
    steps = np.hstack([np.diag(angles), np.zeros((3, 3))])
    roll, pitch, yaw = displace(np.tile(np.eye(4), (3, 1, 1)), steps)[:, :3, :3]
    return yaw @ pitch @ roll


def difference(target: Array, origin: Array) -> Array:
    """The step from ``origin`` to ``target``: (6,) for two poses, (n, 6) for two stacks."""
    steps = lie.pose_errors(_stack(target, 4, 4), _stack(origin, 4, 4))
    return steps if origin.ndim == 3 else steps[0]


def displace(origin: Array, step: Array) -> Array:
    """A pose or a stack of them, moved by a step each. The inverse of :func:`difference`."""
    moved = lie.displace_poses(_stack(origin, 4, 4), _stack(step, 6))
    return moved if origin.ndim == 3 else moved[0]


def inverse(matrix: Array) -> Array:
    result = np.eye(4)
    result[:3, :3] = matrix[:3, :3].T
    result[:3, 3] = -matrix[:3, 3] @ matrix[:3, :3]
    return result


def skew(vectors: Array) -> Array:
    """The cross-product matrices (..., 3, 3) of vectors (..., 3)."""
    return (vectors @ _SKEW_OF_AXES).reshape(*vectors.shape, 3)


def point_jacobians(jacobians: Array, levers: Array) -> Array:
    """The (..., 3, n) Jacobians of points at world-axis ``levers`` from frames with (..., 6, n)."""
    return jacobians[..., 3:, :] - skew(levers) @ jacobians[..., :3, :]


_SKEW_OF_AXES = np.array([np.cross(np.eye(3), axis).ravel() for axis in np.eye(3)])


def _stack(array: Array, *shape: int) -> Array:
    return np.ascontiguousarray(array, dtype=float).reshape(-1, *shape)
