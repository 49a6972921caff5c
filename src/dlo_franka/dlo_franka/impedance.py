"""The Cartesian impedance at an arm's grasp, under each controller."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Cell
from dlo_core.signals import FORWARD, JointController
from dlo_franka.arm import Arm
from dlo_franka.servo_config import servo_settings

# Stable with torques at 250 Hz that arrive a whole sample late.
NATURAL_FREQUENCY = 30.0  # rad/s
DAMPING_PER_STIFFNESS = 0.06  # s


def holding_gains(arm: Arm) -> tuple[Array, Array]:
    """The stiffness and damping (6,) that give the arm's lightest directions the frequency above."""
    _, jacobian = arm.kinematics(arm.home)
    mobility = jacobian @ np.linalg.solve(arm.inertia_matrix(arm.home), jacobian.T)
    blocks = mobility[:3, :3], mobility[3:, 3:]
    stiffness = np.repeat([NATURAL_FREQUENCY**2 / np.linalg.eigvalsh(b)[-1] for b in blocks], 3)
    return stiffness, DAMPING_PER_STIFFNESS * stiffness


def servo_stiffness(arm: Arm, joints: Array) -> Array:
    """K_P (6, 6) = (J P⁻¹ Jᵀ)⁻¹, which the trajectory controller's joint gains P make at the grasp."""
    jacobian = arm.kinematics(joints)[1]
    compliance = (jacobian / servo_settings().stiffness) @ jacobian.T
    return np.linalg.inv(compliance + 1e-12 * np.eye(6))  # a singular arm is rigid one way


def unused_gains(cell: Cell, arm: str, controller: JointController) -> str:
    """A warning, if the cell file gives gains that do not act on an arm."""
    if controller == FORWARD or not (cell.control.stiffness or cell.control.damping):
        return ""
    return (
        f"`control.stiffness` and `control.damping` do not act on the {arm} arm: its trajectory"
        " controller has the gains of config/ros2_control/controllers.yaml."
    )
