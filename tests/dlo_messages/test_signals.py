"""Our own reading and writing of bytes, against rclpy's and rosbags'."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3, Wrench
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, Header, MultiArrayDimension

from dlo_core import poses
from dlo_core.errors import InputError
from dlo_core.signals import (
    ControllerState,
    GraspCommand,
    GraspState,
    Health,
    Reference,
    ShapeEstimate,
    Waypoint,
)
from dlo_interfaces import msg
from dlo_messages.definitions import message_types
from dlo_messages.drivers import (
    decode_joint_state,
    decode_torques,
    encode_joint_state,
    encode_torques,
)
from dlo_messages.signals import (
    decode_controller_state,
    decode_grasp_command,
    decode_grasp_state,
    decode_reference,
    decode_shape,
    encode_controller_state,
    encode_grasp_command,
    encode_grasp_state,
    encode_reference,
    encode_shape,
)
from helpers import xyz

random = np.random.default_rng(0).random
POSE = poses.pose((1, 2, 3), (4, 3, 2, 1))
COMMAND = GraspCommand(POSE, *random((5, 6)), random(7), session=2**32 - 1)
GRASP = GraspState(1.5, POSE, *random((2, 6)), *random((2, 7)), 7, "zu weit ü", random(6))
SHAPE = ShapeEstimate(2.25, random(9), random(8), (GRASP, GRASP), Health.DEGRADED, 3, 0.1, 0.2)
SETPOINT = Waypoint(random(9), np.array([POSE, np.eye(4)]), random((2, 6)), random((2, 7)))
CODECS = {
    "GraspCommand": (
        lambda command, frame: encode_grasp_command(command, 1.5, frame),
        decode_grasp_command,
    ),
    "GraspState": (encode_grasp_state, decode_grasp_state),
    "Shape": (encode_shape, lambda data: decode_shape(data, 8, 2)),
    "ControllerState": (encode_controller_state, decode_controller_state),
}


def flat(value):
    if isinstance(value, dict | tuple):
        parts = value.values() if isinstance(value, dict) else value
        return [entry for part in parts for entry in flat(part)]
    return np.ravel(value).tolist()


@pytest.mark.parametrize("frame", ["", "W", "world", "a/long/frame"])  # each pads differently
@pytest.mark.parametrize(
    ("name", "signal"),
    [
        ("GraspCommand", COMMAND),
        ("GraspCommand", replace(COMMAND, posture=None)),
        ("GraspState", GRASP),
        ("Shape", SHAPE),
        ("ControllerState", ControllerState(3.5, 4, 0.25, True, SETPOINT, "why", False)),
    ],
)
def test_a_signal_survives_rclpy_and_the_other_byte_order(name, signal, frame):
    (encode, decode), store, kind = CODECS[name], message_types(), f"dlo_interfaces/msg/{name}"
    data = encode(signal, frame)
    message = deserialize_message(data, getattr(msg, name))
    assert message.header.frame_id == frame
    big_endian = store.serialize_cdr(store.deserialize_cdr(data, kind), kind, little_endian=False)
    for received in (serialize_message(message), bytes(big_endian)):
        assert flat(asdict(decode(received))) == pytest.approx(flat(asdict(signal)), abs=1e-14)
    with pytest.raises(InputError, match="cut short"):
        decode(data[:60])


def test_a_reference_is_what_rclpy_would_build():
    waypoint = Waypoint(
        np.arange(2.0), poses.pose((1, 2, 3))[None], np.arange(6.0)[None], np.ones((1, 7))
    )
    expected = msg.Waypoint(q=[0.0, 1.0], postures=[1.0] * 7)
    expected.poses = [Pose(position=Point(x=1.0, y=2.0, z=3.0), orientation=Quaternion(w=1.0))]
    expected.wrenches = [Wrench(torque=Vector3(y=1.0, z=2.0), force=Vector3(x=3.0, y=4.0, z=5.0))]
    message = msg.Reference(id=3, duration=1.5, waypoints=[expected])
    reference = Reference(3, 1.5, (waypoint,))
    assert deserialize_message(encode_reference(reference), msg.Reference) == message
    assert flat(asdict(decode_reference(serialize_message(message)))) == flat(asdict(reference))


def test_a_number_that_overflows_its_field_is_refused():
    with pytest.raises(InputError, match="does not fit its field"):
        encode_reference(Reference(2**32))


def test_vectors_land_in_the_fields_of_their_names():
    message = deserialize_message(encode_grasp_state(GRASP, "W"), msg.GraspState)
    assert xyz(message.pose.position) == (1, 2, 3)
    turn = message.pose.orientation
    assert (*xyz(turn), turn.w) == pytest.approx(np.array([4, 3, 2, 1]) / 30**0.5)
    assert xyz(message.twist.angular) == tuple(GRASP.twist[:3])
    assert xyz(message.wrench.force) == tuple(GRASP.wrench[3:])
    assert xyz(message.load.torque) == tuple(GRASP.load[:3])


@pytest.mark.parametrize(
    ("name", "signal", "cause"),
    [
        ("GraspCommand", replace(COMMAND, damping=np.full(6, np.nan)), "NaN"),
        ("GraspState", replace(GRASP, load=np.full(6, np.inf)), "infinity"),
        ("GraspState", replace(GRASP, joints=np.zeros(3)), "7 joint angles"),
        ("Shape", replace(SHAPE, v=np.full(8, np.nan)), "NaN"),
        ("Shape", replace(SHAPE, grasps=(GRASP,)), "one cell file"),
        ("Shape", replace(SHAPE, health=9), "one cell file"),
    ],
)
def test_a_malformed_signal_is_refused(name, signal, cause):
    encode, decode = CODECS[name]
    with pytest.raises(InputError, match=cause):
        decode(encode(signal, "W"))


def test_a_zero_quaternion_is_refused():
    message = msg.GraspCommand()
    message.pose.orientation.w = 0.0
    with pytest.raises(InputError, match="zero quaternion"):
        decode_grasp_command(serialize_message(message))


def test_joints_are_picked_by_name():
    message = JointState(name=["finger", "b", "a"], position=[9.0, 2, 1], velocity=[9.0, 4, 3])
    message.header = Header(stamp=Time(sec=2, nanosec=500_000_000), frame_id="base")
    assert flat(asdict(decode_joint_state(serialize_message(message), "ab"))) == [
        2.5,
        1,
        2,
        3,
        4,
        "",
    ]
    for change, cause in [
        ({"name": ["a", "c"]}, "no joint b"),
        ({"position": [1.0]}, "fewer"),
        ({"velocity": []}, "fewer"),
        ({"position": [np.nan, 0.0]}, "NaN"),
    ]:
        fields = {"name": ["a", "b"], "position": [0.0, 0.0], "velocity": [0.0, 0.0]} | change
        assert cause in decode_joint_state(serialize_message(JointState(**fields)), "ab").flaw


def test_rclpy_reads_joint_states_and_torques():
    data = encode_joint_state(2.5, ["a", "bc"], [1.0, 2.0], [], [3.0, 4.0])
    assert deserialize_message(data, JointState) == JointState(
        header=Header(stamp=Time(sec=2, nanosec=500_000_000), frame_id=""),
        name=["a", "bc"],
        position=[1.0, 2.0],
        effort=[3.0, 4.0],
    )
    message = deserialize_message(encode_torques(np.arange(7.0), 1.8e9 + 0.001), Float64MultiArray)
    assert list(message.data) == list(range(7))
    assert (message.layout.dim[0].size, message.layout.data_offset) == (7, 0)
    assert decode_torques(serialize_message(message)) == (tuple(range(7)), 1.8e9 + 0.001)


@pytest.mark.parametrize("labels", [[], ["joints"], ["joints at rest"]])
def test_torques_of_another_sender_have_no_stamp(labels):
    message = Float64MultiArray(data=np.arange(7.0).tolist())
    message.layout.dim = [MultiArrayDimension(label=label, size=7, stride=7) for label in labels]
    assert decode_torques(serialize_message(message)) == (tuple(range(7)), None)
