"""One SDIRK step of a rod and its arms, joined by stiff springs at the grasps.

Each body is factorised by itself, and the springs' wrenches come from a small Schur complement. So
the costly terms can serve several steps, with the coupling still implicit.
"""

from typing import NamedTuple

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import (
    add_scaled,
    axpy,
    cholesky,
    cholesky_solve,
    copy,
    inner,
    inner_product,
    kernel,
    product,
    substitute_back,
    substitute_forward,
    substitute_rows,
)
from dlo_franka import SERVO_PERIOD, TORQUE_RATE_LIMIT
from dlo_model.kernels import GAMMA

STICKING_SPEED = 1e-4  # rad/s, below which friction holds a joint like a very thick fluid

State = tuple[Array, Array, Array, Array]
"""The rod's offset from the shape of its terms, its velocity, and the joints' angles and speeds."""
Terms = tuple[tuple[Array, ...], Array, tuple[Array, ...], tuple[Array, ...]]
"""The rod's Body, its force, the Arms and the Grips: plain tuples, which Numba accepts faster."""


class Body(NamedTuple):
    """M dv/dt + D v + K x = f + Jᵀ u, with diagonal D and K, and S = M + h D + h² K."""

    inertia: Array
    stiffness: Array
    jacobian: Array  # of the grasps' stacked twists
    factor: Array  # L, where S = L Lᵀ
    reduced: Array  # J L⁻ᵀ
    mobility: Array  # J S⁻¹ Jᵀ


class Arms(NamedTuple):
    """A row or a block for each arm. All belong to the posture ``joints``."""

    joints: Array
    jacobians: Array
    inertias: Array
    coriolis: Array


class Grips(NamedTuple):
    """The stacked springs from the rod's grasped frames to the grippers."""

    gaps: Array
    compliance: Array


@kernel
def prepare(
    inertia: Array, damping: Array, stiffness: Array, jacobian: Array, dt: float
) -> tuple[Array, Array, Array]:
    """The last three fields of a :class:`Body`."""
    h, factor, reduced = GAMMA * dt, inertia.copy(), jacobian.copy()
    for j in range(len(factor)):
        factor[j, j] += h * (damping[j] + h * stiffness[j])
    cholesky(factor)
    substitute_rows(factor, reduced)
    mobility = np.empty((len(jacobian), len(jacobian)))
    for i in range(len(reduced)):
        for k in range(i + 1):
            mobility[i, k] = mobility[k, i] = inner_product(reduced[k], reduced[i])
    return factor, reduced, mobility


@kernel
def _arms_as_a_body(arms: Arms, friction: Array, speeds: Array, holds: int, dt: float) -> Body:
    """Its matrices have a block for each arm. The ``holds`` after the arms' are anchors."""
    (count, _, joints), dofs = arms.jacobians.shape, len(speeds)
    inertia, jacobian = np.zeros((dofs, dofs)), np.zeros((6 * holds, dofs))
    damping, stiffness = np.empty(dofs), np.zeros(dofs)
    for arm in range(count):
        own, grip = slice(joints * arm, joints * (arm + 1)), slice(6 * arm, 6 * (arm + 1))
        copy(inertia[own, own], arms.inertias[arm])
        copy(jacobian[grip, own], arms.jacobians[arm])
        for j in range(own.start, own.stop):
            damping[j] = friction[arm, j - own.start] / max(abs(speeds[j]), STICKING_SPEED)
    return Body(inertia, stiffness, jacobian, *prepare(inertia, damping, stiffness, jacobian, dt))


@inner
def slewed(torque: float, command: float, dt: float) -> float:
    """The torque after ``dt`` s on its way to the command."""
    return min(max(command, torque - TORQUE_RATE_LIMIT * dt), torque + TORQUE_RATE_LIMIT * dt)


@kernel
def driven_torques(
    inertias: Array,
    state: tuple[Array, Array, Array, Array],
    aim: tuple[Array, Array],
    gains: Array,
    servoed: int,
    servos: Array,
    dt: float,
) -> Array:
    """Each arm's mean torque over ``dt``. Bit i of ``servoed`` is whether arm i has a driver's PD.

    That joint PD runs at 1 kHz and acts a cycle late, and ``gains`` has its rows P and D. ``state`` is
    the last torques, the angles, the measured speeds and the last accelerations, and ``aim`` the
    efforts and the references' angles and speeds. Each arm's ``servos``, which are updated, are the
    last step's mean, the torques in force and those asked for. Within the step, an arm answers to a
    change of torque by its inertia alone.
    """
    (last, joints, speeds, accelerations), (efforts, references) = state, aim
    cycles, means = max(round(dt / SERVO_PERIOD), 1), np.zeros(last.shape)
    h = dt / cycles
    for i in range(len(means)):
        mean, before, applied, asked = means[i], servos[i, 0], servos[i, 1], servos[i, 2]
        if not servoed >> i & 1:
            for j in range(len(mean)):
                mean[j] = before[j] = applied[j] = asked[j] = slewed(last[i, j], efforts[i, j], dt)
            continue
        angles, rates, factor = joints[i].copy(), speeds[i].copy(), inertias[i].copy()
        for cycle in range(cycles):
            if cycle == 1:
                cholesky(factor)
            if cycle:
                change = cholesky_solve(factor, axpy(applied, -1.0, before))
                for j in range(len(mean)):
                    angles[j] += h * (rates[j] + h / 2 * (accelerations[i, j] + change[j]))
                    rates[j] += h * (accelerations[i, j] + change[j])
            for j in range(len(mean)):
                applied[j] = slewed(applied[j], asked[j], h)
                asked[j] = efforts[i, j] + gains[0, j] * (references[i, 0, j] - angles[j])
                asked[j] += gains[1, j] * (references[i, 1, j] - rates[j])
                mean[j] += applied[j] / cycles
        for j in range(len(mean)):
            before[j] = mean[j]
    return means


