"""The prepare node, which does one step for one arm.

It sets the collision thresholds, and ends. Given ``activate``, it instead loads the arm's
controller, activates it once the bridge and the watchdog run, and undoes both on Ctrl-C.
"""

import math
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from franka_msgs.srv import SetForceTorqueCollisionBehavior
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState

from dlo_core.errors import DloError
from dlo_core.signals import JOINTS, RobotMode
from dlo_interfaces import msg
from dlo_ros import CellNode, Mailbox
from dlo_ros.drivers import (
    DISCOVERY_WAIT,
    Activation,
    ArmControllers,
    RobotWatch,
    server_names,
    spin_until,
)

DRIVER_WAIT = 10.0  # s for the rest of an FR3's driver, once its joint states come
REMINDER_PERIOD = 5.0  # s
LONGEST_STOP = 4.0  # s: longer than a bridge takes, and shorter than a launch's patience
QUIET_TIME = 0.3  # s
REST_TRAVEL = 0.003  # rad of any joint, in that time


class _StoppedError(Exception):
    """A signal came while the node waited."""


class PrepareNode(CellNode):
    def __init__(self, stopping: Callable[[], object]) -> None:
        super().__init__("prepare")
        self._arm = arm = self.setting("arm", "left", "The arm's name in the cell file")
        self.file = self.setting("activate", "", "The ros2_control file of the arm's controllers")
        self._driver, self._robot = self.cell.driver(arm), RobotWatch(self, self.cell, arm)
        self._controllers, self._stopping = ArmControllers(self, self.cell, arm), stopping
        self._states = Mailbox(self, JointState, self._driver.joint_states)
        self._log = self.get_logger()

    def set_thresholds(self) -> None:
        """It fails if another's controller has the arm, or an arm known to be idle refuses them."""
        services = [
            self.create_client(SetForceTorqueCollisionBehavior, name)
            for name in server_names(self.cell, self._arm, "collision_service")
        ]
        managed = self._wait_for_driver()
        if managed:
            self._controllers.refuse_foreign(self._controllers.roster())
        # Without a manager, nothing is still being loaded.
        mode_known = self._wait_until_idle_or_active(DRIVER_WAIT if managed else 0.0)
        if mode_known and self._robot.takes_torques:
            refusal = "a controller is already active, and a robot takes them only while idle"
        elif (refusal := self._send_thresholds(services, managed or mode_known)) and mode_known:
            raise DloError(f"the {self._arm} arm's collision thresholds were refused: {refusal}")
        if refusal:
            self._log.warning(
                f"The {self._arm} arm's collision thresholds could NOT be set: {refusal}. "
                "It keeps those that it had, which may differ from the cell file's `reflex`."
            )
        else:
            self._log.info(f"The {self._arm} arm's collision thresholds are set.")

    def keep_active(self) -> None:
        """It returns early if it had nothing to change, and so has nothing to undo."""
        reports = Mailbox(self, msg.GraspState, self.topics.grasp_state(self._arm))
        if not self._wait_for_driver():
            self._wait_for_bridge(reports)
        if not self._controllers.find_manager():  # discovery may have been slow
            self._wait_for_bridge(reports)
            on_trajectory = reports.latest.controller == msg.GraspState.TRAJECTORY
            topic = self._driver.trajectory if on_trajectory else self._driver.commands
            self._log.warning(
                f"The {self._arm} bridge is running. Activate the controller of {topic} now, "
                "unless it is active."
            )
            return
        activation = Activation(self._controllers, Path(self.file), self._warn)
        watchdog = Mailbox(self, msg.GraspState, self.topics.watchdog_state(self._arm), raw=True)
        try:
            activation.load()
            # A trajectory controller holds the arm by itself, and its word wins the bridge over.
            self._wait_for_bridge(
                reports, None if activation.has_time_out else msg.GraspState.FORWARD
            )
            # Activating would clear a reflex behind the user's back.
            self._wait_until_idle_or_active(0.0)
            activation.activate()
            self._log.info(f"The {self._arm} arm is held by {activation.name}, and disarmed.")
            for each in list(self.subscriptions):  # the robot's state is costly, and of no more use
                if each.topic_name == self._driver.robot_state:
                    self.destroy_subscription(each)
            while activation.changed_anything and not self._stopping():
                self.executor.spin_once(timeout_sec=0.1)
        finally:
            if activation.changed_anything:
                self._undo(activation, [reports, watchdog])

    def _undo(self, activation: Activation, masters: list[Mailbox]) -> None:
        name, manager = activation.name, self._controllers.manager
        try:
            if not manager.is_there():
                return
            part = manager.controllers().get(name)
            # The forward controller must go in any case, as it would push for ever.
            if part and part.active:
                let_go = self._wait_until_let_go(masters, and_at_rest=activation.has_time_out)
                if activation.has_time_out and not let_go:
                    raise DloError("the arm still moves, or its bridge still runs")
            activation.undo()
            self._log.info(f"The {self._arm} arm is released: {name} is not active.")
        except DloError as error:
            self._log.warning(
                f"{name} may still be active on the {self._arm} arm, as {error}. "
                f"To end it: {self._controllers.deactivation(name)}"
            )

    def _wait_until_let_go(self, masters: list[Mailbox], and_at_rest: bool) -> bool:
        """Whether the bridge and the watchdog fell silent in time."""
        busy_at, resting_at = time.monotonic(), np.full(JOINTS, np.inf)

        def let_go() -> bool:
            nonlocal busy_at, resting_at
            if sum(box.take() is not None for box in masters):
                busy_at = time.monotonic()
            if and_at_rest and (state := self._states.take()):
                known = dict(zip(state.name, state.position, strict=False))
                angles = np.array([known.get(name, np.nan) for name in self._driver.joints or ()])
                if (np.abs(angles - resting_at) > REST_TRAVEL).any():
                    busy_at, resting_at = time.monotonic(), angles
            return time.monotonic() - busy_at > QUIET_TIME

        return spin_until(self, let_go, LONGEST_STOP)

    def _wait_for_driver(self) -> bool:
        """Whether it has a controller manager that we can talk to."""
        self._wait(
            self._states.take,
            lambda: (
                f"nothing on {self._states.topic}: start the driver, "
                "or after a reflex run `dlo recover`"
            ),
        )
        return self._wait(self._controllers.find_manager, None, DISCOVERY_WAIT)

    def _wait_for_bridge(self, reports: Mailbox, kind: int | None = None) -> None:
        reports.take()  # it may be old
        self._wait(
            lambda: (
                reports.take()
                and kind in (None, reports.latest.controller)
                and self.count_publishers(self.topics.watchdog_state(self._arm))
            ),
            lambda: (
                f"the {self._arm} arm's bridge or watchdog has not started, or has another controller"
            ),
        )

    def _wait_until_idle_or_active(self, patience: float) -> bool:
        """False if the robot does not tell its mode. ``patience`` is for a publisher to appear."""
        robot = self._robot
        if self.cell.arms[self._arm].robot != "fr3":
            return False
        is_offered = self._wait(lambda: robot.is_offered, None, patience)
        if not (is_offered and self._wait(robot.look, None, DRIVER_WAIT)):
            return False
        return self._wait(
            lambda: (
                robot.look() and (robot.takes_torques or robot.values["mode"] == RobotMode.IDLE)
            ),
            lambda: robot.problem,
        )

    def _send_thresholds(self, services: list[Any], is_expected: bool) -> str:
        """Why they were not taken, or nothing."""
        name, reflex = self._driver.collision_service, self.cell.reflex

        def ready() -> list[Any]:
            return [service for service in services if service.service_is_ready()]

        self._wait(ready, None, DRIVER_WAIT if is_expected else 0.0)
        if not (found := ready()):
            return f"nothing serves {name} (see `driver.collision_service` in the cell file)"
        # The lower ones only flag a contact.
        torques, forces = list(map(float, reflex.joints)), [reflex.force] * 3 + [reflex.moment] * 3
        request = SetForceTorqueCollisionBehavior.Request(
            lower_torque_thresholds_nominal=torques,
            upper_torque_thresholds_nominal=torques,
            lower_force_thresholds_nominal=forces,
            upper_force_thresholds_nominal=forces,
        )
        call = found[0].call_async(request)
        if not self._wait(call.done, None, DRIVER_WAIT):
            return f"{name} did not answer"
        return "" if call.result().success else call.result().error or "no reason was given"

    def _warn(self, text: str) -> None:
        self._log.warning(text)

    def _wait(
        self, done: Callable[[], object], why: Callable[[], str] | None, timeout: float = math.inf
    ) -> bool:
        started = reminded = time.monotonic()
        while not self._stopping():
            if done():
                return True
            if (now := time.monotonic()) - started > timeout:
                return False
            if why and now - reminded > REMINDER_PERIOD:
                reminded = now
                self._log.warning(f"Waiting: {why()}")
            self.executor.spin_once(timeout_sec=0.05)
        raise _StoppedError


def main() -> None:
    # ROS must outlive the signal, for the undoing.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node, executor = PrepareNode(lambda: signals), SingleThreadedExecutor()
        executor.add_node(node)
        if node.file:
            with suppress(_StoppedError):
                node.keep_active()
        else:
            node.set_thresholds()
        node.destroy_node()
    except _StoppedError:
        sys.exit("stopped before the arm was prepared")
    except DloError as error:
        sys.exit(f"error: {error}")
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # `ros2 launch` may repeat a terminal's Ctrl-C
        rclpy.try_shutdown()


if __name__ == "__main__":
    main()
