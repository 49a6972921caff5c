"""No real cell is exactly as its file says."""

from dataclasses import replace

import numpy as np
import pytest

from dlo_core import poses
from dlo_core.signals import Health
from dlo_estimator import Estimator
from dlo_model import load_cable
from dlo_tools.simulation.simulation import Simulation
from helpers import midpoint_goal


@pytest.fixture(scope="module")
def ticks(cell):
    """The inputs and the true centreline of each, in fast moves up and down."""
    simulation, rows = Simulation(cell), []

    def keep(sim):
        markers = sim.markers[-1] if sim.markers else None
        rows.append((sim.estimate.time, sim.estimate.grasps, markers, sim.centreline(11)))

    simulation.watchers.append(keep)
    for offset in ([0, -0.08, 0.15], [0, 0.05, -0.05], [0, 0, 0.12]):
        assert simulation.reach(midpoint_goal(offset)).ok
    return rows


def worst_error(cell, ticks, age=0.0, shift=(0,) * 6, ticks_late=0):
    """Markers are ``age`` s older than they seem, and one grasp is measured a ``shift`` off."""
    estimator, errors = Estimator(cell), []
    for i, (time, (left, right), _, truth) in enumerate(ticks[ticks_late:]):
        markers = ticks[i][2] and replace(ticks[i][2], time=ticks[i][2].time + age)
        right = replace(right, pose=poses.displace(right.pose, np.array(shift, float)))
        estimate = estimator.update(time, (left, right), markers)
        assert estimate.health != Health.LOST
        errors.append(np.linalg.norm(estimator.rod.centreline(estimate.q, 11) - truth, axis=1))
    return np.max(errors[100:])


@pytest.mark.parametrize("age", [-0.025, -0.01, 0.01, 0.025])
def test_a_wrong_delay(cell, ticks, age):
    assert worst_error(cell, ticks, age=age) < 0.003


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(
    "shift", [(0, 0, 0, 0.003, 0, 0), (0, 0, 0, 0, 0, 0.003), (0, 0.1, 0, 0, 0, 0)]
)
def test_a_grasp_that_is_not_where_it_is_measured(cell, ticks, shift, sign):
    assert worst_error(cell, ticks, shift=sign * np.array(shift)) < 0.003


@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_a_wrong_length(cell, ticks, factor):
    cable = cell.cable.replace(length=factor * cell.cable.length)
    assert worst_error(cell.replace(cable=cable), ticks) < 0.01 * cable.length


@pytest.mark.slow
def test_noise_does_not_make_a_resting_cable_drift(cell):
    simulation, estimator = Simulation(cell, "ideal"), Estimator(cell)
    while not simulation.markers:
        simulation.step()
    grasps, truth = simulation.estimate.grasps, simulation.centreline(11)
    frame, random = simulation.markers[-1], np.random.default_rng(0)
    for time in np.arange(0, 40, 0.01):
        points = random.normal(frame.positions, 2 * cell.mocap.noise)
        estimate = estimator.update(time, grasps, replace(frame, time=time, positions=points))
    assert np.abs(estimator.rod.centreline(estimate.q, 11) - truth).max() < 0.001


def test_cameras_that_are_80_ms_late(cell, ticks):
    assert worst_error(cell, ticks, ticks_late=10) < 0.01


@pytest.mark.parametrize("seed", [0, 1])
def test_a_floppy_cable_that_is_curved_at_rest_is_tracked(cell, seed):
    """Such a cable's twist is uneven, and so soft that an old Jacobian made it diverge."""
    cable = load_cable("USB").replace(length=1.35, rest_curvature=[0, -0.4, 0.2])
    simulation = Simulation(cell.replace(cable=cable, limits={}), "harsh", seed=seed)
    simulation.inject("flick 0 0.02 0")
    simulation.wait(0.5)
    estimate = simulation.estimator.rod.centreline(simulation.estimate.q)
    assert simulation.controller.armed
    assert np.linalg.norm(estimate - simulation.centreline(), axis=1).max() < 0.004
