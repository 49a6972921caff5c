"""The standard types that are read and written as one value, in the stack's own conventions.

A time is seconds. A point, a vector or a quaternion is a tuple. A pose or a transform is a 4x4
matrix, which holds NaN if its quaternion is unusable. A six-vector is angular, then linear.
"""

from collections.abc import Callable, Sequence
from math import hypot
from typing import Any, NamedTuple

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import pack_pose, unpack_pose

Numbers = tuple[Any, ...]
UNIT_TOLERANCE = 0.01  # of a quaternion's squared length, as in tf2


class Compound(NamedTuple):
    """Numbers of one kind. ``zero`` is those of a field that is left out."""

    letter: str
    zero: Numbers
    read: Callable[[Numbers], Any]
    write: Callable[[Any], Sequence[Any]]


def _read_time(numbers: Numbers) -> float:
    whole, nanoseconds = numbers
    return float(whole + 1e-9 * nanoseconds)


def _write_time(time: float) -> Numbers:
    return divmod(round(time * 1e9), 10**9)


def _read_pose(numbers: Numbers) -> Array:
    position, quaternion = numbers[:3], numbers[3:]
    return unpack_pose(np.array(quaternion + position))


def _read_transform(numbers: Numbers) -> Array:
    is_unit = abs(hypot(*numbers[3:]) ** 2 - 1) < UNIT_TOLERANCE
    return _read_pose(numbers) if is_unit else np.full((4, 4), np.nan)


def _write_pose(matrix: Array) -> Numbers:
    *quaternion, x, y, z = pack_pose(np.ascontiguousarray(matrix)).tolist()
    return x, y, z, *quaternion


def _read_six(numbers: Numbers) -> Array:
    linear, angular = numbers[:3], numbers[3:]
    return np.array(angular + linear)


def _write_six(vector: Array) -> Numbers:
    *angular, x, y, z = vector.tolist()
    return x, y, z, *angular


_TIME = Compound("i", (0, 0), _read_time, _write_time)
_VECTOR = Compound("d", (0, 0, 0), tuple, tuple)
_SIX = Compound("d", (0,) * 6, _read_six, _write_six)
_IDENTITY = (0, 0, 0, 0, 0, 0, 1)

COMPOUNDS = {
    "builtin_interfaces/Duration": _TIME,
    "builtin_interfaces/Time": _TIME,
    "geometry_msgs/Accel": _SIX,
    "geometry_msgs/Point": _VECTOR,
    "geometry_msgs/Pose": Compound("d", _IDENTITY, _read_pose, _write_pose),
    "geometry_msgs/Quaternion": Compound("d", (0, 0, 0, 1), tuple, tuple),
    "geometry_msgs/Transform": Compound("d", _IDENTITY, _read_transform, _write_pose),
    "geometry_msgs/Twist": _SIX,
    "geometry_msgs/Vector3": _VECTOR,
    "geometry_msgs/Wrench": _SIX,
    "std_msgs/ColorRGBA": Compound("f", (0,) * 4, tuple, tuple),
    "unique_identifier_msgs/UUID": Compound("B", (0,) * 16, bytes, tuple),
}
