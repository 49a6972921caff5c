"""Inertia and forces, summed over a rod's frames.

A wrench is a torque about its frame's origin and a force, both in world axes.
"""

from typing import NamedTuple

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import (
    LANES,
    Mat,
    Vec,
    add,
    add_gram,
    add_scaled,
    apply,
    cholesky,
    cholesky_solve,
    cross,
    dot,
    dot_twists,
    inner,
    kernel,
    largest,
    load,
    load_twist,
    mirror,
    read_pose,
    read_twist,
    scale,
    spread,
    store,
    store_vector,
    transpose,
    write_twist,
)
from dlo_model.kernels.kinematics import (
    Mesh,
    Motion,
    forward_kinematics,
    frame_twists,
    jacobian_rates,
)


class Material(NamedTuple):
    """What a rod's equations need besides its mesh."""

    stiffness: Array  # the diagonal of K
    damping: Array  # the diagonal of D
    gravity: Array
    clamp: Array  # read only if the base does not float


@inner
def _angular_momentum(mesh: Mesh, k: int, rotation: Mat, spin: Vec) -> Vec:
    x, y, z = apply(transpose(rotation), spin)
    return apply(rotation, (mesh.inertia[k, 0] * x, mesh.inertia[k, 1] * y, mesh.inertia[k, 2] * z))


@inner
def _fill_factors(
    mesh: Mesh, k: int, pose: Array, jacobian: Array, turns: Array, shifts: Array
) -> None:
    """The two halves of a frame's Jacobian in its principal axes, times the roots of its inertia."""
    axes, root_mass = transpose(read_pose(pose)[0]), np.sqrt(mesh.inertia[k, 3])
    x, y, z = (
        scale(np.sqrt(mesh.inertia[k, 0]), axes[0]),
        scale(np.sqrt(mesh.inertia[k, 1]), axes[1]),
        scale(np.sqrt(mesh.inertia[k, 2]), axes[2]),
    )
    for j in range(0, jacobian.shape[1], LANES):
        angular, linear = load_twist(jacobian, j)
        store_vector(turns, j, apply((x, y, z), angular))
        store_vector(shifts, j, scale(root_mass, linear))


@kernel
def inertia_matrix(mesh: Mesh, poses: Array, jacobians: Array) -> Array:
    dofs, rows, turning = jacobians.shape[2], 0, 0
    factors, inertia = np.empty((2, 3 * len(poses), dofs)), np.zeros((dofs, dofs))
    for k in range(len(poses)):
        turning = max(turning, mesh.runs[k, 3])  # the stretch and shears after it turn no frame
        if mesh.inertia[k, 3]:
            _fill_factors(mesh, k, poses[k], jacobians[k], factors[0, rows:], factors[1, rows:])
            rows += 3
    add_gram(inertia, factors[0, :rows], dofs - mesh.basis.shape[2] + turning)
    add_gram(inertia, factors[1, :rows], dofs)
    mirror(inertia)
    return inertia


@inner
def add_wrenches(force: Array, factor: float, jacobians: Array, wrenches: Array) -> None:
    """Add ``factor`` Jᵀ w for each frame."""
    for j in range(0, len(force), LANES):
        work = spread(0.0)
        for k in range(len(wrenches)):
            work += dot_twists(read_twist(wrenches[k]), load_twist(jacobians[k], j))
        store(force, j, load(force, j) + factor * work)


@inner
def _newton_euler(mesh: Mesh, poses: Array, motion: Motion, image: Motion, rates: Array) -> None:
    """Overwrite the ``rates`` of the frames' twists with the wrenches that they need."""
    for k in range(len(poses)):
        rotation = read_pose(poses[k])[0]
        angular, linear = read_twist(rates[k])
        momentum = _angular_momentum(mesh, k, rotation, read_twist(image.twists[k])[0])
        gyroscopic = cross(read_twist(motion.twists[k])[0], momentum)
        torque = add(_angular_momentum(mesh, k, rotation, angular), gyroscopic)
        write_twist(rates[k], (torque, scale(mesh.inertia[k, 3], linear)))


@kernel
def coriolis_product(
    mesh: Mesh, q: Array, poses: Array, jacobians: Array, velocity: Array, operand: Array
) -> Array:
    """C(q, velocity) times ``operand``, for the C that makes dM/dt - 2C skew."""
    motion = image = Motion(velocity, frame_twists(jacobians, velocity))
    if operand is not velocity:
        image = Motion(operand, frame_twists(jacobians, operand))
    rates, force = jacobian_rates(mesh, q, poses, motion, image), np.zeros(len(velocity))
    _newton_euler(mesh, poses, motion, image, rates)
    add_wrenches(force, 1.0, jacobians, rates)
    return force


@kernel
def inertial_force(
    mesh: Mesh, q: Array, poses: Array, jacobians: Array, velocity: Array, acceleration: Array
) -> Array:
    """M dv/dt + C v, without forming either matrix."""
    motion = Motion(velocity, frame_twists(jacobians, velocity))
    rates, force = jacobian_rates(mesh, q, poses, motion, motion), np.zeros(len(velocity))
    add_scaled(rates.ravel(), 1.0, frame_twists(jacobians, acceleration).ravel())
    _newton_euler(mesh, poses, motion, motion, rates)
    add_wrenches(force, 1.0, jacobians, rates)
    return force


@kernel
def gravity_force(mesh: Mesh, gravity: Array, jacobians: Array) -> Array:
    force, upward = np.empty(jacobians.shape[2]), (-gravity[0], -gravity[1], -gravity[2])
    for j in range(0, len(force), LANES):
        work = spread(0.0)
        for k in range(len(jacobians)):
            work += mesh.inertia[k, 3] * dot(upward, load_twist(jacobians[k], j)[1])
        store(force, j, work)
    return force


@kernel
def static_force(mesh: Mesh, material: Material, q: Array, jacobians: Array) -> Array:
    """K q + G."""
    force = gravity_force(mesh, material.gravity, jacobians)
    for j in range(len(force)):
        force[j] += material.stiffness[j] * q[j + len(q) - len(force)]
    return force


@kernel
def forward_dynamics(
    mesh: Mesh, material: Material, q: Array, v: Array, wrenches: Array
) -> Array | None:
    """dv/dt under ``wrenches`` on the last frames, or ``None`` if it is not finite."""
    poses, jacobians = forward_kinematics(mesh, material.clamp, q)
    force = static_force(mesh, material, q, jacobians)
    coriolis = coriolis_product(mesh, q, poses, jacobians, v, v)
    for j in range(len(v)):
        force[j] = -force[j] - coriolis[j] - material.damping[j] * v[j]
    add_wrenches(force, 1.0, jacobians[len(poses) - len(wrenches) :], wrenches)
    inertia = inertia_matrix(mesh, poses, jacobians)
    cholesky(inertia)
    acceleration = cholesky_solve(inertia, force)
    return acceleration if largest(acceleration) < np.inf else None
