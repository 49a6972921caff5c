"""Joint states and markers from one ROS 2 bag, on one clock."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.formats import Cell, DriverConfig
from dlo_messages import JOINT_STATE, decode
from dlo_recording.markers.reader import read_recording
from dlo_recording.opening import opened_bag


@dataclass(frozen=True)
class Stream:
    """``values`` has a row for each of the ``times``, which rise and are in s."""

    times: Array
    values: Array


def read_marker_stream(path: Path, cell: Cell) -> Stream:
    """Positions (frames, points, 3) in m in the world, which are NaN where hidden."""
    topic = cell.mocap.topic
    positions = read_recording(path, units="m", up="z", topic=topic).positions
    if cell.mocap.pose:
        to_world = cell.mocap.pose.matrix
        positions = positions @ to_world[:3, :3].T + to_world[:3, 3]
    return _stream(path, topic, _messages(path, topic), positions)


def read_joint_stream(path: Path, driver: DriverConfig) -> Stream:
    """Angles (n, 7) in rad. Messages that lack one, such as a gripper's, are passed over."""
    kept, angles, names = [], [], driver.joints or ()
    for arrival, data in _messages(path, driver.joint_states):
        try:
            state = decode(JOINT_STATE, data)
        except InputError:
            raise InputError(f"{path}: {driver.joint_states} does not hold joint states") from None
        by_name = dict(zip(state.name, state.position, strict=False))
        row = [by_name.get(name, np.nan) for name in names]
        if np.isfinite(sum(row)):
            kept.append((arrival, data))
            angles.append(row)
    if not kept:
        raise InputError(f"{path}: {driver.joint_states} never has all of {', '.join(names)}")
    return _stream(path, driver.joint_states, kept, np.array(angles))


def _messages(path: Path, topic: str) -> list[tuple[int, bytes]]:
    """Each message's bytes, after the time in ns at which it was recorded."""
    refusal = "can't be read as a ROS 2 bag; if it is one, try `ros2 bag reindex`"
    with opened_bag(path, refusal) as reader:
        topics = sorted({each.topic for each in reader.connections if each.msgcount})
        if topic in topics:
            ours = [each for each in reader.connections if each.topic == topic]
            return [(arrival, bytes(data)) for _, arrival, data in reader.messages(ours)]
    raise InputError(f"{path}: has nothing on {topic}; its topics are {', '.join(topics):.500}")


def _stream(path: Path, topic: str, messages: list[tuple[int, bytes]], values: Array) -> Stream:
    """Stamps are even but from any clock, so they are shifted to when the recorder heard them."""
    arrivals = np.array([arrival for arrival, _ in messages]) / 1e9
    times = np.array([decode("std_msgs/Header", data, "stamp").stamp for _, data in messages])
    times = times + np.median(arrivals - times) if (np.diff(times) > 0).all() else arrivals
    times, rows = np.unique(times, return_index=True)
    if len(times) < 2:
        raise InputError(f"{path}: has only one message on {topic}")
    return Stream(times, values[rows])
