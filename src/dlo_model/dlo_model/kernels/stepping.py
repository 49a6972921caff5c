"""One SDIRK step of M dv/dt + D v + K x + c(v) = f, in two halves around an evaluation of c.

The terms belong to the predicted middle of the step, ``velocity * dt / 2`` ahead, and x counts from
there.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import (
    LANES,
    axpy,
    cholesky,
    cholesky_solve,
    integrate,
    kernel,
    largest,
    load,
    product,
    store,
)
from dlo_model.kernels.dynamics import (
    Material,
    add_wrenches,
    coriolis_product,
    inertia_matrix,
    static_force,
)
from dlo_model.kernels.kinematics import Mesh, forward_kinematics

GAMMA = 1 - sqrt(0.5)
DIVERGED = 1e8


class Stage(NamedTuple):
    """What both implicit stages share."""

    factor: Array  # of M + h D + h² K, with h = GAMMA dt
    momentum: Array  # with the impulse of all forces but c
    middle_velocity: Array  # at which to evaluate c


@kernel
def begin_step(
    inertia: Array,
    damping: Array,
    stiffness: Array,
    force: Array,
    coriolis: Array,
    velocity: Array,
    dt: float,
) -> Stage:
    """``coriolis`` is c at the start of the step."""
    h, factor = GAMMA * dt, np.empty_like(inertia)
    for i in range(len(factor)):
        for j in range(0, i + 1, LANES):
            springs = load(damping[i], j) + h * load(stiffness[i], j)
            store(factor[i], j, load(inertia[i], j) + h * springs)
    cholesky(factor)
    drive = axpy(force, dt / 2, product(stiffness, velocity))
    momentum = axpy(product(inertia, velocity), h, drive)
    change = axpy(cholesky_solve(factor, axpy(momentum, -h, coriolis)), -1.0, velocity)
    return Stage(factor, momentum, axpy(velocity, 1 / (2 * GAMMA), change))


@kernel
def end_step(
    inertia: Array, stiffness: Array, stage: Stage, coriolis: Array, velocity: Array, dt: float
) -> tuple[Array, Array]:
    """The displacement and the final velocity. ``coriolis`` is c at the middle velocity."""
    h = GAMMA * dt
    momentum = axpy(stage.momentum, -h, coriolis)
    first = cholesky_solve(stage.factor, momentum)
    momentum = axpy(momentum, 1 / GAMMA - 1, product(inertia, axpy(first, -1.0, velocity)))
    second = cholesky_solve(stage.factor, axpy(momentum, h * (h - dt), product(stiffness, first)))
    return axpy(axpy(np.zeros(len(first)), dt - h, first), h, second), second


@kernel
def advance(
    mesh: Mesh, material: Material, q: Array, v: Array, wrenches: Array, dt: float, steps: int
) -> tuple[Array, Array]:
    """A rod's state after some ``steps``, under ``wrenches`` on its last frames."""
    damping, stiffness, zero = (
        np.zeros((len(v), len(v))),
        np.zeros((len(v), len(v))),
        np.zeros(len(v)),
    )
    for j in range(len(v)):
        damping[j, j], stiffness[j, j] = material.damping[j], material.stiffness[j]
    for _ in range(steps):
        middle = integrate(q, axpy(zero, dt / 2, v))
        poses, jacobians = forward_kinematics(mesh, material.clamp, middle)
        inertia = inertia_matrix(mesh, poses, jacobians)
        force = axpy(zero, -1.0, static_force(mesh, material, middle, jacobians))
        add_wrenches(force, 1.0, jacobians[len(poses) - len(wrenches) :], wrenches)
        coriolis = coriolis_product(mesh, middle, poses, jacobians, v, v)
        stage = begin_step(inertia, damping, stiffness, force, coriolis, v, dt)
        at = stage.middle_velocity
        coriolis = coriolis_product(mesh, middle, poses, jacobians, at, at)
        displacement, v = end_step(inertia, stiffness, stage, coriolis, v, dt)
        q = integrate(q, displacement)
        if largest(v) > DIVERGED:
            break
    return q, v
