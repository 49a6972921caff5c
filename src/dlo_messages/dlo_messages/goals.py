"""The parts of the ReachShape action, alone and as the events that a recording keeps."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array, is_finite
from dlo_core.errors import InputError
from dlo_core.faults import FaultCode
from dlo_core.formats import Feedback, Goal, GraspLimit, Phase, Result, Status, Target
from dlo_core.signals import Certificate
from dlo_messages.codec import decode, encode

UNKNOWN_ERROR = -1.0
_PART = "dlo_interfaces/ReachShape_{}".format
_RESPONSE_RECEIVED = 3  # of service_msgs/ServiceEventInfo


class ActionStatus(IntEnum):
    """As action_msgs/GoalStatus numbers them. A goal has ended from ``SUCCEEDED`` on."""

    EXECUTING = 2
    SUCCEEDED = 4
    CANCELED = 5
    ABORTED = 6

    @classmethod
    def of(cls, result: Result) -> "ActionStatus":
        endings = {Status.OK: cls.SUCCEEDED, Status.CANCELLED: cls.CANCELED}
        return endings.get(result.status, cls.ABORTED)


def encode_goal(goal: Goal) -> bytes:
    return encode(_PART("Goal"), _goal_fields(goal))


def decode_goal(data: bytes, pose_of: Callable[[str], Array]) -> Goal:
    """A validated goal in the world frame. ``pose_of`` gives the 4x4 pose of a named frame there."""
    message = decode(_PART("Goal"), data)
    values: dict[str, Any] = vars(message) | {
        "targets": [_read_target(target) for target in message.targets],
        "grasp_limits": [_read_grasp_limit(limit) for limit in message.grasp_limits],
        "obstacles": [_read_obstacle(*numbered) for numbered in enumerate(message.obstacles)],
        "duration": message.duration or None,
        "timeout": message.timeout or None,
    }
    goal = Goal(**values)
    frames = {target.frame: pose_of(target.frame) for target in goal.targets if target.frame}
    return goal.replace(
        targets=[t.seen_from(frames[t.frame]) if t.frame else t for t in goal.targets]
    )


def encode_feedback(feedback: Feedback) -> bytes:
    return encode(_PART("Feedback"), feedback)


def decode_feedback(data: bytes) -> Feedback:
    message = decode(_PART("Feedback"), data)
    return Feedback(Phase(message.phase), message.progress, message.error)


def encode_result(result: Result) -> bytes:
    return encode(_PART("Result"), _result_fields(result))


def decode_result(data: bytes, action_status: int = ActionStatus.SUCCEEDED) -> Result:
    """It is a success only if ``action_status``, the action's own, says so too."""
    message = decode(_PART("Result"), data)
    is_false_success = message.status == Status.OK and action_status != ActionStatus.SUCCEEDED
    if is_false_success or message.status not in tuple(Status):
        cause = (
            f"the goal ended with the action's status {action_status}, and no result that fits it"
        )
        return Result(Status.FAULT, cause, fault=FaultCode.INTERNAL_ERROR)
    return Result(
        status=Status(message.status),
        message=message.message,
        error=None if message.error == UNKNOWN_ERROR else message.error,
        angle_error=None if message.angle_error == UNKNOWN_ERROR else message.angle_error,
        duration=message.duration,
        centreline=np.reshape(message.centreline, (-1, 3)),
        grasp_poses=np.reshape(message.grasp_poses, (-1, 4, 4)),
        wrenches=np.reshape(message.wrenches, (-1, 6)),
        certificate=Certificate(**vars(message.certificate)) if message.centreline else None,
        fault=FaultCode.of(message.fault),
        swing=message.swing,
    )


def encode_goal_event(goal_id: bytes, goal: Goal) -> bytes:
    request = {"goal_id": goal_id, "goal": _goal_fields(goal)}
    return encode(_PART("SendGoal_Event"), {"request": [request]})


def encode_feedback_event(goal_id: bytes, feedback: Feedback) -> bytes:
    return encode(_PART("FeedbackMessage"), {"goal_id": goal_id, "feedback": feedback})


def encode_status_event(goal_id: bytes, accepted: float, status: ActionStatus) -> bytes:
    entry = {"goal_info": {"goal_id": goal_id, "stamp": accepted}, "status": status}
    return encode("action_msgs/GoalStatusArray", {"status_list": [entry]})


def encode_result_event(goal_id: bytes, result: Result) -> bytes:
    fields = {
        "info": {"event_type": _RESPONSE_RECEIVED},
        "request": [{"goal_id": goal_id}],
        "response": [{"status": ActionStatus.of(result), "result": _result_fields(result)}],
    }
    return encode(_PART("GetResult_Event"), fields)


def _goal_fields(goal: Goal) -> dict[str, Any]:
    return dict(goal) | {
        "targets": [_target_fields(target) for target in goal.targets],
        "grasp_limits": [_grasp_limit_fields(limit) for limit in goal.grasp_limits],
        "obstacles": [dict(obstacle) | {"pose": obstacle.matrix} for obstacle in goal.obstacles],
    }


def _result_fields(result: Result) -> dict[str, Any]:
    errors = {"error": result.error, "angle_error": result.angle_error}
    return vars(result) | {key: UNKNOWN_ERROR for key, value in errors.items() if value is None}


def _target_fields(target: Target) -> dict[str, Any]:
    rotation = target.rotation
    return dict(target) | {
        "frame_id": target.frame,
        "use_position": bool(target.position),
        "use_tangent": bool(target.tangent),
        "use_orientation": rotation is not None,
        "orientation": None if rotation is None else poses.quaternion_of(rotation),
    }


def _read_target(message: Any) -> dict[str, Any]:
    return {
        "s": message.s,
        "frame": message.frame_id,
        "position": message.position if message.use_position else None,
        "tangent": message.tangent if message.use_tangent else None,
        "orientation": message.orientation if message.use_orientation else None,
        "weight": message.weight,
        "tolerance": message.tolerance,
        "angle_tolerance": message.angle_tolerance,
    }


def _grasp_limit_fields(limit: GraspLimit) -> dict[str, Any]:
    box = {"use_box": True, "box_min": limit.box.min, "box_max": limit.box.max} if limit.box else {}
    return dict(limit) | box | {"use_max_turn": bool(limit.max_turn)}


def _read_grasp_limit(message: Any) -> dict[str, Any]:
    return {
        "grasp": message.grasp,
        "fixed": message.fixed,
        "box": {"min": message.box_min, "max": message.box_max} if message.use_box else None,
        "max_turn": message.max_turn if message.use_max_turn else None,
    }


def _read_obstacle(index: int, message: Any) -> dict[str, Any]:
    if not is_finite(message.pose[:3, :3]):
        raise InputError(f"obstacles[{index}].orientation: must not be zero, and must be finite")
    return {
        "shape": message.shape,
        "name": message.name,
        "position": message.pose[:3, 3].tolist(),
        "orientation": poses.quaternion_of(message.pose),
        "radius": message.radius or None,
        "length": message.length or None,
        "size": message.size if any(message.size) else None,
    }
