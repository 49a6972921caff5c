"""Goals, feedback and results to and from the messages of the ReachShape action."""

from collections.abc import Callable
from dataclasses import asdict, fields
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Pose, Wrench

from dlo_interfaces import msg
from dlo_interfaces.action import ReachShape
from dlo_model import poses
from dlo_model.arrays import Array
from dlo_model.faults import FaultCode
from dlo_model.goals import Feedback, Goal, GraspLimit, Phase, Result, Status, Target
from dlo_model.signals import Certificate
from dlo_model.surroundings import Obstacle
from dlo_ros import geometry
from dlo_ros.geometry import set_xyz, xyz, xyzw

_UNKNOWN = -1.0


def write_goal(goal: Goal) -> ReachShape.Goal:
    return ReachShape.Goal(
        targets=[_write_target(target) for target in goal.targets],
        centreline=geometry.points_of(goal.centreline),
        centreline_tolerance=goal.centreline_tolerance,
        grasp_limits=[_write_grasp_limit(limit) for limit in goal.grasp_limits],
        obstacles=[_write_obstacle(obstacle) for obstacle in goal.obstacles],
        duration=goal.duration or 0.0,
        timeout=goal.timeout or 0.0,
        correct=goal.correct,
        plan_only=goal.plan_only,
    )


def read_goal(message: ReachShape.Goal, to_world: Callable[[str], Array]) -> Goal:
    """A validated goal in the world frame. ``to_world`` gives the 4x4 pose of a named frame."""
    values: dict[str, Any] = {
        "targets": [_read_target(target) for target in message.targets],
        "centreline": [xyz(point) for point in message.centreline],
        "centreline_tolerance": message.centreline_tolerance,
        "grasp_limits": [_read_grasp_limit(limit) for limit in message.grasp_limits],
        "obstacles": [_read_obstacle(obstacle) for obstacle in message.obstacles],
        "duration": message.duration or None,
        "timeout": message.timeout or None,
    }
    goal = Goal(**values, correct=message.correct, plan_only=message.plan_only)
    frames = {target.frame: to_world(target.frame) for target in goal.targets if target.frame}
    return goal.replace(
        targets=[t.seen_from(frames[t.frame]) if t.frame else t for t in goal.targets]
    )


def write_feedback(feedback: Feedback) -> ReachShape.Feedback:
    phase, progress = int(feedback.phase), float(feedback.progress)
    return ReachShape.Feedback(phase=phase, progress=progress, error=feedback.error)


def read_feedback(message: ReachShape.Feedback) -> Feedback:
    return Feedback(Phase(message.phase), message.progress, message.error)


def write_result(result: Result) -> ReachShape.Result:
    return ReachShape.Result(
        status=int(result.status),
        message=result.message,
        error=_UNKNOWN if result.error is None else result.error,
        angle_error=_UNKNOWN if result.angle_error is None else result.angle_error,
        duration=float(result.duration),
        centreline=geometry.points_of(result.centreline.tolist()),
        grasp_poses=[geometry.write_pose(Pose(), pose) for pose in result.grasp_poses],
        wrenches=[geometry.write_wrench(Wrench(), wrench) for wrench in result.wrenches],
        certificate=msg.Certificate(**asdict(result.certificate) if result.certificate else {}),
        fault=int(result.fault),
    )


def read_result(
    message: ReachShape.Result, action_status: int = GoalStatus.STATUS_SUCCEEDED
) -> Result:
    """It is a success only if ``action_status``, the action's own, says so too."""
    is_known = message.status in tuple(Status)
    if not is_known or (
        message.status == Status.OK and action_status != GoalStatus.STATUS_SUCCEEDED
    ):
        cause = (
            f"the goal ended with the action's status {action_status}, and no result that fits it"
        )
        return Result(Status.FAULT, cause, fault=FaultCode.INTERNAL_ERROR)
    parts = {field.name: getattr(message.certificate, field.name) for field in fields(Certificate)}
    return Result(
        status=Status(message.status),
        message=message.message,
        error=None if message.error == _UNKNOWN else message.error,
        angle_error=None if message.angle_error == _UNKNOWN else message.angle_error,
        duration=message.duration,
        centreline=np.array([xyz(point) for point in message.centreline]).reshape(-1, 3),
        grasp_poses=geometry.read_poses(message.grasp_poses),
        wrenches=geometry.read_wrenches(message.wrenches),
        certificate=Certificate(**parts) if message.centreline else None,
        fault=FaultCode.of(message.fault),
    )


_TARGET_SCALARS = ("s", "weight", "tolerance", "angle_tolerance")


def _write_target(target: Target) -> msg.Target:
    message = msg.Target(**{name: getattr(target, name) for name in _TARGET_SCALARS})
    message.frame_id, message.use_position = target.frame, bool(target.position)
    set_xyz(message.position, target.position or (0.0, 0.0, 0.0))
    if target.tangent:
        message.use_tangent = True
        set_xyz(message.tangent, target.tangent)
    if (rotation := target.rotation) is not None:
        message.use_orientation = True
        geometry.set_xyzw(message.orientation, poses.quaternion_of(rotation).tolist())
    return message


def _read_target(message: msg.Target) -> dict[str, Any]:
    return {name: getattr(message, name) for name in _TARGET_SCALARS} | {
        "frame": message.frame_id,
        "position": xyz(message.position) if message.use_position else None,
        "tangent": xyz(message.tangent) if message.use_tangent else None,
        "orientation": xyzw(message.orientation) if message.use_orientation else None,
    }


def _write_grasp_limit(limit: GraspLimit) -> msg.GraspLimit:
    message = msg.GraspLimit(grasp=limit.grasp, fixed=limit.fixed)
    if limit.box:
        message.use_box = True
        message.box_min, message.box_max = geometry.points_of([limit.box.min, limit.box.max])
    if limit.max_turn:
        message.use_max_turn = True
        set_xyz(message.max_turn, limit.max_turn)
    return message


def _read_grasp_limit(message: msg.GraspLimit) -> dict[str, Any]:
    box = {"min": xyz(message.box_min), "max": xyz(message.box_max)}
    return {
        "grasp": message.grasp,
        "fixed": message.fixed,
        "box": box if message.use_box else None,
        "max_turn": xyz(message.max_turn) if message.use_max_turn else None,
    }


def _write_obstacle(obstacle: Obstacle) -> msg.Obstacle:
    message = msg.Obstacle(shape=obstacle.shape, name=obstacle.name)
    message.radius, message.length = obstacle.radius or 0.0, obstacle.length or 0.0
    geometry.write_pose(message.pose, obstacle.matrix)
    set_xyz(message.size, obstacle.size or (0.0, 0.0, 0.0))
    return message


def _read_obstacle(message: msg.Obstacle) -> dict[str, Any]:
    return {
        "shape": message.shape,
        "name": message.name,
        "position": xyz(message.pose.position),
        "orientation": xyzw(message.pose.orientation),
        "radius": message.radius or None,
        "length": message.length or None,
        "size": xyz(message.size) if any(xyz(message.size)) else None,
    }
