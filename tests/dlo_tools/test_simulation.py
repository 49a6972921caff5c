import numpy as np
import pytest

from dlo_control.laws.regulators import PD
from dlo_core.formats.goals import Goal, Target
from dlo_sim.mocap import Mocap
from dlo_tools import PlantConfig, Simulation
from helpers import MIDPOINT, midpoint_goal


@pytest.mark.parametrize(("plant", "bound"), [("ideal", 5e-5), ("realistic", 5e-3)])
def test_midpoint_goals_nine_centimetres_away_in_any_direction(plant, bound):
    simulation = Simulation(plant=plant)
    for direction in np.random.default_rng(1).normal(size=(5, 3)):
        goal = midpoint_goal(0.09 * direction / np.linalg.norm(direction))
        assert simulation.reach(goal).ok
        assert simulation.true_error(goal) < bound


def test_a_target_between_markers():
    simulation = Simulation()
    goal = Goal(targets=[Target(s=0.24, position=simulation.centreline()[24] + [0, 0.05, 0.03])])
    assert simulation.reach(goal).ok
    assert simulation.true_error(goal) < 0.002


def test_the_default_cell_starts_sagging_with_the_arms_far_from_their_limits():
    simulation = Simulation()
    line = simulation.centreline()
    np.testing.assert_allclose(line[50], MIDPOINT, atol=0.001)
    assert line[0, 2] - line[50, 2] > 0.15
    for arm, joints in zip(simulation.plant.arms, simulation.plant.joints, strict=True):
        assert np.minimum(joints - arm.lower, arm.upper - joints).min() > 0.9


def test_it_is_stable_with_20_ms_between_controller_and_bridges():
    simulation, goal = Simulation(command_delay=0.02), midpoint_goal([0.05, 0.05, 0.05])
    assert simulation.reach(goal).ok
    simulation.wait(1.0)
    assert simulation.true_error(goal) < 0.002
    assert np.abs(simulation.plant.speeds).max() < 1e-3


def test_pandas_with_another_cable(cell):
    arms = {name: arm.replace(robot="panda") for name, arm in cell.arms.items()}
    simulation, goal = (
        Simulation(cell.replace(arms=arms, cable="DLO3")),
        midpoint_goal([0, 0.06, 0]),
    )
    assert simulation.reach(goal).ok
    assert simulation.true_error(goal) < 0.002


def test_a_law_and_cameras_that_a_user_puts_in_act(cell):
    simulation = Simulation(cell, "ideal")
    simulation.controller.law = PD(simulation.controller.law.gains)
    simulation.mocap = Mocap(cell, PlantConfig(dropout=1.0))
    simulation.wait(1.0)
    assert (simulation.commands[0].wrench.any(), simulation.estimate.markers_used) == (False, 0)


def test_gains_that_do_not_act_are_warned_of(cell, caplog):
    Simulation(cell.replace(control={"stiffness": {"angular": 50, "linear": 1000}}), "ideal")
    assert "`control.stiffness` and `control.damping` do not act on the left arm" in caplog.text


def test_a_seed_fixes_the_run():
    first, second, other = (Simulation(seed=seed).estimate.q for seed in (3, 3, 4))
    assert np.array_equal(first, second)
    assert not np.array_equal(first, other)
