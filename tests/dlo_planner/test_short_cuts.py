"""What makes planning quick, each against the plain way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from dlo_control import Trajectory
from dlo_franka.arm import home_equilibrium
from dlo_model import Obstacle
from dlo_planner import Planner
from dlo_planner.limits.clearance import BUFFER
from dlo_planner.move import Move
from dlo_planner.paths import trace
from dlo_planner.planner import scene_for
from dlo_planner.swinging import _swung, deflections, furthest_moves
from dlo_planner.trust_region import LEAST_GAIN, minimise
from helpers import light_cell, midpoint_goal


@pytest.fixture(scope="module")
def traced(cell):
    """A scene, and a brisk move in it."""
    cell, ball = light_cell(cell), Obstacle(shape="sphere", position=(0, 0.4, 0.3), radius=0.05)
    goal = midpoint_goal([0, 0, 0], obstacles=[ball])
    scene = scene_for(Planner.for_cell(cell), home_equilibrium(cell), goal)
    space = scene.space
    end = space.move(space.start, space.scale * np.random.default_rng(1).uniform(-0.4, 0.4, 14))
    return scene, Move(trace(scene, [space.start, end]), 0.6)


def test_the_margins_of_a_path_are_those_of_each_configuration(traced):
    scene, move = traced
    alone = [np.concatenate([kind.margins(c) for kind in scene.limits.kinds]) for c in move.chain]
    assert_allclose(scene.limits.margins_of(move.chain), alone, atol=1e-9)


def test_a_moves_forces_are_those_of_the_controllers_trajectory(traced):
    scene, move = traced
    played = Trajectory(scene.space.held, [one.waypoint for one in move.chain], move.duration)
    setpoints = [played.at(index * move.dt) for index in range(1, len(move.chain) - 1)]
    assert_allclose(move.forces, [one.motion_force for one in setpoints], atol=1e-9)
    assert_allclose(move.wrenches, [one.motion_wrenches for one in setpoints], atol=1e-7)


def test_no_gap_shrinks_by_more_than_the_bound_on_a_swing(traced):
    scene, move = traced
    configs, steps, _ = deflections(move, 1.0)
    swung = [_swung(config, step) for config, step in zip(configs, steps, strict=True)]
    lost = BUFFER * (scene.clearances.margins_of(configs) - scene.clearances.margins_of(swung))
    assert lost.max() > 0.005
    assert np.all(lost.max(axis=1) <= 2 * furthest_moves(configs, steps))


def test_the_solver_takes_scipys_steps():
    visited = []

    def residuals(y):
        visited.append(y)
        return np.array([10 * (y[1] - (y[0] - 2) ** 2), 3 - y[0], 0.1 * y[1]])

    def jacobian(y):
        return np.array([[-20 * (y[0] - 2), 10], [-1, 0], [0, 0.1]])

    minimise(residuals, jacobian, np.outer([-np.inf, np.inf], [1, 1]), 40)
    ours, visited[:] = list(visited), []
    least_squares(residuals, np.zeros(2), jacobian, ftol=LEAST_GAIN, gtol=None)
    assert_allclose(ours, visited, atol=0.05)
