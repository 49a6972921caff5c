"""What Franka's drivers add to a simulated arm's topics: its state, thresholds and error recovery."""

from typing import Any

import numpy as np
from franka_msgs import action, srv
from rclpy.action import ActionServer
from rclpy.node import Node
from sensor_msgs.msg import JointState

from dlo_model import poses
from dlo_model.arrays import Array
from dlo_model.cell import Cell, ReflexConfig
from dlo_model.errors import InputError
from dlo_ros import geometry, topics
from dlo_ros.robot_state import state_type
from dlo_sim.driver import Driver
from dlo_sim.plant import Plant


class FrankaInterface:
    def __init__(self, node: Node, cell: Cell, plant: Plant, driver: Driver) -> None:
        self._plant, self._driver, self._index = plant, driver, driver.index
        self._arm, names = plant.arms[driver.index], cell.driver(driver.name)
        self._joint_names, kind = list(names.joints or ()), state_type(self._arm.config.robot)
        self._message = kind()  # kept, as it is costly to build
        self._robot_states = node.create_publisher(kind, names.robot_state, topics.RELIABLE)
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
        plant, i, message = self._plant, self._index, self._message
        message.header, message.robot_mode = geometry.header_of(stamp, ""), int(status.mode)
        message.time, message.control_command_success_rate = plant.time, 1.0
        message.current_errors = type(message.current_errors)(**dict.fromkeys(status.errors, True))
        pose, jacobian = self._arm.kinematics(plant.joints[i])
        tool = pose @ poses.inverse(self._arm.config.grip.matrix)
        torque, force = plant.wrenches[i].reshape(2, 3)
        about_tool = np.array([torque + np.cross((pose - tool)[:3, 3], force), force])
        if self._driver.is_fr3:
            self._fill_in_fr3(tool, about_tool, plant.wrenches[i] @ jacobian)
        else:
            message.q, message.dq = plant.joints[i], plant.measured_speeds[i]
            message.k_f_ext_hat_k = (about_tool @ tool[:3, :3])[::-1].ravel()
        self._robot_states.publish(message)

    def _fill_in_fr3(self, tool: Array, about_tool: Array, external: Array) -> None:
        plant, i, message, names = self._plant, self._index, self._message, self._joint_names
        message.measured_joint_state = JointState(
            header=message.header,
            name=names,
            position=plant.joints[i].tolist(),
            velocity=plant.measured_speeds[i].tolist(),
            effort=plant.measured_torques(i).tolist(),
        )
        geometry.write_pose(message.o_t_ee.pose, poses.inverse(self._arm.base) @ tool)
        geometry.write_wrench(message.k_f_ext_hat_k.wrench, (about_tool @ tool[:3, :3]).ravel())
        geometry.write_wrench(
            message.o_f_ext_hat_k.wrench, (about_tool @ self._arm.base[:3, :3]).ravel()
        )
        message.desired_joint_state = JointState(name=names, effort=plant.torques[i].tolist())
        message.tau_ext_hat_filtered = JointState(name=names, effort=external.tolist())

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
