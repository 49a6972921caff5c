"""The compiled loop that plays a rod forward while springs tie its ends to moving clamps."""

from math import atan2
from typing import NamedTuple

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import (
    ZERO,
    add,
    add_scaled,
    apply,
    axpy,
    cholesky_solve,
    cross,
    dot,
    dot_twists,
    inner,
    integrate,
    kernel,
    largest,
    read_pose,
    read_twist,
    sub,
    transpose,
    write_twist,
)
from dlo_model.kernels import (
    GAMMA,
    Material,
    Mesh,
    begin_step,
    coriolis_product,
    end_step,
    forward_kinematics,
    inertia_matrix,
    static_force,
)

RUNAWAY_SPEED = 1e5
# In rad/s: the RMS rate of the curvature, times the length.
USUAL_BENDING, SLOWEST_BENDING = 2.0, 0.1


class Clamps(NamedTuple):
    """For each step and each of the two ends, a clamp's motion in the middle of the step.

    Springs and dampers (2, 6) act about and along the clamp's axes. A free end has none.
    """

    poses: Array
    twists: Array
    accelerations: Array
    springs: Array
    dampers: Array


class Friction(NamedTuple):
    """Strands that rub damp a slow bend nearly as hard as a fast one.

    So the viscosity goes with the rate of bending to the power of ``-thinning``: 0 for a Kelvin-Voigt
    rod, and 1 for dry friction alone. ``weights`` give that rate's square from those of v.
    """

    thinning: float
    weights: Array


@inner
def _thickening(friction: Friction, v: Array) -> float:
    """The factor on the viscosity, which is 1 at the usual rate."""
    square = SLOWEST_BENDING**2
    for j in range(len(v)):
        square += friction.weights[j] * v[j] ** 2
    return (square / USUAL_BENDING**2) ** (-friction.thinning / 2)


@inner
def _gaps(clamp: Array, pose: Array, out: Array) -> None:
    """From an end to its clamp, in the clamp's axes: the roll, the swing, then the shift."""
    (rotation, origin), (own_rotation, own_origin) = read_pose(clamp), read_pose(pose)
    axes, own = transpose(rotation), transpose(own_rotation)
    _, swing_y, swing_z = apply(axes, cross(own[0], axes[0]))
    sine = dot(own[1], axes[2]) - dot(own[2], axes[1])
    roll = -atan2(sine, dot(own[1], axes[1]) + dot(own[2], axes[2]))
    write_twist(out, ((roll, swing_y, swing_z), apply(axes, sub(origin, own_origin))))


@inner
def _tie(
    clamps: Clamps, step: int, end: int, jacobian: Array, gaps: Array, rows: Array, loads: Array
) -> None:
    """For one end's six springs, their ``rows`` of the Jacobian, and their force and its rate."""
    axes = transpose(read_pose(clamps.poses[step, end])[0])
    for part in range(2):
        for axis in range(3):
            k = 3 * part + axis
            spring, damper = clamps.springs[end, k], clamps.dampers[end, k]
            rows[k] = 0.0
            for component in range(3):
                add_scaled(rows[k], axes[axis][component], jacobian[3 * part + component])
            speed = dot(axes[axis], read_twist(clamps.twists[step, end])[part])
            acceleration = dot(axes[axis], read_twist(clamps.accelerations[step, end])[part])
            add_scaled(loads[0], spring * gaps[k] + damper * speed, rows[k])
            add_scaled(loads[1], spring * speed + damper * acceleration, rows[k])


@inner
def _gram(rows: Array, weights: Array, out: Array) -> None:
    """Add Rᵀ diag(weights) R, for six rows."""
    for i in range(len(out)):
        column = read_twist(rows[:, i])
        a, b = read_twist(weights)
        weighted = (
            (a[0] * column[0][0], a[1] * column[0][1], a[2] * column[0][2]),
            (b[0] * column[1][0], b[1] * column[1][1], b[2] * column[1][2]),
        )
        if weighted != (ZERO, ZERO):
            for j in range(len(out)):
                out[i, j] += dot_twists(weighted, read_twist(rows[:, j]))


@inner
def _place(poses: Array, levers: Array, out: Array) -> None:
    for k in range(len(levers)):
        rotation, origin = read_pose(poses[len(poses) - len(levers) + k])
        lever = apply(rotation, (levers[k, 0], levers[k, 1], levers[k, 2]))
        out[k, 0], out[k, 1], out[k, 2] = add(origin, lever)


@kernel
def play(
    meshes: tuple[Mesh, Mesh],
    tip: int,
    material: Material,
    clamps: Clamps,
    levers: Array,
    bias: Array,
    friction: Friction,
    dt: float,
    steps_per_frame: int,
    states: Array,
    positions: Array,
) -> None:
    """Fill the ``states`` that follow the first, and the markers' (frames, markers, 3) ``positions``.

    A state is q and then v. After the rod has diverged, all are NaN. The first mesh has the rod's nodes
    alone, and the second a frame for each marker as well. ``tip`` is the node at s = 1, and ``bias`` a
    constant generalised force.
    """
    mesh, marked = meshes
    dofs = len(bias)
    q, v = states[0, : dofs + 1].copy(), states[0, dofs + 1 :].copy()
    states[1:], positions[:] = np.nan, np.nan
    zero, gaps, rows, loads = np.zeros(dofs), np.zeros(6), np.zeros((6, dofs)), np.zeros((2, dofs))
    stiffness, damping = np.empty((dofs, dofs)), np.empty((dofs, dofs))
    for frame in range(len(states)):
        for step in range(max(frame - 1, 0) * steps_per_frame, frame * steps_per_frame):
            middle = integrate(q, axpy(zero, dt / 2, v))
            poses, jacobians = forward_kinematics(mesh, material.clamp, middle)
            inertia = inertia_matrix(mesh, poses, jacobians)
            stiffness[:], damping[:], loads[:] = 0.0, 0.0, 0.0
            thickening = _thickening(friction, v)
            for j in range(dofs):
                stiffness[j, j] = material.stiffness[j]
                damping[j, j] = thickening * material.damping[j]
            for end in range(2):
                if clamps.springs[end, 3]:
                    _gaps(clamps.poses[step, end], poses[end * tip], gaps)
                    _tie(clamps, step, end, jacobians[end * tip], gaps, rows, loads)
                    _gram(rows, clamps.springs[end], stiffness)
                    _gram(rows, clamps.dampers[end], damping)
            force, rate = axpy(bias, 1.0, loads[0]), loads[1]
            add_scaled(force, -1.0, static_force(mesh, material, middle, jacobians))
            # The clamps move on within the step, so each stage gets the force of its own time.
            add_scaled(force, (GAMMA - 0.5) * dt, rate)
            coriolis = coriolis_product(mesh, middle, poses, jacobians, v, v)
            stage = begin_step(inertia, damping, stiffness, force, coriolis, v, dt)
            at = stage.middle_velocity
            coriolis = coriolis_product(mesh, middle, poses, jacobians, at, at)
            displacement, v = end_step(inertia, stiffness, stage, coriolis, v, dt)
            late = cholesky_solve(stage.factor, axpy(zero, GAMMA * (1 - GAMMA) * dt**2, rate))
            add_scaled(v, 1.0, late)
            add_scaled(displacement, GAMMA * dt, late)
            if largest(v) > RUNAWAY_SPEED:
                return
            q = integrate(q, displacement)
        state = states[frame]
        state[dofs] = q[dofs]
        for j in range(dofs):
            state[j], state[dofs + 1 + j] = q[j], v[j]
        _place(forward_kinematics(marked, material.clamp, q)[0], levers, positions[frame])
