"""A robot's mode, errors and external force. Its message is large, so it is read at a low rate."""

import math
import time
from importlib import import_module
from typing import Any

from rclpy.node import Node

from dlo_model.cell import Cell
from dlo_model.errors import InputError
from dlo_model.robot_status import robot_problem
from dlo_model.signals import RobotMode, RobotStatus
from dlo_ros.mailbox import Mailbox
from dlo_ros.plain_messages import read_plainly

PERIOD = 0.1  # s
_UNREADABLE = RobotStatus(
    RobotMode.OTHER, ("its state can't be read: use its driver's franka_msgs",)
)


def state_type(robot: str) -> Any:
    """``None`` if it is not installed. The two robots' drivers each have a franka_msgs of their own."""
    try:
        messages = import_module("franka_msgs.msg")
    except ImportError:
        return None
    return getattr(messages, "FrankaState" if robot == "panda" else "FrankaRobotState", None)


class RobotWatch:
    """For a robot that sends no such message, it never finds a problem."""

    def __init__(self, node: Node, cell: Cell, arm: str) -> None:
        self._node, self._cell, self._arm = node, cell, arm
        self._type, self._topic = state_type(cell.arms[arm].robot), cell.driver(arm).robot_state
        self._mailbox = self._type and Mailbox(node, self._type, self._topic, raw=True)
        self._looked_at = 0.0
        self.status: RobotStatus | None = None
        """The last that was read."""

    @property
    def is_offered(self) -> bool:
        """Whether a driver has the topic, silent or not."""
        return bool(self._mailbox and self._mailbox.subscription.get_publisher_count())

    @property
    def problem(self) -> str:
        return robot_problem(self._cell, self._arm, self.status) if self.status else ""

    @property
    def takes_torques(self) -> bool:
        return self.status is None or self.status.mode == RobotMode.MOVE

    @property
    def values(self) -> dict[str, object]:
        status = self.status
        return {"external force (N)": status.force, "mode": status.mode} if status else {}

    def look(self) -> bool:
        """Read the newest state if one is due, and say whether there was one."""
        now = time.monotonic()
        if self._mailbox is None or now - self._looked_at < PERIOD or self._mailbox.take() is None:
            return False
        self._looked_at = now
        try:
            self.status = _status_of(read_plainly(self._mailbox.latest, self._type))
        except InputError:
            self.status = _UNREADABLE
        return True


def _status_of(state: dict[str, Any]) -> RobotStatus:
    wrench = state["k_f_ext_hat_k"]  # a Panda's is a plain array
    force = wrench["wrench"]["force"].values() if isinstance(wrench, dict) else wrench[:3]
    errors = tuple(name for name, is_set in state["current_errors"].items() if is_set)
    return RobotStatus(state["robot_mode"], errors, math.hypot(*force))
