"""The signals between our nodes. Decoding a malformed one raises :class:`InputError`."""

from typing import Any

import numpy as np

from dlo_core.arrays import Array, is_finite
from dlo_core.errors import InputError
from dlo_core.faults import Fault, FaultCode
from dlo_core.signals import (
    JOINTS,
    ControllerState,
    Damping,
    GraspCommand,
    GraspState,
    Health,
    JointController,
    NodeStatus,
    Reference,
    ShapeEstimate,
    Swing,
    Waypoint,
)
from dlo_messages.codec import decode, encode
from dlo_messages.standard import header


def encode_grasp_state(state: GraspState, frame: str) -> bytes:
    return encode("dlo_interfaces/GraspState", _stamped(state, frame))


def decode_grasp_state(data: bytes) -> GraspState:
    return _grasp_state(decode("dlo_interfaces/GraspState", data))


def encode_grasp_command(command: GraspCommand, time: float, frame: str) -> bytes:
    return encode("dlo_interfaces/GraspCommand", vars(command) | header(time, frame))


def decode_grasp_command(data: bytes) -> GraspCommand:
    message = decode("dlo_interfaces/GraspCommand", data)
    arrays = _finite(
        "a command", message, "pose wrench twist acceleration stiffness damping posture pull"
    )
    posture = arrays.pop("posture")
    return GraspCommand(
        **arrays, posture=posture if len(posture) else None, session=message.session
    )


def encode_shape(estimate: ShapeEstimate, frame: str) -> bytes:
    grasps = [_stamped(grasp, frame) for grasp in estimate.grasps]
    return encode("dlo_interfaces/Shape", _stamped(estimate, frame) | {"grasps": grasps})


def decode_shape(data: bytes, dofs: int, grasp_count: int) -> ShapeEstimate:
    message = decode("dlo_interfaces/Shape", data)
    sizes = len(message.q), len(message.v), len(message.grasps)
    if sizes != (dofs + 1, dofs, grasp_count) or message.health > Health.LOST:
        raise InputError("the estimate does not fit the model: do all nodes use one cell file?")
    arrays = _finite("the estimate", message, "q v")
    return ShapeEstimate(
        time=message.header.stamp,
        q=arrays["q"],
        v=arrays["v"],
        grasps=tuple(map(_grasp_state, message.grasps)),
        health=Health(message.health),
        markers_used=message.markers_used,
        residual=message.residual,
        uncertainty=message.uncertainty,
        swing=_swing(message.swing, dofs),
        points=np.reshape(message.points[: len(message.points) // 3 * 3], (-1, 3)),
        points_time=message.points_time,
    )


def encode_controller_state(state: ControllerState, frame: str) -> bytes:
    return encode("dlo_interfaces/ControllerState", _stamped(state, frame))


def decode_controller_state(data: bytes) -> ControllerState:
    message = decode("dlo_interfaces/ControllerState", data)
    return ControllerState(
        time=message.header.stamp,
        reference_id=message.reference_id,
        progress=message.progress,
        moving=message.moving,
        setpoint=_waypoint("the setpoint", message.setpoint),
        problem=message.problem,
        armed=message.armed,
        fault=FaultCode.of(message.fault),
        damping=Damping(min(message.damping, Damping.SWITCHED_OFF)),
        offsets=_offsets(message),
    )


def encode_reference(reference: Reference) -> bytes:
    return encode("dlo_interfaces/Reference", reference)


def decode_reference(data: bytes) -> Reference:
    message = decode("dlo_interfaces/Reference", data)
    waypoints = tuple(_waypoint("a waypoint", each) for each in message.waypoints)
    if len(message.leeway) % 6:
        raise InputError("a reference's leeway must have six bounds for each grasp")
    return Reference(message.id, message.duration, waypoints, np.reshape(message.leeway, (-1, 6)))


def encode_fault(fault: Fault) -> bytes:
    return encode("dlo_interfaces/Fault", fault)


def decode_fault(data: bytes) -> Fault:
    message = decode("dlo_interfaces/Fault", data)
    return Fault(_code(message.code), message.cause or "a fault was raised", message.session)


def encode_status(status: NodeStatus) -> bytes:
    problem = status.problem or Fault(FaultCode.NONE, "")
    fields = vars(status) | {"problem": problem.cause, "fault": problem.code}
    return encode("dlo_interfaces/NodeStatus", fields)


def decode_status(data: bytes) -> NodeStatus:
    message = decode("dlo_interfaces/NodeStatus", data)
    problem = Fault(_code(message.fault), message.problem) if message.problem else None
    return NodeStatus(message.node, message.state, problem, message.has_stopped, message.session)


def _stamped(record: GraspState | ShapeEstimate | ControllerState, frame: str) -> dict[str, Any]:
    return vars(record) | header(record.time, frame)


def _grasp_state(message: Any) -> GraspState:
    if not len(message.joints) == len(message.torques) == JOINTS:
        raise InputError(f"a grasp's state must have {JOINTS} joint angles and torques")
    return GraspState(
        time=message.header.stamp,
        session=message.session,
        objection=message.objection,
        controller=JointController(bool(message.controller)),
        **_finite("a grasp's state", message, "pose twist wrench joints torques load"),
    )


def _swing(message: Any, dofs: int) -> Swing:
    arrays = _finite(
        "the estimate", message, "step rate amplitude stiffness_factor viscosity_factor"
    )
    factors = message.stiffness_factor, message.viscosity_factor
    if {len(message.step), len(message.rate)} not in ({0}, {dofs}) or min(factors) <= 0:
        raise InputError("the estimate's swing does not fit the model, or a factor is not positive")
    return Swing(arrays["step"], arrays["rate"], message.amplitude, *factors)


def _offsets(message: Any) -> Array:
    if len(message.offsets) not in (0, 6 * len(message.setpoint.poses)):
        raise InputError("the damping's offsets must have six numbers for each grasp")
    return _finite("the damping's offset", message, "offsets")["offsets"]


def _waypoint(name: str, message: Any) -> Waypoint:
    if len(message.postures) != JOINTS * len(message.poses):
        raise InputError(f"{name} must have {JOINTS} joint angles for each grasp")
    arrays = _finite(name, message, "q poses wrenches postures")
    return Waypoint(
        q=arrays["q"],
        poses=arrays["poses"].reshape(-1, 4, 4),
        wrenches=arrays["wrenches"].reshape(-1, 6),
        postures=arrays["postures"].reshape(-1, JOINTS),
    )


def _finite(name: str, message: Any, fields: str) -> dict[str, Array]:
    """The named fields as arrays."""
    arrays = {field: np.asarray(getattr(message, field)) for field in fields.split()}
    if not is_finite(np.concatenate(list(arrays.values()), axis=None)):
        raise InputError(f"{name} holds NaN, infinity or a zero quaternion")
    return arrays


def _code(number: int) -> FaultCode:
    return FaultCode.of(number) or FaultCode.EXTERNAL
