"""The Franka arms: their model, the bridge from grasp commands to joints, and its watchdog."""

from dlo_franka.arm import (
    ELBOW,
    MOTOR_INERTIA,
    OTHER_JOINTS,
    READY,
    TORQUE_RATE_LIMIT,
    Arm,
    arms_of,
    home_equilibrium,
    jacobian_derivatives,
    load_reaching_kernel,
)
from dlo_franka.bridge import load_bridge_kernels
from dlo_franka.capsules import ARM_CAPSULES, CAPSULE_ENDS, CAPSULE_LINKS, CAPSULE_RADII
from dlo_franka.description import cell_urdf
from dlo_franka.impedance import holding_gains, servo_stiffness, unused_gains
from dlo_franka.servo_config import SERVO_PERIOD, servo_settings
from dlo_franka.supervision.arm_io import ArmInputs, DriverOffer
from dlo_franka.supervision.envelope import not_following, objection
from dlo_franka.supervision.supervisor import ArmSupervisor
from dlo_franka.supervision.watchdog import WATCH_PERIOD, Watchdog, WatchdogInputs
