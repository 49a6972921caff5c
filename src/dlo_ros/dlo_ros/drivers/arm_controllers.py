"""Which of a controller manager's controllers are an arm's, and whose they are."""

from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from rclpy.node import Node

from dlo_core.errors import DloError
from dlo_core.formats import Cell
from dlo_ros.drivers.controller_manager import ControllerManager, Part, spin_until

_PASSIVE_NODES = (
    "_ros2cli",
    "rosbag2_recorder",
    "foxglove_bridge",
    "rqt_",
    "plotjuggler",
    "dlo_client",
)


def possible_controllers(node: Node, topic: str) -> list[Any]:
    """A topic's subscriptions, without those of tools that may listen to any topic."""
    ends = node.get_subscriptions_info_by_topic(topic)
    return [end for end in ends if not end.node_name.startswith(_PASSIVE_NODES)]


@dataclass(frozen=True)
class LoadedControllers:
    """What is loaded. ``foreign`` are the active controllers of others that command the arm."""

    trajectory: Part | None
    forward: Part | None
    broadcasters: tuple[Part, ...]
    foreign: tuple[str, ...]

    @property
    def chosen(self) -> Part | None:
        """The one that the bridge sends to. A controller listens once it is configured."""
        ready = ("inactive", "active")
        return next((p for p in (self.trajectory, self.forward) if p and p.state in ready), None)


class ArmControllers:
    """``trajectory`` and ``forward`` are the names that the cell file implies."""

    def __init__(self, node: Node, cell: Cell, arm: str) -> None:
        self._node, self.arm, self._driver = node, arm, cell.driver(arm)
        self._topics = self._driver.trajectory or "", self._driver.commands
        trajectory, forward = (PurePosixPath(topic).parent for topic in self._topics)
        self.trajectory, self.forward = trajectory.name, forward.name
        homes = forward.parent, trajectory.parent, PurePosixPath("/", self._driver.namespace or "")
        # A Panda's drivers run on Humble, whose manager has other types under the same names.
        self._candidates = [
            ControllerManager(node, str(home / "controller_manager"))
            for home in dict.fromkeys(homes if cell.arms[arm].robot == "fr3" else ())
        ]
        self.manager = ControllerManager(node, str(homes[0] / "controller_manager"))

    def find_manager(self, wait: float = 0.0) -> bool:
        """Whether the driver has a manager that we can talk to. Call it before all else."""

        def found() -> bool:
            for candidate in self._candidates:
                if candidate.is_there():
                    self.manager = candidate
                    return True
            return False

        return bool(self._candidates) and spin_until(self._node, found, wait)

    def roster(self) -> LoadedControllers:
        loaded, joints = self.manager.controllers(), set(self._driver.joints or ())
        ours = [self._listener(topic, loaded) for topic in self._topics]
        broadcaster = PurePosixPath(self._driver.robot_state).parent.name
        return LoadedControllers(
            ours[0],
            ours[1],
            tuple(
                part
                for part in loaded.values()
                if part.name in (broadcaster, "joint_state_broadcaster")
                or part.type.endswith("/JointStateBroadcaster")
            ),
            tuple(
                p.name for p in loaded.values() if p.active and p.joints & joints and p not in ours
            ),
        )

    def hardware(self) -> list[Part]:
        joints, stock = set(self._driver.joints or ()), "FrankaHardwareInterface"
        names = stock, f"{self._driver.prefix}_{stock}"
        parts = self.manager.hardware()
        return [p for p in parts if p.joints & joints] or [p for p in parts if p.name in names]

    def refuse_foreign(self, roster: LoadedControllers) -> None:
        if roster.foreign:
            raise DloError(
                f"{roster.foreign[0]} has the {self.arm} arm. Deactivate it first: "
                f"{self.deactivation(roster.foreign[0])}"
            )

    def deactivation(self, name: str) -> str:
        return f"`ros2 control switch_controllers -c {self.manager.name} --deactivate {name}`"

    def _listener(self, topic: str, loaded: dict[str, Part]) -> Part | None:
        """A controller's topic is under its name, unless it is remapped."""
        names = [PurePosixPath(topic).parent.name]
        names += [end.node_name for end in self._node.get_subscriptions_info_by_topic(topic)]
        return next((loaded[name] for name in names if name in loaded), None)
