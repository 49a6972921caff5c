from dataclasses import replace

import numpy as np
import pytest

from dlo_core import poses
from dlo_core.faults import Fault
from dlo_core.signals import FORWARD, TRAJECTORY, JointReading, NodeStatus
from dlo_franka.arm import Arm
from dlo_franka.servo import within_limits
from dlo_franka.servo_config import servo_settings
from dlo_franka.supervision.arm_io import ArmInputs, DriverOffer
from dlo_franka.supervision.supervisor import ArmSupervisor
from dlo_model import FaultCode
from dlo_supervisor.states import ArmState
from one_arm import DT, STILL, Rig, holding_command


@pytest.fixture
def arm(cell):
    return Arm(cell, "right")


@pytest.fixture(params=[FORWARD, TRAJECTORY], ids=["forward", "trajectory"])
def rig(request, cell, arm):
    return Rig(cell, arm, request.param)


def sweep(rig, speed=0.2):
    """Bring the arm to ``speed`` in m/s. Gives what makes the next command of that move."""
    start, began = holding_command(rig.arm, rig.joints), rig.time

    def command(_=None):
        time = rig.time - began
        ramp = min(time, 0.2)
        shift, rate = speed * (ramp**2 / 0.4 + time - ramp), speed * ramp / 0.2
        pose = poses.displace(start.pose, shift * np.eye(6)[4])
        return replace(start, pose=pose, twist=rate * np.eye(6)[4])

    rig.drive(command, 0.4)
    return command


def codes(rig):
    return [fault.code for fault in rig.faults]


def test_a_stopped_arm_ignores_the_rest_of_its_session(arm, rig):
    rig.step(command=holding_command(arm, arm.home, session=5))
    rig.supervisor.stop()
    rig.step(command=holding_command(arm, arm.home, session=5))
    assert rig.supervisor.holding
    rig.step(command=holding_command(arm, arm.home, session=6))
    assert not rig.supervisor.holding


def test_a_fault_that_overtakes_its_sessions_first_command_still_ends_it(arm, rig):
    rig.step(faults=[Fault(FaultCode.DISARMED, "", 5)])
    rig.step(command=holding_command(arm, arm.home, session=5))
    assert rig.supervisor.holding


@pytest.mark.parametrize(("armed_for", "follows"), [(0, False), (4, False), (5, True)])
def test_only_the_controllers_own_session_is_taken_up(arm, rig, armed_for, follows):
    status = NodeStatus("controller", session=armed_for)
    rig.step(command=holding_command(arm, arm.home, session=5), statuses=[status])
    assert rig.supervisor.holding != follows


def test_a_disarmed_arm_takes_no_plain_wrench(rig):
    for _ in range(20):
        rig.step(wrench=np.full(6, 3.0))
    assert not rig.torques.any()


def test_a_plain_wrench_overrides_the_controller_and_its_end_disarms(arm, rig):
    command, wrench = holding_command(arm, arm.home), np.array([0, 0, 0, 0, 0, 3.0])
    rig.step(command=command)
    for _ in range(20):
        rig.step(True, command=command, wrench=wrench)
    assert rig.supervisor.mode == ArmState.PLAIN_WRENCH
    np.testing.assert_allclose(rig.supervisor.state.wrench, wrench)
    rig.drive(lambda _: command, 0.1)
    assert (rig.supervisor.holding, codes(rig)) == (True, [FaultCode.COMMANDS_LOST])


def test_a_thawed_bridge_answers_none_of_the_joint_states_that_queued_up(cell, arm):
    rig = Rig(cell, arm, TRAJECTORY, reports=False)
    command, backlog = sweep(rig), []
    for _ in range(25):
        backlog.append(JointReading(rig.time, rig.joints, rig.speeds))
        rig.move_on(DT)
    assert rig.servo.is_holding
    for reading in backlog:
        rig.now += 1e-4
        assert not rig.supervisor.step(rig.now, ArmInputs(reading, command())).command
    rig.drive(command, 0.3)
    assert rig.servo.is_holding
    assert [fault.cause for fault in rig.faults] == ["the right bridge was frozen"]


def test_a_pause_of_the_arms_own_clock_is_no_fault(rig):
    command = sweep(rig)
    rig.now += 0.5
    inputs = ArmInputs(JointReading(rig.time, rig.joints, rig.speeds), command())
    while not rig.supervisor.step(rig.now, inputs).command:
        assert rig.supervisor.longest_wait == DT
        rig.now, inputs = rig.now + DT, ArmInputs()
    rig.move_on(DT)
    rig.drive(command, 0.1)
    assert (rig.supervisor.mode, rig.faults) == (ArmState.TRACKING, [])


def test_a_command_expires_before_the_driver_would_time_out(cell, arm):
    rig = Rig(cell, arm, TRAJECTORY)
    command = sweep(rig)
    sent_at = rig.now - DT
    rig.move_on(0.028)
    assert rig.now < rig.step(command=command()).expiry < sent_at + servo_settings().timeout


