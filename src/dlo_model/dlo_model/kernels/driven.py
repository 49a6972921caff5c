"""Time steps of a rod whose holds follow a given path.

It is the step of :mod:`stepping`, in which each stage also finds the wrenches that put the holds
where the path has them at that stage's time.
"""

from typing import NamedTuple

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import (
    add,
    add_scaled,
    apply,
    axpy,
    cholesky,
    cholesky_solve,
    copy,
    inner_product,
    integrate,
    kernel,
    largest,
    pose_errors,
    product,
    read_pose,
    substitute_back,
    substitute_forward,
    substitute_rows,
)
from dlo_model.kernels.dynamics import (
    Material,
    add_wrenches,
    coriolis_product,
    inertia_matrix,
    static_force,
)
from dlo_model.kernels.kinematics import Mesh, forward_kinematics, frame_poses
from dlo_model.kernels.stepping import DIVERGED, GAMMA


class _System(NamedTuple):
    factor: Array  # L, where L Lᵀ = S = M + h D + h² K
    reduced: Array  # J L⁻ᵀ, for the holds' stacked Jacobian J
    schur: Array  # the factor of J S⁻¹ Jᵀ


@kernel
def _factorise(inertia: Array, material: Material, jacobian: Array, h: float) -> _System:
    factor, reduced = inertia.copy(), jacobian.copy()
    for j in range(len(factor)):
        factor[j, j] += h * (material.damping[j] + h * material.stiffness[j])
    cholesky(factor)
    schur = np.empty((len(reduced), len(reduced)))
    substitute_rows(factor, reduced)
    for i in range(len(reduced)):
        for k in range(i + 1):
            schur[i, k] = inner_product(reduced[k], reduced[i])
    cholesky(schur)
    return _System(factor, reduced, schur)


@kernel
def _stage(system: _System, momentum: Array, twists: Array) -> tuple[Array, Array]:
    """The velocity that gives the holds their stacked ``twists``, and the impulses that it takes."""
    velocity = momentum.copy()
    substitute_forward(system.factor, velocity)
    impulses = cholesky_solve(system.schur, axpy(twists, -1.0, product(system.reduced, velocity)))
    for i in range(len(impulses)):
        add_scaled(velocity, impulses[i], system.reduced[i])
    substitute_back(system.factor, velocity)
    return velocity, impulses


@kernel
def drive(
    mesh: Mesh, material: Material, q: Array, v: Array, wrenches: Array, path: Array, dt: float
) -> tuple[Array, Array, Array]:
    """Every q along a ``path``, the last v, and the holds' stacked mean wrenches in the last step.

    The path has the (holds, 4, 4) poses of the mesh's last frames, every ``dt`` s from now on.
    ``wrenches`` act on the frames before those. Once the rod has diverged, each q is NaN.
    """
    holds, h = path.shape[1], GAMMA * dt
    shapes, zero, still = (
        np.full((len(path), len(q)), np.nan),
        np.zeros(len(v)),
        np.zeros(6 * holds),
    )
    reactions = still
    copy(shapes[:1], q.reshape(1, -1))
    for step in range(1, len(path)):
        start = axpy(zero, -dt / 2, v)  # from the middle of the step, as are the gaps
        middle = integrate(q, axpy(zero, dt / 2, v))
        poses, jacobians = forward_kinematics(mesh, material.clamp, middle)
        first_hold, inertia = len(poses) - holds, inertia_matrix(mesh, poses, jacobians)
        jacobian = jacobians[first_hold:].reshape(6 * holds, len(v))
        system = _factorise(inertia, material, jacobian, h)
        force = axpy(zero, -1.0, static_force(mesh, material, middle, jacobians))
        add_wrenches(force, 1.0, jacobians[first_hold - len(wrenches) :], wrenches)
        for j in range(len(v)):
            force[j] -= material.stiffness[j] * start[j]
        free = axpy(product(inertia, v), h, force)

        here = product(jacobian, start)
        before = axpy(pose_errors(path[step - 1], poses[first_hold:]).ravel(), -1.0, here)
        after = axpy(pose_errors(path[step], poses[first_hold:]).ravel(), -1.0, here)
        early_twists = axpy(axpy(still, 1 / dt, after), (1 - GAMMA) / h, before)
        late_twists, mean = axpy(axpy(still, 1 / h, after), 1 - dt / h, early_twists), v
        for _ in range(2):  # the Coriolis force needs the mean velocity, which the first pass finds
            momentum = axpy(free, -h, coriolis_product(mesh, middle, poses, jacobians, mean, mean))
            first, early = _stage(system, momentum, early_twists)
            add_scaled(momentum, 1 / GAMMA - 1, product(inertia, axpy(first, -1.0, v)))
            for j in range(len(v)):
                momentum[j] -= h * (dt - h) * material.stiffness[j] * first[j]
            second, late = _stage(system, momentum, late_twists)
            mean = axpy(axpy(zero, 1 - GAMMA, first), GAMMA, second)
        q, v = integrate(q, axpy(zero, dt, mean)), second
        if largest(v) > DIVERGED:
            break
        reactions = axpy(axpy(still, (1 - GAMMA) / h, early), 1 / dt, late)
        copy(shapes[step : step + 1], q.reshape(1, -1))
    return shapes, v, reactions


@kernel
def place_points(mesh: Mesh, clamp: Array, shapes: Array, levers: Array) -> Array:
    """In each of the ``shapes``, the points at ``levers`` from the mesh's last frames, in their axes."""
    points = np.empty((len(shapes), len(levers), 3))
    for i in range(len(shapes)):
        poses = frame_poses(mesh, clamp, shapes[i])
        for k in range(len(levers)):
            rotation, origin = read_pose(poses[len(poses) - len(levers) + k])
            lever = apply(rotation, (levers[k, 0], levers[k, 1], levers[k, 2]))
            points[i, k, 0], points[i, k, 1], points[i, k, 2] = add(origin, lever)
    return points
