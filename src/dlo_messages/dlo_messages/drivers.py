"""What an arm's driver exchanges: joint states, torques, trajectory points and its robot's state."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.signals import JointCommand, JointReading, RobotStatus
from dlo_messages.codec import decode, encode
from dlo_messages.standard import header

JOINT_STATE = "sensor_msgs/JointState"
_TORQUES, _TRAJECTORY = "std_msgs/Float64MultiArray", "trajectory_msgs/JointTrajectory"
_TRAJECTORY_STATE = "control_msgs/JointTrajectoryControllerState"
_LARGEST = 100.0  # rad and rad/s; no arm reports more
_STAMP_LABEL = "joints at "


def encode_joint_state(
    time: float, names: Sequence[str], position: Any, velocity: Any, effort: Any, frame: str = ""
) -> bytes:
    columns = {"name": names, "position": position, "velocity": velocity, "effort": effort}
    return encode(JOINT_STATE, header(time, frame) | columns)


def decode_joint_state(data: bytes, names: Sequence[str]) -> JointReading:
    """The joints are picked by name, as drivers order them freely."""
    state = decode(JOINT_STATE, data, "velocity")
    time, theirs, position, velocity = (
        state.header.stamp,
        state.name,
        state.position,
        state.velocity,
    )
    if missing := [name for name in names if name not in theirs]:
        return JointReading(time, flaw=f"it has no joint {missing[0]}, only {', '.join(theirs)}")
    order = [theirs.index(name) for name in names]
    joints, speeds = (
        np.array([row[i] for i in order if i < len(row)]) for row in (position, velocity)
    )
    return checked_reading(JointReading(time, joints, speeds), len(names))


def checked_reading(reading: JointReading, count: int) -> JointReading:
    """The reading of ``count`` joints, or one whose ``flaw`` says why it can't be used."""
    values = reading.joints.tolist() + reading.speeds.tolist()
    if len(values) < 2 * count:
        return JointReading(reading.time, flaw="it has fewer positions or velocities than joints")
    if not all(-_LARGEST < value < _LARGEST for value in values):
        return JointReading(reading.time, flaw="it holds NaN or an impossible value")
    return reading


def encode_torques(torques: Array, answers: float) -> bytes:
    """For the forward controller. ``answers`` is the stamp in s of the joint state behind them.

    The type has no header, so that goes in the layout's label, which the controller ignores.
    """
    dimension = {"label": _label(answers), "size": len(torques), "stride": len(torques)}
    return encode(_TORQUES, {"layout": {"dim": [dimension]}, "data": torques})


def decode_torques(data: bytes) -> tuple[tuple[float, ...], float | None]:
    """The torques, and the stamp that they answer, unless they come from another sender than ours."""
    message = decode(_TORQUES, data)
    return message.data, _answered(message.layout.dim[0].label if message.layout.dim else "")


def encode_point(names: Sequence[str], command: JointCommand, answers: float) -> bytes:
    """A trajectory that acts at once: any later time would make the controller interpolate.

    So its stamp is zero, and that of the joint state that it ``answers`` goes in the unused frame.
    """
    point = {
        "positions": command.positions,
        "velocities": command.velocities,
        "effort": command.efforts,
    }
    return encode(
        _TRAJECTORY, header(0.0, _label(answers)) | {"joint_names": names, "points": [point]}
    )


def decode_point(data: bytes, names: Sequence[str]) -> tuple[JointCommand, float, float | None]:
    """The first point in the order of ``names``, its time from the start, and the stamp it answers.

    Raises:
        InputError: For a message that the controller would reject.
    """
    message, count = decode(_TRAJECTORY, data), len(names)
    if sorted(message.joint_names) != sorted(names) or not message.points:
        raise InputError("a trajectory needs a point, and exactly the controller's joints")
    point, zeros = message.points[0], (0.0,) * count
    if len(point.positions) != count or len(point.velocities) not in (0, count):
        raise InputError("a point needs a position for each joint")
    # The controller reads past the end of too few efforts.
    efforts = (point.effort + (np.nan,) * count)[:count] if point.effort else zeros
    rows = np.array([efforts, point.positions, point.velocities or zeros])
    command = JointCommand(*rows.take([message.joint_names.index(name) for name in names], axis=1))
    return command, point.time_from_start, _answered(message.header.frame_id)


def encode_trajectory_state(time: float, names: Sequence[str], reference: Sequence[float]) -> bytes:
    """The trajectory controller's state, with only its reference's positions."""
    fields = {
        "joint_names": names,
        "reference": {"positions": reference},
        "speed_scaling_factor": 1.0,
    }
    return encode(_TRAJECTORY_STATE, header(time) | fields)


def decode_trajectory_state(data: bytes, names: Sequence[str]) -> tuple[float, ...]:
    """The positions in rad that the trajectory controller aims for, in the order of ``names``."""
    state = decode(_TRAJECTORY_STATE, data, "reference")
    positions = dict(zip(state.joint_names, state.reference.positions, strict=False))
    if missing := [name for name in names if name not in positions]:
        raise InputError(f"the trajectory controller has no joint {missing[0]}")
    return tuple(positions[name] for name in names)


def robot_state_type(robot: str) -> str:
    """The two robots' drivers each have a franka_msgs of their own."""
    return "franka_msgs/FrankaState" if robot == "panda" else "franka_msgs/FrankaRobotState"


def decode_robot_state(data: bytes, robot: str) -> RobotStatus:
    state = decode(robot_state_type(robot), data)
    external = state.k_f_ext_hat_k
    force = (
        external[:3] if robot == "panda" else external.wrench[3:]
    )  # a Panda's has the force first
    errors = tuple(name for name, is_set in vars(state.current_errors).items() if is_set)
    return RobotStatus(state.robot_mode, errors, math.hypot(*force))


def _label(stamp: float) -> str:
    return f"{_STAMP_LABEL}{stamp:.6f}"


def _answered(label: str) -> float | None:
    with suppress(ValueError):
        if label.startswith(_STAMP_LABEL):
            return float(label.removeprefix(_STAMP_LABEL))
    return None
