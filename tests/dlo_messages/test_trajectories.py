"""The trajectory controller's messages, held to rclpy's own serialisation."""

import numpy as np
import pytest
from control_msgs.msg import JointTrajectoryControllerState
from rclpy.serialization import deserialize_message, serialize_message
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from dlo_core.signals import JointCommand
from dlo_messages.drivers import (
    decode_point,
    decode_trajectory_state,
    encode_point,
    encode_trajectory_state,
)
from dlo_model import InputError

NAMES = [f"joint{number}" for number in range(1, 8)]
EFFORTS, POSITIONS, VELOCITIES = np.arange(21.0).reshape(3, 7)


def test_a_point_is_whole_and_acts_at_once():
    data = encode_point(NAMES, JointCommand(EFFORTS, POSITIONS, VELOCITIES), 2.5)
    message = deserialize_message(data, JointTrajectory)
    rows = {"positions": POSITIONS, "velocities": VELOCITIES, "effort": EFFORTS}
    assert message.points == [JointTrajectoryPoint(**{k: v.tolist() for k, v in rows.items()})]
    assert (message.joint_names, message.header.stamp) == (NAMES, JointTrajectory().header.stamp)
    assert decode_point(data, NAMES)[1:] == (0.0, 2.5)


def test_another_senders_point_is_read_by_name():
    point = JointTrajectoryPoint(positions=POSITIONS[::-1].tolist())
    point.time_from_start.nanosec = 4_000_000
    data = serialize_message(JointTrajectory(joint_names=NAMES[::-1], points=[point]))
    command, duration, answers = decode_point(data, NAMES)
    assert (command.positions.tolist(), command.efforts.any()) == (POSITIONS.tolist(), False)
    assert (duration, answers) == (pytest.approx(0.004), None)


@pytest.mark.parametrize(
    ("names", "points"), [(NAMES, []), (NAMES[:3], [[0.0] * 3]), (NAMES, [[0.0] * 3])]
)
def test_what_the_controller_rejects(names, points):
    message = JointTrajectory(joint_names=names)
    message.points = [JointTrajectoryPoint(positions=row) for row in points]
    with pytest.raises(InputError):
        decode_point(serialize_message(message), NAMES)


def test_the_controllers_reference():
    data = encode_trajectory_state(1.5, NAMES[::-1], POSITIONS[::-1].tolist())
    message = deserialize_message(data, JointTrajectoryControllerState)
    assert list(message.reference.positions) == POSITIONS[::-1].tolist()
    assert decode_trajectory_state(serialize_message(message), NAMES) == tuple(POSITIONS)
    with pytest.raises(InputError, match="no joint other"):
        decode_trajectory_state(data, ["other"])
