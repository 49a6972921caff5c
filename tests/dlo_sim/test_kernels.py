import numpy as np
from scipy.linalg import block_diag

from dlo_model.stepping import linear_step
from dlo_sim.kernels import STICKING_SPEED, Arms, Body, Grips, coupled_step, prepare, slewed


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
    state, wrenches = coupled_step(terms, before, torques, friction, dt)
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
    drawn = gaps.ravel() + opening @ (moved - velocity * dt / 2)
    np.testing.assert_allclose(wrenches.ravel(), spring * drawn, atol=1e-6)


def test_each_torque_slews_toward_its_command():
    torques, commands = np.random.default_rng(0).normal(size=(2, 2, 7))
    expected = torques + np.clip(commands - torques, -1, 1)
    np.testing.assert_allclose(slewed(torques, commands, 1.0), expected)