@kernel
def _stage(
    rod: Body, arms: Body, schur: Array, momenta: tuple[Array, Array], gaps: Array, h: float
) -> tuple[Array, Array, Array]:
    """Both velocities and the wrenches on the rod, given how far the springs are drawn out."""
    on_rod, on_arms, drawn = momenta[0].copy(), momenta[1].copy(), gaps.copy()
    substitute_forward(rod.factor, on_rod)
    substitute_forward(arms.factor, on_arms)
    for i in range(len(drawn)):
        drawn[i] += h * inner_product(on_arms, arms.reduced[i])
        drawn[i] -= h * inner_product(on_rod, rod.reduced[i])
    wrenches = cholesky_solve(schur, drawn)
    for i in range(len(wrenches)):
        add_scaled(on_rod, h * wrenches[i], rod.reduced[i])
        add_scaled(on_arms, -h * wrenches[i], arms.reduced[i])
    substitute_back(rod.factor, on_rod), substitute_back(arms.factor, on_arms)
    return on_rod, on_arms, wrenches


@kernel
def coupled_step(
    terms: Terms,
    state: State,
    torques: Array,
    friction: Array,
    accelerations: Array,
    dt: float,
) -> tuple[State, Array]:
    """The next state, and the grippers' wrenches. It overwrites the joints' ``accelerations``."""
    rod, rod_force, arm_terms, grips = Body(*terms[0]), terms[1], Arms(*terms[2]), Grips(*terms[3])
    offset, v, joints, speeds = state[0], state[1], state[2].ravel(), state[3].ravel()
    h, arms = GAMMA * dt, _arms_as_a_body(arm_terms, friction, speeds, len(grips.gaps) // 6, dt)
    moved = axpy(joints, -1.0, arm_terms.joints.ravel())
    schur, gaps = np.zeros(rod.mobility.shape), grips.gaps.copy()
    for i in range(len(gaps)):
        add_scaled(schur[i], h * h, rod.mobility[i]), add_scaled(schur[i], h * h, arms.mobility[i])
        schur[i, i] += grips.compliance[i]
        gaps[i] += inner_product(moved, arms.jacobian[i]) - inner_product(offset, rod.jacobian[i])
    cholesky(schur)
    of_rod = product(rod.inertia, v)
    for j in range(len(v)):
        of_rod[j] += h * (rod_force[j] - rod.stiffness[j] * offset[j])
    drive = axpy(torques.ravel(), -1.0, arm_terms.coriolis.ravel())
    of_arms = axpy(product(arms.inertia, speeds), h, drive)
    first, first_speeds, _ = _stage(rod, arms, schur, (of_rod, of_arms), gaps, h)

    add_scaled(of_rod, 1 / GAMMA - 1, product(rod.inertia, axpy(first, -1.0, v)))
    add_scaled(of_arms, 1 / GAMMA - 1, product(arms.inertia, axpy(first_speeds, -1.0, speeds)))
    for j in range(len(v)):
        of_rod[j] -= h * (dt - h) * rod.stiffness[j] * first[j]
    add_scaled(gaps, dt - h, product(arms.jacobian, first_speeds))
    add_scaled(gaps, h - dt, product(rod.jacobian, first))
    second, second_speeds, wrenches = _stage(rod, arms, schur, (of_rod, of_arms), gaps, h)

    offset = axpy(axpy(offset, dt - h, first), h, second)
    joints = axpy(axpy(joints, dt - h, first_speeds), h, second_speeds)
    rows = state[2].shape
    after = offset, second, joints.reshape(rows), second_speeds.reshape(rows)
    for j in range(len(speeds)):
        accelerations[j // rows[1], j % rows[1]] = (second_speeds[j] - speeds[j]) / dt
    return after, wrenches.reshape(-1, 6)[: rows[0]]
