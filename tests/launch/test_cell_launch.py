"""cell.launch.py under the real launch system, with the simulator standing in for the drivers."""

import json
import os
import re
import runpy
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from visualization_msgs.msg import MarkerArray

import graph_checks
from dlo_bringup.graph import NodeSpec
from dlo_bringup.isolation import private_domain
from dlo_bringup.processes import run_graph
from dlo_core.errors import DloError
from dlo_core.formats.cell import load_cell
from dlo_core.frames import UnknownFrameError
from dlo_core.io.resources import find_config
from dlo_ros.client import Client
from dlo_ros.frames import FrameListener
from graph_checks import as_in_a_terminal
from helpers import MIDPOINT, midpoint_goal

launch_pytest = pytest.importorskip("launch_pytest", reason="PyPI has no launch_pytest")

TEMPLATE = find_config("cell", "lab_fr3").read_text()
# Reserved for documentation, and given only to the mock.
ADDRESSES = {"left": "192.0.2.1", "right": "192.0.2.2"}
LAUNCH = ["ros2", "launch", "dlo_bringup", "cell.launch.py"]
needs_ros2 = pytest.mark.skipif(not shutil.which("ros2"), reason="PyPI has no ros2 command")


@pytest.fixture
def client():
    with private_domain(), Client(wait=graph_checks.PATIENCE) as connected:
        yield connected


@pytest.fixture
def log():
    return []


@pytest.fixture
def mocks(tmp_path, monkeypatch):
    """They come first on the path, and so hide any real driver."""
    runpy.run_path(str(Path(__file__).with_name("mock_franka.py")))["install"](tmp_path)
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{tmp_path}:{os.environ['AMENT_PREFIX_PATH']}")
    return lambda name: json.loads(until(lambda: (tmp_path / f"{name}.json").read_text()))


def simulator(cell):
    return NodeSpec("dlo_sim", "simulator", "simulator", {"cell": str(cell)})


def description(simulated_cell, log, **arguments):
    from launch import LaunchDescription
    from launch.actions import IncludeLaunchDescription, RegisterEventHandler
    from launch.event_handlers import OnProcessIO
    from launch_ros.substitutions import FindPackageShare

    from dlo_bringup.actions import node_action

    path = [FindPackageShare("dlo_bringup"), "/launch/cell.launch.py"]
    return LaunchDescription(
        [
            RegisterEventHandler(OnProcessIO(on_stderr=lambda io: log.append(io.text.decode()))),
            node_action(simulator(simulated_cell)),
            IncludeLaunchDescription(path, launch_arguments=arguments.items()),
            launch_pytest.actions.ReadyToTest(),
        ]
    )


def until(attempt):
    """Its result, once it no longer fails."""
    deadline = time.monotonic() + graph_checks.PATIENCE
    while time.monotonic() < deadline:
        with suppress(DloError, FileNotFoundError):
            return attempt()
        time.sleep(0.2)
    return attempt()


def check_moves_only_once_armed(client):
    offset = np.array([0.02, -0.05, 0.03])
    graph_checks.diagnostics(
        client, lambda s: "controller" in s and "disarmed" in s["controller"].message
    )
    before, refused = graph_checks.true_centreline(client), client.reach(midpoint_goal(offset))
    assert not refused.ok
    assert "disarmed" in refused.message
    assert np.linalg.norm(graph_checks.true_centreline(client)[50] - before[50]) < 0.01
    until(client.arm)
    result = client.reach(midpoint_goal(offset))
    assert result.ok, result.message
    assert np.linalg.norm(graph_checks.true_centreline(client)[50] - MIDPOINT - offset) < 0.005


@launch_pytest.fixture
def attached(client, log, cell_name):
    cell = find_config("cell", cell_name)
    return description(cell, log, cell=str(cell))


@pytest.mark.parametrize(
    ("cell_name", "thresholds"), [("lab_fr3", "are set"), ("lab_panda", "could NOT be set")]
)
@pytest.mark.launch(fixture=attached)
def test_attaches_to_running_drivers(client, log, cell_name, thresholds):
    check_moves_only_once_armed(client)
    assert "".join(log).count(f"collision thresholds {thresholds}") == 2


@needs_ros2
def test_starts_the_drivers_and_ends_them_last(client, mocks, tmp_path):
    addresses = ",".join(f"{arm}={address}" for arm, address in ADDRESSES.items())
    command = [*LAUNCH, "cell:=lab_fr3", f"addresses:={addresses}", "rviz:=true"]
    frames, log = FrameListener(client.node, load_cell()), tmp_path / "launch.log"
    with run_graph([simulator("lab_fr3")]), as_in_a_terminal(command, log) as launch:
        for arm, address in ADDRESSES.items():
            assert mocks(f"driver_franka_{arm}") == {
                "robot_type": "fr3",
                "arm_prefix": arm,
                "namespace": f"franka_{arm}",
                "robot_ip": address,
                "load_gripper": "true",
                "joints": [f"{arm}_fr3_joint{number}" for number in range(1, 8)],
                "remaps": [],
            }
            mocks(f"frames_{arm}")
        check_moves_only_once_armed(client)
        assert frames.lookup("W", "LEE")[2, 3] > 0
        with pytest.raises(UnknownFrameError, match="no frame 'base'"):
            frames.lookup("W", "base")
        topic = "/dlo/display"
        assert topic in Path(mocks("rviz2")["words"][1]).read_text()
        assert graph_checks.next_message(client, MarkerArray, topic).markers
    text = log.read_text()
    assert launch.returncode == 0, text
    assert text.count("collision thresholds are set") == 2
    assert text.count("is held by trajectory_controller") == 2
    before, after = text.split("driver ends", 1)
    assert len(re.findall(r"bridge-\d+\]: process has finished cleanly", before)) == 2, text
    assert "driver ends" in after
    assert "escalating" not in text


@needs_ros2
def test_no_bridge_starts_if_an_idle_arm_takes_no_thresholds(write):
    cell = write(TEMPLATE.replace("prefix: right", "prefix: right, collision_service: wrong"))
    command = [*LAUNCH, f"cell:={cell}"]
    with private_domain(), run_graph([simulator("lab_fr3")]):
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=graph_checks.PATIENCE
        )
    assert done.returncode == 1
    assert "nothing serves /franka_right/wrong" in done.stdout
    assert "[bridge-" not in done.stdout


@needs_ros2
def test_a_namespace_reaches_the_drivers_the_frames_and_rviz(mocks, tmp_path):
    addresses = ",".join(f"{arm}={address}" for arm, address in ADDRESSES.items())
    command = [*LAUNCH, "cell:=lab_fr3", f"addresses:={addresses}", "rviz:=true", "namespace:=a"]
    with (
        private_domain(),
        Client(graph_checks.PATIENCE, "a") as client,
        run_graph([simulator("lab_fr3").within("a")]),
        as_in_a_terminal(command, tmp_path / "launch.log"),
    ):
        until(client.arm)
        assert client.reach(midpoint_goal([0, 0.03, 0.01])).ok
        assert mocks("driver_franka_left")["namespace"] == "a/franka_left"
        assert {"a/W", "/dlo/display:=/a/dlo/display"} <= set(mocks("rviz2")["words"])
        markers = graph_checks.next_message(client, MarkerArray, "/a/dlo/display").markers
        assert {marker.header.frame_id for marker in markers} == {"a/W"}
