"""One simulated arm's topics, as ros2_control would offer them."""

import time
from contextlib import suppress
from pathlib import PurePosixPath

import numpy as np
from control_msgs.msg import JointTrajectoryControllerState
from rclpy.node import Node
from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from dlo_core.errors import InputError
from dlo_core.formats import Cell
from dlo_core.signals import TRAJECTORY, JointCommand
from dlo_messages import decode_point, decode_torques, encode_joint_state, encode_trajectory_state
from dlo_ros import NEWEST, RELIABLE, Mailbox
from dlo_sim.driver import Driver
from dlo_sim.plant import Plant

# While the simulation's time is held, a bridge's later guesses must not displace its answer.
COMMAND_QUEUE = QoSProfile(depth=256, reliability=NEWEST.reliability)
SAME_STAMP = 1e-5  # s
RECEIPT_PERIOD = 0.011  # s; the real controller reports at 1 kHz, which two cores can't spare


class DriverPort:
    def __init__(self, node: Node, cell: Cell, plant: Plant, driver: Driver) -> None:
        self.driver, self._plant, names = driver, plant, cell.driver(driver.name)
        self.joint_names, self.topic = list(names.joints or ()), names.joint_states
        self._torques = Mailbox(node, Float64MultiArray, names.commands, COMMAND_QUEUE, raw=True)
        self._points: Mailbox | None = None
        if TRAJECTORY in driver.offers:
            topic = PurePosixPath(str(names.trajectory))
            self._points = Mailbox(node, JointTrajectory, str(topic), COMMAND_QUEUE, raw=True)
            self._receipts = node.create_publisher(
                JointTrajectoryControllerState,
                str(topic.with_name("controller_state")),
                RELIABLE,
            )
        self.answering = False
        """Whether a bridge or a watchdog is sending commands."""
        self.asked: float | None = None
        """The stamp of the last joint state, until it is answered."""
        self._reported_at = 0.0

    def start_if_wanted(self) -> None:
        """A bridge that appears on the trajectory controller sends nothing until it is armed."""
        points, driver = self._points, self.driver
        is_new = driver.hardware_active and not driver.has_started
        if is_new and points and points.is_offered:
            driver.activate(TRAJECTORY)

    def publish_receipt(self, stamp: float) -> None:
        reference = self.driver.receipts.newest(self._plant.time)
        if reference and self._plant.time - self._reported_at > RECEIPT_PERIOD:
            self._reported_at = self._plant.time
            self._receipts.publish(encode_trajectory_state(stamp, self.joint_names, reference))

    def take_answer(self, deadline: float) -> bool:
        """Take commands until one answers the last joint state, or until ``deadline``. Whether one did."""
        mailbox = self._points if self._points and self.driver.trajectory else self._torques
        while self.asked is not None and (left := deadline - time.monotonic()) > 0:
            if (message := mailbox.wait(left)) is not None:
                self._pass_on(mailbox, message)
        return self.asked is None

    def take_backlog(self) -> None:
        """Take the last of the commands that came unasked."""
        for mailbox in filter(None, (self._points, self._torques)):
            if backlog := list(mailbox.unread()):
                self._pass_on(mailbox, backlog[-1])

    def _pass_on(self, mailbox: Mailbox, message: bytes) -> None:
        """A bridge that has not seen the last state yet sends guesses. Time must not go on by those."""
        with suppress(InputError):
            if mailbox is self._torques:
                torques, answers = decode_torques(message)
                command, duration = JointCommand(np.array(torques)), 0.0
            else:
                command, duration, answers = decode_point(message, self.joint_names)
            self.driver.commands.send(self._plant.time, (command, duration))
            if answers is None or self.asked is None or abs(answers - self.asked) < SAME_STAMP:
                self.asked, self.answering = None, True
            # A point is never a guess, so even a late one shows that its bridge is there.
            self.answering |= mailbox is self._points


class JointStateBroadcaster:
    """Arms that share a topic share its messages, as under one controller manager."""

    def __init__(self, node: Node, plant: Plant, ports: list[DriverPort]) -> None:
        self._plant = plant
        self._groups = [
            (
                node.create_publisher(JointState, topic, RELIABLE),
                [port for port in ports if port.topic == topic],
            )
            for topic in dict.fromkeys(port.topic for port in ports)
        ]

    def publish(self) -> None:
        """Those that have come through their link."""
        plant = self._plant
        for publisher, ports in self._groups:
            names: list[str] = []
            columns: tuple[list[float], list[float], list[float]] = [], [], []
            for port in ports:
                port.asked = None
                if reading := port.driver.readings.newest(plant.time):
                    port.asked = stamp = reading.time
                    names += port.joint_names
                    efforts = plant.measured_torques(port.driver.index)
                    for column, row in zip(
                        columns, (reading.joints, reading.speeds, efforts), strict=True
                    ):
                        column += row.tolist()
            if names:
                publisher.publish(encode_joint_state(stamp, names, *columns))
