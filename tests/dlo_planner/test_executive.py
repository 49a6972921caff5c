"""Goals from start to end, on the cell in one process."""

import numpy as np
import pytest

from dlo_core.formats import PLANTS
from dlo_model import Phase, Status
from dlo_tools import PlantConfig, Simulation
from helpers import light_cell, midpoint_goal, shifted_midpoint


def watch_grasps(simulation):
    track = []
    simulation.watchers.append(lambda sim: track.append(sim.plant.grasp_poses()[:, :3, 3]))
    return track


def peak(track, order, rate=125):
    return np.linalg.norm(np.diff(track, order, axis=0), axis=2).max() * rate**order


def test_the_correction_removes_what_the_model_leaves(cell):
    papers = cell.replace(control=cell.control.replace(damp_swing=False))
    simulation, goal = Simulation(papers), midpoint_goal([0.05, 0.08, 0.03])
    phases = []
    simulation.reach(goal.replace(correct=False), lambda now: phases.append(now.phase))
    assert Phase.CORRECTING not in phases
    assert simulation.true_error(goal) > 0.002
    result = simulation.reach(goal)
    assert result.ok
    assert simulation.true_error(goal) < 0.0015
    assert result.error == pytest.approx(simulation.true_error(goal), abs=5e-4)


@pytest.mark.parametrize("status", [Status.CANCELLED, Status.TIMED_OUT])
def test_an_ended_goal_stops_smoothly_and_holds(cell, status):
    simulation = Simulation(cell, "ideal")
    track, began = watch_grasps(simulation), simulation.plant.time
    goal = midpoint_goal([0, 0.25, 0.05], timeout=0.8 if status == Status.TIMED_OUT else None)
    result = simulation.reach(goal, cancelled=lambda: simulation.plant.time > began + 0.9)
    assert result.status == status
    assert 0.03 < result.error < 0.22
    stopped = len(track)
    simulation.wait(1.0)
    assert peak(track, 2) < 2 * cell.limits.acceleration
    assert np.abs(np.array(track[stopped:]) - track[-1]).max() < 0.001


def test_a_fast_move_tracks_its_reference(cell):
    simulation, lags = Simulation(cell, "ideal"), []
    simulation.watchers.append(
        lambda sim: lags.append(sim.plant.grasp_poses() - sim.controller.state.setpoint.poses)
    )
    assert simulation.reach(midpoint_goal([0, 0.1, 0.05], duration=0.6)).ok
    assert np.abs(lags)[..., :3, 3].max() < 0.003


def test_a_plan_alone_moves_nothing(cell):
    simulation = Simulation(cell, "ideal")
    track = watch_grasps(simulation)
    result = simulation.reach(midpoint_goal([0, 0.1, 0], plan_only=True))
    simulation.wait(0.5)
    assert result.ok
    assert result.certificate.holds
    assert np.ptp(track, axis=0).max() < 1e-4


def test_a_swing_is_neither_an_arrival_nor_corrected(cell):
    lively = PlantConfig(viscosity_factor=0.1)
    simulation, phases = Simulation(light_cell(cell, damp_swing=False), lively), set()
    goal = shifted_midpoint(simulation, (0, 0.08, 0.02))
    result = simulation.reach(goal, lambda now: phases.add(now.phase))
    assert (result.status, Phase.CORRECTING in phases) == (Status.NOT_ARRIVED, False)
    errors = []
    simulation.watchers.append(lambda it: errors.append(it.true_error(goal)))
    simulation.wait(1.2)
    assert result.swing == pytest.approx(max(errors), rel=0.2)
    assert f"still swings by {1e3 * result.swing:.1f} mm" in result.message
    assert not simulation.reach(goal.replace(correct=False, timeout=2)).ok


def test_a_correction_starts_before_the_move_has_ended(cell):
    simulation, starts = Simulation(cell, PLANTS["harsh"].replace(payload=0.6)), {}
    simulation.watchers.append(
        lambda it: starts.setdefault(it.controller.state.reference_id, it.plant.time)
    )
    result = simulation.reach(midpoint_goal([0.03, 0.1, 0.03]))
    assert result.ok
    assert starts[2] < starts[1] + result.duration


@pytest.mark.slow
def test_a_flick_during_a_small_move_is_waited_out(cell):
    simulation, struck = Simulation(light_cell(cell), "realistic"), []

    def flick_once(feedback):
        if feedback.progress > 0.9 and not struck:
            struck.append(simulation.inject("flick"))

    goal = shifted_midpoint(simulation, (0, 0.008, 0))
    result = simulation.reach(goal, flick_once)
    assert (result.ok, len(struck)) == (True, 1), result.message
    assert simulation.true_error(goal) < 0.0015
