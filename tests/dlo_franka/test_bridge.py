import re

import numpy as np
import pytest

from dlo_core import poses
from dlo_core.signals import FORWARD, TRAJECTORY, GraspCommand
from dlo_franka.arm import Arm, jacobian_derivatives
from dlo_franka.bridge import Bridge
from dlo_franka.impedance import holding_gains
from dlo_franka.kernels import joint_accelerations
from helpers import derivative
from one_arm import DT, STILL, Rig, holding_command


@pytest.fixture
def arm(cell):
    return Arm(cell, "right")


@pytest.fixture(params=[FORWARD, TRAJECTORY], ids=["forward", "trajectory"])
def rig(request, cell, arm):
    return Rig(cell, arm, request.param)


def test_the_jacobian_and_its_derivatives_match_differences(arm):
    offset, speeds = np.random.default_rng(0).normal(size=(2, 7))
    joints = arm.home + 0.2 * offset
    pose, jacobian = arm.kinematics(joints)
    twist = derivative(lambda t: poses.difference(arm.kinematics(joints + t * speeds)[0], pose))
    rate = derivative(lambda t: arm.kinematics(joints + t * speeds)[1])
    np.testing.assert_allclose(jacobian @ speeds, twist, atol=1e-8)
    np.testing.assert_allclose(
        np.tensordot(speeds, jacobian_derivatives(jacobian), 1), rate, atol=1e-8
    )
    wanted, error = np.arange(6.0), np.full(7, 0.1)
    accelerations = joint_accelerations(jacobian, error, speeds, wanted)
    np.testing.assert_allclose(jacobian @ accelerations + rate @ speeds, wanted, atol=0.03)


def test_a_world_wrench_is_mapped_through_the_base_and_gravity_is_left_out(cell, arm, rig):
    wrench = np.array([0.1, -0.2, 0.3, 4, -5, 6])
    in_base = (wrench.reshape(2, 3) @ arm.base[:3, :3]).ravel()
    expected = in_base @ Arm(cell, "right", np.eye(4)).kinematics(arm.home)[1]
    assert not rig.torques.any()
    _, torques = rig.drive(lambda _: GraspCommand(np.eye(4), wrench), 3.6, blocked=True)
    np.testing.assert_allclose(torques[-1], expected, atol=1e-9)


@pytest.mark.parametrize("controller", [FORWARD, TRAJECTORY])
def test_limits_scale_the_torque_and_keep_its_direction(cell, arm, controller):
    bold = cell.replace(limits={"force": 500, "moment": 30}, reflex={"force": 600, "moment": 60})
    rig, wrench = Rig(bold, arm, controller), np.array([20.0, 0, 5, 300, 100, -200])
    _, torques = rig.drive(lambda _: GraspCommand(np.eye(4), wrench), 0.24, blocked=True)
    wanted = wrench @ arm.kinematics(arm.home)[1]
    assert rig.supervisor.bridge.saturated
    assert np.abs(np.diff(torques, axis=0, prepend=0)).max() <= 1000 * DT
    assert np.all(np.abs(torques + arm.gravity_torque(arm.home)) <= arm.torque_limits)
    cosines = torques @ wanted / np.linalg.norm(torques, axis=1) / np.linalg.norm(wanted)
    np.testing.assert_allclose(cosines, 1)


def test_a_step_in_the_command_is_approached_slowly(arm, rig):
    stiffness, damping = holding_gains(arm)
    target = poses.displace(arm.kinematics(arm.home)[0], np.array([0, 0.3, 0, 0.1, 0.1, 0.1]))
    command = GraspCommand(target, stiffness=stiffness, damping=damping)
    track, _ = rig.drive(lambda _: command, 3.0)
    assert np.abs(np.diff(track[:, :3, 3], axis=0)).max() / DT < 0.12
    assert np.abs(poses.difference(target, track[-1])).max() < 1e-3


def test_the_elbow_follows_the_posture_while_the_grasp_stays(arm, rig):
    pose = arm.kinematics(arm.home)[0]
    posture = arm.inverse_kinematics(pose, 0.4, arm.home)
    track, _ = rig.drive(lambda _: holding_command(arm, arm.home, posture=posture), 2.0)
    np.testing.assert_allclose(rig.joints, posture, atol=1e-3)
    assert np.abs(track - pose)[:, :3, 3].max() < 1e-3


def test_the_arm_stops_and_holds_when_a_pure_wrench_ends(rig):
    push = GraspCommand(np.eye(4), np.array([0, 0, 0, 0, 3.0, 0]))
    track, _ = rig.drive(lambda time: push if time < 0.3 else None, 2.0)
    assert rig.supervisor.holding
    y, last = track[:, 1, 3], round(0.3 / DT)
    speed = (y[last] - y[last - 1]) / DT
    assert speed > 0.1
    assert y[-1] - y[last] < 0.1 * speed
    assert np.abs(track[-1] - track[-50]).max() < 1e-4


@pytest.mark.parametrize(
    "change",
    [
        {"wrench": np.full(6, np.nan)},
        {"pull": np.full(6, np.inf)},
        {"stiffness": -np.ones(6)},
        {"posture": np.zeros(3)},
    ],
)
def test_a_malformed_command_changes_nothing(rig, change):
    assert "ignored a command" in rig.step(command=GraspCommand(np.eye(4), **change)).complaint
    rig.step()
    assert rig.supervisor.holding
    assert not rig.torques.any()


def test_a_session_starts_with_no_jump_in_torque(arm, rig):
    command = holding_command(arm, arm.home, wrench=np.array([0, 0, 0, 0, 0, 20.0]))
    _, torques = rig.drive(lambda time: command if time > 0.1 else None, 0.3)
    assert np.abs(np.diff(torques, axis=0)).max() < 0.4
    assert np.abs(torques).max() > 0.5


def test_a_blocked_arm_stops_pulling(cell, arm, rig):
    command = holding_command(arm, arm.home + 0.2)
    _, torques = rig.drive(lambda _: command, 1.5, blocked=True)
    assert "blocked" in rig.supervisor.fault
    assert max(rig.forces) < cell.reflex.force
    assert np.abs(torques[-1]).max() < 1e-6


@pytest.mark.parametrize(
    ("wrench", "cause"),
    [([0, 0, 0, -6, 0, 0], "singularity|joint 4"), ([0, 0, 0.15, 0, 0, 0], "joint 7")],
)
def test_a_wrench_can_not_drive_the_arm_into_a_limit(arm, rig, wrench, cause):
    command, joints = GraspCommand(np.eye(4), np.array(wrench, float)), []
    rig.drive(lambda _: joints.append(rig.joints) or command, 4.0)
    assert re.search(cause, rig.supervisor.fault)
    assert np.all((arm.lower < joints) & (joints < arm.upper))


def test_taking_over_keeps_the_cables_load_but_drops_a_pull(cell, arm):
    dying, guard = Bridge(cell, arm, FORWARD), Bridge(cell, arm, FORWARD)
    weight, pull = np.array([0, 0, 0, 0, 0, 2.0]), np.array([0, 0, 0, 1.0, 0, 0])
    for bridge in (dying, guard):
        bridge.observe(0.0, arm.home, STILL)
        bridge.hold()
    dying.track(holding_command(arm, arm.home + 0.01, wrench=weight + pull, pull=pull))
    for _ in range(125):
        dying.respond(DT)
    assert np.linalg.norm(dying.state().wrench - weight) > 10
    guard.take_over(dying.state())
    guard.respond(DT)
    np.testing.assert_allclose(guard.state().wrench, weight, atol=1e-9)
