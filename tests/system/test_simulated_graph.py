"""The nodes as separate processes, on real rclpy."""

import json
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest
from rcl_interfaces.srv import ListParameters

import graph_checks
from dlo_bringup.isolation import private_domain
from dlo_core.errors import DloError
from dlo_tools.live import live_cell
from helpers import MIDPOINT, spin_until
from releases import RELEASES, check_json_keys, promised


@pytest.fixture(scope="module")
def live():
    with private_domain(), live_cell() as running:
        yield running
        running.graph.check()


@pytest.mark.parametrize("check", graph_checks.ALL)
def test_graph(live, check):
    check(live.client)


@pytest.mark.parametrize("name", ["simulator", "estimator", "controller", "left_bridge"])
def test_no_control_loop_uses_shared_memory(live, name):
    """A port of Fast DDS's can stall whoever opens it for a second."""
    assert "fastrtps_port" not in Path(f"/proc/{live.graph.pid(name)}/maps").read_text()


def test_dlo_goal_moves_the_cable(live):
    target = MIDPOINT + np.array([-0.05, 0.05, -0.05])
    command = ["dlo", "goal", "--at", "0.5", "--position", *map(str, target), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True)
    assert json.loads(done.stdout)["status"] == "ok"
    check_json_keys("goal", json.loads(done.stdout))
    assert np.linalg.norm(live.centreline()[50] - target) < 0.005


@pytest.mark.parametrize("graph", promised("graph"))
def test_it_offers_what_the_releases_did(live, graph):
    node = live.client.node
    for kind, listed in [
        ("topics", node.get_topic_names_and_types()),
        ("services", node.get_service_names_and_types()),
    ]:
        assert {name: dict(listed).get(name) for name in graph[kind]} == {
            name: [type_name] for name, type_name in graph[kind].items()
        }
    for name, parameters in graph["nodes"].items():
        service = node.create_client(ListParameters, f"{name}/list_parameters")
        assert service.wait_for_service(graph_checks.PATIENCE)
        while not spin_until(node, (call := service.call_async(ListParameters.Request())).done):
            live.graph.check()
        assert set(parameters) <= set(call.result().result.names)


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_released_script_moves_the_cable(live, release, capsys):
    runpy.run_path(release / "examples/move_midpoint.py")
    assert "arrived within" in capsys.readouterr().out


def test_a_second_cell_on_the_same_domain_is_refused(live):
    with pytest.raises(DloError, match="already running"), live_cell():
        pass
