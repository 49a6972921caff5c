"""The arithmetic of one bridge tick. Six-vectors are angular then linear, in world axes."""

from math import cos, sin, sqrt
from typing import NamedTuple

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import (
    ZERO,
    Twist,
    add,
    add_scaled,
    add_twists,
    apply,
    axpy,
    cholesky,
    cholesky_solve,
    cross,
    dot,
    exp_so3,
    inner,
    inner_product,
    kernel,
    largest,
    left_jacobian,
    log_so3,
    multiply,
    product,
    read_pose,
    read_twist,
    scale,
    scale_twist,
    sub,
    transpose,
    write_pose,
    write_twist,
)

BANDWIDTH = 20.0  # rad/s, of the filter that follows commands
# Capping its error caps the speed of catching up, at 0.5 rad/s and 0.1 m/s.
LARGEST_TURN, LARGEST_SHIFT = 0.05, 0.01
POSTURE_FREQUENCY = 10.0  # rad/s
LARGEST_POSTURE_ERROR = 0.3  # rad
SINGULARITY_DAMPING = 1e-4
CREEP = 0.1  # rad/s, which is allowed anywhere
LONGEST_LAG = 0.05  # s from a joint state to the effect of its answer
LEVER = 0.2  # m, by which a turn counts as a shift
SLOWEST_MOVE, STALLING_SHARE = 0.03, 0.3  # m/s, and the share of it that a stalled arm has

Headroom = tuple[float, int, float, int]
Triple = tuple[Array, Array, Array]
"""A Motion or an Impedance. Numba takes over twice as long to accept a tuple that has names."""


class Motion(NamedTuple):
    pose: Array
    twist: Array
    acceleration: Array


class Impedance(NamedTuple):
    """A Cartesian impedance about a setpoint, and a feed-forward wrench."""

    wrench: Array
    stiffness: Array
    damping: Array


@kernel
def kinematics(links: Array, joints: Array) -> tuple[Array, Array]:
    """The pose and the Jacobian of a chain's end. Each joint turns about its own z.

    ``links`` are the poses of each joint, and then of the end, in the frame before it.
    """
    pose, jacobian = np.empty((4, 4)), np.empty((6, len(joints)))
    rotation, position = read_pose(links[0])
    for j in range(len(joints)):
        write_twist(jacobian[:, j], (transpose(rotation)[2], position))
        c, s = cos(joints[j]), sin(joints[j])
        rotation = multiply(rotation, ((c, -s, 0.0), (s, c, 0.0), (0.0, 0.0, 1.0)))
        turn, shift = read_pose(links[j + 1])
        rotation, position = multiply(rotation, turn), add(position, apply(rotation, shift))
    for j in range(len(joints)):
        axis, origin = read_twist(jacobian[:, j])
        write_twist(jacobian[:, j], (axis, cross(axis, sub(position, origin))))
    write_pose(pose, rotation, position)
    return pose, jacobian


@inner
def _speed_limit(joint_range: Array, angle: float) -> float:
    """A range is two ends, a top speed, and the braking and offset that slow a joint near an end."""
    braking, room = joint_range[3], max(min(joint_range[1] - angle, angle - joint_range[0]), 0.0)
    slowed = np.inf if braking == np.inf else sqrt(braking * room) - joint_range[4]
    return float(min(max(slowed, 0.0), joint_range[2]))


@kernel
def speed_limits(ranges: Array, postures: Array) -> Array:
    limits = np.empty(postures.shape)
    for i in range(len(postures)):
        for j in range(len(ranges)):
            limits[i, j] = _speed_limit(ranges[j], postures[i, j])
    return limits


@kernel
def headroom(ranges: Array, joints: Array, speeds: Array, ahead: float) -> Headroom:
    least, tightest, most, fastest = np.inf, 0, 0.0, 0
    for j in range(len(ranges)):
        angle = joints[j] + ahead * speeds[j]
        room = min(angle - ranges[j, 0], ranges[j, 1] - angle)
        share = abs(speeds[j]) / max(_speed_limit(ranges[j], joints[j]), CREEP)
        if room < least:
            least, tightest = room, j
        if share > most:
            most, fastest = share, j
    return least, tightest, most, fastest


@inner
def _gram_cholesky(gram: Array, jacobian: Array, angular: float, linear: float) -> None:
    """Of J Jᵀ, with ``angular`` and ``linear`` added to the halves of its diagonal."""
    for i in range(6):
        for j in range(i + 1):
            gram[i, j] = inner_product(jacobian[i], jacobian[j])
        gram[i, i] += angular if i < 3 else linear
    cholesky(gram)


