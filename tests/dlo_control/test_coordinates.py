import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dlo_control import ActuationCoordinates, Gains
from dlo_control.charts import CHARTS, ZyxChart
from dlo_control.laws import PFL, Situation
from dlo_control.reference import Setpoint, waypoint_of
from dlo_control.splitting import grasp_share
from dlo_core import poses
from dlo_model import Basis, Equilibrium, InputError, Rod, SingularModelError
from dlo_model.equilibrium import HeldRod
from helpers import derivative

GRASPS = [(1.0,), (0.4, 1.0), (0.3, 0.6, 0.9)]
cases = given(
    seed=st.integers(0, 2**32),
    grasps=st.sampled_from(GRASPS),
    chart=st.sampled_from(list(CHARTS)),
    clamped=st.booleans(),
)


def scene(seed, grasps, chart, clamped):
    """Coordinates around a random shape, another shape near it, and a velocity."""
    random, basis = np.random.default_rng(seed), Basis(twist=1, bending=3, stretch=0)
    rod = Rod("DLO1", basis, clamp=np.eye(4) if clamped else None, breaks=grasps)
    held = HeldRod(rod, grasps)
    spread = np.pad(np.where(rod.grid.component < 3, 1.5, 0.01), (rod.base_dofs, 0), "maximum")
    centre = rod.integrate(rod.coordinates(), spread * random.uniform(-1, 1, rod.dofs))
    target = Equilibrium(held, held.at(centre), np.zeros((len(grasps), 6)))
    shape = held.at(rod.integrate(centre, 0.1 * spread * random.uniform(-1, 1, rod.dofs)))
    return ActuationCoordinates(target, chart), shape, spread * random.normal(size=rod.dofs)


def along(coordinates, shape, v, function, step=1e-6):
    """The rate of a function of the shape, at the velocity v."""
    rod = coordinates.held.rod
    return derivative(lambda t: function(coordinates.at(rod.integrate(shape.q, t * v))), step)


@cases
def test_the_input_matrix_is_the_identity_over_zeros(seed, grasps, chart, clamped):
    coordinates, shape, v = scene(seed, grasps, chart, clamped)
    expected = np.eye(len(v), 6 * len(grasps))
    np.testing.assert_allclose(coordinates.input_matrix(shape), expected, atol=1e-7)
    # That is only worth something if J_c is the derivative of real coordinates.
    rate = along(coordinates, shape, v, coordinates.theta)
    np.testing.assert_allclose(coordinates.jacobian(shape) @ v, rate, rtol=1e-5, atol=1e-6)


@cases
def test_power_is_the_same_in_both_coordinates(seed, grasps, chart, clamped):
    coordinates, shape, v = scene(seed, grasps, chart, clamped)
    mu = np.random.default_rng(seed).normal(size=6 * len(grasps))
    wrenches = coordinates.wrenches(coordinates.actuated(shape.poses), mu)
    twists = along(coordinates, shape, v, lambda near: poses.difference(near.poses, shape.poses))
    rate = along(coordinates, shape, v, coordinates.theta)
    assert np.sum(wrenches * twists) == pytest.approx(mu @ rate[: len(mu)], rel=1e-5, abs=1e-6)


@cases
def test_pfl_equals_the_papers_schur_complement_form(seed, grasps, chart, clamped):
    coordinates, shape, v = scene(seed, grasps, chart, clamped)
    count = 6 * len(grasps)
    a, u = slice(count), slice(count, None)
    inverse = np.linalg.inv(coordinates.jacobian(shape))
    bias = along(coordinates, shape, v, coordinates.jacobian, 1e-5) @ v
    inertia = inverse.T @ shape.inertia_matrix() @ inverse
    rest = inverse.T @ shape.inverse_dynamics(v, -inverse @ bias)
    error = coordinates.theta(coordinates.target.shape) - coordinates.theta(shape)
    wanted = 100 * error[a] - 20 * (coordinates.jacobian(shape) @ v)[a]
    coupling = np.linalg.solve(inertia[u, u], inertia[u, a]).T
    expected = (inertia[a, a] - coupling @ inertia[u, a]) @ wanted - coupling @ rest[u] + rest[a]

    setpoint = Setpoint.resting(coordinates.held, waypoint_of(coordinates.target))
    now = Situation(coordinates, setpoint, shape.q, v, np.zeros(count))
    effort = PFL(Gains(*np.outer([100, 20, 0], np.ones(count)))).effort(now)
    np.testing.assert_allclose(effort, expected, atol=1e-5 * np.abs(expected).max())


def turned(roll, pitch, yaw):
    pose = np.eye(4)
    pose[:3, :3] = poses.rotation_from_rpy(np.array([roll, pitch, yaw]))
    return pose


def test_zyx_angles_are_continuous_across_a_yaw_of_pi():
    chart = ZyxChart([turned(0.1, 0.2, np.pi - 0.01)])
    for yaw in np.pi + np.array([-0.3, 0.0, 0.3]):
        np.testing.assert_allclose(chart.coordinates([turned(0.1, 0.2, yaw)])[:3], [yaw, 0.2, 0.1])


def test_zyx_names_its_singularity():
    chart = ZyxChart(down := [turned(0, np.pi / 2, 0)])
    with pytest.raises(SingularModelError, match="rotation_vector"):
        chart.psi(chart.coordinates(down))


def test_a_straight_inextensible_rod_is_singular():
    held = HeldRod(Rod("DLO1", "paper", clamp=np.eye(4)), [1.0])
    straight = Equilibrium(held, held.at(np.zeros(6)), np.zeros((1, 6)))
    with pytest.raises(SingularModelError, match="model: default"):
        ActuationCoordinates(straight).jacobian(straight.shape)


def test_a_wrong_chart_is_named(move):
    with pytest.raises(InputError, match="did you mean 'zyx'"):
        ActuationCoordinates(move[0], "zxy")


@pytest.mark.parametrize("clamp", [None, np.eye(4)])
def test_the_grasps_share_is_the_actuated_rows_of_a_force(clamp):
    held = HeldRod(Rod("DLO1", clamp=clamp, breaks=[0.6]), [0.6, 1.0])
    rod, random = held.rod, np.random.default_rng(0)
    bends = random.normal(size=(2, rod.strain_count)) * (rod.grid.component < 3)
    target, shape = (held.at(rod.coordinates(each)) for each in (bends[0], bends[0] + bends[1] / 5))
    coordinates = ActuationCoordinates(Equilibrium(held, target, np.zeros((2, 6))))
    force = random.normal(size=rod.dofs)
    mu = coordinates.actuated_force(shape, force)
    expected = coordinates.wrenches(coordinates.actuated(shape.poses), mu).ravel()
    np.testing.assert_allclose(grasp_share(held, target, shape, force), expected, rtol=1e-6)
