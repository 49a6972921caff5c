"""The control loop's signals to and from the bytes of their messages, for raw mailboxes.

Fields are in the order of dlo_interfaces. Decoding raises InputError on a malformed message.
"""

import math
from collections.abc import Sequence

import numpy as np

from dlo_model.arrays import Array
from dlo_model.errors import InputError
from dlo_model.faults import FaultCode
from dlo_model.kernels.lie import pack_pose, unpack_pose
from dlo_model.signals import (
    ControllerState,
    GraspCommand,
    GraspState,
    Health,
    JointController,
    ShapeEstimate,
    Waypoint,
)
from dlo_ros.cdr import Reader, Writer

_JOINTS = 7
_Floats = tuple[float, ...]


def encode_grasp_state(state: GraspState, frame: str) -> bytes:
    out = Writer()
    _write_grasp_state(out, state, frame)
    return bytes(out)


def decode_grasp_state(data: bytes) -> GraspState:
    return _read_grasp_state(Reader(data))


def encode_grasp_command(command: GraspCommand, time: float, frame: str) -> bytes:
    out = Writer()
    out.header(time, frame)
    out.values("d", *_linear_first(command.wrench), *_pose_fields(command.pose))
    out.values("d", *_linear_first(command.twist), *_linear_first(command.acceleration))
    out.values("d", *command.stiffness.tolist(), *command.damping.tolist())
    out.floats([] if command.posture is None else command.posture.tolist())
    out.values("I", command.session)
    out.values("d", *_linear_first(command.pull))
    return bytes(out)


def decode_grasp_command(data: bytes) -> GraspCommand:
    source = Reader(data)
    source.header()
    fields, posture = source.values("d", 37), source.floats()
    session, pull = source.count(), source.values("d", 6)
    _require_finite("a command", fields + posture + pull)
    return GraspCommand(
        wrench=_angular_first(fields),
        pose=_pose(fields[6:]),
        twist=_angular_first(fields[13:]),
        acceleration=_angular_first(fields[19:]),
        stiffness=np.array(fields[25:31]),
        damping=np.array(fields[31:]),
        posture=np.array(posture) if posture else None,
        session=session,
        pull=_angular_first(pull),
    )


def encode_shape(estimate: ShapeEstimate, frame: str) -> bytes:
    out = Writer()
    out.header(estimate.time, frame)
    out.floats(estimate.q.tolist())
    out.floats(estimate.v.tolist())
    out.values("I", len(estimate.grasps))
    for grasp in estimate.grasps:
        _write_grasp_state(out, grasp, frame)
    out.values("B", estimate.health)
    out.values("I", estimate.markers_used)
    out.values("d", estimate.residual, estimate.uncertainty)
    return bytes(out)


def decode_shape(data: bytes, dofs: int, grasp_count: int) -> ShapeEstimate:
    source = Reader(data)
    time, q, v = source.header(), source.floats(), source.floats()
    grasps = tuple(_read_grasp_state(source) for _ in range(source.count()))
    (health,), used = source.values("B"), source.count()
    if (len(q), len(v), len(grasps)) != (dofs + 1, dofs, grasp_count) or health > Health.LOST:
        raise InputError("the estimate does not fit the model: do all nodes use one cell file?")
    _require_finite("the estimate", q + v)
    residual, uncertainty = source.values("d", 2)
    return ShapeEstimate(
        time, np.array(q), np.array(v), grasps, Health(health), used, residual, uncertainty
    )


def encode_controller_state(state: ControllerState, frame: str) -> bytes:
    out, setpoint = Writer(), state.setpoint
    out.header(state.time, frame)
    out.values("I", state.reference_id)
    out.values("d", state.progress)
    out.values("?", state.moving)
    out.floats(setpoint.q.tolist())
    for rows, fields_of in ((setpoint.poses, _pose_fields), (setpoint.wrenches, _linear_first)):
        out.values("I", len(rows))
        for row in rows:
            out.values("d", *fields_of(row))
    out.floats(setpoint.postures.ravel().tolist())
    out.values("?", state.armed)
    out.string(state.problem)
    out.values("H", state.fault)
    return bytes(out)


def decode_controller_state(data: bytes) -> ControllerState:
    source = Reader(data)
    time, reference_id = source.header(), source.count()
    (progress,), (moving,), q = source.values("d"), source.values("?"), source.floats()
    poses = [source.values("d", 7) for _ in range(source.count())]
    wrenches = [source.values("d", 6) for _ in range(source.count())]
    postures, (armed,), problem = source.floats(), source.values("?"), source.string()
    _require_finite("the setpoint", sum(poses + wrenches, q + postures))
    if len(postures) != _JOINTS * len(poses):
        raise InputError(f"the setpoint must have {_JOINTS} joint angles for each grasp")
    setpoint = Waypoint(
        np.array(q),
        np.array([_pose(fields) for fields in poses]),
        np.array([_angular_first(fields) for fields in wrenches]),
        np.array(postures).reshape(-1, _JOINTS),
    )
    fault = FaultCode.of(*source.values("H"))
    return ControllerState(time, reference_id, progress, moving, setpoint, problem, armed, fault)


def _write_grasp_state(out: Writer, state: GraspState, frame: str) -> None:
    out.header(state.time, frame)
    motion = _pose_fields(state.pose) + _linear_first(state.twist)
    out.values("d", *motion, *_linear_first(state.wrench))
    out.floats(state.joints.tolist())
    out.floats(state.torques.tolist())
    out.values("I", state.session)
    out.string(state.objection)
    out.values("d", *_linear_first(state.load))
    out.values("B", state.controller)


def _read_grasp_state(source: Reader) -> GraspState:
    time, fields = source.header(), source.values("d", 19)
    joints, torques = source.floats(), source.floats()
    session, objection, load = source.count(), source.string(), source.values("d", 6)
    _require_finite("a grasp's state", fields + joints + torques + load)
    if not len(joints) == len(torques) == _JOINTS:
        raise InputError(f"a grasp's state must have {_JOINTS} joint angles and torques")
    return GraspState(
        time=time,
        pose=_pose(fields),
        twist=_angular_first(fields[7:]),
        wrench=_angular_first(fields[13:]),
        joints=np.array(joints),
        torques=np.array(torques),
        session=session,
        objection=objection,
        load=_angular_first(load),
        controller=JointController(bool(*source.values("B"))),
    )


def _require_finite(name: str, values: Sequence[float]) -> None:
    if not math.isfinite(sum(values)):
        raise InputError(f"{name} holds NaN or infinity")


def _linear_first(vector: Array) -> list[float]:
    """The fields of a Twist, an Accel or a Wrench."""
    values = vector.tolist()
    return [*values[3:], *values[:3]]


def _angular_first(fields: _Floats) -> Array:
    return np.array(fields[3:6] + fields[:3])


def _pose_fields(matrix: Array) -> list[float]:
    packed = pack_pose(np.ascontiguousarray(matrix)).tolist()
    return [*packed[4:], *packed[:4]]


def _pose(fields: _Floats) -> Array:
    if math.hypot(*fields[3:7]) < 1e-9:
        raise InputError("orientation is a zero quaternion")
    return unpack_pose(np.array(fields[3:7] + fields[:3]))
