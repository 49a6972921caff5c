"""Against rclpy's own reading, with every field filled at random."""

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from franka_msgs.msg import FrankaRobotState
from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, ParameterValue
from rclpy.serialization import serialize_message

from dlo_model.errors import InputError
from dlo_ros.plain_messages import read_plainly
from dlo_ros.robot_state import RobotWatch
from helpers import spin_until

random = np.random.default_rng(0)


def filled(message):
    makers = {
        "boolean": lambda: bool(random.integers(2)),
        "double": lambda: random.normal(),
        "string": lambda: "ü" * random.integers(5),
        "int32": lambda: int(random.integers(-(2**31), 2**31)),
        "uint32": lambda: int(random.integers(2**32)),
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
    if hasattr(value, "get_fields_and_field_types"):
        return {name: plain(getattr(value, name)) for name in value.get_fields_and_field_types()}
    if isinstance(value, bytes):
        return ord(value)
    return value if np.isscalar(value) else tuple(map(plain, value))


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
        assert read_plainly(serialize_message(filled(message)), type(message)) == plain(message)


def test_a_message_cut_short_is_refused():
    with pytest.raises(InputError, match="cut short"):
        read_plainly(serialize_message(FrankaRobotState())[:1000], FrankaRobotState)


def test_a_robots_problems_are_named(node, cell):
    watch, state = RobotWatch(node, cell, "left"), FrankaRobotState()
    publisher = node.create_publisher(FrankaRobotState, cell.driver("left").robot_state, 1)

    def problem(message):
        watch.look()
        publisher.publish(message)
        assert spin_until(node, watch.look)
        return watch.problem

    assert spin_until(node, publisher.get_subscription_count)
    state.robot_mode = state.ROBOT_MODE_MOVE
    assert problem(state) == ""
    state.k_f_ext_hat_k.wrench.force.y = -cell.reflex.force
    assert f"feels {cell.reflex.force:.0f} N" in problem(state)
    state.robot_mode, state.current_errors.joint_reflex = state.ROBOT_MODE_REFLEX, True
    assert problem(state).endswith("run `dlo recover` (joint_reflex)")
    assert not watch.takes_torques
    assert "can't be read" in problem(serialize_message(state)[:1000])
