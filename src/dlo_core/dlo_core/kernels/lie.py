"""Exponentials, logarithms and their derivatives on SO(3) and SE(3)."""

from math import atan2, cos, sin, sqrt

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels.jit import inner, kernel
from dlo_core.kernels.vectors import (
    AXES,
    Mat,
    Twist,
    Vec,
    add,
    add_twists,
    apply,
    cross,
    dot,
    multiply,
    read_pose,
    read_twist,
    scale,
    scale_twist,
    sub,
    transpose,
    write_pose,
    write_twist,
)

Quat = tuple[float, float, float, float]  # x, y, z, w
Series = tuple[float, float, float, float, float, float, float]


@inner
def series(angle_squared: float) -> Series:
    """c_1 to c_7, where c_n = sum over k of (-angle²)^k / (2k + n)!. So c_1 = sin(angle) / angle.

    The derivative of c_n by angle² is (n c_(n+2) - c_(n+1)) / 2.
    """
    x = angle_squared
    if x < 0.25:
        c6 = c7 = 1.0
        for k in range(5, 0, -1):
            c6 = 1 - x * c6 * (1 / ((2 * k + 5) * (2 * k + 6)))
            c7 = 1 - x * c7 * (1 / ((2 * k + 6) * (2 * k + 7)))
        c6, c7 = c6 / 720, c7 / 5040
        c4, c5 = 1 / 24 - x * c6, 1 / 120 - x * c7
        c2, c3 = 1 / 2 - x * c4, 1 / 6 - x * c5
        return 1 - x * c3, c2, c3, c4, c5, c6, c7
    angle = sqrt(x)
    c1, c2 = sin(angle) / angle, (1 - cos(angle)) / x
    c3, c4 = (1 - c1) / x, (1 / 2 - c2) / x
    c5 = (1 / 6 - c3) / x
    return c1, c2, c3, c4, c5, (1 / 24 - c4) / x, (1 / 120 - c5) / x


@inner
def quadratic(w: Vec, a: float, b: float, x: Vec) -> Vec:
    """(a [w] + b [w]²) x, where [w] is the cross-product matrix."""
    once = cross(w, x)
    return add(scale(a, once), scale(b, cross(w, once)))


@inner
def rodrigues(w: Vec, a: float, b: float) -> Mat:
    """I + a [w] + b [w]²."""
    return (
        add(AXES[0], quadratic(w, -a, b, AXES[0])),
        add(AXES[1], quadratic(w, -a, b, AXES[1])),
        add(AXES[2], quadratic(w, -a, b, AXES[2])),
    )


@inner
def exp_so3(w: Vec) -> Mat:
    c1, c2, _, _, _, _, _ = series(dot(w, w))
    return rodrigues(w, c1, c2)


@inner
def _coupling_column(twist: Twist, c2: float, c3: float, c4: float, c5: float, x: Vec) -> Vec:
    """The derivative of SO(3)'s left Jacobian along the twist's linear part, times x."""
    w, u = twist
    direct = add(scale(c2, cross(u, x)), scale(c3, cross(w, cross(u, x))))
    direct = add(direct, scale(c3, cross(u, cross(w, x))))
    return add(direct, scale(dot(w, u), quadratic(w, 2 * c4 - c3, 3 * c5 - c4, x)))


@inner
def exp_se3(twist: Twist) -> tuple[Mat, Vec, Mat, Mat]:
    """The rotation and translation of exp(twist), and the blocks of its left Jacobian.

    That Jacobian is T = [[diagonal, 0], [coupling, diagonal]].
    """
    w, u = twist
    c1, c2, c3, c4, c5, _, _ = series(dot(w, w))
    diagonal = rodrigues(w, c2, c3)
    columns = (
        _coupling_column(twist, c2, c3, c4, c5, AXES[0]),
        _coupling_column(twist, c2, c3, c4, c5, AXES[1]),
        _coupling_column(twist, c2, c3, c4, c5, AXES[2]),
    )
    return rodrigues(w, c1, c2), apply(diagonal, u), diagonal, transpose(columns)


