"""How long a chain of configurations takes: at ease, and at the limits of the arms."""

from collections.abc import Sequence

import numpy as np

from dlo_control import Trajectory, waypoint_of
from dlo_core.arrays import Array
from dlo_core.formats import Status
from dlo_core.signals import JOINTS
from dlo_planner.limits import Scene
from dlo_planner.limits.arms import TORQUE_SHARE
from dlo_planner.limits.base import SMALLEST
from dlo_planner.refusal import Refusal
from dlo_planner.space import GraspConfiguration

SHORTEST_MOVE, SHORTEST_EASY_MOVE = 0.05, 0.5  # s
LONGEST_MOVE = 86400.0  # s
TURN_RADIUS = 0.25  # m, which turns the limits on speed and acceleration into angular ones
JOINT_SPEED_SHARE = 0.8
JOINT_ACCELERATION = 7.5  # rad/s², the least that Franka states for any joint
GRASP_SPEED = 1.5  # m/s, under the Panda's 1.7


def duration_of(scene: Scene, chain: Sequence[GraspConfiguration], asked: float | None) -> float:
    """The duration in s: the one ``asked`` for if the limits allow it, or else an easy one."""
    shortest = _arm_time(scene, chain)
    duration = asked or max(_easy_time(scene, chain), 1.25 * shortest)
    if duration > LONGEST_MOVE:
        message = "the move would take more than a day within the limits on speed and acceleration"
        raise Refusal(Status.UNREACHABLE, message, chain[-1])
    allowed = max(duration, shortest, SHORTEST_MOVE)
    for _ in range(35):
        if _loads_fit(scene, chain, allowed):
            break
        allowed *= 1.2
    else:
        raise Refusal(
            Status.NO_PATH, "the path overloads a grasp or an arm at any speed", chain[-1]
        )
    if asked and allowed > asked:
        raise Refusal(
            Status.TOO_FAST,
            f"a duration of {asked:g} s would break the limits on speed, acceleration or load:"
            f" this move can be made in {np.ceil(allowed * 100) / 100:.2f} s",
            chain[-1],
        )
    return allowed


def _time_for(samples: Array, speed: Array | float, acceleration: float) -> float:
    """The least duration for (times, things, axes) ``samples``, evenly spaced over it."""
    count = len(samples) - 1
    speeds = np.linalg.norm(np.diff(samples, axis=0), axis=2) * count
    accelerations = np.linalg.norm(np.diff(samples, 2, axis=0), axis=2) * count**2
    return float(max((speeds / speed).max(), np.sqrt(accelerations.max() / acceleration)))


def _easy_time(scene: Scene, chain: Sequence[GraspConfiguration]) -> float:
    points = np.array([config.stations.positions for config in chain])
    turns = np.array([config.x.reshape(-1, scene.space.width)[:, :3] for config in chain])
    motion = np.concatenate([points, TURN_RADIUS * turns], axis=1)
    speed, acceleration = np.maximum([scene.settings.speed, scene.settings.acceleration], SMALLEST)
    return max(SHORTEST_EASY_MOVE, _time_for(motion, speed, acceleration))


def _arm_time(scene: Scene, chain: Sequence[GraspConfiguration]) -> float:
    if not (arms := scene.space.arms):
        return 0.0
    joints = np.array([config.joints for config in chain])
    middles = (joints[1:] + joints[:-1]) / 2
    speeds = np.hstack([arm.speed_limits_at(middles[:, i]) for i, arm in enumerate(arms)])
    grasps = np.array([config.equilibrium.grasp_poses[:, :3, 3] for config in chain])
    stacked = joints.reshape(len(chain), len(arms) * JOINTS, 1)
    by_joints = _time_for(stacked, JOINT_SPEED_SHARE * np.maximum(speeds, 0.05), JOINT_ACCELERATION)
    return max(by_joints, _time_for(grasps, GRASP_SPEED, np.inf))


def _loads_fit(scene: Scene, chain: Sequence[GraspConfiguration], duration: float) -> bool:
    """Whether wrenches and torques stay within their limits once the motion adds to them."""
    waypoints = [waypoint_of(config.equilibrium, config.joints) for config in chain]
    trajectory, dt = Trajectory(scene.space.held, waypoints, duration), duration / (len(chain) - 1)
    for index, (before, config, after) in enumerate(
        zip(chain, chain[1:], chain[2:], strict=False), 1
    ):
        resting = config.equilibrium.wrenches
        wrenches = resting + trajectory.at(index * dt).motion_wrenches
        # A start beyond a limit is no reason to crawl.
        allowed = np.maximum(1, scene.wrench_limit.shares(resting) + 0.01)
        if np.any(scene.wrench_limit.shares(wrenches) > allowed):
            return False
        speeds = (after.joints - before.joints) / (2 * dt)
        accelerations = (after.joints - 2 * config.joints + before.joints) / dt**2
        for i, arm in enumerate(scene.space.arms):
            weight, jacobian = arm.gravity_torque(config.joints[i]), config.arm_jacobians[i]
            torque = arm.inverse_dynamics(config.joints[i], speeds[i], accelerations[i])
            shares = np.abs(
                np.add([torque + wrenches[i] @ jacobian, resting[i] @ jacobian], weight)
            )
            moving, still = shares / arm.torque_limits
            if np.any(moving > np.maximum(TORQUE_SHARE, still) + 0.05):
                return False
    return True
