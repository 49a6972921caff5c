"""FR3s on the harsh plant, which waits for no node, in one process."""

from dataclasses import replace

import numpy as np
import pytest

from dlo_control import cell_gains, certify
from dlo_control.controller import Controller
from dlo_core import poses
from dlo_estimator import Estimator
from dlo_estimator.live import estimate_live
from dlo_franka.arm import home_equilibrium
from dlo_franka.bridge import Bridge
from dlo_franka.supervision.arm_io import DriverOffer
from dlo_franka.supervision.watchdog import Watchdog
from dlo_model import FaultCode, SolveError, Status
from dlo_planner import Planner
from dlo_tools import PlantConfig, Simulation
from helpers import midpoint_goal
from unfriendly import (
    FAST_MOVE,
    FAST_MOVES,
    HARSH,
    HEAVY,
    HIGH_FRICTION,
    LATE,
    strike_at_full_speed,
)


def cut(kind, *arms, seconds=np.inf):
    def fault(simulation):
        until = simulation.plant.time + seconds
        for arm in arms:
            simulation.inject(f"{kind} {arm}")
            simulation.watchers.append(
                lambda sim, arm=arm: sim.plant.time > until and sim.inject(f"mend {arm}")
            )

    return fault


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        pytest.param(lambda sim: sim.freeze(), FaultCode.NODE_SILENT, id="killed"),
        pytest.param(lambda sim: sim.freeze(0.1), FaultCode.NODE_SILENT, id="frozen"),
        pytest.param(
            lambda sim: sim.freeze(0.1, "left_bridge"), FaultCode.NODE_SILENT, id="bridge"
        ),
        pytest.param(
            lambda sim: sim.freeze(9, "controller"), FaultCode.NODE_SILENT, id="controller"
        ),
        pytest.param(cut("cut", "left", "right"), FaultCode.ARM_SILENT, id="cut"),
        pytest.param(cut("cut", "left"), FaultCode.ARM_SILENT, id="one cut"),
        pytest.param(
            cut("cut", "left", "right", seconds=0.1), FaultCode.JOINT_STATE_GAP, id="outage"
        ),
        pytest.param(
            cut("cut_commands", "left", "right", seconds=0.1),
            FaultCode.DRIVER_TIMED_OUT,
            id="one way",
        ),
    ],
)
@pytest.mark.parametrize("plant", [HARSH, pytest.param(HEAVY, marks=pytest.mark.slow)])
def test_each_hand_rests_within_3_cm_and_nothing_resumes(plant, fault, code):
    simulation = Simulation(plant=plant)
    result, distance, time = strike_at_full_speed(simulation, fault)
    assert (result.status, result.fault) == (Status.FAULT, code), result.message
    assert distance < 0.03
    assert time < 0.5
    assert not any(simulation.plant.reflexes)


@pytest.mark.parametrize("goal", [FAST_MOVES[1], FAST_MOVES[3]], ids=["up", "down"])
def test_a_heavy_hose_is_stopped_too_although_a_time_out_drops_its_load(cell, goal):
    factors = {
        key: 8 * getattr(cell.cable, key) for key in ("density", "youngs_modulus", "viscosity")
    }
    unshaped = cell.control.replace(damp_swing=False)  # shaping would lower the top speed
    simulation = Simulation(
        cell.replace(cable=cell.cable.replace(**factors), control=unshaped), HEAVY
    )
    _, distance, time = strike_at_full_speed(simulation, lambda sim: sim.freeze(), goal)
    assert distance < 0.03
    assert time < 0.5


@pytest.fixture
def no_receipts(monkeypatch):
    """As with a trajectory controller that has no topic for its state."""
    monkeypatch.setattr(
        "dlo_tools.simulation.stack.DriverOffer", lambda kind, reports: DriverOffer(kind)
    )


@pytest.mark.parametrize("plant", [LATE, HIGH_FRICTION.replace(speed_noise=0.02)])
def test_without_receipts_neither_lag_nor_friction_nor_a_stall_is_a_time_out(no_receipts, plant):
    simulation = Simulation(plant=plant)
    result, _, _ = strike_at_full_speed(simulation, lambda sim: sim.freeze(0.03))
    assert result.ok, result.message


def test_without_receipts_arms_that_never_moved_are_not_ok(no_receipts):
    simulation = Simulation(plant=HARSH)
    simulation.inject("cut_commands")
    result = simulation.reach(midpoint_goal([0, 0.01, 0], correct=False))
    assert result.fault == FaultCode.NOT_FOLLOWING


def test_a_long_freeze_is_not_blamed_on_the_estimator():
    simulation = Simulation()
    simulation.freeze(2.5)
    simulation.wait(3.5)
    assert simulation.controller.state.problem == "the left bridge was frozen"


