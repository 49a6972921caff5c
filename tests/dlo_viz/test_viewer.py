"""The viewer's parts that need no browser."""

import socket
import sys
from threading import Event
from unittest.mock import Mock
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest
import viser
from websockets.exceptions import ConnectionClosedError
from websockets.sync.client import connect

from dlo_core.formats.goals import Result, Status
from dlo_core.formats.surroundings import Obstacle
from dlo_tools.simulation.real_time import InProcessCell, in_real_time
from dlo_tools.simulation.simulation import Simulation
from dlo_viz.viewer import meshes, readings
from dlo_viz.viewer import server as server_module
from dlo_viz.viewer.server import web_server
from dlo_viz.viewer.steering import Motion, Steering
from viewing import eventually, serving

TARGET = (0.0, 0.05, 0.26)
WITHOUT_ROS = (
    "import sys; sys.modules.update(rclpy=None, dlo_interfaces=None, mocap4r2_msgs=None);"
    "from dlo_tools.cli import main; sys.exit(main())"
)


def agreeable_source(simulated):
    return Mock(is_simulated=lambda: simulated, **{"reach.return_value": Result(Status.OK, "")})


@pytest.mark.parametrize(
    ("motion", "simulated", "moves"),
    [
        (Motion.NONE, True, False),
        (Motion.SIMULATED, False, False),
        (Motion.SIMULATED, True, True),
        (Motion.ANY, False, True),
    ],
)
def test_only_a_page_that_may_move_sends_more_than_plans(motion, simulated, moves):
    source = agreeable_source(simulated)
    steering = Steering(source, motion)
    with steering.working():
        steering.aim(0.5, TARGET)
        eventually(lambda: steering.runnable)
        steering.run()
        eventually(lambda: steering.move is None or steering.move.result)
        steering.stop()
    assert [call.args[0].plan_only for call in source.reach.mock_calls] == [True] + [False] * moves
    assert source.stop_other_goals.called == moves


def test_a_late_preview_is_dropped_and_those_between_are_not_planned():
    planned, answer = [], Event()

    def reach(goal, cancelled):
        planned.append(goal.targets[0].s)
        answer.wait()
        return Result(Status.OK, f"{planned[-1]} {cancelled()}")

    steering = Steering(Mock(reach=reach), Motion.ANY)
    with steering.working():
        steering.aim(0.1, TARGET)
        stale = eventually(lambda: planned and steering.preview)
        for s in (0.2, 0.3, 0.4):
            steering.aim(s, TARGET)
        steering.run()
        answer.set()
        assert eventually(lambda: steering.preview.result).message == "0.4 False"
    assert (planned, stale.result.message, steering.move) == ([0.1, 0.4], "0.1 True", None)


def test_a_target_that_is_no_number_is_refused():
    steering = Steering(agreeable_source(True), Motion.ANY)
    steering.aim(0.5, (np.nan, 0, 0))
    assert (steering.preview.result.status, steering.runnable) == (Status.INVALID_GOAL, None)


def test_a_move_is_stopped_by_the_button_and_by_the_end_of_the_page(cell):
    slow = cell.replace(limits=cell.limits.replace(speed=0.002))
    with in_real_time(Simulation(slow, "ideal")) as source:
        steering = Steering(source, Motion.SIMULATED)

        def start_moving():
            steering.run()
            eventually(lambda: source.look().destination is not None)
            return steering.move

        with steering.working():
            steering.aim(0.5, TARGET)
            eventually(lambda: steering.runnable)
            first = start_moving()
            steering.stop()
            eventually(lambda: first.result)
            second = start_moving()
        assert first.result.status == second.result.status == Status.CANCELLED
        assert not source.look().state.moving


def test_a_fault_and_a_wrong_cell_file_are_shown(cell):
    simulation = Simulation(cell, "ideal")
    assert readings.MISMATCH[:20] not in readings.Readings(cell).of(
        InProcessCell(simulation).look()
    )
    simulation.controller.disarm("a <b>fault</b>")
    sight, left = InProcessCell(simulation).look(), cell.arms["left"]
    moved = cell.replace(arms=cell.arms | {"left": left.replace(base={"position": [-0.7, 0, 0]})})
    text = readings.Readings(moved).of(sight)
    assert "a &lt;b&gt;fault&lt;/b&gt;" in text
    assert readings.MISMATCH[:20] in text
    assert "disarmed" in readings.badges(sight, simulated=True, may_move=True)


@pytest.mark.parametrize(
    ("sizes", "volume"),
    [
        ({"shape": "box", "size": (1, 2, 3)}, 6),
        ({"shape": "sphere", "radius": 2}, 32 * np.pi / 3),
        ({"shape": "capsule", "radius": 1, "length": 3}, 13 * np.pi / 3),
    ],
)
def test_an_obstacle_has_its_volume_and_faces_outward(sizes, volume):
    vertices, faces = meshes.obstacle_mesh(Obstacle(**sizes))
    assert np.linalg.det(vertices[faces]).sum() / 6 == pytest.approx(volume, rel=0.04)


def test_a_busy_port_gives_way_to_another_on_loopback(capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        with web_server("localhost", port) as server:
            assert server.url == f"http://127.0.0.1:{server.get_port()}"
            assert server.get_port() != port
    said = capsys.readouterr().err
    assert f"Port {port} is busy" in said
    assert "Warning" not in said


def test_another_address_is_warned_of(monkeypatch, capsys):
    monkeypatch.setattr(server_module, "_free_address", lambda host, port: (host, port))
    monkeypatch.setattr(server_module, "PrivateServer", Mock())  # so nothing listens
    with web_server("0.0.0.0", 8080):
        assert "no password" in capsys.readouterr().err


def test_it_opens_no_tunnel(monkeypatch):
    tunnel = Mock(side_effect=AssertionError)
    monkeypatch.setattr("viser._viser.ViserTunnel", tunnel)
    with web_server("127.0.0.1", 0) as server:
        assert server.request_share_url() is None


def test_only_its_own_page_may_connect():
    def first_message(origin):
        protocols = [f"viser-v{viser.__version__}"]
        address = server.url.replace("http", "ws")
        with connect(address, origin=origin, subprotocols=protocols, proxy=None) as connection:
            return connection.recv()

    with web_server("127.0.0.1", 0) as server:
        assert first_message(server.url)
        for origin in ("http://127.0.0.1:1", "null", None):
            with pytest.raises(ConnectionClosedError, match="own page"):
                first_message(origin)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--port", 70000], "--port"),
        (["--attach", "--plant", "ideal"], "--plant"),
        (["--cell", "nonesuch"], "nonesuch"),
    ],
)
def test_bad_options_are_named(dlo, words, cause):
    status, data = dlo("view", *words)
    assert status == 2
    assert cause in data["message"]


def test_it_serves_from_anywhere_without_ros_until_ctrl_c(tmp_path):
    with serving([sys.executable, "-c", WITHOUT_ROS, "view"], 0, cwd=tmp_path) as url:
        assert build_opener(ProxyHandler({})).open(url).status == 200
