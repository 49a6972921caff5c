"""Each kernel of the controller against its formula in plain NumPy and SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from scipy.spatial.transform import Rotation

from dlo_control import kernels
from dlo_core import poses
from helpers import derivative


@pytest.fixture
def random():
    return np.random.default_rng(0)


def random_poses(random):
    return poses.displace(np.tile(np.eye(4), (2, 1, 1)), random.normal(0, 0.5, (2, 6)))


def test_spline_motion(random):
    cubic, t, rate, rate_change = random.normal(size=(4, 9)), 0.3, 0.7, -0.4

    def values(dt):
        return np.polyval(cubic, t + rate * dt + rate_change * dt**2 / 2)

    def pose(dt):
        return poses.pose(values(dt)[4:7], values(dt)[:4])

    def twist(dt):
        return derivative(lambda h: poses.difference(pose(dt + h), pose(dt)))

    h = 1e-4
    rows, matrices = kernels.spline_motion(cubic, t, rate, rate_change, 1)
    curvature = (values(h) - 2 * values(0) + values(-h)) / h**2
    assert_allclose(rows[0], values(0))
    assert_allclose(rows[1:, 7:], [derivative(values)[7:], curvature[7:]], atol=1e-6)
    assert_allclose(matrices[0], pose(0), atol=1e-14)
    assert_allclose(rows[1:, 1:7], [twist(0), (twist(h) - twist(-h)) / (2 * h)], atol=1e-4)


def test_the_rotation_vector_chart(random):
    targets, frames = random_poses(random), random_poses(random)
    twists, wrenches = random.normal(size=(2, 12))

    def coordinates(dt):
        moved = poses.displace(frames, dt * twists)
        turns = Rotation.from_matrix(moved[:, :3, :3] @ targets[:, :3, :3].transpose(0, 2, 1))
        return np.hstack([turns.as_rotvec(), moved[:, :3, 3]]).ravel()

    actuated = kernels.rotation_vector_coordinates(targets, frames)
    psi = kernels.rotation_vector_psi(actuated)
    assert_allclose(actuated, coordinates(0))
    assert_allclose(psi @ twists, derivative(coordinates), atol=1e-7)
    assert_allclose(psi.T @ kernels.rotation_vector_efforts(actuated, wrenches), wrenches)


@pytest.mark.parametrize("base_dofs", [0, 6])
def test_actuated_share(random, base_dofs):
    (at_target, here), force = random.normal(size=(2, 2, 6, 20)), random.normal(size=20)
    stiffness = random.uniform(1, 5, 20) * (np.arange(20) >= base_dofs)
    still = null_space(at_target.reshape(12, 20))
    columns = np.hstack([here.reshape(12, 20).T, stiffness[:, None] * still])
    share = kernels.actuated_share(at_target, here, stiffness, force, base_dofs)
    assert_allclose(share, np.linalg.solve(columns, force)[:12])
    assert kernels.actuated_share(at_target, 0 * here, stiffness, force, base_dofs) is None


def test_bounded_integral(random):
    (integral, rate), room = random.normal(0, 2, (2, 12)), random.uniform(0, 1, 6)
    loads = random.normal(size=(2, 6))
    bound = (room + np.abs(loads)).ravel()
    result = kernels.bounded_integral(integral, rate, 0.1, room, loads)
    assert_allclose(result, np.clip(integral + 0.1 * rate, -bound, bound))
