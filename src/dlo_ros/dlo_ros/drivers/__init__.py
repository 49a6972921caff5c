"""Clients of ros2_control and franka_ros2: their controllers, robot state and recovery."""

from dlo_ros.drivers.activation import Activation
from dlo_ros.drivers.arm_controllers import ArmControllers, possible_controllers
from dlo_ros.drivers.controller_manager import DISCOVERY_WAIT, spin_until
from dlo_ros.drivers.franka_servers import server_names
from dlo_ros.drivers.recovery import Report, recover
from dlo_ros.drivers.robot_state import RobotWatch
