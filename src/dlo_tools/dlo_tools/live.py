"""The simulated cell as separate processes, with a client that can see the plant's true state."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from geometry_msgs.msg import PoseArray
from scipy.interpolate import CubicSpline

from dlo_bringup.graph import simulation_graph
from dlo_bringup.isolation import claim
from dlo_bringup.processes import RunningGraph, run_graph
from dlo_interfaces.msg import ControllerState
from dlo_model.arrays import Array
from dlo_model.errors import DloError
from dlo_model.goals import Goal
from dlo_ros import topics
from dlo_ros.client import Client
from dlo_ros.geometry import seconds, xyz
from dlo_ros.mailbox import Mailbox

START_UP_WAIT = 180.0  # s, enough to compile the kernels on a busy machine
DISCOVERY_WAIT = 0.5  # s


class LiveCell:
    def __init__(self, graph: RunningGraph, client: Client) -> None:
        self.graph, self.client = graph, client
        self._truth = Mailbox(client.node, PoseArray, topics.TRUE_CENTRELINE)

    def wait_until(
        self, condition: Callable[[], object], timeout: float, what: str, check: bool = True
    ) -> None:
        """With ``check``, the end of any node is an error."""
        deadline = time.monotonic() + timeout
        while not condition():
            if check:
                self.graph.check()
            if time.monotonic() > deadline:
                raise DloError(f"waited {timeout:g} s in vain for {what}")
            time.sleep(0.02)

    def centreline(self) -> Array:
        """The plant's true centreline, now: 101 points, even in s."""
        self._truth.take()
        self.wait_until(self._truth.take, 30, "the simulator's true state")
        return np.array([xyz(pose.position) for pose in self._truth.latest.poses])

    def time(self) -> float:
        """The plant's own time, in s."""
        self.centreline()
        return seconds(self._truth.latest.header.stamp)

    def true_error(self, goal: Goal) -> float:
        """The worst target's distance in m."""
        curve = CubicSpline(np.linspace(0, 1, 101), self.centreline())
        misses = [curve(t.s) - t.position for t in goal.all_targets if t.position]
        return float(max(map(np.linalg.norm, misses), default=0.0))


@contextmanager
def live_cell(
    cell: str = "default", plant: str = "realistic", free_running: bool = False
) -> Iterator[LiveCell]:
    """Start the nodes, wait until they take goals, and stop them when the block ends."""
    nodes = simulation_graph(cell, plant, free_running)
    # Discovery finds a cell that `ros2 launch` started, but can be slow on a busy machine.
    with Client() as client, claim(f"cell-{client.node.context.get_domain_id()}") as is_first:
        time.sleep(DISCOVERY_WAIT)
        if not is_first or client.ready() or client.node.count_publishers(topics.SHAPE):
            raise DloError(
                "a cell is already running on this ROS domain: stop it, or set ROS_DOMAIN_ID"
            )
        with run_graph(nodes) as graph:
            live = LiveCell(graph, client)
            states = Mailbox(client.node, ControllerState, topics.CONTROLLER_STATE)
            live.wait_until(lambda: states.take() and client.ready(), START_UP_WAIT, "the cell")
            client.node.destroy_subscription(states.subscription)
            yield live