@kernel
def reach(links: Array, target: Array, held: int, joints: Array) -> bool:
    """Whether Newton's method brings the chain's end to ``target``, by all ``joints`` but one."""
    gram, error = np.empty((6, 6)), np.empty(6)
    for _ in range(12):
        pose, jacobian = kinematics(links, joints)
        write_twist(error, _pose_error(target, pose))
        write_twist(jacobian[:, held], (ZERO, ZERO))
        _gram_cholesky(gram, jacobian, 0.0, 0.0)
        step = np.zeros(len(joints))
        for i, share in enumerate(cholesky_solve(gram, error)):
            add_scaled(step, share, jacobian[i])
        size = largest(step)
        add_scaled(joints, 0.5 / max(size, 0.5), step)
        if size < 1e-6:
            return True
    return False


@kernel
def is_regular(jacobian: Array, reach: float, least: float) -> bool:
    """Whether all singular values exceed ``least``, with lengths in units of ``reach``."""
    gram = np.empty((6, 6))
    _gram_cholesky(gram, jacobian, -(least**2), -((least * reach) ** 2))
    return bool(gram[5, 5] > 0)


@inner
def _pose_error(target: Array, pose: Array) -> Twist:
    (wanted, there), (rotation, here) = read_pose(target), read_pose(pose)
    return log_so3(multiply(wanted, transpose(rotation))), sub(there, here)


@inner
def _share(vector: Twist, angular: float, linear: float) -> float:
    """The larger share that a vector takes of two bounds."""
    return max(sqrt(dot(vector[0], vector[0])) / angular, sqrt(dot(vector[1], vector[1])) / linear)


@kernel
def is_sound(command: Array, gains: int) -> bool:
    """Whether a command's numbers are moderate, and its last ``gains`` not negative."""
    sound = largest(command) < 1e6
    for gain in command[len(command) - gains :]:
        sound &= gain >= 0
    return sound


@kernel
def advance(state: Triple, aim: Triple, age: float, dt: float, braking: bool) -> None:
    """Move a setpoint on by ``dt``, and aim it at a command that is ``age`` seconds old."""
    setpoint, command = Motion(*state), Motion(*aim)
    twist, acceleration = read_twist(setpoint.twist), read_twist(setpoint.acceleration)
    turn, shift = scale_twist(dt, add_twists(twist, scale_twist(dt / 2, acceleration)))
    rotation, position = read_pose(setpoint.pose)
    write_pose(setpoint.pose, multiply(exp_so3(turn), rotation), add(position, shift))
    twist = add_twists(twist, scale_twist(dt, acceleration))
    acceleration = scale_twist(-2 * BANDWIDTH, twist)
    if not braking:
        asked, rate = read_twist(command.twist), read_twist(command.acceleration)
        wanted = add_twists(asked, scale_twist(age, rate))
        error = _pose_error(command.pose, setpoint.pose)
        error = add_twists(error, scale_twist(age / 2, add_twists(asked, wanted)))
        excess = max(1.0, _share(error, LARGEST_TURN, LARGEST_SHIFT))
        error = scale_twist(BANDWIDTH**2 / excess, error)
        acceleration = add_twists(acceleration, scale_twist(2 * BANDWIDTH, wanted))
        acceleration = add_twists(add_twists(acceleration, rate), error)
    write_twist(setpoint.twist, twist)
    write_twist(setpoint.acceleration, acceleration)


@kernel
def grasp_wrench(
    impedance: Impedance, setpoint: Motion, pose: Array, twist: Array, moment: float, force: float
) -> tuple[Array, float]:
    """The wrench plus Ψᵀ(K_P e + K_D de/dt) within two bounds, and the share of them that it asked."""
    error = np.empty(6)
    write_twist(error, _pose_error(setpoint.pose, pose))
    chart_rate = left_jacobian(axpy(np.zeros(3), -1.0, error), True)
    error_rate, wrench = axpy(setpoint.twist, -1.0, twist), impedance.wrench.copy()
    for i in range(3):
        effort = impedance.damping[i] * inner_product(chart_rate[i], error_rate)
        add_scaled(wrench[:3], effort + impedance.stiffness[i] * error[i], chart_rate[i])
    for i in range(3, 6):
        wrench[i] += impedance.stiffness[i] * error[i] + impedance.damping[i] * error_rate[i]
    saturation = _share(read_twist(wrench), moment, force)
    write_twist(wrench, scale_twist(1 / max(saturation, 1.0), read_twist(wrench)))
    return wrench, saturation