@inner
def apply_tangent(diagonal: Mat, coupling: Mat, x: Twist) -> Twist:
    """T x, from the blocks that :func:`exp_se3` gives."""
    return (apply(diagonal, x[0]), add(apply(coupling, x[0]), apply(diagonal, x[1])))


@inner
def bracket(a: Twist, b: Twist) -> Twist:
    """ad_a b."""
    return (cross(a[0], b[0]), add(cross(a[1], b[0]), cross(a[0], b[1])))


@inner
def cobracket(wrench: Twist, b: Twist) -> Twist:
    """The gradient by a of the ``wrench``'s work on ad_a b."""
    return (add(cross(b[0], wrench[0]), cross(b[1], wrench[1])), cross(b[0], wrench[1]))


@inner
def _blend(a: float, x: Twist, b: float, y: Twist) -> Twist:
    return add_twists(scale_twist(a, x), scale_twist(b, y))


@inner
def tangent_rate(twist: Twist, c: Series, twist_rate: Twist, x: Twist, x_rate: Twist) -> Twist:
    """d/dt (T(twist) x), given the :func:`series` of its angle. Any argument may be of lanes.

    With p = ad x and r = ad² x, T x = x + c_2 p + c_3 r + (w·u) (0, d_2 p_w + d_3 r_w), where
    ``twist`` is (w, u), and d_n and e_n are twice the derivatives of c_n and d_n by angle².
    """
    w, u = twist
    _, c2, c3, c4, c5, c6, c7 = c
    d2, d3, d4, d5 = 2.0 * c4 - c3, 3.0 * c5 - c4, 4.0 * c6 - c5, 5.0 * c7 - c6
    e2, e3 = 2.0 * d4 - d3, 3.0 * d5 - d4
    growth, pitch = dot(w, twist_rate[0]), dot(w, u)
    pitch_rate = dot(twist_rate[0], u) + dot(w, twist_rate[1])
    p, p_rate = bracket(twist, x), add_twists(bracket(twist_rate, x), bracket(twist, x_rate))
    r, r_rate = bracket(twist, p), add_twists(bracket(twist_rate, p), bracket(twist, p_rate))
    slope = _blend(d2, p, d3, r)
    angular, linear = add_twists(x_rate, _blend(1.0, _blend(c2, p_rate, c3, r_rate), growth, slope))
    slope_rate = _blend(1.0, _blend(d2, p_rate, d3, r_rate), growth, _blend(e2, p, e3, r))
    return angular, add(linear, _blend(pitch_rate, slope, pitch, slope_rate)[0])


@inner
def to_quaternion(r: Mat) -> Quat:
    """The unit quaternion with w >= 0, built on its largest part to keep precision."""
    trace = r[0][0] + r[1][1] + r[2][2]
    wx, wy, wz = r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]
    xy, xz, yz = r[0][1] + r[1][0], r[0][2] + r[2][0], r[1][2] + r[2][1]
    largest = max(trace, r[0][0], r[1][1], r[2][2])
    if largest == trace:
        x, y, z, w = wx, wy, wz, 1 + trace
    elif largest == r[0][0]:
        x, y, z, w = 1 + 2 * largest - trace, xy, xz, wx
    elif largest == r[1][1]:
        x, y, z, w = xy, 1 + 2 * largest - trace, yz, wy
    else:
        x, y, z, w = xz, yz, 1 + 2 * largest - trace, wz
    factor = (1.0 if w >= 0 else -1.0) / sqrt(x * x + y * y + z * z + w * w)
    return (factor * x, factor * y, factor * z, factor * w)


@inner
def from_quaternion(quaternion: Quat) -> Mat:
    x, y, z, w = quaternion
    factor = 2 / (x * x + y * y + z * z + w * w)
    return rodrigues((x, y, z), factor * w, factor)


@inner
def log_so3(rotation: Mat) -> Vec:
    x, y, z, w = to_quaternion(rotation)
    sine = sqrt(x * x + y * y + z * z)
    return scale(2 * atan2(sine, w) / sine if sine > 1e-12 else 2.0, (x, y, z))


