"""The ReachShape action and its Python client, with the nodes as separate processes."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest
from rclpy.action import ActionClient

from dlo_bringup.isolation import private_domain
from dlo_interfaces.action import ReachShape
from dlo_interfaces.msg import Target as TargetMessage
from dlo_model import Goal, Phase, Status, Target
from dlo_ros import Client
from dlo_tools.live import live_cell
from graph_checks import PATIENCE
from helpers import MIDPOINT, ROOT, TOPICS, midpoint_goal


@pytest.fixture(scope="module")
def live():
    with private_domain(), live_cell() as running:
        yield running
        running.graph.check()


def signal_when_moving(event):
    return lambda now: now.phase == Phase.MOVING and now.progress > 0.3 and event.set()


@pytest.mark.parametrize("name", ["move_midpoint", "around_an_obstacle"])
def test_example(live, name):
    command = [sys.executable, ROOT / "examples" / f"{name}.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=True)
    assert done.stdout.splitlines()[-1].startswith("ok arrived")


def test_a_cancelled_goal_stops_on_its_way(live):
    moving = Event()
    result = live.client.reach(
        midpoint_goal([0, 0.1, 0], duration=5), signal_when_moving(moving), moving.is_set
    )
    assert result.status == Status.CANCELLED
    assert result.error == pytest.approx(live.true_error(midpoint_goal([0, 0.1, 0])), abs=0.01)
    assert result.error > 0.02


def test_a_new_goal_replaces_a_running_one_but_a_refused_one_does_not(live):
    moving, second = Event(), midpoint_goal([0, 0, 0.03])
    with Client() as other, ThreadPoolExecutor() as pool:
        first = pool.submit(
            other.reach, midpoint_goal([0, 0.2, 0], duration=6), signal_when_moving(moving)
        )
        assert moving.wait(PATIENCE)
        assert live.client.reach(midpoint_goal([0, 3, 0])).status == Status.OUT_OF_REACH
        assert live.client.reach(second).ok
        assert first.result().status == Status.REPLACED
    assert live.true_error(second) < 0.002


def test_a_target_may_be_in_any_frame(live):
    in_right_base = Target(s=0.5, position=(0.76, 0.04, 0.25), frame="RB")
    assert live.client.reach(Goal(targets=[in_right_base])).ok
    np.testing.assert_allclose(live.centreline()[50], [0.02, -0.04, 0.25], atol=0.002)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"s": float("nan")}, "finite"),
        ({"s": 1.5}, "targets[0].s"),
        ({"use_orientation": True}, "zero"),
    ],
)
def test_a_malformed_message_is_refused(live, fields, cause):
    target = TargetMessage(**fields)
    target.orientation.w, target.position.z = 0.0, MIDPOINT[2]
    action, before = (
        ActionClient(live.client.node, ReachShape, TOPICS.reach_shape),
        live.centreline(),
    )

    def finished(future):
        live.wait_until(lambda: live.client.spin(0.01) or future.done(), PATIENCE, "the planner")
        return future.result()

    assert action.wait_for_server(PATIENCE)
    handle = finished(action.send_goal_async(ReachShape.Goal(targets=[target])))
    result = finished(handle.get_result_async()).result
    action.destroy()
    assert result.status == Status.INVALID_GOAL
    assert cause in result.message
    assert np.abs(live.centreline() - before).max() < 0.001
