"""Against rclpy's own reading, with every field filled at random."""

import re
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from franka_msgs.msg import FrankaRobotState
from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, ParameterValue
from rclpy.serialization import deserialize_message, serialize_message

from dlo_core.errors import InputError
from dlo_core.formats.cell import load_cell
from dlo_core.poses import pose
from dlo_messages.codec import decode, encode
from dlo_messages.definitions import fields_of, message_class, message_types, stored_fields
from dlo_recording.runs.channels import channels
from helpers import TOPICS, seconds, xyz

random = np.random.default_rng(0)


def filled(message):
    makers = {
        "boolean": lambda: bool(random.integers(2)),
        "double": lambda: random.normal(),
        "string": lambda: "ü" * random.integers(5),
        "int32": lambda: int(random.integers(-(2**31), 2**31)),
        "uint32": lambda: int(random.integers(2**31)),  # a stamp's nanoseconds stay below that
        "int64": lambda: int(random.integers(-(2**62), 2**62)),
        "uint8": lambda: int(random.integers(256)),
    }
    for name, kind in message.get_fields_and_field_types().items():
        value, element = getattr(message, name), kind.removeprefix("sequence<").removesuffix(">")
        if hasattr(value, "get_fields_and_field_types"):
            filled(value)
        elif kind in makers:
            setattr(message, name, makers[kind]())
        elif element in makers:
            setattr(message, name, [makers[element]() for _ in range(random.integers(4))])
        elif kind.startswith("double["):
            value[:] = random.normal(size=len(value))
    return message


def plain(value):
    """What the codec gives for a message, but with a dict for each object."""
    kind = type(value).__name__
    if kind in ("Time", "Duration"):
        return seconds(value)
    if kind in ("Point", "Vector3"):
        return xyz(value)
    if kind == "Pose":
        turn = value.orientation
        return pose(xyz(value.position), (*xyz(turn), turn.w)).tolist()
    if kind in ("Twist", "Accel", "Wrench"):
        linear, angular = (xyz(getattr(value, name)) for name in value.get_fields_and_field_types())
        return [*angular, *linear]
    if hasattr(value, "get_fields_and_field_types"):
        return {name: plain(getattr(value, name)) for name in value.get_fields_and_field_types()}
    if isinstance(value, bytes):
        return ord(value)
    return value if np.isscalar(value) else tuple(map(plain, value))


def as_dicts(value):
    if isinstance(value, SimpleNamespace):
        return {name: as_dicts(field) for name, field in vars(value).items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return tuple(map(as_dicts, value)) if isinstance(value, tuple) else value


def kind_of(message):
    return f"{type(message).__module__.partition('.')[0]}/{type(message).__name__}"


@pytest.mark.parametrize(
    "message",
    [
        FrankaRobotState(),
        DiagnosticArray(status=[DiagnosticStatus(level=b"\2", values=[KeyValue(key="k")] * 2)] * 2),
        ParameterValue(byte_array_value=[b"a", b"b"]),
        ParameterDescriptor(floating_point_range=[FloatingPointRange(step=0.5)]),
    ],
    ids=lambda message: type(message).__name__,
)
def test_it_reads_what_rclpy_wrote(message):
    for _ in range(10):
        assert as_dicts(decode(kind_of(message), serialize_message(filled(message)))) == plain(
            message
        )


def test_a_message_cut_short_is_refused():
    with pytest.raises(InputError, match="cut short"):
        decode("franka_msgs/FrankaRobotState", serialize_message(FrankaRobotState())[:1000])


def test_fields_that_are_left_out_are_those_of_a_new_message():
    data = encode("franka_msgs/FrankaRobotState", {"robot_mode": 2})
    assert deserialize_message(data, FrankaRobotState) == FrankaRobotState(robot_mode=2)


@pytest.mark.parametrize(
    "kind", sorted({each.kind for each in channels(TOPICS, load_cell()).values()})
)
def test_the_definitions_without_ros_give_the_same_bytes(kind):
    def layout(definitions, name):
        name = re.sub(r", \d+>", ">", name)
        inner = re.search(r"\w+/\w+", name)
        fields = definitions(inner[0]).items() if inner else ()
        return name, [(field, layout(definitions, each)) for field, each in fields]

    assert message_class(kind)
    assert layout(fields_of, kind) == layout(partial(stored_fields, message_types()), kind)
