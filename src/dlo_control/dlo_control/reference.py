"""Smooth motion through a chain of equilibria, and the wrenches that it needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_banded

from dlo_control.kernels import spline_motion
from dlo_control.splitting import grasp_share
from dlo_core.arrays import Array
from dlo_core.kernels import pack_pose
from dlo_core.signals import Waypoint
from dlo_model import Configuration, Equilibrium, HeldRod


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
        self._coefficients = _resting_spline(rows, self._interval)

    def at(self, time: float, rate: float = 1.0, rate_change: float = 0.0) -> Setpoint:
        """The setpoint at ``time``, when that runs at ``rate``, changing by ``rate_change`` per s."""
        if time >= self.duration:
            return self.end
        index = min(int(time / self._interval), len(self._coefficients) - 1)
        cubic, t = self._coefficients[index], time - index * self._interval
        return self._unpack(
            *spline_motion(cubic, t, float(rate), float(rate_change), self._pose_count)
        )

    def _pack(self, waypoint: Waypoint) -> Array:
        """The grasps' poses, then q, which starts with the base's pose, then the rest."""
        grasps = [pack_pose(np.ascontiguousarray(pose)) for pose in waypoint.poses]
        return np.hstack(
            [*grasps, waypoint.q, waypoint.wrenches.ravel(), waypoint.postures.ravel()]
        )

    def _unpack(self, rows: Array, poses: Array) -> Setpoint:
        count, rod = self.held.count, self.held.rod
        end = 7 * self._pose_count + rod.strain_count
        motions = rows[1:, : 7 * count].reshape(2, count, 7)
        return Setpoint(
            self.held,
            q=rows[0, 7 * count : end],
            v=rows[1, end - rod.dofs : end],
            acceleration=rows[2, end - rod.dofs : end],
            poses=poses[:count],
            twists=motions[0, :, 1:],
            accelerations=motions[1, :, 1:],
            wrenches=rows[0, end : end + 6 * count].reshape(count, 6),
            postures=rows[0, end + 6 * count :].reshape(count, -1),
        )


def _resting_spline(rows: Array, interval: float) -> Array:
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


class Playback:
    """Plays a trajectory, and can slow its clock to a stop without leaving the path."""

    STOPPING_TIME = 0.4  # s

    def __init__(self, trajectory: Trajectory) -> None:
        self._trajectory = trajectory
        self._time = 0.0
        self._stop: tuple[float, float] | None = None  # when it began, and the share of it done

    @property
    def progress(self) -> float:
        return min(1.0, self._time / self._trajectory.duration)

    @property
    def moving(self) -> bool:
        return self.progress < 1 and (self._stop is None or self._stop[1] < 1)

    def stop(self) -> None:
        self._stop = self._stop or (self._time, 0.0)

    def advance(self, dt: float) -> Setpoint:
        if self._stop is None:
            self._time += dt
            return self._trajectory.at(self._time)
        began, x = self._stop[0], min(1.0, self._stop[1] + dt / self.STOPPING_TIME)
        self._stop, self._time = (began, x), began + self.STOPPING_TIME * (x - x**3 + x**4 / 2)
        rate, rate_change = 1 - 3 * x**2 + 2 * x**3, 6 * x * (x - 1) / self.STOPPING_TIME
        return self._trajectory.at(self._time, rate, rate_change)
