"""The services of a simulated FR3's controller manager. Every controller is already loaded."""

from pathlib import PurePosixPath
from typing import Any

from controller_manager_msgs import msg, srv
from lifecycle_msgs.msg import State
from rclpy.node import Node

from dlo_core.errors import SolveError
from dlo_core.formats import Cell
from dlo_core.signals import FORWARD, TRAJECTORY
from dlo_sim.driver import JOINT_STATE_BROADCASTER, ROBOT_STATE_BROADCASTER, Driver

_TYPES = {
    TRAJECTORY: "joint_trajectory_controller/JointTrajectoryController",
    FORWARD: "forward_command_controller/ForwardCommandController",
    JOINT_STATE_BROADCASTER: "joint_state_broadcaster/JointStateBroadcaster",
    ROBOT_STATE_BROADCASTER: "franka_robot_state_broadcaster/FrankaRobotStateBroadcaster",
}


class ControllerManager:
    def __init__(self, node: Node, cell: Cell, driver: Driver) -> None:
        self._driver, names = driver, cell.driver(driver.name)
        topics = {TRAJECTORY: str(names.trajectory), FORWARD: names.commands}
        self._controllers = {
            PurePosixPath(topics[kind]).parent.name: kind for kind in driver.offers
        }
        self._interfaces = [f"{joint}/effort" for joint in names.joints or ()]
        self._hardware = f"{names.prefix}_FrankaHardwareInterface".lstrip("_")
        for kind, name, serve in (
            (srv.ListControllers, "list_controllers", self._list_controllers),
            (srv.SwitchController, "switch_controller", self._switch),
            (srv.ListHardwareComponents, "list_hardware_components", self._list_hardware),
            (srv.SetHardwareComponentState, "set_hardware_component_state", self._set_hardware),
        ):
            path = PurePosixPath("/", names.namespace or "", "controller_manager", name)
            node.create_service(kind, str(path), serve)

    def _list_controllers(self, _: Any, response: Any) -> Any:
        for name in (JOINT_STATE_BROADCASTER, ROBOT_STATE_BROADCASTER):
            state = "active" if name in self._driver.broadcasters else "inactive"
            response.controller.append(
                msg.ControllerState(name=name, state=state, type=_TYPES[name])
            )
        for name, kind in self._controllers.items():
            is_active = kind == self._driver.active
            entry = msg.ControllerState(name=name, state="active" if is_active else "inactive")
            entry.type, entry.required_command_interfaces = _TYPES[kind], self._interfaces
            entry.claimed_interfaces = self._interfaces if is_active else []
            response.controller.append(entry)
        return response

    def _switch(self, request: Any, response: Any) -> Any:
        driver, on, off = self._driver, request.activate_controllers, request.deactivate_controllers
        wanted = {
            kind
            for name, kind in self._controllers.items()
            if kind == driver.active and name not in off
        }
        wanted |= {kind for name, kind in self._controllers.items() if name in on}
        is_known = {*on, *off} <= {
            JOINT_STATE_BROADCASTER,
            ROBOT_STATE_BROADCASTER,
            *self._controllers,
        }
        response.ok = is_known and len(wanted) <= 1 and (driver.hardware_active or not on)
        if response.ok:
            driver.broadcasters = (driver.broadcasters - {*off}) | ({*on} - {*self._controllers})
            if (kind := next(iter(wanted), None)) != driver.active:
                driver.activate(kind)
        return response

    def _list_hardware(self, _: Any, response: Any) -> Any:
        entry = msg.HardwareComponentState(name=self._hardware, type="system", state=self._state())
        entry.plugin_name = "franka_hardware/FrankaHardwareInterface"
        entry.command_interfaces = [msg.HardwareInterface(name=name) for name in self._interfaces]
        response.component.append(entry)
        return response

    def _set_hardware(self, request: Any, response: Any) -> Any:
        target = request.target_state
        try:
            if request.name == self._hardware:
                is_active = target.id == State.PRIMARY_STATE_ACTIVE or target.label == "active"
                change = self._driver.activate_hardware if is_active else self._driver.unconfigure
                change()
                response.ok = True
        except SolveError:
            response.ok = False
        response.state = self._state()
        return response

    def _state(self) -> State:
        if self._driver.hardware_active:
            return State(id=State.PRIMARY_STATE_ACTIVE, label="active")
        return State(id=State.PRIMARY_STATE_UNCONFIGURED, label="unconfigured")
