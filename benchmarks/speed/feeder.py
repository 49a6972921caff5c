"""Stands in for an arm's driver and the controller. All is serialised beforehand, to stay light."""

import os
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from franka_msgs.msg import FrankaRobotState
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.time import Time
from scipy.linalg import null_space
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from dlo_core.arrays import Array
from dlo_core.frames import base_transforms
from dlo_core.signals import JOINTS, GraspCommand
from dlo_franka.arm import Arm
from dlo_franka.impedance import holding_gains
from dlo_interfaces import msg
from dlo_messages.signals import encode_grasp_command
from dlo_messages.topics import Topics
from dlo_model import Cell
from dlo_ros.frames import FramePublisher
from dlo_ros.mailbox import RELIABLE, Mailbox
from speed.tags import TAGS, speed_of

PERIOD = 1e-3  # s
SETTLING, PATIENCE = 100, 60.0  # states, and s for a node to start


@dataclass(frozen=True)
class Traffic:
    """When each state was ``sent`` and each of the ``answers`` was ``received``, in s."""

    sent: Array
    received: Array
    answers: Array
    following: float
    """The share of the bridge's reports in which it was following the commands."""


class Feeder:
    def __init__(self, node: Node, cell: Cell, name: str) -> None:
        self._cell, self._arm, self._driver = cell, Arm(cell, name), cell.driver(name)
        swivel = null_space(self._arm.kinematics(self._arm.home)[1])[:, 0]
        self._swivel = swivel / swivel[0]
        driver, reliable = self._driver, RELIABLE
        self._joint_states = node.create_publisher(JointState, driver.joint_states, reliable)
        self._robot_states = node.create_publisher(FrankaRobotState, driver.robot_state, reliable)
        self._commands = node.create_publisher(
            msg.GraspCommand, Topics().grasp_command(name), reliable
        )
        self._answers = Mailbox(node, Float64MultiArray, driver.commands, TAGS, raw=True)
        self._reports = Mailbox(node, msg.GraspState, Topics().grasp_state(name), raw=True)
        self._frames = FramePublisher(node)
        self._frames.publish_static(base_transforms(cell))
        robot = FrankaRobotState(measured_joint_state=self._state(0, 0))
        robot.robot_mode = robot.ROBOT_MODE_MOVE
        self._robot_state, self._count = serialize_message(robot), 0

    def wait_for_answers(self) -> None:
        deadline = time.monotonic() + PATIENCE
        while len(self.feed([0] * SETTLING).answers) < SETTLING // 2:
            if time.monotonic() > deadline:
                raise TimeoutError(f"no node answers on {self._driver.commands}")

    def feed(self, tags: Sequence[int]) -> Traffic:
        """Send a state with each tag, at 1 kHz, and commands at the controller's rate."""
        ticks = range(self._count, self._count + len(tags))
        self._count += len(tags)
        states = [serialize_message(self._state(*pair)) for pair in zip(ticks, tags, strict=True)]
        command = self._command(session=self._count)  # a new one, in case a stall ended the last
        every = round(1 / (PERIOD * self._cell.control.rate))
        sent, received, answers, reports = [], [], [], []
        due = time.perf_counter()
        for tick, state in zip(ticks, states, strict=True):
            if tick % every == 0:
                self._commands.publish(command)
                reports.append(self._reports.take())
            self._robot_states.publish(self._robot_state)
            sent.append(time.perf_counter())
            self._joint_states.publish(state)
            due = max(due + PERIOD, sent[-1] + PERIOD / 2)  # no burst after a stall
            while time.perf_counter() < due:  # a sleep would overrun by much of a period
                if (answer := self._answers.take()) is not None:
                    received.append(time.perf_counter())
                    answers.append(answer)
                os.sched_yield()
        values = [deserialize_message(answer, Float64MultiArray).data[0] for answer in answers]
        sessions = [deserialize_message(r, msg.GraspState).session for r in reports if r]
        following = np.count_nonzero(sessions) / max(len(sessions), 1)
        return Traffic(np.array(sent), np.array(received), np.array(values), float(following))

    def _state(self, tick: int, tag: int) -> JointState:
        state = JointState(name=self._driver.joints, position=self._arm.home.tolist())
        state.velocity, state.effort = (self._swivel * speed_of(tag)).tolist(), [0.0] * JOINTS
        state.header.stamp = Time(seconds=1 + tick * PERIOD).to_msg()
        return state

    def _command(self, session: int) -> bytes:
        """To stay at home. With the gains that a bridge holds by, a new session changes no torque."""
        arm = self._arm
        stiffness, damping = holding_gains(arm)
        pose = arm.kinematics(arm.home)[0]
        command = GraspCommand(
            pose, stiffness=stiffness, damping=damping, posture=arm.home, session=session
        )
        return encode_grasp_command(command, 0.0, self._cell.world_frame)
