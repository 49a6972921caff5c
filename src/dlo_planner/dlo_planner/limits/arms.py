"""Limits on the arms: joint angles, joint torques and singularities."""

from collections.abc import Sequence

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Status
from dlo_core.signals import JOINTS
from dlo_franka import OTHER_JOINTS, Arm, jacobian_derivatives
from dlo_planner.limits.base import Limit
from dlo_planner.space import GraspConfiguration
from dlo_planner.stack import Stack

TORQUE_SHARE = 0.8  # of the robot's limits, leaving the rest to feedback


class _ArmLimit(Limit):
    status = Status.OUT_OF_REACH

    def __init__(self, arms: Sequence[Arm]) -> None:
        self._arms = arms

    def _joint_name(self, row: int) -> str:
        return f"the {self._arms[row // JOINTS].name} arm's joint {row % JOINTS + 1}"


class JointLimit(_ArmLimit):
    """Keeps every joint ``margin`` rad inside its range."""

    BUFFER = 0.1  # rad

    def __init__(self, arms: Sequence[Arm], margin: float) -> None:
        super().__init__(arms)
        lower, upper = np.hstack([(arm.lower, arm.upper) for arm in arms])
        self._middle, self._room = (lower + upper) / 2, (upper - lower) / 2 - margin

    def margins_of(self, stack: Stack) -> Array:
        joints = stack.joints.reshape(len(stack), -1)
        return (self._room - np.abs(joints - self._middle)) / self.BUFFER

    def gradient(self, config: GraspConfiguration, row: int) -> Array:
        side = np.sign(config.joints.flat[row] - self._middle[row])
        return -side * config.joint_jacobian[divmod(row, JOINTS)] / self.BUFFER

    def describe(self, row: int) -> str:
        return f"the range of {self._joint_name(row)}"


class TorqueLimit(_ArmLimit):
    """The torque of the arm's own weight and the cable's wrench."""

    BUFFER = 0.05  # of the limit

    def __init__(self, arms: Sequence[Arm]) -> None:
        super().__init__(arms)
        self._largest = TORQUE_SHARE * np.concatenate([arm.torque_limits for arm in arms])

    def margins_of(self, stack: Stack) -> Array:
        torques = stack.resting_torques.reshape(len(stack), -1)
        return (1 - np.abs(torques) / self._largest) / self.BUFFER

    def gradient(self, config: GraspConfiguration, row: int) -> Array:
        i, joint = divmod(row, JOINTS)
        jacobian, wrench = config.arm_jacobians[i], config.equilibrium.wrenches[i]
        by_joints = self._arms[i].gravity_torque_jacobian(config.joints[i])[joint]
        by_joints = by_joints + jacobian_derivatives(jacobian)[:, :, joint] @ wrench
        derivative = (
            by_joints @ config.joint_jacobian[i] + jacobian[:, joint] @ config.wrench_jacobian[i]
        )
        side = np.sign(Stack([config]).resting_torques[0, i, joint])
        return -side * derivative / (self._largest[row] * self.BUFFER)

    def describe(self, row: int) -> str:
        return f"the torque limit of {self._joint_name(row)}"


class SingularityLimit(_ArmLimit):
    """The least singular value of the Jacobian, with joint 3 held and lengths over 0.4 m."""

    LEAST, BUFFER = 0.08, 0.04
    _ROW_SCALE = np.repeat([1.0, 2.5], 3)[:, None]

    def margins_of(self, stack: Stack) -> Array:
        scaled = self._ROW_SCALE * stack.arm_jacobians[..., OTHER_JOINTS]
        return (np.linalg.svd(scaled, compute_uv=False)[..., -1] - self.LEAST) / self.BUFFER

    def gradient(self, config: GraspConfiguration, row: int) -> Array:
        jacobian = config.arm_jacobians[row]
        left, _, right = np.linalg.svd(self._ROW_SCALE * jacobian[:, OTHER_JOINTS])
        derivatives = self._ROW_SCALE * jacobian_derivatives(jacobian)[..., OTHER_JOINTS]
        return left[:, -1] @ derivatives @ right[-1] @ config.joint_jacobian[row] / self.BUFFER

    def describe(self, row: int) -> str:
        return f"the reach of the {self._arms[row].name} arm"
