import numpy as np
import pytest
from scipy.linalg import block_diag

from dlo_model.stepping import linear_step
from dlo_sim.kernels import STICKING_SPEED, Arms, Body, Grips, coupled_step, driven_torques, prepare


def test_the_coupled_step_is_one_step_of_the_whole_system():
    random, dofs, dt, spring = np.random.default_rng(0), 15, 0.01, 1e4

    def positive(size):
        root = random.normal(size=(size, size))
        return root @ root.T + np.eye(size)

    inertia, (damping, stiffness) = positive(dofs), random.uniform(1, 50, (2, dofs))
    jacobian, (force, v) = random.normal(size=(12, dofs)), random.normal(size=(2, dofs))
    gaps = random.normal(size=12) / 100
    arms = Arms(
        random.normal(size=(2, 7)),
        random.normal(size=(2, 6, 7)),
        np.array([positive(7), positive(7)]),
        random.normal(size=(2, 7)),
    )
    (torques, speeds), friction = random.normal(size=(2, 2, 7)), random.uniform(0.1, 1, (2, 7))
    rod = Body(inertia, stiffness, jacobian, *prepare(inertia, damping, stiffness, jacobian, dt))
    grips = Grips(gaps, np.full(12, 1 / spring))
    terms = rod[:], force, arms[:], grips[:]
    before = -v * dt / 2, v, arms.joints - speeds * dt / 2, speeds
    accelerations = np.empty((2, 7))
    state, wrenches = coupled_step(terms, before, torques, friction, accelerations, dt)
    step, after = state[0] - before[0], state[1]
    joint_steps, speeds_after = state[2] - before[2], state[3]

    opening, velocity = np.hstack([-jacobian, block_diag(*arms.jacobians)]), np.append(v, speeds)
    drag = friction.ravel() / np.maximum(np.abs(speeds.ravel()), STICKING_SPEED)
    moved, final = linear_step(
        block_diag(inertia, *arms.inertias),
        np.diag(np.append(damping, drag)),
        np.diag(np.pad(stiffness, (0, 14))) + spring * opening.T @ opening,
        np.append(force, torques - arms.coriolis) - spring * gaps.ravel() @ opening,
        np.zeros_like,
        velocity,
        dt,
    )
    np.testing.assert_allclose(np.append(step, joint_steps), moved, atol=1e-10)
    np.testing.assert_allclose(np.append(after, speeds_after), final, atol=1e-8)
    np.testing.assert_allclose(accelerations, (speeds_after - speeds) / dt)
    drawn = gaps.ravel() + opening @ (moved - velocity * dt / 2)
    np.testing.assert_allclose(wrenches.ravel(), spring * drawn, atol=1e-6)


@pytest.mark.parametrize("cycles", [1, 4])
def test_each_torque_slews_toward_its_command_or_toward_the_drivers_pd(cycles):
    random, h = np.random.default_rng(0), 0.001
    state = torques, joints, speeds, accelerations = random.normal(size=(4, 2, 7))
    efforts, references = 3 * random.normal(size=(2, 7)), random.normal(size=(2, 2, 7))
    gains, servos = random.uniform(1, 2, (2, 7)), random.normal(size=(2, 3, 7))
    inertias, (last, applied, asked) = np.tile(np.eye(7) + 0.1, (2, 1, 1)), servos[1].copy()
    means = driven_torques(
        inertias, tuple(state), (efforts, references), gains, 0b10, servos, cycles * h
    )
    slewed = torques[0] + np.clip(efforts[0] - torques[0], -cycles, cycles)
    np.testing.assert_allclose([means[0], *servos[0]], [slewed] * 4)

    motion, mean = np.array([joints[1], speeds[1]]), 0.0
    for _ in range(cycles):
        applied = applied + np.clip(asked - applied, -1, 1)
        asked = efforts[1] + (gains * (references[1] - motion)).sum(axis=0)
        rate = accelerations[1] + np.linalg.solve(inertias[1], applied - last)
        motion += h * np.array([motion[1] + h / 2 * rate, rate])
        mean += applied / cycles
    np.testing.assert_allclose([means[1], *servos[1]], [mean, mean, applied, asked])
