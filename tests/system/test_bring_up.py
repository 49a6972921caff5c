"""`dlo check`, `dlo recover`, the prepare node and the display node, against the simulator."""

import subprocess
import sys
import time
from contextlib import contextmanager
from threading import Thread

import numpy as np
import pytest
from mocap4r2_msgs.msg import Markers
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.lifecycle import LifecycleNode
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

import graph_checks
from dlo_bringup.graph import NodeSpec, cell_graph
from dlo_bringup.isolation import private_domain
from dlo_bringup.processes import run_graph
from dlo_core.errors import DloError
from dlo_core.io.resources import find_config
from dlo_ros.client import Client
from helpers import MIDPOINT, TOPICS, midpoint_goal, xyz

DEFAULT = find_config("cell", "default").read_text()


def prepare(cell):
    command = [
        sys.executable,
        "-m",
        "dlo_franka.nodes.prepare",
        "--ros-args",
        "-p",
        f"cell:={cell}",
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=graph_checks.PATIENCE)
    return done.returncode, done.stderr


def check_until(dlo, expected, *options):
    """Its exit status, once it finds these. A busy machine may be slow to discover the graph."""
    deadline = time.monotonic() + graph_checks.PATIENCE
    while True:
        status, answer = dlo("check", "--listen", 2, *options)
        if sorted(finding["code"] for finding in answer["findings"]) == expected:
            return status, answer
        assert time.monotonic() < deadline, answer


@contextmanager
def inactive_cameras():
    context = Context()
    context.init(args=[], initialize_logging=False)
    node, executor = (
        LifecycleNode("cameras", context=context),
        SingleThreadedExecutor(context=context),
    )
    node.create_lifecycle_publisher(Markers, "/optitrack", 10)
    node.trigger_configure()
    executor.add_node(node)
    (thread := Thread(target=executor.spin)).start()
    try:
        yield
    finally:
        executor.shutdown()
        thread.join()
        node.destroy_node()
        context.shutdown()


def check_the_display(client):
    target, seen = MIDPOINT + np.array([0, 0.05, 0.03]), {}
    assert client.reach(midpoint_goal(target - MIDPOINT)).ok
    while len(seen) < 8:
        shown = graph_checks.next_message(client, MarkerArray, "/dlo/display").markers
        seen |= {marker.ns: marker for marker in shown}
    assert {marker.header.frame_id for marker in seen.values()} == {"W"}
    assert xyz(seen["estimate"].points[20]) == pytest.approx(target, abs=0.005)
    assert xyz(seen["target"].points[20]) == pytest.approx(target, abs=0.02)
    for arm, end in ("left", 0), ("right", -1):
        grasp, (tail, tip) = xyz(seen["estimate"].points[end]), seen[f"{arm} force"].points
        assert xyz(tail) == pytest.approx(grasp, abs=0.005)
        assert tip.z > tail.z  # it carries the cable
        assert xyz(seen[arm].pose.position) == pytest.approx(grasp, abs=0.05)  # a finger


def check_recovery(dlo, client):
    """It leaves the cell armed again."""
    injector = client.node.create_publisher(String, TOPICS.inject, 1)
    deadline = time.monotonic() + graph_checks.PATIENCE
    while not injector.get_subscription_count() and time.monotonic() < deadline:
        client.spin(0.05)
    injector.publish(String(data="reflex left"))
    graph_checks.diagnostics(
        client, lambda s: "simulator" in s and "reflex" in s["simulator"].message
    )
    status, answer = dlo("recover")
    statuses = {name: arm["status"] for name, arm in answer["arms"].items()}
    assert (status, statuses) == (0, {"left": "recovered", "right": "healthy"}), answer
    assert answer["arms"]["left"]["done"][-1] == "activated trajectory_controller"
    assert not client.reach(midpoint_goal([0, 0.02, 0])).ok
    while True:
        try:
            return client.arm()
        except DloError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)


def test_from_idle_drivers_to_a_goal(dlo, write):
    wrong = write(
        DEFAULT.replace("LEE\n", "LEE\n    driver: {prefix: l}\n")
        .replace("REE\n", "REE\n    driver: {namespace: r}\n")
        .replace("limits:", "mocap: {topic: /optitrack}\nlimits:")
    )
    nodes = [*cell_graph("default"), NodeSpec("dlo_franka", "display", "display")]
    with private_domain(), run_graph([NodeSpec("dlo_sim", "simulator", "simulator")]):
        status, answer = check_until(dlo, ["idle", "idle"])
        assert status == 0
        assert answer["rates"]["/markers"] == pytest.approx(100, rel=0.2)
        with inactive_cameras():
            expected = ["idle", "inactive_mocap", "joint_names", "no_driver"]
            assert check_until(dlo, expected, "--cell", wrong)[0] == 1
        status, log = prepare("default")
        assert (status, "thresholds are set" in log) == (0, True), log

        with run_graph(nodes), Client(graph_checks.PATIENCE) as client:
            assert check_until(dlo, [])[1]["message"] == "no errors: `dlo arm` lets the cell move"
            status, log = prepare("default")
            assert (status, "could NOT be set: a controller is already" in log) == (0, True), log
            client.arm()
            check_recovery(dlo, client)
            check_the_display(client)


@pytest.mark.parametrize("seconds", ["0", "nan", "inf"])
def test_check_refuses_a_senseless_time(dlo, seconds):
    assert dlo("check", "--listen", seconds)[0] == 2
