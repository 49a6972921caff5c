"""Checks on a running simulated cell, however it was started."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from franka_msgs.msg import FrankaRobotState
from geometry_msgs.msg import PoseArray
from mocap4r2_msgs.msg import Markers
from sensor_msgs.msg import JointState

from dlo_core.formats.cell import load_cell
from dlo_core.formats.goals import Goal, Phase, Status, Target
from dlo_core.frames import UnknownFrameError
from dlo_ros.frames import FrameListener
from dlo_ros.mailbox import Mailbox
from helpers import MIDPOINT, TOPICS, midpoint_goal, xyz

PATIENCE = 120.0  # s; only a broken graph waits this long


@contextmanager
def as_in_a_terminal(command, log):
    """The block ends with a Ctrl-C, which goes to the whole process group."""
    keyboard, terminal = os.openpty()
    with log.open("w") as file:
        process = subprocess.Popen(
            command, stdin=terminal, stdout=file, stderr=file, start_new_session=True
        )
    try:
        yield process
    finally:
        os.killpg(process.pid, signal.SIGINT)
        try:
            process.wait(PATIENCE)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            os.close(keyboard)
            os.close(terminal)


def next_message(client, message_type, topic):
    box = Mailbox(client.node, message_type, topic)
    deadline = time.monotonic() + PATIENCE
    while box.wait(0.1) is None:
        assert time.monotonic() < deadline, f"nothing on {topic}"
    client.node.destroy_subscription(box.subscription)
    return box.latest


def true_centreline(client):
    poses = next_message(client, PoseArray, TOPICS.true_centreline).poses
    return np.array([xyz(pose.position) for pose in poses])


def diagnostics(client, until):
    """The latest status of each node, once `until` accepts them."""
    box, statuses = Mailbox(client.node, DiagnosticArray, TOPICS.diagnostics, 50), {}
    deadline = time.monotonic() + PATIENCE
    while not until(statuses):
        assert time.monotonic() < deadline, {name: s.message for name, s in statuses.items()}
        if message := box.wait(0.1):
            statuses |= {status.name.removeprefix("dlo: "): status for status in message.status}
    client.node.destroy_subscription(box.subscription)
    return statuses


def check_reaches_a_goal(client):
    offset, phases = np.array([0.03, -0.06, 0.04]), set()
    result = client.reach(midpoint_goal(offset), lambda feedback: phases.add(feedback.phase))
    assert result.ok, result.message
    assert np.linalg.norm(true_centreline(client)[50] - MIDPOINT - offset) < 0.005
    assert {Phase.MOVING, Phase.SETTLING} <= phases
    assert result.certificate.holds


def check_refuses_without_moving(client):
    before = true_centreline(client)
    far = client.reach(midpoint_goal([0, 3, 0]))
    lost = client.reach(Goal(targets=[Target(s=0.5, position=(0, 0, 0), frame="nowhere")]))
    assert (far.status, lost.status) == (Status.OUT_OF_REACH, Status.UNKNOWN_FRAME)
    assert "nowhere" in lost.message
    assert np.abs(true_centreline(client) - before).max() < 0.001


def check_frames_join_world_and_grasps(client):
    frames, deadline = FrameListener(client.node, load_cell()), time.monotonic() + PATIENCE
    while True:
        client.spin(0.05)
        try:
            ends = [frames.lookup("W", frame)[:3, 3] for frame in ("LEE", "REE")]
            break
        except UnknownFrameError:
            assert time.monotonic() < deadline
    np.testing.assert_allclose(ends, true_centreline(client)[[0, -1]], atol=0.005)


def check_publishes_as_the_drivers_do(client):
    markers = next_message(client, Markers, "/markers")
    assert markers.header.frame_id == "W"
    assert {marker.marker_name for marker in markers.markers} <= {"m1", "m2", "mid", "m4", "m5"}
    joints = next_message(client, JointState, "/right/franka/joint_states")
    assert joints.name[0] == "right_fr3_joint1"
    state = next_message(
        client, FrankaRobotState, "/left/franka_robot_state_broadcaster/robot_state"
    )
    assert state.robot_mode == FrankaRobotState.ROBOT_MODE_MOVE
    assert 1 < state.o_f_ext_hat_k.wrench.force.z < 3  # about half of the cable's weight


def check_every_node_is_healthy(client):
    names = {"simulator", "estimator", "controller", "planner", "left_bridge", "right_bridge"}
    names |= {"left_guard", "right_guard"}
    statuses = diagnostics(client, lambda s: names <= {n for n in s if s[n].level == b"\0"})
    assert statuses["controller"].message == "holding"


ALL = [
    check_reaches_a_goal,
    check_refuses_without_moving,
    check_frames_join_world_and_grasps,
    check_publishes_as_the_drivers_do,
    check_every_node_is_healthy,
]
