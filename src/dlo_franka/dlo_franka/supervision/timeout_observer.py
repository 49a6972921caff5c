"""Telling by the arm's motion that a trajectory controller which reports nothing has timed out."""

import numpy as np

from dlo_core.arrays import Array
from dlo_franka.bridge import Bridge
from dlo_franka.kernels import LONGEST_LAG
from dlo_franka.servo_config import servo_settings
from dlo_supervisor import timeouts

LEAST_SHARE = 0.6  # of the reference's speed
SPEED_MARGIN = 0.03  # rad/s, for friction
NOISE_MARGIN, NOISE_MEMORY = 2.5, 50  # standard deviations of a measured speed, and ticks
STUCK_TRAVEL = 0.001  # rad
BREAKAWAY = 4.0  # N m of change in a joint's impedance, which no friction resists


class TimeoutObserver:
    """After a time-out the arm loses its speed at once, and then stands while the reference goes on.

    A time-out that ends too soon for either, or that comes at rest, leaves no such trace.
    """

    def __init__(self, bridge: Bridge) -> None:
        settings = servo_settings()
        self._bridge, self._stiffness = bridge, settings.stiffness
        self._weights = settings.damping / settings.damping.max()  # a wrist follows less firmly
        self._anchor: tuple[Array, Array] | None = None
        self._slow = self._stuck = self._excused = 0.0
        self._trusted_for, self._speeds, self._variance = np.inf, bridge.speeds, 0.0

    def doubt(self) -> None:
        """Take it for timed out, once there has been time to brake if it is not."""
        self._trusted_for = timeouts.BRAKING

    def has_lapsed(self, dt: float, tracking: bool) -> bool:
        """After a tick of ``dt`` s."""
        self._trusted_for = np.inf if tracking else self._trusted_for - dt
        if not tracking or (reference := self._bridge.reference) is None:
            self._anchor, self._slow, self._stuck = None, 0.0, 0.0
            return self._trusted_for < 0
        jump, self._speeds = self._bridge.speeds - self._speeds, self._bridge.speeds
        self._variance += (float(jump @ jump) / (2 * len(jump)) - self._variance) / NOISE_MEMORY
        # A stall of our own slows the arm too.
        self._excused = (
            timeouts.AFTER_A_STALL if dt > timeouts.EXTRAPOLATION else self._excused - dt
        )
        self._slow = self._slow + dt if self._excused < 0 and self._is_slow(reference) else 0.0
        self._stuck = self._stuck + dt if self._is_stuck(reference[0]) else 0.0
        return self._slow > timeouts.STALL or self._stuck > timeouts.STUCK

    def _is_slow(self, reference: Array) -> bool:
        wanted, rate = reference[1:] * self._weights
        if (speed := float(np.linalg.norm(wanted))) < SPEED_MARGIN:
            return False
        along = float((self._bridge.speeds * self._weights) @ wanted) / speed
        delayed = speed - LONGEST_LAG * float(np.linalg.norm(rate))
        return along < LEAST_SHARE * delayed - SPEED_MARGIN - NOISE_MARGIN * self._variance**0.5

    def _is_stuck(self, angles: Array) -> bool:
        joints = self._bridge.joints
        if self._anchor is None or np.abs(joints - self._anchor[0]).max() > STUCK_TRAVEL:
            self._anchor = joints, angles.copy()
        return bool((self._stiffness * np.abs(angles - self._anchor[1])).max() > BREAKAWAY)