@inner
def _bias_acceleration(jacobian: Array, speeds: Array) -> Twist:
    """dJ/dt times the joint speeds. Each joint's axis is turned by the joints before it."""
    spin, bias = ZERO, (ZERO, ZERO)
    for j in range(len(speeds)):
        own, velocity = scale_twist(speeds[j], read_twist(jacobian[:, j]))
        bias = add_twists(bias, (cross(spin, own), cross(add(scale(2.0, spin), own), velocity)))
        spin = add(spin, own)
    return bias


@kernel
def joint_accelerations(
    jacobian: Array, posture_error: Array, speeds: Array, wanted: Array
) -> Array:
    """Those that give the grasp the acceleration ``wanted``, with a null-space posture task.

    That is q̈ = J⁺ (a - J̇ q̇) + (I - J⁺ J) q̈₀, where q̈₀ is a PD toward the posture.
    """
    pull = POSTURE_FREQUENCY**2 / max(1.0, largest(posture_error) / LARGEST_POSTURE_ERROR)
    accelerations = axpy(np.zeros(len(speeds)), pull, posture_error)
    add_scaled(accelerations, -2 * POSTURE_FREQUENCY, speeds)
    shortfall, gram = axpy(wanted, -1.0, product(jacobian, accelerations)), np.empty((6, 6))
    bias = scale_twist(-1.0, _bias_acceleration(jacobian, speeds))
    write_twist(shortfall, add_twists(read_twist(shortfall), bias))
    _gram_cholesky(gram, jacobian, SINGULARITY_DAMPING, SINGULARITY_DAMPING)
    for i, share in enumerate(cholesky_solve(gram, shortfall)):
        add_scaled(accelerations, share, jacobian[i])
    return accelerations


@kernel
def respond(
    gains: Triple,
    aim: Triple,
    pose: Array,
    jacobian: Array,
    speeds: Array,
    posture_error: Array,
    bounds: tuple[float, float],
) -> tuple[Array, float, Array, Array]:
    """:func:`grasp_wrench`, the torques that give it, and :func:`joint_accelerations`, in one call."""
    impedance, setpoint = Impedance(*gains), Motion(*aim)
    twist, torques = product(jacobian, speeds), np.zeros(len(speeds))
    wrench, saturation = grasp_wrench(impedance, setpoint, pose, twist, bounds[0], bounds[1])
    for i in range(6):
        add_scaled(torques, wrench[i], jacobian[i])
    accelerations = joint_accelerations(jacobian, posture_error, speeds, setpoint.acceleration)
    return wrench, saturation, torques, accelerations


@kernel
def available(limits: Array, weight: Array) -> Array:
    """What the torque ``limits`` leave once the arm's own ``weight`` is borne."""
    left = np.empty(len(limits))
    for j in range(len(limits)):
        left[j] = max(limits[j] - abs(weight[j]), 0.1 * limits[j])
    return left


@kernel
def limited(wanted: Array, last: Array, limits: Array, largest_change: float) -> tuple[Array, bool]:
    """A torque within the limits on size and change, and whether it had to be scaled.

    All joints are scaled together, so that the wrench keeps its direction.
    """
    excess = 1.0
    for j in range(len(wanted)):
        excess = max(excess, abs(wanted[j]) / limits[j])
    retreat = axpy(last, -1 / excess, wanted)
    size = largest(retreat)
    if size == np.inf:
        return last.copy(), True
    share = largest_change / size if size > largest_change else 1.0
    return axpy(last, -share, retreat), excess > 1 or share < 1


@inner
def _along(one: Array, other: Array) -> float:
    """The inner product of two twists."""
    (turn, shift), (spin, velocity) = read_twist(one), read_twist(other)
    return LEVER**2 * dot(turn, spin) + dot(shift, velocity)


@kernel
def lags_far_behind(wanted: Array, acceleration: Array, twist: Array) -> bool:
    """Whether a grasp has only a small share of the ``wanted`` twist, and no delay can explain it."""
    speed = sqrt(_along(wanted, wanted))
    delayed = speed - LONGEST_LAG * sqrt(_along(acceleration, acceleration))
    return bool(delayed > SLOWEST_MOVE and _along(wanted, twist) < STALLING_SHARE * speed * delayed)


