"""The rows that need ROS. They run on loopback, in a domain that nothing else uses."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rclpy

from dlo_bringup.graph import cell_graph
from dlo_bringup.isolation import private_domain
from dlo_bringup.processes import run_graph
from dlo_core.arrays import Array
from dlo_model import load_cell
from dlo_tools.live import live_cell
from planning_problems import position_goals
from soak import memory
from speed import loop
from speed.feeder import PERIOD, Feeder
from speed.rows import Row, compare
from speed.tags import TAGS, latencies

ARM = "left"
TURNS, STATES = 3, 3000
LEAD = 2 * TAGS  # states at each level before those that count, and as many after them
BLENDING = 2500  # states in which a bridge's first torques fade, or they would shift the levels
LEAST_SHARE = 0.95  # of 1 kHz, and of the time that the bridge must be following commands
LARGEST_MEMORY = 400.0  # MB


def ticks() -> list[Row]:
    return loop.ticks(_echo_costs)


def bridge_node() -> list[Row]:
    """Its watchdog runs too, as that is the process that reads FrankaRobotState."""
    nodes = [node for node in cell_graph("default") if node.parameters.get("arm") == ARM]
    ours, theirs = [], []
    for _ in range(TURNS):
        with _feeder() as feeder, _echo():
            theirs.append(_round_trips(feeder))
        with _feeder() as feeder, run_graph(nodes):
            ours.append(_round_trips(feeder))
    (delays, rates, following), (echoes, _, _) = zip(*ours, strict=True), zip(*theirs, strict=True)
    (median, p99), (echo_median, echo_p99) = (
        np.percentile(samples, [50, 99]) for samples in (delays, echoes)
    )
    note = (
        f"99th percentiles; the bridge's median is {1e6 * median:.0f} us, and an echo's"
        f" {1e6 * echo_median:.0f} us ({1e6 * echo_p99:.0f}); fed at {np.mean(rates):.0f} Hz, and"
        f" following commands {np.mean(following):.0%} of the time"
    )
    sound = min(np.mean(rates) * PERIOD, np.mean(following)) >= LEAST_SHARE
    flaw = "" if sound else "that is too little to count"
    limit = max(1e-3, 2 * echo_p99)
    return [compare("bridge_node", "us", p99, "1 ms, or two echoes", limit, 1, note, flaw)]


def node_memory() -> list[Row]:
    with own_domain(), live_cell() as live:
        result = live.client.reach(next(position_goals(load_cell(), seed=0)))
        sizes = memory(live)
    note = "the largest of " + ", ".join(f"{name} {size:.0f}" for name, size in sizes.items())
    flaw = "" if result.ok else f"the goal failed: {result.message}"
    return [
        compare("memory", "MB", max(sizes.values()), "the limit", LARGEST_MEMORY, 1, note, flaw)
    ]


def _round_trips(feeder: Feeder) -> tuple[Array, float, float]:
    """Each state's latency in s, the rate of states in Hz, and the share spent following commands."""
    feeder.wait_for_answers()
    # All in one go, as after a pause the bridge blends its torques again.
    levels = [0] * (BLENDING + LEAD) + [TAGS - 1] * LEAD
    traffic = feeder.feed(levels + [k % TAGS for k in range(STATES + LEAD)])
    phase = np.searchsorted(traffic.sent[BLENDING + LEAD * np.arange(3)], traffic.received)
    low, high = (float(np.median(traffic.answers[phase == level])) for level in (1, 2))
    sent, counted = traffic.sent[len(levels) :], phase == 3
    delays = latencies(sent, traffic.received[counted], traffic.answers[counted], (low, high))
    span = sent[-1] - sent[0]
    return np.minimum(delays[:STATES], span), (len(sent) - 1) / span, traffic.following


def _echo_costs() -> list[float]:
    """Samples of an echo node's CPU time for each message that it answers, at 1 kHz."""
    costs = []
    with _feeder() as feeder, _echo() as pid:
        feeder.wait_for_answers()
        for _ in range(TURNS):
            before = _cpu_seconds(pid)
            answered = len(feeder.feed([0] * 1000).answers)
            costs.append((_cpu_seconds(pid) - before) / answered)
    return costs


def _cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


@contextmanager
def own_domain() -> Iterator[None]:
    os.environ.pop("ROS_DOMAIN_ID", None)  # a cell may be running in the one that ./run sets
    with private_domain():
        yield


@contextmanager
def _feeder() -> Iterator[Feeder]:
    with own_domain():
        context = rclpy.Context()
        context.init()
        node = rclpy.create_node("feeder", context=context)
        try:
            yield Feeder(node, load_cell(), ARM)
        finally:
            node.destroy_node()
            context.shutdown()


@contextmanager
def _echo() -> Iterator[int]:
    driver = load_cell().driver(ARM)
    command = [sys.executable, "-m", "speed.echo_node", driver.joint_states, driver.commands]
    with subprocess.Popen(command, cwd=Path(__file__).parents[1]) as process:
        try:
            yield process.pid
        finally:
            process.terminate()
