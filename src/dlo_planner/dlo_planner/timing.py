"""How long a chain of configurations takes: at ease, and at the limits of the arms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dlo_control import Trajectory
from dlo_core.arrays import Array
from dlo_core.formats import Status
from dlo_core.signals import JOINTS
from dlo_planner.limits import Scene
from dlo_planner.limits.arms import TORQUE_SHARE
from dlo_planner.limits.base import SMALLEST
from dlo_planner.refusal import Refusal
from dlo_planner.space import GraspConfiguration

SHORTEST_MOVE, SHORTEST_CORRECTION, SHORTEST_EASY_MOVE = 0.05, 0.3, 0.5  # s
LONGEST_MOVE = 86400.0  # s
TURN_RADIUS = 0.25  # m, which turns the limits on speed and acceleration into angular ones
JOINT_SPEED_SHARE = 0.8
JOINT_ACCELERATION = 7.5  # rad/s², the least that Franka states for any joint
GRASP_SPEED = 1.5  # m/s, under the Panda's 1.7


@dataclass(frozen=True)
class Pace:
    """A move's even samples, (times, things, axes): of the cable's points, the grasps and the joints."""

    scene: Scene
    points: Array
    grasps: Array
    joints: Array

    @classmethod
    def of(cls, scene: Scene, chain: Sequence[GraspConfiguration]) -> "Pace":
        points = np.array([config.stations.positions for config in chain])
        turns = np.array([config.x.reshape(-1, scene.space.width)[:, :3] for config in chain])
        grasps = np.array([config.equilibrium.grasp_poses[:, :3, 3] for config in chain])
        joints = np.array([config.joints for config in chain])
        return cls(scene, np.concatenate([points, TURN_RADIUS * turns], axis=1), grasps, joints)

    def mixed(self, weights: Array) -> "Pace":
        """Of the move whose samples are these rows of ``weights`` times this one's."""
        parts = self.points, self.grasps, self.joints
        return Pace(self.scene, *(np.tensordot(weights, part, 1) for part in parts))

    def needed(self) -> float:
        """The least duration at ease, in s."""
        limits = self.scene.settings
        speed, acceleration = np.maximum([limits.speed, limits.acceleration], SMALLEST)
        return max(_time_for(self.points, speed, acceleration), 1.25 * self.shortest())

    def shortest(self) -> float:
        """The least that the arms allow, in s."""
        if not (arms := self.scene.space.arms):
            return 0.0
        middles = (self.joints[1:] + self.joints[:-1]) / 2
        speeds = np.hstack([arm.speed_limits_at(middles[:, i]) for i, arm in enumerate(arms)])
        stacked = self.joints.reshape(len(self.joints), len(arms) * JOINTS, 1)
        speeds = JOINT_SPEED_SHARE * np.maximum(speeds, 0.05)
        by_joints = _time_for(stacked, speeds, JOINT_ACCELERATION)
        return max(by_joints, _time_for(self.grasps, GRASP_SPEED, np.inf))


def duration_of(
    scene: Scene, chain: Sequence[GraspConfiguration], asked: float | None, least: float
) -> float:
    """In s: the one ``asked`` for if the limits allow it, or else an easy one of at ``least`` so long."""
    pace = Pace.of(scene, chain)
    duration = asked or max(least, pace.needed())
    if duration > LONGEST_MOVE:
        message = "the move would take more than a day within the limits on speed and acceleration"
        raise Refusal(Status.UNREACHABLE, message, chain[-1])
    allowed = max(duration, pace.shortest(), SHORTEST_MOVE)
    for _ in range(35):
        if loads_fit(scene, chain, allowed):
            break
        allowed *= 1.2
    else:
        raise Refusal(
            Status.NO_PATH, "the path overloads a grasp or an arm at any speed", chain[-1]
        )
    if asked and allowed > asked:
        raise too_fast(asked, allowed, chain[-1])
    return allowed


def too_fast(asked: float, allowed: float, end: GraspConfiguration) -> Refusal:
    return Refusal(
        Status.TOO_FAST,
        f"a duration of {asked:g} s would break the limits on speed, acceleration, load or"
        f" clearance: this move can be made in {np.ceil(allowed * 100) / 100:.2f} s",
        end,
    )


def _time_for(samples: Array, speed: Array | float, acceleration: float) -> float:
    """The least duration for (times, things, axes) ``samples``, evenly spaced over it."""
    count = len(samples) - 1
    speeds = np.linalg.norm(np.diff(samples, axis=0), axis=2) * count
    accelerations = np.linalg.norm(np.diff(samples, 2, axis=0), axis=2) * count**2
    return float(max((speeds / speed).max(), np.sqrt(accelerations.max() / acceleration)))


def loads_fit(scene: Scene, chain: Sequence[GraspConfiguration], duration: float) -> bool:
    """Whether wrenches and torques stay within their limits once the motion adds to them."""
    waypoints = [config.waypoint for config in chain]
    trajectory, dt = Trajectory(scene.space.held, waypoints, duration), duration / (len(chain) - 1)
    for index, (before, config, after) in enumerate(
        zip(chain, chain[1:], chain[2:], strict=False), 1
    ):
        resting = config.equilibrium.wrenches
        wrenches = resting + (added := trajectory.at(index * dt).motion_wrenches)
        if not scene.wrench_limit.allows(resting, added):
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
