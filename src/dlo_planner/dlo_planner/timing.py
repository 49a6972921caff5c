"""How long a chain of configurations takes: at ease, and at the limits of the arms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Status
from dlo_core.signals import JOINTS
from dlo_planner.limits import Scene
from dlo_planner.limits.arms import TORQUE_SHARE
from dlo_planner.limits.base import SMALLEST
from dlo_planner.move import Move
from dlo_planner.refusal import Refusal
from dlo_planner.space import GraspConfiguration
from dlo_planner.stack import Stack, lengths

SHORTEST_MOVE, SHORTEST_CORRECTION, SHORTEST_EASY_MOVE = 0.05, 0.3, 0.5  # s
LONGEST_MOVE = 86400.0  # s
TURN_RADIUS = 0.25  # m, which turns the limits on speed and acceleration into angular ones
JOINT_SPEED_SHARE = 0.8
JOINT_ACCELERATION = 7.5  # rad/s², the least that Franka states for any joint
EASE = 1.25  # times the least duration that the arms allow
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
        stack, xs = Stack(chain), np.array([config.x for config in chain])
        turns = TURN_RADIUS * xs.reshape(len(xs), -1, scene.space.width)[..., :3]
        points = np.concatenate([stack.lines, turns], axis=1)
        return cls(scene, points, stack.grasp_points, stack.joints)

    def mixed(self, weights: Array) -> "Pace":
        """Of the move whose samples are these rows of ``weights`` times this one's."""
        points, grasps, joints = (
            (weights @ part.reshape(len(part), -1)).reshape(len(weights), *part.shape[1:])
            for part in (self.points, self.grasps, self.joints)
        )
        return Pace(self.scene, points, grasps, joints)

    @property
    def needed(self) -> float:
        """The least duration at ease, in s."""
        return max(self._within_limits, EASE * self.shortest)

    def is_easy_in(self, duration: float) -> bool:
        return self._within_limits <= duration and self.needed <= duration

    @cached_property
    def _within_limits(self) -> float:
        limits = self.scene.settings
        speed, acceleration = max(limits.speed, SMALLEST), max(limits.acceleration, SMALLEST)
        return _time_for(self.points, speed, acceleration)

    @cached_property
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


def timed(
    pace: Pace, chain: Sequence[GraspConfiguration], asked: float | None, least: float
) -> Move:
    """Over the time ``asked`` for if the limits allow it, or else an easy one of at ``least`` so long."""
    duration = asked or max(least, pace.needed)
    if duration > LONGEST_MOVE:
        message = "the move would take more than a day within the limits on speed and acceleration"
        raise Refusal(Status.UNREACHABLE, message, chain[-1])
    allowed = max(duration, pace.shortest, SHORTEST_MOVE)
    for _ in range(35):
        if loads_fit(pace.scene, move := Move(chain, allowed)):
            break
        allowed *= 1.2
    else:
        raise Refusal(
            Status.NO_PATH, "the path overloads a grasp or an arm at any speed", chain[-1]
        )
    if asked and allowed > asked:
        raise too_fast(asked, allowed, chain[-1])
    return move


def too_fast(asked: float, allowed: float, end: GraspConfiguration) -> Refusal:
    return Refusal(
        Status.TOO_FAST,
        f"a duration of {asked:g} s would break the limits on speed, acceleration, load or"
        f" clearance: this move can be made in {np.ceil(allowed * 100) / 100:.2f} s",
        end,
    )


def _time_for(samples: Array, speed: Array | float, acceleration: float) -> float:
    """The least duration for (times, things, axes) ``samples``, evenly spaced over it."""
    count, steps = len(samples) - 1, samples[1:] - samples[:-1]
    by_speed = (lengths(steps) / speed).max()
    return count * float(max(by_speed, sqrt(lengths(steps[1:] - steps[:-1]).max() / acceleration)))


def loads_fit(scene: Scene, move: Move) -> bool:
    """Whether wrenches and torques stay within their limits once the motion adds to them."""
    arms, inner, added = scene.space.arms, Stack(move.chain[1:-1]), move.wrenches
    if not scene.wrench_limit.allows(inner.wrenches, added):
        return False
    if not arms:
        return True
    rates = np.diff([config.joints for config in move.chain], axis=0) / move.dt
    motions = np.stack(
        [inner.joints, (rates[1:] + rates[:-1]) / 2, np.diff(rates, axis=0) / move.dt], axis=2
    )
    own = [
        [arm.inverse_dynamics(*one) for arm, one in zip(arms, row, strict=True)] for row in motions
    ]
    resting, limits = inner.resting_torques, np.array([arm.torque_limits for arm in arms])
    moving = np.abs(resting + own + inner.torques_of(added)) / limits
    return not np.any(moving > np.maximum(TORQUE_SHARE, np.abs(resting) / limits) + 0.05)
