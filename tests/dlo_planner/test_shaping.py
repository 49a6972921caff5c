"""Shaped moves, judged on the plant with no feedback against the swing."""

from dataclasses import replace

import numpy as np
import pytest

from dlo_core.signals import Reference
from dlo_franka.arm import home_equilibrium
from dlo_model import Goal, Obstacle, Status, Target
from dlo_planner import Planner
from dlo_tools import PlantConfig, Simulation
from helpers import light_cell, midpoint_goal


def planned(cell, shift, shaping=True, **options):
    start = home_equilibrium(cell)
    goal = Goal(targets=[Target(s=0.5, position=start.centreline(3)[1] + shift)], **options)
    return replace(Planner.for_cell(cell), shaping=shaping).plan(start, goal)


def played(cell, plan, stiffness=1.0):
    """The true centrelines during the move, and for 1.2 s after it."""
    simulation, lines = Simulation(cell, PlantConfig(stiffness_factor=stiffness)), []
    simulation.watchers.append(lambda it: lines.append(it.centreline(41)))
    waypoints = (simulation.controller.state.setpoint, *plan.waypoints[1:])
    simulation.controller.receive(Reference(1, plan.result.duration, waypoints))
    simulation.wait(plan.result.duration + 1.3)
    return np.array(lines[:-150]), np.array(lines[-150:])


@pytest.mark.parametrize(
    "stiffness", [2.0, *(pytest.param(k, marks=pytest.mark.slow) for k in (0.5, 1.0))]
)
def test_a_move_leaves_the_cable_at_rest(cell, stiffness):
    cell = light_cell(cell, damp_swing=False)
    plain, shaped = (planned(cell, (0.04, 0.08, 0.02), shaping) for shaping in (False, True))
    assert shaped.result.duration <= 2 * plain.result.duration
    plainly, left = (
        np.ptp(played(cell, p, stiffness)[1], axis=0).max() / 2 for p in (plain, shaped)
    )
    assert plainly > 0.02
    assert left < (0.002 if stiffness == 1 else 0.005)


def test_a_viscous_cable_moves_as_it_did(cell):
    plain, shaped = (planned(cell, (0, 0.1, 0.03), shaping) for shaping in (False, True))
    assert shaped.result.duration == plain.result.duration


def test_the_moving_cable_keeps_its_clearance(cell):
    """The cable lags as it sets off, and runs ahead as it is braked: toward a wall beyond its goal."""
    cell = light_cell(cell, damp_swing=False)
    wall = Obstacle(shape="box", position=(0, 0.17, 0.1), size=(0.3, 0.1, 0.2))
    gaps = []
    for shaping in (False, True):
        plan = planned(cell, (0, 0.098, 0), shaping, obstacles=[wall])
        lines = np.concatenate(played(cell, plan))
        gaps.append(0.12 - lines[lines[..., 2] < 0.2][:, 1].max() - cell.cable.radius)
    assert gaps[0] < 0
    assert gaps[1] > cell.limits.clearance - 0.002
    hasty = planned(cell, (0, 0.098, 0), obstacles=[wall], duration=0.6).result
    assert (hasty.status, "clearance" in hasty.message) == (Status.TOO_FAST, True)
    allowed = float(hasty.message.split()[-2])
    assert (
        planned(cell, (0, 0.098, 0), obstacles=[wall], duration=allowed).result.duration == allowed
    )


def test_a_limit_that_the_start_breaks_may_stay_broken(cell):
    """No hold bears this cable with less than half its weight at a grasp."""
    cell = cell.replace(limits=cell.limits.replace(force=1.5))
    start = home_equilibrium(cell)
    plan = Planner.for_cell(cell).plan(start, midpoint_goal([0, 0.05, 0]))
    assert "from a start that breaks the 1.5 N limit" in plan.result.message
    forces = np.linalg.norm([waypoint.wrenches[:, 3:] for waypoint in plan.waypoints], axis=2)
    assert np.all(forces < forces[0] + 0.01)