@inner
def read_packed(packed: Array) -> tuple[Mat, Vec]:
    rotation = from_quaternion((packed[0], packed[1], packed[2], packed[3]))
    return rotation, (packed[4], packed[5], packed[6])


@kernel
def unpack_pose(packed: Array) -> Array:
    """The 4x4 pose of a quaternion and a position, the first seven entries of ``packed``."""
    pose = np.empty((4, 4))
    rotation, position = read_packed(packed)
    write_pose(pose, rotation, position)
    return pose


@kernel
def pack_pose(pose: Array) -> Array:
    packed = np.empty(7)
    rotation, position = read_pose(pose)
    packed[0], packed[1], packed[2], packed[3] = to_quaternion(rotation)
    packed[4], packed[5], packed[6] = position
    return packed


@kernel
def pose_errors(targets: Array, poses: Array) -> Array:
    """Per pose, the rotation vector and translation, in world axes, that lead to its target."""
    errors = np.empty((len(poses), 6))
    for i in range(len(poses)):
        target_rotation, target_position = read_pose(targets[i])
        rotation, position = read_pose(poses[i])
        turn = log_so3(multiply(target_rotation, transpose(rotation)))
        write_twist(errors[i], (turn, sub(target_position, position)))
    return errors


@kernel
def displace_poses(poses: Array, steps: Array) -> Array:
    """The inverse of :func:`pose_errors`: turn each pose about its own point, and shift it."""
    moved = np.empty((len(poses), 4, 4))
    for i in range(len(poses)):
        rotation, position = read_pose(poses[i])
        turn, shift = read_twist(steps[i])
        write_pose(moved[i], multiply(exp_so3(turn), rotation), add(position, shift))
    return moved


@kernel
def integrate(q: Array, step: Array) -> Array:
    """``q`` moved by ``step``. A ``q`` that is the longer of the two starts with a packed pose."""
    moved, base_dofs = q.copy(), 6 if len(q) > len(step) else 0
    if base_dofs:
        turn, shift = read_twist(step)
        rotation, position = read_packed(q)
        moved[0], moved[1], moved[2], moved[3] = to_quaternion(multiply(exp_so3(turn), rotation))
        moved[4], moved[5], moved[6] = add(position, shift)
    for j in range(base_dofs, len(step)):
        moved[j + len(q) - len(step)] += step[j]
    return moved


@kernel
def left_jacobian(rotation_vector: Array, inverse: bool) -> Array:
    """The matrix from a rotation vector's rate to the angular velocity, or its inverse."""
    w = (rotation_vector[0], rotation_vector[1], rotation_vector[2])
    _, c2, c3, c4, _, _, _ = series(dot(w, w))
    rows = rodrigues(w, -0.5, (c3 - 2 * c4) / (2 * c2)) if inverse else rodrigues(w, c2, c3)
    matrix = np.empty((3, 3))
    for i in range(3):
        matrix[i, 0], matrix[i, 1], matrix[i, 2] = rows[i]
    return matrix


@kernel
def unpack_motion(packed: Array) -> tuple[Array, Array]:
    """The pose, and its twist and acceleration (2, 6), of a packed pose and two derivatives (3, 7).

    The quaternion need not be of unit length, so it can come from a spline.
    """
    vector, scalar = (packed[0, 0], packed[0, 1], packed[0, 2]), packed[0, 3]
    factor = 2 / (dot(vector, vector) + scalar**2)
    motion = np.empty((2, 6))
    for order in (1, 2):
        rate = (packed[order, 0], packed[order, 1], packed[order, 2])
        turn = add(sub(scale(scalar, rate), scale(packed[order, 3], vector)), cross(vector, rate))
        shift = (packed[order, 4], packed[order, 5], packed[order, 6])
        write_twist(motion[order - 1], (scale(factor, turn), shift))
    growth = dot(vector, (packed[1, 0], packed[1, 1], packed[1, 2])) + scalar * packed[1, 3]
    for axis in range(3):
        motion[1, axis] -= factor * growth * motion[0, axis]
    return unpack_pose(packed[0]), motion
