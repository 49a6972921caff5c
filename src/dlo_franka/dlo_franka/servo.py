"""The trajectory controller's side of the law: a joint reference for its PD, and the efforts."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.signals import JointCommand
from dlo_franka import kernels
from dlo_franka.arm import Arm
from dlo_franka.kernels import Motion


class JointReference:
    """Joint angles, speeds and accelerations that carry the grasp along its setpoint.

    They never depend on a measurement, so a late one shifts the motion in time and adds no drag.
    """

    def __init__(self, arm: Arm, joints: Array, speeds: Array) -> None:
        self._arm = arm
        self.rows = np.array([joints, speeds, np.zeros(len(joints))])
        """(3, 7), in rad, rad/s and rad/s²."""

    def advance(self, setpoint: Motion, posture: Array, dt: float) -> None:
        """Move on by ``dt`` s, onto ``setpoint``. The null space tends toward ``posture``."""
        kernels.follow(self.rows, setpoint[:], self._arm.links, posture, dt)


def within_limits(arm: Arm, rows: Array, efforts: Array, available: Array) -> JointCommand:
    """The gate before the trajectory controller, which would pass anything on to the robot.

    ``rows`` are the reference's angles and speeds, and ``available`` the largest efforts.
    """
    point = kernels.clamped(arm.ranges, rows, efforts, available)
    if point is None:
        raise FloatingPointError("a command for the trajectory controller is not finite")
    return JointCommand(point[2], point[0], point[1])
