"""One arm's driver, as far as bring-up and recovery see it. It runs in a thread of this process."""

import json
from contextlib import contextmanager
from threading import Thread

from controller_manager_msgs import msg, srv
from franka_msgs import action as franka_actions
from franka_msgs import srv as franka_services
from franka_msgs.msg import FrankaRobotState, FrankaState
from lifecycle_msgs.msg import State
from rcl_interfaces.srv import ListParameters
from rclpy.action import ActionServer
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from dlo_core.signals import RobotMode
from dlo_interfaces.msg import GraspState
from helpers import TOPICS

TRAJECTORY, FORWARD = "trajectory_controller", "effort_controller"
BROADCASTERS = ("joint_state_broadcaster", "franka_robot_state_broadcaster")
HARDWARE = "left_FrankaHardwareInterface"


class FakeDriver:
    """For the left arm, with its bridge if ``has_bridge``. ``log`` has every change, in order.

    ``refuses`` has the entries of the log that fail, and ``version`` is ros2_controllers' minor one.
    """

    def __init__(self, node, cell, managed):
        self.node, self.driver, self.is_panda = node, cell.driver("left"), False
        self.controllers = dict.fromkeys(BROADCASTERS, "active")
        self.log, self.refuses, self.given = [], set(), {}
        self.version, self.takes_arguments, self.has_bridge = 42, True, False
        self.in_reflex, self.has_hardware, self.managed = False, True, managed
        self.mode, self.angle, self.speed = None, 0.0, 0.0
        if cell.arms["left"].robot == "panda":
            self.is_panda = True
            node.create_service(
                franka_services.ErrorRecovery, self.driver.recovery_action, self._mend
            )
            node.create_subscription(Float64MultiArray, self.driver.commands, lambda _: None, 1)
        else:
            ActionServer(
                node, franka_actions.ErrorRecovery, self.driver.recovery_action, self._clear
            )
        self._state_type = FrankaState if self.is_panda else FrankaRobotState
        self._modes = node.create_publisher(self._state_type, self.driver.robot_state, 1)
        self._joints = node.create_publisher(JointState, self.driver.joint_states, 1)
        self._reports = node.create_publisher(GraspState, TOPICS.grasp_state("left"), 1)
        node.create_publisher(GraspState, TOPICS.watchdog_state("left"), 1)
        node.create_service(Trigger, TOPICS.disarm, self._disarm)
        node.create_timer(0.03, self._publish)
        if managed:
            node.create_service(ListParameters, f"{TRAJECTORY}/list_parameters", self._parameters)
            for kind, name in (
                (srv.ListControllers, "list_controllers"),
                (srv.ListHardwareComponents, "list_hardware_components"),
                (srv.SetHardwareComponentState, "set_hardware_component_state"),
                (srv.SwitchController, "switch_controller"),
                (srv.LoadController, "load_controller"),
                (srv.ConfigureController, "configure_controller"),
                (srv.UnloadController, "unload_controller"),
            ):
                node.create_service(kind, f"~/{name}", getattr(self, f"_{name}"))

    def trip(self):
        self.in_reflex = True
        if self.managed:
            self.has_hardware = False
            self.controllers = dict.fromkeys(self.controllers, "inactive")

    def _does(self, entry):
        self.log.append(entry)
        return entry not in self.refuses

    def _publish(self):
        active = {name for name, state in self.controllers.items() if state == "active"}
        if BROADCASTERS[0] not in active or (self.in_reflex and not self.is_panda):
            return
        self.angle += self.speed * 0.03
        self._joints.publish(JointState(name=self.driver.joints, position=[self.angle] * 7))
        mode = RobotMode.MOVE if active - set(BROADCASTERS) else RobotMode.IDLE
        mode = RobotMode.REFLEX if self.in_reflex else self.mode or mode
        self._modes.publish(self._state_type(robot_mode=int(mode)))
        if self.has_bridge:
            listens = self.controllers.get(TRAJECTORY) in ("inactive", "active")
            kind = GraspState.TRAJECTORY if listens else GraspState.FORWARD
            self._reports.publish(GraspState(controller=kind))

    def _disarm(self, _, response):
        response.success = self._does("disarm")
        return response

    def _clear(self, goal):
        self.in_reflex = not self._does("clear")
        goal.abort() if self.in_reflex else goal.succeed()
        return franka_actions.ErrorRecovery.Result()

    def _mend(self, _, response):
        response.success, self.in_reflex = self._does("clear"), False
        return response

    def _parameters(self, _, response):
        newer = ["interpolate_from_desired_state"] * (self.version >= 22)
        response.result.names = ["open_loop_control", *newer]
        return response

    def _interfaces(self):
        return [f"{joint}/effort" for joint in self.driver.joints]

    def _list_controllers(self, _, response):
        for name, state in self.controllers.items():
            claims = self._interfaces() if state == "active" and name not in BROADCASTERS else []
            entry = msg.ControllerState(name=name, state=state, claimed_interfaces=claims)
            response.controller.append(entry)
        return response

    def _list_hardware_components(self, _, response):
        state = (
            State(id=3, label="active") if self.has_hardware else State(id=1, label="unconfigured")
        )
        interfaces = [msg.HardwareInterface(name=name) for name in self._interfaces()]
        response.component = [
            msg.HardwareComponentState(name=HARDWARE, state=state, command_interfaces=interfaces),
            msg.HardwareComponentState(name="conveyor", state=State(id=2, label="inactive")),
        ]
        return response

    def _set_hardware_component_state(self, request, response):
        response.ok = self.has_hardware = self._does(f"start {request.name}") and not self.in_reflex
        return response

    def _switch_controller(self, request, response):
        changes = [("stop", name, "inactive") for name in request.deactivate_controllers]
        changes += [("start", name, "active") for name in request.activate_controllers]
        response.ok = all([self._does(f"{verb} {name}") for verb, name, _ in changes])  # noqa: C419
        if response.ok and self.has_hardware:
            self.controllers = self.controllers | {name: state for _, name, state in changes}
        return response

    def _load_controller(self, request, response):
        if self._does(f"load {request.name}"):
            self.controllers = self.controllers | {request.name: "unconfigured"}
            words, files = (
                self.node.get_parameter(f"{request.name}.{key}").value or []
                for key in ("node_options_args", "params_file")
            )
            rules = [word.split(":=") for word in words[1::2] if self.takes_arguments]
            self.given = {key: json.loads(value) for key, value in rules} or list(files)
            response.ok = True
        return response

    def _configure_controller(self, request, response):
        if self._does(f"configure {request.name}") and self.given:
            self.controllers, response.ok = self.controllers | {request.name: "inactive"}, True
        return response

    def _unload_controller(self, request, response):
        if self._does(f"unload {request.name}") and self.controllers[request.name] != "active":
            self.controllers = {k: v for k, v in self.controllers.items() if k != request.name}
            response.ok = True
        return response


@contextmanager
def fake_driver(cell, managed=True):
    context = Context()
    context.init(args=[], initialize_logging=False)
    node = Node(
        "controller_manager",
        namespace=f"/{cell.driver('left').namespace}",
        context=context,
        allow_undeclared_parameters=True,
    )
    driver, executor = FakeDriver(node, cell, managed), SingleThreadedExecutor(context=context)
    executor.add_node(node)
    (thread := Thread(target=executor.spin)).start()
    try:
        yield driver
    finally:
        executor.shutdown()
        thread.join()
        for action in list(node.waitables):  # or the node would stay in the graph
            action.destroy()
        node.destroy_node()
        context.shutdown()
