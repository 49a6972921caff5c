"""No answer of a broken server reads as success."""

from threading import Thread

import pytest
from rclpy.action import ActionServer, GoalResponse
from rclpy.serialization import serialize_message

from dlo_interfaces import msg
from dlo_interfaces.action import ReachShape
from dlo_messages.goals import decode_result
from dlo_model import FaultCode, Status
from dlo_ros import Client
from helpers import TOPICS, midpoint_goal


def test_a_default_result_is_a_fault():
    result = decode_result(serialize_message(ReachShape.Result()))
    assert (result.status, result.error) == (Status.FAULT, None)


def test_the_messages_codes_are_ours():
    assert {code.name: getattr(msg.Fault, code.name) for code in FaultCode} == {
        code.name: code.value for code in FaultCode
    }


def crash(_):
    raise RuntimeError("a bug")


def abort_with_ok(handle):
    handle.abort()
    return ReachShape.Result(status=0)


def succeed_with_an_unknown_status(handle):
    handle.succeed()
    return ReachShape.Result(status=7)


@pytest.mark.parametrize(
    ("execute", "response", "status"),
    [
        (crash, GoalResponse.ACCEPT, Status.FAULT),
        (abort_with_ok, GoalResponse.ACCEPT, Status.FAULT),
        (succeed_with_an_unknown_status, GoalResponse.ACCEPT, Status.FAULT),
        (crash, GoalResponse.REJECT, Status.NOT_READY),
    ],
)
def test_the_client_reads_the_actions_own_status(node, execute, response, status):
    server = ActionServer(
        node, ReachShape, TOPICS.reach_shape, execute, goal_callback=lambda _: response
    )
    results = []
    with Client() as client:
        (
            thread := Thread(target=lambda: results.append(client.reach(midpoint_goal([0, 0, 0]))))
        ).start()
        while thread.is_alive():
            node.executor.spin_once(timeout_sec=0.02)
    server.destroy()
    assert [result.status for result in results] == [status]
