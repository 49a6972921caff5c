"""The simulated cell as separate processes, with a client that can see the plant's true state."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseArray
from scipy.interpolate import CubicSpline

from dlo_bringup import RunningGraph, claim, run_graph, simulation_graph
from dlo_core.arrays import Array
from dlo_core.errors import DloError
from dlo_core.formats import Goal
from dlo_core.signals import CENTRELINE
from dlo_interfaces.msg import ControllerState
from dlo_messages import Topics, decode
from dlo_ros import Client, Mailbox, whereabouts

START_UP_WAIT = 180.0  # s, enough to compile the kernels on a busy machine
RIVAL_WAIT = 0.5  # s


class LiveCell:
    def __init__(self, graph: RunningGraph, client: Client, topics: Topics) -> None:
        self.graph, self.client, self.topics = graph, client, topics
        self._truth = Mailbox(client.node, PoseArray, topics.true_centreline, raw=True)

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
        return np.array(self._next_truth().poses)[:, :3, 3]

    def time(self) -> float:
        """The plant's own time, in s."""
        return float(self._next_truth().header.stamp)

    def true_error(self, goal: Goal) -> float:
        """The worst target's distance in m."""
        curve = CubicSpline(CENTRELINE, self.centreline())
        misses = [curve(t.s) - t.position for t in goal.all_targets if t.position]
        return float(max(map(np.linalg.norm, misses), default=0.0))

    def _next_truth(self) -> Any:
        self._truth.take()
        self.wait_until(self._truth.take, 30, "the simulator's true state")
        return decode("geometry_msgs/PoseArray", self._truth.latest)


@contextmanager
def live_cell(
    cell: str = "default", plant: str = "realistic", free_running: bool = False, namespace: str = ""
) -> Iterator[LiveCell]:
    """Start the nodes, wait until they take goals, and stop them when the block ends."""
    nodes, topics = simulation_graph(cell, plant, free_running, namespace), Topics(namespace)
    name = topics.namespace.replace("/", "-")
    # Discovery finds a cell that `ros2 launch` started, but can be slow on a busy machine.
    with (
        Client(namespace=namespace) as client,
        claim(f"cell-{client.node.context.get_domain_id()}-{name}") as is_first,
    ):
        time.sleep(RIVAL_WAIT)
        if not is_first or client.ready() or client.node.count_publishers(topics.shape):
            raise DloError(
                f"a cell is already running {whereabouts(client.node)}: stop it, or choose another"
                " ROS_DOMAIN_ID or namespace"
            )
        with run_graph(nodes) as graph:
            live = LiveCell(graph, client, topics)
            states = Mailbox(client.node, ControllerState, topics.controller_state)
            live.wait_until(lambda: states.take() and client.ready(), START_UP_WAIT, "the cell")
            client.node.destroy_subscription(states.subscription)
            yield live