@pytest.mark.parametrize(
    ("reports", "speed", "seconds", "code"),
    [
        (True, 0.2, 0.064, FaultCode.DRIVER_TIMED_OUT),
        (True, 0.001, 0.064, FaultCode.DRIVER_TIMED_OUT),
        (False, 0.3, 0.08, FaultCode.NOT_FOLLOWING),
        (False, 0.3, 0.3, FaultCode.NOT_FOLLOWING),
        (False, 0.1, 0.12, FaultCode.NOT_FOLLOWING),
        (False, 0.01, 1.0, FaultCode.NOT_FOLLOWING),
    ],
)
def test_a_move_does_not_resume_after_its_points_were_lost(
    cell, arm, reports, speed, seconds, code
):
    rig = Rig(cell, arm, TRAJECTORY, reports)
    command = sweep(rig, speed)
    rig.delivers = False
    rig.drive(command, seconds)
    assert rig.servo.is_holding
    rig.delivers = True
    assert not any(rig.step(command=command()).command for _ in range(100))
    assert codes(rig) == [code]


@pytest.mark.parametrize("reports", [True, False])
def test_without_receipts_another_arms_lost_link_is_taken_for_our_own(cell, arm, reports):
    rig = Rig(cell, arm, TRAJECTORY, reports)
    sweep(rig)
    assert rig.step(faults=[Fault(FaultCode.NOT_FOLLOWING, "", 1)]).command
    rig.drive(lambda _: None, 0.12)
    assert bool(rig.step().command) == reports


def test_a_controller_that_is_not_active_or_not_set_up_objects(cell, arm):
    rig = Rig(cell, arm, TRAJECTORY)
    assert not rig.supervisor.state.objection
    rig.reports = False
    rig.drive(lambda _: None, 0.3)
    assert "not active" in rig.supervisor.state.objection
    rig.step(offer=DriverOffer(TRAJECTORY, problem="wrong gains"))
    assert not rig.step(command=holding_command(arm, arm.home)).command
    assert [fault.cause for fault in rig.faults] == ["wrong gains"]


def test_the_controller_changes_only_while_the_arm_holds(cell, arm):
    rig = Rig(cell, arm, FORWARD)
    rig.step(command=holding_command(arm, arm.home))
    assert rig.step(offer=DriverOffer(TRAJECTORY)).command.controller == FORWARD
    rig.supervisor.stop()
    assert not rig.step().command
    assert rig.supervisor.state.controller == TRAJECTORY


def test_a_forward_controller_is_left_only_once_the_other_is_known_to_be_active(cell, arm):
    rig = Rig(cell, arm, FORWARD)
    for _ in range(100):
        assert rig.step(offer=DriverOffer(TRAJECTORY, has_forward=True)).command
    assert not rig.step(receipt=tuple(arm.home)).command


def begins_after(cell, arm, period=DT, **inputs):
    supervisor = ArmSupervisor(cell, arm)
    for time in np.arange(0, 6, period):
        reading, offer = JointReading(time, arm.home, STILL), DriverOffer(FORWARD)
        if command := supervisor.step(time, ArmInputs(reading, offer=offer, **inputs)).command:
            return time, command.efforts
    return np.inf, supervisor.status.problem.cause


@pytest.mark.parametrize(
    ("status", "wait"),
    [
        (("right_guard", "standby"), 0.5),
        (("left_guard", "standby"), 5),
        (("right_guard", "in control"), 5),
    ],
)
def test_only_its_own_watchdog_can_say_that_the_arm_is_free(cell, arm, status, wait):
    assert begins_after(cell, arm, statuses=[NodeStatus(*status)])[0] == pytest.approx(
        wait, abs=0.02
    )


def test_a_bridge_goes_on_from_the_torques_of_a_watchdog_in_control(cell, arm):
    state = replace(Rig(cell, arm, FORWARD).supervisor.state, torques=np.ones(7))
    time, torques = begins_after(cell, arm, handover=state)
    assert time < 0.6
    np.testing.assert_allclose(torques, 1, atol=0.05)


def test_a_slow_stream_is_never_answered(cell, arm):
    assert "comes at 30 Hz" in begins_after(cell, arm, 1 / 30)[1]


def test_what_a_watchdog_said_before_a_long_freeze_does_not_count(cell, arm):
    rig = Rig(cell, arm, FORWARD)
    rig.move_on(1.2)
    assert not any(rig.step().command for _ in range(250))


@pytest.mark.parametrize("row", range(3))
def test_the_gate_clamps_what_is_too_large_and_refuses_what_is_not_finite(arm, row):
    point, limits = np.array([arm.home, STILL, STILL]), np.full(7, 10.0)
    point[row] = 500.0 * (-1) ** np.arange(7)
    command = within_limits(arm, point[:2], point[2], limits)
    assert np.all((arm.lower <= command.positions) & (command.positions <= arm.upper))
    assert np.all(np.abs([command.velocities, command.efforts]) <= [arm.speed_limits, limits])
    for bad in (np.nan, np.inf):
        point[row, 3] = bad
        with pytest.raises(FloatingPointError):
            within_limits(arm, point[:2], point[2], limits)


@pytest.mark.parametrize(
    ("actual", "cause"),
    [
        ({}, ""),
        ({"gains.j1.p": 600.0}, ""),
        ({"gains.j1.p": 60.0}, "`gains.j1.p` is 60, and must be 600"),
        ({"cmd_timeout": 0.0}, "`cmd_timeout` is 0, and must be 0.055"),
        ({"constraints.goal_time": 1.0}, "`constraints.goal_time` is 1, and must be 0"),
    ],
)
def test_a_running_controllers_parameters_are_compared(actual, cause):
    assert servo_settings().difference([f"j{i}" for i in range(1, 8)], actual) == cause
