"""The bytes that a joint_trajectory_controller exchanges: single points in, and its state out."""

from collections.abc import Sequence

import numpy as np

from dlo_model.errors import InputError
from dlo_model.signals import JointCommand
from dlo_ros.cdr import Reader, Writer
from dlo_ros.joint_states import STAMP_LABEL

_Floats = tuple[float, ...]


def encode_point(names: Sequence[str], command: JointCommand, answers: float) -> bytes:
    """A JointTrajectory that acts at once: any later time would make the controller interpolate.

    So its stamp is zero, and that of the joint state that it ``answers`` goes in the unused frame.
    """
    assert command.positions is not None
    assert command.velocities is not None
    out = Writer()
    out.header(0.0, f"{STAMP_LABEL}{answers:.6f}")
    out.strings(names)
    out.values("I", 1)
    _write_point(
        out, command.positions.tolist(), command.velocities.tolist(), command.efforts.tolist()
    )
    return bytes(out)


def decode_point(data: bytes, names: Sequence[str]) -> tuple[JointCommand, float, float | None]:
    """The first point in the order of ``names``, its time from the start, and the stamp it answers.

    Raises:
        InputError: For a message that the controller would reject.
    """
    source = Reader(data)
    source.values("i", 2)
    label, theirs = source.string(), source.strings()
    if sorted(theirs) != sorted(names) or not source.count():
        raise InputError("a trajectory needs a point, and exactly the controller's joints")
    positions, velocities, _, efforts, delay = _read_point(source)
    if len(positions) != len(names) or len(velocities) not in (0, len(names)):
        raise InputError("a point needs a position for each joint")
    rows = np.zeros((3, len(names)))
    for row, values in zip(rows, (efforts[: len(names)], positions, velocities), strict=True):
        row[: len(values)] = values
    if 0 < len(efforts) < len(names):  # the controller reads past their end
        rows[0, len(efforts) :] = np.nan
    rows = rows.take([theirs.index(name) for name in names], axis=1)
    try:
        answers = float(label.removeprefix(STAMP_LABEL)) if label.startswith(STAMP_LABEL) else None
    except ValueError:
        answers = None
    return JointCommand(*rows), delay, answers


def encode_controller_state(time: float, names: Sequence[str], reference: Sequence[float]) -> bytes:
    """A JointTrajectoryControllerState that holds only the reference's positions."""
    out = Writer()
    out.header(time, "")
    out.strings(names)
    for positions in (reference, (), (), ()):
        _write_point(out, positions, (), ())
    out.values("I", *[0] * (1 + 4 * 5))  # the multi-DOF joints' names, and their four points
    out.values("d", 1.0)
    return bytes(out)


def decode_reference(data: bytes, names: Sequence[str]) -> _Floats:
    """The positions in rad that a JointTrajectoryControllerState aims for, in the order of ``names``."""
    source = Reader(data)
    source.header()
    positions = dict(zip(source.strings(), source.floats(), strict=False))
    if missing := [name for name in names if name not in positions]:
        raise InputError(f"the trajectory controller has no joint {missing[0]}")
    return tuple(positions[name] for name in names)


def _write_point(
    out: Writer, positions: Sequence[float], velocities: Sequence[float], efforts: Sequence[float]
) -> None:
    for values in (positions, velocities, (), efforts):
        out.floats(values)
    out.stamp(0.0)


def _read_point(source: Reader) -> tuple[_Floats, _Floats, _Floats, _Floats, float]:
    columns = source.floats(), source.floats(), source.floats(), source.floats()
    whole, nanoseconds = source.values("i", 2)
    return *columns, whole + 1e-9 * nanoseconds
