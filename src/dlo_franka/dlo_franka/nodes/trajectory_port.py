"""The bridge's end of an arm's joint_trajectory_controller, and the choice between two controllers."""

import time
from pathlib import PurePosixPath
from typing import Any

from control_msgs.msg import JointTrajectoryControllerState
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory

from dlo_core.errors import InputError
from dlo_core.formats import Cell
from dlo_core.signals import FORWARD, TRAJECTORY, JointCommand
from dlo_franka.servo_config import servo_settings
from dlo_franka.supervision.arm_io import DriverOffer
from dlo_messages import decode_trajectory_state, encode_point
from dlo_ros import RELIABLE, Mailbox
from dlo_ros.drivers import possible_controllers

SURVEY_PERIOD, INQUIRY_PERIOD = 0.05, 2.0  # s between looks at the graph, and at the parameters


class TrajectoryPort:
    def __init__(self, node: Node, cell: Cell, arm: str) -> None:
        self._node, self._arm, self._driver = node, arm, cell.driver(arm)
        self._joints, self._topic = self._driver.joints or (), str(self._driver.trajectory)
        self._controller = cell.preferred_controller(arm)
        self._is_possible, name = self._controller == TRAJECTORY, PurePosixPath(self._topic).parent
        self._states = Mailbox(
            node, JointTrajectoryControllerState, str(name / "controller_state"), raw=True
        )
        self._parameters = node.create_client(GetParameters, str(name / "get_parameters"))
        self._inquiry: Any = None
        self._points: Any = None
        self._misconfiguration, self._has_sent = "", False
        self._surveyed_at = self._inquired_at = -float("inf")

    def send(self, command: JointCommand, answers: float) -> None:
        self._points.publish(encode_point(self._joints, command, answers))
        self._has_sent = True

    def withdraw(self) -> None:
        """Take back the last point, which a reliable link would deliver however late it came back."""
        if self._has_sent:
            self._node.destroy_publisher(self._points)
            self._points, self._has_sent, self._surveyed_at = None, False, -float("inf")

    def receipt(self) -> tuple[float, ...] | None:
        """The controller's reference in rad, if it has reported since the last call."""
        if (message := self._states.take()) is None:
            return None
        try:
            return decode_trajectory_state(message, self._joints)
        except InputError as error:
            self._misconfiguration = str(error)
            return None

    def survey(self, is_following: bool) -> DriverOffer | None:
        """What the driver offers, if it is time to look. A move has no time for it."""
        if is_following or (now := time.monotonic()) - self._surveyed_at < SURVEY_PERIOD:
            return None
        self._surveyed_at = now
        forward = self._listeners(self._driver.commands)
        if self._is_possible and self._is_offered(forward):
            self._controller = TRAJECTORY
            self._points = self._points or self._node.create_publisher(
                JointTrajectory, self._topic, RELIABLE
            )
            self._inquire(now)
            return DriverOffer(TRAJECTORY, self._states.is_offered, self._problem(), bool(forward))
        if forward:
            self._controller = FORWARD
            return DriverOffer(FORWARD)
        wanted = self._topic if self._is_possible else self._driver.commands
        return DriverOffer(self._controller, problem=f"no controller listens to {wanted}")

    def _listeners(self, topic: str) -> set[str]:
        return {end.node_name for end in possible_controllers(self._node, topic)}

    def _is_offered(self, forward: set[str]) -> bool:
        """ros2_control names each node after its controller. Where it does, others are onlookers."""
        listeners = self._listeners(self._topic)
        ours, theirs = (PurePosixPath(t).parent.name for t in (self._topic, self._driver.commands))
        return bool(listeners & {ours, theirs} if theirs in forward else listeners)

    def _problem(self) -> str:
        if not self._points.get_subscription_count():
            return f"the controller on {self._topic} is not connected yet"
        return self._misconfiguration and (
            f"the {self._arm} arm's trajectory controller is not set up as in"
            f" config/ros2_control/controllers.yaml: {self._misconfiguration}"
        )

    def _inquire(self, now: float) -> None:
        """The certificate and the time-out rest on its parameters. One that tells none is trusted."""
        names = list(servo_settings().parameters(self._joints))
        if self._inquiry and self._inquiry.done():
            answers = zip(names, self._inquiry.result().values, strict=False)
            actual = {
                n: v.double_value for n, v in answers if v.type == ParameterType.PARAMETER_DOUBLE
            }
            self._misconfiguration = servo_settings().difference(self._joints, actual)
            self._inquiry = None
        if now - self._inquired_at > INQUIRY_PERIOD and self._parameters.service_is_ready():
            if self._inquiry:
                self._parameters.remove_pending_request(self._inquiry)
            self._inquiry = self._parameters.call_async(GetParameters.Request(names=names))
            self._inquired_at = now
