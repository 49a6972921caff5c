"""sim.launch.py under the real launch system. tests/system runs the same checks without it."""

import shutil
import subprocess

import numpy as np
import pytest

import graph_checks
from dlo_bringup.isolation import private_domain
from dlo_ros.client import Client
from graph_checks import as_in_a_terminal
from helpers import midpoint_goal, spin_until
from releases import RELEASES

launch_pytest = pytest.importorskip("launch_pytest", reason="PyPI has no launch_pytest")


@pytest.fixture
def client():
    with private_domain(), Client(wait=graph_checks.PATIENCE) as connected:
        yield connected


@launch_pytest.fixture
def simulation(client):
    from launch import LaunchDescription
    from launch.actions import IncludeLaunchDescription
    from launch_ros.substitutions import FindPackageShare

    path = [FindPackageShare("dlo_bringup"), "/launch/sim.launch.py"]
    return LaunchDescription([IncludeLaunchDescription(path), launch_pytest.actions.ReadyToTest()])


@pytest.mark.launch(fixture=simulation)
def test_graph(client):
    for check in graph_checks.ALL:
        check(client)


@pytest.mark.skipif(not shutil.which("ros2"), reason="PyPI has no ros2 command")
@pytest.mark.launch(fixture=simulation)
def test_ros2_action_send_goal(client):
    goal = "{targets: [{s: 0.5, position: {x: 0.0, y: 0.05, z: 0.26}}]}"
    command = [
        "ros2",
        "action",
        "send_goal",
        "/dlo/reach_shape",
        "dlo_interfaces/action/ReachShape",
    ]
    done = subprocess.run([*command, goal], capture_output=True, text=True, timeout=180, check=True)
    assert "SUCCEEDED" in done.stdout
    assert np.linalg.norm(graph_checks.true_centreline(client)[50] - [0, 0.05, 0.26]) < 0.005


@pytest.mark.skipif(not shutil.which("ros2"), reason="PyPI has no ros2 command")
def test_a_namespace_reaches_the_nodes_and_the_recorder(dlo, tmp_path):
    bag = tmp_path / "run.mcap"
    command = [
        "ros2",
        "launch",
        "dlo_bringup",
        "sim.launch.py",
        "namespace:=lab/a",
        f"record:={bag}",
    ]
    with (
        private_domain(),
        as_in_a_terminal(command, tmp_path / "launch.log"),
        Client(graph_checks.PATIENCE, "lab/a") as client,
    ):
        assert spin_until(client.node, lambda: bag.exists() and bag.stat().st_size > 200_000)
        assert client.reach(midpoint_goal([0, 0.03, 0.01])).ok
        names = client.node.get_node_names_and_namespaces()
        assert {
            space for name, space in names if not name.startswith(("launch", "dlo_client"))
        } == {"/lab/a/dlo"}
    assert dlo("report", bag)[1]["goals_met"] == 1


@pytest.mark.skipif(not shutil.which("ros2"), reason="PyPI has no ros2 command")
@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_copy_of_a_released_launch_file_still_runs(client, release, tmp_path):
    with as_in_a_terminal(["ros2", "launch", release / "launch/sim.launch.py"], tmp_path / "log"):
        graph_checks.check_reaches_a_goal(client)
