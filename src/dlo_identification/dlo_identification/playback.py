"""The compiled loop that plays a rod forward while springs tie its ends to moving clamps."""

from math import atan2
from typing import NamedTuple

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import (
    add,
    add_scaled,
    apply,
    axpy,
    cholesky_solve,
    cross,
    dot,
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

    def first(self, steps: int) -> "Clamps":
        return Clamps(
            self.poses[:steps], self.twists[:steps], self.accelerations[:steps], *self[3:]
        )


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
    clamps: Clamps,
    step: int,
    end: int,
    jacobian: Array,
    gaps: Array,
    row: Array,
    terms: tuple[Array, Array, Array, Array],
) -> None:
    """Add one end's springs and dampers to the stiffness, the damping, the force and its rate."""
    stiffness, damping, force, rate = terms
    axes = transpose(read_pose(clamps.poses[step, end])[0])
    for part in range(2):
        for axis in range(3):
            k = 3 * part + axis
            spring, damper = clamps.springs[end, k], clamps.dampers[end, k]
            row[:] = 0.0
            for component in range(3):
                add_scaled(row, axes[axis][component], jacobian[3 * part + component])
            speed = dot(axes[axis], read_twist(clamps.twists[step, end])[part])
            add_scaled(force, spring * gaps[k] + damper * speed, row)
            acceleration = dot(axes[axis], read_twist(clamps.accelerations[step, end])[part])
            add_scaled(rate, spring * speed + damper * acceleration, row)
            for i in range(len(row)):
                if row[i] != 0:
                    add_scaled(stiffness[i], spring * row[i], row)
                    add_scaled(damping[i], damper * row[i], row)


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
    q: Array,
    v: Array,
    dt: float,
    steps_per_frame: int,
) -> Array:
    """The markers' positions (frames, markers, 3), which are NaN after the rod has diverged.

    The first mesh has the rod's nodes alone, and the second a frame for each marker as well.
    ``tip`` is the node at s = 1, and ``bias`` a constant generalised force.
    """
    mesh, marked = meshes
    dofs, steps = len(v), len(clamps.poses)
    positions = np.full((steps // steps_per_frame + 1, len(levers), 3), np.nan)
    zero, row, gaps = np.zeros(dofs), np.zeros(dofs), np.zeros(6)
    _place(forward_kinematics(marked, material.clamp, q)[0], levers, positions[0])
    for step in range(steps):
        middle = integrate(q, axpy(zero, dt / 2, v))
        poses, jacobians = forward_kinematics(mesh, material.clamp, middle)
        inertia = inertia_matrix(mesh, poses, jacobians)
        force = axpy(bias, -1.0, static_force(mesh, material, middle, jacobians))
        stiffness, damping = np.zeros((dofs, dofs)), np.zeros((dofs, dofs))
        thickening = _thickening(friction, v)
        for j in range(dofs):
            stiffness[j, j] = material.stiffness[j]
            damping[j, j] = thickening * material.damping[j]
        rate = np.zeros(dofs)
        for end in range(2):
            if clamps.springs[end, 3]:
                _gaps(clamps.poses[step, end], poses[end * tip], gaps)
                _tie(
                    clamps,
                    step,
                    end,
                    jacobians[end * tip],
                    gaps,
                    row,
                    (stiffness, damping, force, rate),
                )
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
            break
        q = integrate(q, displacement)
        if (step + 1) % steps_per_frame == 0:
            frame = (step + 1) // steps_per_frame
            _place(forward_kinematics(marked, material.clamp, q)[0], levers, positions[frame])
    return positions