def test_after_a_time_out_the_cell_moves_again_once_it_is_armed():
    simulation = Simulation(plant=HARSH)
    strike_at_full_speed(simulation, lambda sim: sim.freeze(0.1))
    goal = midpoint_goal([0, 0, 0])
    assert simulation.reach(goal).status == Status.NOT_READY
    before = simulation.plant.grasp_poses()
    simulation.arm()
    simulation.wait(0.5)
    assert np.abs(simulation.plant.grasp_poses() - before)[:, :3, 3].max() < 0.001
    assert simulation.reach(goal).ok


@pytest.mark.parametrize(
    ("seed", "nodes"), [(0, ()), (1, ()), (2, ("left_bridge",)), (3, ("controller",))]
)
def test_a_stall_of_30_ms_is_no_fault(seed, nodes):
    simulation = Simulation(plant=HARSH, seed=seed)
    result, _, _ = strike_at_full_speed(simulation, lambda sim: sim.freeze(0.03, *nodes))
    assert result.ok, result.message
    assert simulation.true_error(FAST_MOVE) < 0.002


@pytest.mark.parametrize(
    ("plant", "bound"), [(LATE, 0.002), (HIGH_FRICTION, 0.0015)], ids=["late", "friction"]
)
def test_goals_are_met_and_stay_met(plant, bound):
    simulation = Simulation(plant=plant)
    for offset in np.random.default_rng(0).uniform(-0.08, 0.08, (3, 3)):
        goal = midpoint_goal(offset)
        assert simulation.reach(goal).ok
        errors = [simulation.true_error(goal)]
        simulation.wait(0.5)
        assert max(*errors, simulation.true_error(goal)) < bound


@pytest.mark.parametrize("has_trajectory_controller", [True, False])
def test_the_certificate_has_the_spring_that_really_acts(cell, has_trajectory_controller):
    """Measured by the sag under a payload."""
    plant = PlantConfig(trajectory_controller=has_trajectory_controller, payload=1e-9)
    light = cell.replace(cable=cell.cable.replace(density=100.0, youngs_modulus=1e6))
    simulation = Simulation(light, plant)
    before = simulation.plant.grasp_poses()
    simulation.plant._payload_weight = np.array([0.3, 0.4, -1.0])
    simulation.wait(2.0)
    sag = poses.difference(simulation.plant.grasp_poses(), before).ravel()
    postures = simulation.plant.joints if has_trajectory_controller else None
    expected = np.linalg.solve(
        cell_gains(light).stiffness_matrix(2, postures), np.tile([0, 0, 0, 0.3, 0.4, -1], 2)
    )
    np.testing.assert_allclose(sag, expected, atol=0.03 * np.abs(expected).max())


def test_a_goals_certificate_is_for_the_controller_in_use(cell):
    slack = cell.replace(control=cell.control.replace(stiffness={"angular": 1.0, "linear": 30.0}))
    goal, margins = midpoint_goal([0, 0, 0], plan_only=True), []
    for has_trajectory_controller in (True, False):
        simulation = Simulation(slack, PlantConfig(trajectory_controller=has_trajectory_controller))
        margins.append(simulation.reach(goal).certificate.closed_loop_margin)
    start, homes = home_equilibrium(slack), np.array([arm.home for arm in slack.arms.values()])
    expected = [
        certify(start, cell_gains(slack), postures=p).closed_loop_margin for p in (homes, None)
    ]
    assert margins == pytest.approx(expected, rel=0.05)
    assert margins[0] > 1.1 * margins[1]


def with_robots(cell, robot):
    return cell.replace(arms={name: arm.replace(robot=robot) for name, arm in cell.arms.items()})


@pytest.mark.parametrize("robot", ["fr3", "panda"])
def test_a_reflex_at_rest_disarms_until_the_arm_is_recovered_and_armed(cell, robot):
    simulation, goal = Simulation(with_robots(cell, robot)), midpoint_goal([0, 0.03, 0])
    simulation.inject("reflex left")
    simulation.wait(0.5)
    assert not simulation.controller.armed
    result = simulation.reach(goal)
    assert (result.status, "reflex" in result.message) == (Status.NOT_READY, True), result.message
    with pytest.raises(SolveError, match="reflex"):
        simulation.arm()
    before = simulation.plant.grasp_poses()
    simulation.recover()
    assert simulation.reach(goal).status == Status.NOT_READY
    simulation.arm()
    assert np.abs(simulation.plant.grasp_poses() - before)[:, :3, 3].max() < 0.003
    assert simulation.reach(goal).ok


