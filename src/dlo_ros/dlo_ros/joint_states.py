"""The bytes that an arm's driver exchanges: joint states in, and torques out."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from dlo_model.arrays import Array
from dlo_model.errors import InputError
from dlo_ros.cdr import Reader, Writer

_LARGEST = 100.0  # rad and rad/s; no arm reports more
STAMP_LABEL = "joints at "


class JointReader:
    """Picks an arm's joints out of a JointState by name, as drivers order them freely."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._seen: list[str] | None = None
        self._order: list[int] = []

    def read(self, data: bytes) -> tuple[float, Array, Array]:
        """The stamp in s, angles in rad and speeds in rad/s. Raises :class:`InputError` if unusable."""
        source = Reader(data)
        time, names = source.header(), source.strings()
        if names != self._seen:
            if missing := [name for name in self._names if name not in names]:
                raise InputError(f"it has no joint {missing[0]}, only {', '.join(names)}")
            self._order, self._seen = [names.index(name) for name in self._names], names
        positions, velocities = source.floats(), source.floats()
        if min(len(positions), len(velocities)) <= max(self._order):
            raise InputError("it has fewer positions or velocities than joints")
        joints, speeds = [positions[i] for i in self._order], [velocities[i] for i in self._order]
        if not all(-_LARGEST < value < _LARGEST for value in joints + speeds):
            raise InputError("it holds NaN or an impossible value")
        return time, np.array(joints), np.array(speeds)


def stamp_of_joint_state(data: bytes) -> float:
    return Reader(data).header()


def encode_joint_state(time: float, names: Sequence[str], *columns: Sequence[float]) -> bytes:
    """``columns`` are the positions, the velocities and the efforts."""
    out = Writer()
    out.header(time, "")
    out.strings(names)
    for column in columns:
        out.floats(column)
    return bytes(out)


def encode_torques(torques: Array, answers: float) -> bytes:
    """A Float64MultiArray. ``answers`` is the stamp in s of the newest joint state behind it.

    The type has no header, so that goes in the layout's label, which the effort controller ignores.
    """
    out = Writer()
    out.strings([f"{STAMP_LABEL}{answers:.6f}"])
    out.values("I", len(torques), len(torques), 0)  # size, stride and data_offset
    out.floats(torques.tolist())
    return bytes(out)


def decode_torques(data: bytes) -> tuple[tuple[float, ...], float | None]:
    """The torques, and the stamp that they answer, unless they come from another sender than ours."""
    source, answers = Reader(data), None
    for _ in range(source.count()):
        label, _ = source.string(), source.values("I", 2)
        if label.startswith(STAMP_LABEL):
            with suppress(ValueError):
                answers = float(label.removeprefix(STAMP_LABEL))
    source.count()
    return source.floats(), answers
