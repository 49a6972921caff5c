import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from dlo_control.playback import Playback
from dlo_control.reference import Trajectory, minimum_jerk, resting_spline, waypoint_of
from dlo_core import poses
from dlo_franka.arm import home_equilibrium
from helpers import derivative


@pytest.fixture(scope="module")
def trajectory(cell):
    """Both grasps turn about z through a yaw of pi, where a quaternion changes sign."""
    state = home_equilibrium(cell)
    origins, waypoints = state.grasp_poses, []
    for share in minimum_jerk(np.linspace(0, 1, 61)):
        turn = poses.displace(np.eye(4), share * np.array([0, 0, 3.5, 0, 0, 0.1]))
        state = state.moved_to(turn @ origins)
        waypoints.append(waypoint_of(state))
    return Trajectory(state.held, waypoints, 3.0)


@pytest.mark.parametrize("time", [0.31, 1.52, 2.23, 2.41])
def test_rates_are_the_derivatives_of_the_motion(trajectory, time):
    now, rod = trajectory.at(time), trajectory.held.rod
    for value, change in [
        (now.twists, lambda later: poses.difference(later.poses, now.poses)),
        (now.accelerations, lambda later: later.twists),
        (now.v, lambda later: rod.difference(later.q, now.q)),
        (now.acceleration, lambda later: later.v),
    ]:
        expected = derivative(lambda t, change=change: change(trajectory.at(time + t)))
        np.testing.assert_allclose(value, expected, atol=1e-6)
    assert np.abs(now.twists[:, 2]).max() < 15 / 8 * 3.5 / 3 + 0.01


def test_motion_wrenches_accelerate_the_cable(trajectory):
    now = trajectory.at(0.62)
    lift = now.held.rod.cable.mass * now.accelerations[0, 5]
    assert now.motion_wrenches[:, 5].sum() == pytest.approx(lift, rel=0.02)


def test_a_stop_slows_smoothly_along_the_path(trajectory):
    playback, speeds = Playback(trajectory), []
    playback.advance(1.0)
    playback.stop()
    while playback.moving:
        speeds.append(playback.advance(0.008).twists[0, 2])
    assert speeds[-1] == 0
    assert np.abs(np.diff(speeds)).max() < 0.05 * max(speeds)
    assert playback.progress == pytest.approx(1.2 / 3)


@pytest.mark.parametrize("count", [2, 3, 9])
def test_the_spline_is_scipys_clamped_one(count):
    rows = np.random.default_rng(0).normal(size=(count, 5))
    expected = CubicSpline(0.3 * np.arange(count), rows, bc_type="clamped").c.transpose(1, 0, 2)
    np.testing.assert_allclose(resting_spline(rows, 0.3), expected, atol=1e-10)