@pytest.mark.parametrize("tells_its_mode", [True, False])
def test_a_pandas_reflex_in_a_move_is_named(cell, monkeypatch, tells_its_mode):
    simulation = Simulation(with_robots(cell, "panda"))
    if not tells_its_mode:
        driver = simulation._world.drivers[0]
        status = driver.robot_status()
        monkeypatch.setattr(driver, "robot_status", lambda: status)
    result, distance, _ = strike_at_full_speed(simulation, lambda sim: sim.inject("reflex left"))
    assert (result.status, "reflex" in result.message) == (Status.FAULT, True), result.message
    assert distance < 0.03


def test_a_robot_state_that_goes_stale_disarms():
    simulation = Simulation()
    simulation._world.drivers[1].broadcasters.discard("franka_robot_state_broadcaster")
    simulation.wait(1.2)
    assert simulation.controller.state.fault == FaultCode.ROBOT_STATE_STALE
    with pytest.raises(SolveError, match="right arm's robot state is silent"):
        simulation.arm()


def test_the_cell_files_marker_delay_is_what_the_estimator_believes(cell, monkeypatch):
    ages, update = [], Estimator.update

    def spy(self, time, grasps, markers, depth):
        ages.extend([time - markers.time] if markers else [])
        return update(self, time, grasps, markers, depth)

    monkeypatch.setattr(Estimator, "update", spy)
    Simulation(cell.replace(mocap=cell.mocap.replace(delay=0.03)), "realistic")
    assert ages == pytest.approx([0.03] * max(len(ages), 1))


@pytest.mark.parametrize(
    ("node", "owner", "method", "plant"),
    [
        ("left_bridge", Bridge, "respond", HARSH),
        ("left_bridge", Bridge, "respond", PlantConfig(trajectory_controller=False)),
        ("left_guard", Watchdog, "step", HARSH),
        ("estimator", Estimator, "update", HARSH),
        ("controller", Controller, "tick", HARSH),
    ],
)
def test_an_exception_is_a_named_fault_that_stops_the_arms(monkeypatch, node, owner, method, plant):
    work = getattr(owner, method)

    def fail_once(failing, *arguments, **_):
        if owner is Bridge and failing.arm.name != "left":
            return work(failing, *arguments)
        monkeypatch.setattr(owner, method, work)
        raise KeyError("a bug")

    simulation = Simulation(plant=plant)
    result, distance, time = strike_at_full_speed(
        simulation, lambda _: monkeypatch.setattr(owner, method, fail_once)
    )
    assert (result.status, result.fault) == (Status.FAULT, FaultCode.INTERNAL_ERROR)
    assert result.message == f"the {node} node failed: KeyError: 'a bug'"
    assert (distance < 0.03, time < 0.5) == (True, True), (distance, time)


@pytest.mark.parametrize("fails_in", ["plan", "move"])
def test_a_planner_that_crashes_is_never_ok(monkeypatch, fails_in):
    simulation = Simulation(plant="ideal")
    if fails_in == "plan":
        monkeypatch.setattr(Planner, "plan", lambda *_: 1 / 0)
    else:
        monkeypatch.setattr("dlo_planner.executive.Feedback", lambda _, done, __: 1 / (done < 0.4))
    result = simulation.reach(goal := midpoint_goal([0, 0.2, 0]))
    assert (result.status, result.fault) == (Status.FAULT, FaultCode.INTERNAL_ERROR)
    assert "ZeroDivisionError" in result.message
    simulation.wait(1.0)
    assert not simulation.controller.armed
    assert simulation.true_error(goal) > 0.05


def test_a_callbacks_exception_stops_the_move_and_reaches_the_caller():
    simulation, goal = Simulation(plant="ideal"), midpoint_goal([0, 0.2, 0])
    with pytest.raises(ZeroDivisionError):
        simulation.reach(goal, lambda feedback: 1 / (feedback.progress < 0.2))
    assert not simulation.controller.state.moving
    assert simulation.true_error(goal) > 0.05


def test_a_move_that_was_disarmed_and_armed_between_two_looks_is_not_ok():
    simulation = Simulation(plant="ideal")

    def interrupt(sim):
        if sim.controller.state.moving and sim.controller.state.progress > 0.02:
            sim.controller.disarm()
            sim.arm()

    simulation.watchers.append(interrupt)
    assert simulation.reach(midpoint_goal([0, 0.1, 0], correct=False)).status == Status.FAULT


def test_reports_of_different_instants_are_brought_to_the_newest(cell):
    left, right = Simulation(cell, "ideal").estimate.grasps
    twist = np.array([0, 0, 0, 0, 0.25, 0])
    for lag, shift in ((0.008, 0.002), (0.5, 0.0)):  # the second has another clock
        late = replace(right, time=left.time - lag, twist=twist)
        estimate = estimate_live(Estimator(cell), cell, [left, late], None)
        assert estimate.time == left.time
        assert estimate.grasps[1].pose[1, 3] - right.pose[1, 3] == pytest.approx(shift)
