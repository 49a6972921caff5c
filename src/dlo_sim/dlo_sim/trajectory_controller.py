"""The stock joint_trajectory_controller on the effort interface, for messages of one point."""

from collections.abc import Sequence

import numpy as np

from dlo_core.arrays import Array
from dlo_core.signals import JointCommand


class TrajectoryController:
    """It starts by holding ``joints``. The plant adds its PD, at 1 kHz.

    After ``timeout`` s without a point it holds the position measured then, and drops the effort. It
    does not latch: the next point resumes it, as a step. It clamps nothing.
    """

    def __init__(self, joints: Array, timeout: float) -> None:
        self._timeout, self._began, self._duration = timeout, 0.0, 0.0
        self._point = _holding(joints)
        self._origin: Sequence[Array] = ()
        self.is_holding = True

    def receive(
        self, now: float, point: JointCommand, duration: float, state: Sequence[Array]
    ) -> None:
        """``duration`` is its time from the start. ``state`` has the last torques, angles and speeds."""
        self._point = np.array([point.efforts, point.positions, point.velocities])
        self._origin, self._began, self._duration, self.is_holding = state, now, duration, False

    def sample(self, now: float, joints: Array) -> Array:
        """The rows of its reference: efforts, angles and speeds."""
        age = now - self._began
        if not self.is_holding and age > self._duration + self._timeout - 1e-9:
            self._point, self._duration, self.is_holding = _holding(joints), 0.0, True
        return self._on_the_way(age / self._duration) if age < self._duration else self._point

    def _on_the_way(self, x: float) -> Array:
        """A cubic from the measured state, whose speed enters the D term, and a ramp of the effort."""
        (effort, angle, speed), (last_effort, last_angle, last_speed) = self._origin, self._point
        rise, span = last_angle - angle, self._duration
        square = 3 * rise - span * (2 * speed + last_speed)
        cube = span * (speed + last_speed) - 2 * rise
        return np.array(
            [
                effort + x * (last_effort - effort),
                angle + x * (span * speed + x * (square + x * cube)),
                speed + x * (2 * square + 3 * x * cube) / span,
            ]
        )


def _holding(joints: Array) -> Array:
    return np.array([np.zeros_like(joints), joints, np.zeros_like(joints)])
