"""What Franka's drivers add to a simulated arm's topics: its state, thresholds and error recovery."""

from typing import Any

import numpy as np
from franka_msgs import action, srv
from rclpy.action import ActionServer
from rclpy.node import Node

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.formats import Cell, ReflexConfig
from dlo_messages import encode, header, message_class, robot_state_type
from dlo_ros import RELIABLE
from dlo_sim.driver import Driver
from dlo_sim.plant import Plant


class FrankaInterface:
    def __init__(self, node: Node, cell: Cell, plant: Plant, driver: Driver) -> None:
        self._plant, self._driver, self._index = plant, driver, driver.index
        self._arm, names = plant.arms[driver.index], cell.driver(driver.name)
        self._joint_names, self._kind = names.joints, robot_state_type(self._arm.config.robot)
        self._robot_states = node.create_publisher(
            message_class(self._kind), names.robot_state, RELIABLE
        )
        if driver.is_fr3:
            thresholds = srv.SetForceTorqueCollisionBehavior
            node.create_service(thresholds, names.collision_service, self._set_thresholds)
            self._recovery = ActionServer(
                node, action.ErrorRecovery, names.recovery_action, self._recover_fr3
            )
        else:
            node.create_service(srv.ErrorRecovery, names.recovery_action, self._recover_panda)

    def publish_robot_state(self, stamp: float) -> None:
        """It is sent only if read."""
        status = self._driver.robot_status()
        if status is None or not self._robot_states.get_subscription_count():
            return
        plant, i = self._plant, self._index
        pose, jacobian = self._arm.kinematics(plant.joints[i])
        tool = pose @ poses.inverse(self._arm.config.grip.matrix)
        torque, force = plant.wrenches[i].reshape(2, 3)
        about_tool = np.array([torque + np.cross((pose - tool)[:3, 3], force), force])
        fields = header(stamp) | {
            "robot_mode": status.mode,
            "time": plant.time,
            "control_command_success_rate": 1.0,
            "current_errors": dict.fromkeys(status.errors, True),
        }
        if self._driver.is_fr3:
            fields |= self._fr3_fields(stamp, tool, about_tool, plant.wrenches[i] @ jacobian)
        else:
            fields |= {"q": plant.joints[i], "dq": plant.measured_speeds[i]}
            fields["k_f_ext_hat_k"] = (about_tool @ tool[:3, :3])[::-1]
        self._robot_states.publish(encode(self._kind, fields))

    def _fr3_fields(
        self, stamp: float, tool: Array, about_tool: Array, external: Array
    ) -> dict[str, Any]:
        plant, i, names, base = self._plant, self._index, self._joint_names, self._arm.base
        measured = {
            "name": names,
            "position": plant.joints[i],
            "velocity": plant.measured_speeds[i],
            "effort": plant.measured_torques(i),
        }
        return {
            "measured_joint_state": header(stamp) | measured,
            "desired_joint_state": {"name": names, "effort": plant.torques[i]},
            "tau_ext_hat_filtered": {"name": names, "effort": external},
            "o_t_ee": {"pose": poses.inverse(base) @ tool},
            "k_f_ext_hat_k": {"wrench": (about_tool @ tool[:3, :3]).ravel()},
            "o_f_ext_hat_k": {"wrench": (about_tool @ base[:3, :3]).ravel()},
        }

    def _set_thresholds(self, request: Any, response: Any) -> Any:
        forces = request.upper_force_thresholds_nominal
        try:
            if self._driver.active is not None:
                raise InputError("the robot is not idle")
            self._plant.thresholds[self._index] = ReflexConfig(
                force=min(forces[:3]),
                moment=min(forces[3:]),
                joints=tuple(request.upper_torque_thresholds_nominal),
            )
            response.success = True
        except InputError as error:
            response.error = f"command exception error: {error}"
        return response

    def _recover_fr3(self, handle: Any) -> Any:
        self._driver.clear_reflex()
        handle.succeed()
        return action.ErrorRecovery.Result()

    def _recover_panda(self, _: Any, response: Any) -> Any:
        self._driver.clear_reflex()
        response.success = True
        return response
