"""Bringing arms back after a reflex, as far as a cell that holds still and is disarmed."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.node import Node
from sensor_msgs.msg import JointState

from dlo_core.errors import DloError
from dlo_core.formats import Cell
from dlo_core.signals import RobotMode, RobotStatus
from dlo_interfaces.msg import GraspState
from dlo_messages import Topics
from dlo_ros.client import Client
from dlo_ros.drivers.arm_controllers import ArmControllers
from dlo_ros.drivers.controller_manager import CHANGE_WAIT, DISCOVERY_WAIT, spin_until
from dlo_ros.drivers.franka_servers import server_names
from dlo_ros.drivers.robot_state import RobotWatch
from dlo_ros.mailbox import Mailbox

SETTLING_TIME = 1.0  # s for discovery to find our own nodes too
LISTENING_TIME = 2.0  # s, after which a topic is silent
RESUMING_WAIT, BRIDGE_WAIT = 6.0, 6.0  # s for a driver, and then a bridge, to be heard again
_IN_A_PERSONS_HANDS = (RobotMode.GUIDING, RobotMode.USER_STOPPED)


@dataclass
class Report:
    """What was done for an arm. ``failed`` names the step that ``error`` is about."""

    done: list[str] = field(default_factory=list)
    failed: str = ""
    error: str = ""


class _Arm:
    """The steps are methods, in their order. Each does only what is needed."""

    def __init__(self, node: Node, topics: Topics, cell: Cell, name: str) -> None:
        self._node, self._name, self._driver = node, name, cell.driver(name)
        self._is_panda = cell.arms[name].robot == "panda"
        self._controllers, self._robot = (
            ArmControllers(node, cell, name),
            RobotWatch(node, cell, name),
        )
        self._states = Mailbox(node, JointState, self._driver.joint_states, raw=True)
        self._bridge = Mailbox(node, GraspState, topics.grasp_state(name), raw=True)
        self._type: Any = None
        self._addresses = server_names(cell, name, "recovery_action")
        self._servers: list[Any] = []
        # Made now, as DDS can lose the answer to a client that is new.
        with suppress(ImportError, AttributeError):
            kind = "srv" if self._is_panda else "action"
            self._type = import_module(f"franka_msgs.{kind}").ErrorRecovery
            connect = Node.create_client if self._is_panda else ActionClient
            self._servers = [connect(node, self._type, each) for each in self._addresses]
        self._managed = self._in_error = False
        self.needs_help, self.report = False, Report()

    def close(self) -> None:
        """A node does not destroy its action clients."""
        for action in () if self._is_panda else self._servers:
            action.destroy()

    def is_found(self) -> bool:
        has_states = self._states.is_offered
        return bool(has_states or self._offers_recovery() or self._controllers.find_manager())

    def examine(self) -> None:
        if not self.is_found():
            raise DloError(
                f"nothing publishes {self._driver.joint_states} or serves "
                f"{self._driver.recovery_action}: start the driver, on this ROS domain"
            )
        self._managed = self._controllers.find_manager(DISCOVERY_WAIT)
        talks = self._hears(self._states, LISTENING_TIME)
        status = self._status() if talks else None
        if status and status.mode in _IN_A_PERSONS_HANDS:
            raise DloError(f"{self._robot.problem}: let go of it, and release its stop")
        self._in_error = bool(status and (status.errors or status.mode == RobotMode.REFLEX))
        if not self._managed:
            # A Panda goes on talking after a reflex. Without its mode, only its service knows.
            self._in_error |= not talks or (self._is_panda and status is None)
            self.needs_help = self._in_error
            return
        self._in_error |= not all(part.active for part in self._controllers.hardware())
        roster = self._controllers.roster()
        unheld = roster.chosen and not roster.chosen.active and self._has_bridge(LISTENING_TIME)
        muted = any(part.state == "inactive" for part in roster.broadcasters)
        self._in_error |= not (talks or muted)
        self.needs_help = bool(self._in_error or muted or unheld)

    def clear_error(self) -> None:
        if not self._in_error:
            return
        if self._is_panda:
            self._call_service()
        else:
            self._send_goal()
            self.report.done.append("cleared the robot's error")

    def activate_hardware(self) -> None:
        for part in self._controllers.hardware() if self._managed else ():
            if not part.active:
                self._controllers.manager.activate_hardware(part.name)
                self.report.done.append(f"activated {part.name}")

    def activate_controllers(self) -> None:
        if not self._managed:
            return
        roster = self._controllers.roster()
        # They come first, as a bridge can't hold an arm that it does not hear.
        self._activate([part.name for part in roster.broadcasters if part.state == "inactive"])
        if not (chosen := roster.chosen) or chosen.active:
            return
        # Only the trajectory controller holds an arm by itself.
        if chosen == roster.trajectory or self._has_bridge(BRIDGE_WAIT):
            self._controllers.refuse_foreign(roster)
            rival = roster.forward if roster.forward and roster.forward.active else None
            self._activate([chosen.name], [rival.name] if rival else [])
        else:
            self.report.done.append(f"left {chosen.name} inactive, as no bridge is running")

    def confirm(self) -> None:
        if not self._hears(self._states, RESUMING_WAIT):
            raise DloError(f"{self._driver.joint_states} is still silent: restart the driver")

        def is_well() -> bool:
            status = self._status()
            return not status or (
                status.mode in (RobotMode.IDLE, RobotMode.MOVE) and not status.errors
            )

        if not spin_until(self._node, is_well, RESUMING_WAIT):
            raise DloError(self._robot.problem)

    def _activate(self, start: list[str], stop: Sequence[str] = ()) -> None:
        if start:
            self._controllers.manager.switch(start, stop)
            self.report.done.append(f"activated {' and '.join(start)}")

    def _send_goal(self) -> None:
        server = self._await_server("action", ActionClient.server_is_ready)
        goal = self._answer(server.send_goal_async(self._type.Goal()))
        outcome = goal.accepted and self._answer(goal.get_result_async())
        if not outcome or outcome.status != GoalStatus.STATUS_SUCCEEDED:
            raise DloError(
                f"the robot refused {self._driver.recovery_action}: "
                "release its stop, and see what Desk asks for. "
                "A driver that has lost its connection must be restarted"
            )

    def _call_service(self) -> None:
        server = self._await_server("srv", lambda service: service.service_is_ready())
        is_loaded = self._node.count_subscribers(self._driver.commands)
        if is_loaded and not self._has_bridge(BRIDGE_WAIT):
            raise DloError(
                "no bridge is running, and a Panda would resume its last torque: "
                "start cell.launch.py first, or unload the forward controller"
            )
        answer = self._answer(server.call_async(self._type.Request()))
        if answer.success:
            self.report.done.append("cleared the robot's error")
        elif answer.error != "No errors":
            reason = answer.error or "no reason was given"
            raise DloError(f"the robot refused {self._driver.recovery_action}: {reason}")

    def _await_server(self, kind: str, is_ready: Callable[[Any], bool]) -> Any:
        name = self._driver.recovery_action
        if not self._type:
            raise DloError(
                f"franka_msgs/{kind}/ErrorRecovery is not installed here: source this arm's "
                f"franka_msgs, or call {name} on the driver's computer"
            )
        spin_until(self._node, lambda: any(map(is_ready, self._servers)), RESUMING_WAIT)
        if not (server := next(filter(is_ready, self._servers), None)):
            raise DloError(f"nothing serves {name}")
        return server

    def _offers_recovery(self) -> bool:
        ending = "" if self._is_panda else "/_action/send_goal"
        return any(self._node.count_services(name + ending) for name in self._addresses)

    def _status(self) -> RobotStatus | None:
        """A fresh one, or ``None``."""
        is_fresh = self._robot.is_offered and spin_until(
            self._node, self._robot.look, LISTENING_TIME
        )
        return self._robot.status if is_fresh else None

    def _has_bridge(self, wait: float) -> bool:
        """The graph lists a killed node for a while, so only its messages count."""
        return self._bridge.is_offered and self._hears(self._bridge, wait)

    def _hears(self, mailbox: Mailbox, wait: float) -> bool:
        mailbox.take()  # it may be old
        return spin_until(self._node, mailbox.take, wait)

    def _answer(self, call: Any) -> Any:
        if not spin_until(self._node, call.done, CHANGE_WAIT):
            raise DloError(f"{self._driver.recovery_action} did not answer")
        return call.result()


_STEPS = {
    "error recovery": _Arm.clear_error,
    "hardware activation": _Arm.activate_hardware,
    "controller activation": _Arm.activate_controllers,
    "confirmation": _Arm.confirm,
}


def recover(cell: Cell, names: Sequence[str], wait: float, topics: Topics) -> dict[str, Report]:
    """One arm's failure does not stop the others. ``wait`` is for the drivers to be found, in s."""
    cell = topics.place(cell)
    with Client(DISCOVERY_WAIT, topics.namespace) as client, ExitStack() as stack:
        node = client.node
        arms = {
            name: stack.enter_context(closing(_Arm(node, topics, cell, name))) for name in names
        }
        spin_until(node, lambda: all(arm.is_found() for arm in arms.values()), wait)
        spin_until(node, lambda: False, SETTLING_TIME)
        for arm in arms.values():
            _attempt("examination", _Arm.examine, arm)
        needy = [arm for arm in arms.values() if arm.needs_help]
        if needy and node.count_services(topics.disarm):
            with suppress(DloError):  # a controller that does not answer commands nothing
                client.disarm()
        # Arms may share a manager, whose broadcaster hears only hardware that is active by then.
        for name, step in _STEPS.items():
            for arm in needy:
                _attempt(name, step, arm)
        return {name: arm.report for name, arm in arms.items()}


def _attempt(name: str, step: Callable[[_Arm], None], arm: _Arm) -> None:
    if not arm.report.failed:
        try:
            step(arm)
        except DloError as error:
            arm.report.failed, arm.report.error = name, str(error)