@kernel
def follow(reference: Array, aim: Triple, links: Array, posture: Array, dt: float) -> None:
    """Move the rows of a joint reference (angles, speeds, accelerations) on by ``dt``.

    Then take one Newton step onto a setpoint.
    """
    for j in range(reference.shape[1]):
        reference[0, j] += dt * (reference[1, j] + dt / 2 * reference[2, j])
        reference[1, j] += dt * reference[2, j]
    pose, jacobian = kinematics(links, reference[0])
    setpoint, gram, error = Motion(*aim), np.empty((6, 6)), np.empty(6)
    _gram_cholesky(gram, jacobian, SINGULARITY_DAMPING, SINGULARITY_DAMPING)
    write_twist(error, _pose_error(setpoint.pose, pose))
    error_rate = axpy(setpoint.twist, -1.0, product(jacobian, reference[1]))
    shifts, rates = cholesky_solve(gram, error), cholesky_solve(gram, error_rate)
    for i in range(6):
        add_scaled(reference[0], shifts[i], jacobian[i])
        add_scaled(reference[1], rates[i], jacobian[i])
    posture_error = axpy(posture, -1.0, reference[0])
    wanted = joint_accelerations(jacobian, posture_error, reference[1], setpoint.acceleration)
    for j in range(len(wanted)):
        reference[2, j] = wanted[j]


@kernel
def _beyond_lag(wanted: Array, measured: Array, rate: Array, gains: Array) -> Array:
    """The error that a delay can't explain. A late reference seems ahead, but pulls at nothing.

    The delay is fitted to the torques, or a soft wrist's friction would pass for one in every joint.
    """
    error, along, square = axpy(wanted, -1.0, measured), 0.0, 1e-12
    for j in range(len(error)):
        along += gains[j] ** 2 * error[j] * rate[j]
        square += (gains[j] * rate[j]) ** 2
    return axpy(error, -min(max(along / square, 0.0), LONGEST_LAG), rate)


@kernel
def servo(
    reference: Array,
    measured: Triple,
    gains: Array,
    load: Array,
    bounds: tuple[float, float],
    limits: Array,
) -> tuple[Array, Array, Array, Array, float]:
    """What to send so that a driver's joint PD, with ``load`` fed forward, keeps within all bounds.

    ``measured`` is the Jacobian and the joints' angles and speeds, and ``gains`` has the rows P and D.
    It gives the reference, drawn toward the arm if need be, the load's torques, the PD's, the wrench
    that both make, and the share of the wrench's ``bounds`` or the torques' ``limits`` that they asked.
    """
    jacobian, joints, speeds = measured
    error = _beyond_lag(reference[0], joints, reference[1], gains[0])
    error_rate = _beyond_lag(reference[1], speeds, reference[2], gains[1])
    efforts, feedback = np.zeros(len(joints)), np.empty(len(joints))
    for i in range(6):
        add_scaled(efforts, load[i], jacobian[i])
    # With J P^-1/2 for J, the PD's wrench is the least-squares one, (J P⁻¹ Jᵀ)⁻¹ J P⁻¹ τ.
    weighted, scaled, gram, saturation = (
        jacobian.copy(),
        np.empty(len(joints)),
        np.empty((6, 6)),
        0.0,
    )
    for j in range(len(joints)):
        feedback[j] = gains[0, j] * error[j] + gains[1, j] * error_rate[j]
        saturation = max(saturation, abs(efforts[j] + feedback[j]) / limits[j])
        scaled[j] = feedback[j] / sqrt(gains[0, j])
        for i in range(6):
            weighted[i, j] /= sqrt(gains[0, j])
    _gram_cholesky(gram, weighted, 1e-9, 1e-9)
    wrench = axpy(load, 1.0, cholesky_solve(gram, product(weighted, scaled)))
    saturation = max(saturation, _share(read_twist(wrench), bounds[0], bounds[1]))
    cut, rows = 1 / max(saturation, 1.0) - 1, reference.copy()
    add_scaled(rows[0], cut, error), add_scaled(rows[1], cut, error_rate)
    add_scaled(efforts, cut, efforts), add_scaled(feedback, cut, feedback)
    return rows, efforts, feedback, axpy(wrench, cut, wrench), saturation


@kernel
def clamped(ranges: Array, reference: Array, efforts: Array, limits: Array) -> Array | None:
    """The rows of a point (angles, speeds, efforts) within each joint's limits, if it is finite."""
    if (
        max(largest(reference[0]), largest(reference[1]), largest(efforts), largest(limits))
        == np.inf
    ):
        return None
    point = np.empty((3, len(ranges)))
    for j in range(len(ranges)):
        point[0, j] = min(max(reference[0, j], ranges[j, 0]), ranges[j, 1])
        fastest = _speed_limit(ranges[j], point[0, j])
        point[1, j] = min(max(reference[1, j], -fastest), fastest)
        point[2, j] = min(max(efforts[j], -limits[j]), limits[j])
    return point
