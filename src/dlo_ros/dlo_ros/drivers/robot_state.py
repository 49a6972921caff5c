"""A robot's mode, errors and external force. Its message is large, so it is read at a low rate."""

import time

from rclpy.node import Node

from dlo_core.errors import InputError
from dlo_core.formats import Cell
from dlo_core.signals import RobotMode, RobotStatus
from dlo_messages import decode_robot_state, message_class, robot_state_type
from dlo_ros.mailbox import Mailbox
from dlo_supervisor import robot_problem
from dlo_supervisor.timeouts import ROBOT_STATE_PERIOD

_UNREADABLE = RobotStatus(
    RobotMode.OTHER, ("its state can't be read: use its driver's franka_msgs",)
)


class RobotWatch:
    """For a robot that sends no such message, it never finds a problem."""

    def __init__(self, node: Node, cell: Cell, arm: str) -> None:
        self._cell, self._arm = cell, arm
        self._robot = cell.arms[arm].robot
        kind = message_class(robot_state_type(self._robot))
        self._mailbox = kind and Mailbox(node, kind, cell.driver(arm).robot_state, raw=True)
        self._looked_at = 0.0
        self.status: RobotStatus | None = None
        """The last that was read."""

    @property
    def is_offered(self) -> bool:
        """Whether a driver has the topic, silent or not."""
        return bool(self._mailbox and self._mailbox.is_offered)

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
        if (
            self._mailbox is None
            or now - self._looked_at < ROBOT_STATE_PERIOD
            or self._mailbox.take() is None
        ):
            return False
        self._looked_at = now
        try:
            self.status = decode_robot_state(self._mailbox.latest, self._robot)
        except InputError:
            self.status = _UNREADABLE
        return True
