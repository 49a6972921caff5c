"""Smooth motion through a chain of equilibria, and the wrenches that it needs."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_banded

from dlo_control.kernels import spline_motion
from dlo_control.splitting import grasp_share
from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.kernels import pack_pose
from dlo_core.signals import Waypoint
from dlo_model import Configuration, Equilibrium, HeldRod

Clock = tuple[float, float, float]
"""A trajectory's time in s, the rate at which that runs, and the rate's own."""


def minimum_jerk(share: Array) -> Array:
    """From 0 to 1, with no speed or acceleration at either end."""
    x = np.clip(share, 0, 1)
    return x**3 * (10 - 15 * x + 6 * x**2)


@dataclass(eq=False)  # not frozen, which would slow every tick
class Setpoint:
    """Where the rod and its grasps should be at one instant. ``wrenches`` hold it at rest there."""

    held: HeldRod
    q: Array
    v: Array
    acceleration: Array
    poses: Array
    twists: Array
    accelerations: Array
    wrenches: Array
    postures: Array

    @classmethod
    def resting(cls, held: HeldRod, at: Waypoint) -> "Setpoint":
        still, grasps = np.zeros(held.rod.dofs), np.zeros((held.count, 6))
        return cls(held, at.q, still, still, at.poses, grasps, grasps, at.wrenches, at.postures)

    def offset(self, motion: Array, wrenches: Array) -> "Setpoint":
        """With the grasps moved by the rows of ``motion``: stacked steps, twists and accelerations."""
        moved, (steps, twists, accelerations) = copy(self), motion.reshape(3, -1, 6)
        moved.poses, moved.wrenches = poses.displace(self.poses, steps), self.wrenches + wrenches
        moved.twists, moved.accelerations = self.twists + twists, self.accelerations + accelerations
        return moved

    @property
    def waypoint(self) -> Waypoint:
        return Waypoint(self.q, self.poses, self.wrenches, self.postures)

    @cached_property
    def shape(self) -> Configuration:
        return self.held.at(self.q)

    @property
    def equilibrium(self) -> Equilibrium:
        return Equilibrium(self.held, self.shape, self.wrenches)

    @cached_property
    def motion_force(self) -> Array | None:
        """The generalised force of the cable's inertia and viscosity, unless it is at rest."""
        moves = any(self.v.tolist()) or any(self.acceleration.tolist())
        return self.shape.motion_force(self.v, self.acceleration) if moves else None

    @cached_property
    def motion_wrenches(self) -> Array:
        """What that force adds to ``wrenches``."""
        if (force := self.motion_force) is None:
            return np.zeros(self.wrenches.shape)
        return grasp_share(self.held, self.shape, self.shape, force).reshape(-1, 6)


def waypoint_of(equilibrium: Equilibrium, postures: Array | None = None) -> Waypoint:
    joints = np.empty((equilibrium.held.count, 0)) if postures is None else postures
    return Waypoint(equilibrium.q, equilibrium.grasp_poses, equilibrium.wrenches, joints)


class Trajectory:
    """A cubic spline through ``waypoints``, evenly spaced over ``duration`` s, from rest to rest."""

    def __init__(self, held: HeldRod, waypoints: Sequence[Waypoint], duration: float) -> None:
        self.held, self.duration = held, duration
        self.end = Setpoint.resting(held, waypoints[-1])
        rows = np.array([self._pack(waypoint) for waypoint in waypoints])
        self._pose_count = held.count + (held.rod.clamp is None)
        for start in range(0, 7 * self._pose_count, 7):
            _keep_one_hemisphere(rows[:, start : start + 4])
        self._interval = duration / (len(rows) - 1)
        self._coefficients = resting_spline(rows, self._interval)

    def at(self, time: float, rate: float = 1.0, rate_change: float = 0.0) -> Setpoint:
        """The setpoint at ``time``, when that runs at ``rate``, changing by ``rate_change`` per s."""
        if time >= self.duration:
            return self.end
        return self._unpack(*self._sample(time, rate, rate_change, self._pose_count))

    def superposed(self, clock: Clock, later: Sequence[tuple["Trajectory", Clock]]) -> Setpoint:
        """The setpoint at ``clock``, plus the way that each ``later`` trajectory has come at its own."""
        rows = self._sample(*clock, 0)[0]
        for other, its_clock in later:
            way = other._sample(*its_clock, 0)[0]
            way[0] -= other._coefficients[0, 3]
            for start in range(0, 7 * self._pose_count, 7):
                turn = slice(start, start + 4)
                way[:, turn] *= np.sign(other._coefficients[0, 3, turn] @ rows[0, turn])
            rows += way
        cubic = np.array([0 * rows[0], rows[2] / 2, rows[1], rows[0]])
        return self._unpack(*spline_motion(cubic, 0.0, 1.0, 0.0, self._pose_count))

    def _sample(
        self, time: float, rate: float, rate_change: float, pose_count: int
    ) -> tuple[Array, Array]:
        if time >= self.duration:
            time, rate, rate_change = self.duration, 0.0, 0.0
        index = min(int(time / self._interval), len(self._coefficients) - 1)
        cubic, t = self._coefficients[index], time - index * self._interval
        return spline_motion(cubic, t, float(rate), float(rate_change), pose_count)

    def _pack(self, waypoint: Waypoint) -> Array:
        """The grasps' poses, then q, which starts with the base's pose, then the rest."""
        grasps = [pack_pose(np.ascontiguousarray(pose)) for pose in waypoint.poses]
        return np.hstack(
            [*grasps, waypoint.q, waypoint.wrenches.ravel(), waypoint.postures.ravel()]
        )

    def _unpack(self, rows: Array, frames: Array) -> Setpoint:
        count, rod = self.held.count, self.held.rod
        end = 7 * self._pose_count + rod.strain_count
        motions = rows[1:, : 7 * count].reshape(2, count, 7)
        return Setpoint(
            self.held,
            q=rows[0, 7 * count : end],
            v=rows[1, end - rod.dofs : end],
            acceleration=rows[2, end - rod.dofs : end],
            poses=frames[:count],
            twists=motions[0, :, 1:],
            accelerations=motions[1, :, 1:],
            wrenches=rows[0, end : end + 6 * count].reshape(count, 6),
            postures=rows[0, end + 6 * count :].reshape(count, -1),
        )


def resting_spline(rows: Array, interval: float) -> Array:
    """The cubics (intervals, 4, columns) through ``rows``, with a zero derivative at either end.

    It is SciPy's clamped CubicSpline, whose import would add a fifth to every command's start-up.
    """
    rises, derivatives = np.diff(rows, axis=0) / interval, np.zeros_like(rows)
    if len(rows) > 2:
        bands = np.tile([[1.0], [4.0], [1.0]], len(rows) - 2)
        derivatives[1:-1] = solve_banded((1, 1), bands, 3 * (rises[1:] + rises[:-1]))
    bend = (derivatives[:-1] + derivatives[1:] - 2 * rises) / interval
    return np.stack(
        [
            bend / interval,
            (rises - derivatives[:-1]) / interval - bend,
            derivatives[:-1],
            rows[:-1],
        ],
        axis=1,
    )


def _keep_one_hemisphere(quaternions: Array) -> None:
    flips = np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0
    quaternions[1:] *= np.cumprod(np.where(flips, -1.0, 1.0))[:, None]
