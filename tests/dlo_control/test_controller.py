from dataclasses import replace

import numpy as np
import pytest

from dlo_control.controller import INTEGRAL_AUTHORITY, Controller
from dlo_control.supervisor import CellInputs, CellSupervisor
from dlo_core import poses
from dlo_core.signals import NodeStatus, Reference
from dlo_model import FaultCode, InputError, SolveError, Status
from dlo_tools import PlantConfig, Simulation
from helpers import midpoint_goal


@pytest.mark.parametrize(
    ("change", "duration", "cause"),
    [
        (lambda w: {"poses": poses.displace(w.poses, np.full((2, 6), 0.01))}, 1, "does not start"),
        (lambda w: {"wrenches": w.wrenches * np.nan}, 1, "NaN"),
        (lambda w: {"q": w.q[:-1]}, 1, "does not fit"),
        (lambda w: {}, 0, "positive duration"),
    ],
)
def test_an_unfit_reference_is_refused(change, duration, cause):
    controller = Simulation(plant="ideal").controller
    bad = replace(controller.state.setpoint, **change(controller.state.setpoint))
    controller.receive(Reference(1, duration, (bad, bad)))
    assert cause in controller.state.problem
    assert not controller.state.moving


def with_law(cell, law):
    return cell.replace(control=cell.control.replace(law=law))


@pytest.mark.parametrize("law", ["pd", "pid", "pd_cancellation", "p_sati_d"])
@pytest.mark.parametrize(("plant", "delay"), [("ideal", 0), ("realistic", 0.02)])
def test_the_law_reaches_a_goal_on_the_cell_and_rests(cell, law, plant, delay):
    simulation = Simulation(with_law(cell, law), plant, command_delay=delay)
    goal = midpoint_goal([0.05, 0.05, 0.05])
    assert simulation.reach(goal).ok
    assert simulation.true_error(goal) < (5e-5 if plant == "ideal" and law != "pd" else 2e-3)
    assert np.abs(simulation.plant.speeds).max() < 5e-3


def test_pid_carries_a_cable_that_outweighs_the_integrals_authority(cell):
    heavy = cell.cable.replace(density=10 * cell.cable.density)
    simulation = Simulation(with_law(cell, "pid").replace(cable=heavy), "ideal")
    simulation.wait(6.0)
    assert simulation.plant.wrenches[:, 5].min() > INTEGRAL_AUTHORITY[5]
    wanted = simulation.controller.state.setpoint.poses
    assert np.abs(poses.difference(wanted, simulation.plant.grasp_poses())).max() < 1e-4


def test_pfl_is_refused_on_a_cell(cell):
    with pytest.raises(InputError, match="pfl runs only with ideal wrenches"):
        Controller(with_law(cell, "pfl"))


def test_a_disarmed_cell_refuses_goals_until_it_is_armed(cell):
    simulation, goal = Simulation(cell, "ideal"), midpoint_goal([0, 0.02, 0])
    simulation.controller.disarm()
    assert simulation.reach(goal).status == Status.NOT_READY
    assert simulation.reach(goal.replace(plan_only=True)).ok
    simulation.arm()
    assert simulation.reach(goal).ok


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"objection": "joint 4 is at the end of its range"}, "joint 4"),
        ({"twist": np.full(6, 0.1)}, "the right arm is moving"),
        ({"markers_used": 0}, "no marker"),
        ({"residual": 0.01}, "do not fit"),
        ({"pose": poses.pose([0.3, 0, 0.5])}, "mm from the right gripper"),
    ],
)
def test_arming_is_refused_on_missing_or_inconsistent_data(cell, change, cause):
    estimate, controller = Simulation(cell, "ideal").estimate, CellSupervisor(cell)
    statuses = [NodeStatus(f"{arm}_{role}") for arm in cell.arms for role in ("bridge", "guard")]
    controller.step(0.0, CellInputs(statuses=statuses[:-1]))
    with pytest.raises(SolveError, match="right_guard node is silent"):
        controller.arm()
    controller.step(0.0, CellInputs(statuses=statuses))
    with pytest.raises(SolveError, match="no estimate"):
        controller.arm()
    if not hasattr(estimate, *change):
        change = {"grasps": (estimate.grasps[0], replace(estimate.grasps[1], **change))}
    assert controller.step(0.0, CellInputs(replace(estimate, **change))).commands == []
    with pytest.raises(SolveError, match=cause):
        controller.arm()


@pytest.mark.parametrize("law", ["pid", "p_sati_d"])
@pytest.mark.parametrize("has_trajectory_controller", [True, False])
def test_a_wound_up_integral_is_not_kept_as_the_cables_load(cell, law, has_trajectory_controller):
    plant = PlantConfig(trajectory_controller=has_trajectory_controller)
    simulation, pulls = Simulation(with_law(cell, law), plant), []
    needed = np.linalg.norm(simulation.plant.wrenches[0, 3:])
    simulation.plant.idle[0] = True  # its brakes block it
    simulation.watchers.append(lambda sim: pulls.extend(c.wrench[3:] for c in sim.commands[:1]))
    result = simulation.reach(midpoint_goal([0, 0.05, 0], duration=6.0))
    assert result.fault == FaultCode.FORCE_LIMIT
    assert np.linalg.norm(pulls, axis=1).max() > 3 * needed
    simulation.wait(0.5)
    state = simulation.bridges[0].state
    assert np.linalg.norm([state.load[3:], state.wrench[3:]], axis=1) == pytest.approx(
        needed, rel=0.1
    )
