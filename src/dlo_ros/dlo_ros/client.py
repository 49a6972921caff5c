"""A blocking client of the ReachShape action."""

import os
import time
from collections.abc import Callable
from typing import Any, Self

from rclpy.action import ActionClient
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.task import Future
from std_srvs.srv import Trigger

from dlo_core.errors import DloError
from dlo_core.faults import FaultCode
from dlo_core.formats import Feedback, Goal, Result, Status, Target
from dlo_interfaces.action import ReachShape
from dlo_messages import Topics, decode_feedback, decode_result, encode_goal

PLANNER_SILENCE = 30.0  # s without a word from the planner


class NoPlannerError(DloError):
    """No planner answers on this ROS domain."""


def whereabouts(node: Node) -> str:
    """Where a client's node looks for a cell, in words."""
    domain, namespace = node.context.get_domain_id(), node.get_namespace()
    return f"on ROS domain {domain}" + (f", in {namespace}" if namespace != "/" else "")


def result_of(response: Any) -> Result:
    """From the response of the action's GetResult service."""
    return decode_result(serialize_message(response.result), response.status)


class Client:
    """Sends goals to a running cell. It has a ROS context of its own, so it needs no set-up.

    Args:
        wait: How long to wait for the planner to appear, in s.
        namespace: That which the cell was launched in, if any.

    Attributes:
        node: Its rclpy node, to which you may add subscriptions of your own.
    """

    def __init__(self, wait: float = 20.0, namespace: str = "") -> None:
        self._topics = topics = Topics(namespace)
        self._context = Context()
        self._context.init(args=[], initialize_logging=False)
        name = f"dlo_client_{os.getpid()}_{id(self):x}"
        self.node = Node(
            name,
            namespace=f"/{topics.namespace}",
            context=self._context,
            start_parameter_services=False,
            enable_rosout=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._action = ActionClient(self.node, ReachShape, topics.reach_shape)
        # Made now, so that disarming does not wait for discovery.
        self._services = {
            name: self.node.create_client(Trigger, name) for name in (topics.arm, topics.disarm)
        }
        self._wait, self._heard_at = wait, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Leave the graph. A ``with`` block does so at its end."""
        if not self._context.ok():
            return
        self._executor.shutdown()
        self._action.destroy()
        self.node.destroy_node()
        self._context.try_shutdown()

    def ready(self, wait: float = 0.0) -> bool:
        """Whether a planner is there, or appears within ``wait`` seconds."""
        return bool(self._action.wait_for_server(timeout_sec=wait))

    def spin(self, timeout: float) -> None:
        """Run a callback of ``node``, waiting up to ``timeout`` s for one to be due."""
        self._executor.spin_once(timeout_sec=timeout)

    def arm(self) -> None:
        """Let the cell move, at the start or after a fault.

        Raises:
            DloError: If it refuses, with the reason.
        """
        self._trigger(self._topics.arm)

    def disarm(self) -> None:
        """Stop the arms, and make them hold until the cell is armed again."""
        self._trigger(self._topics.disarm)

    def reach(
        self,
        goal: Goal | Target,
        on_feedback: Callable[[Feedback], None] = lambda _: None,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> Result:
        """Send a goal and wait for its result.

        Args:
            goal: Or a single target. It is in the world frame, unless a target names another.
            on_feedback: Called about ten times a second.
            cancelled: The goal is cancelled when it returns true, and by Ctrl-C or any other exception.

        Raises:
            NoPlannerError: If no planner appears.
        """
        data = encode_goal(goal if isinstance(goal, Goal) else Goal(targets=(goal,)))
        if not self.ready(self._wait):
            raise NoPlannerError(
                f"no planner answers {whereabouts(self.node)}: start one with"
                " `./run sim` or `ros2 launch`, and use the same ROS_DOMAIN_ID and namespace here"
            )

        def hear(update: Any) -> None:
            self._heard_at = time.monotonic()
            on_feedback(decode_feedback(serialize_message(update.feedback)))

        self._heard_at = time.monotonic()
        message = deserialize_message(data, ReachShape.Goal)
        accepted = self._action.send_goal_async(message, feedback_callback=hear)
        try:
            if self._finish(accepted):
                if not accepted.result().accepted:
                    return Result(Status.NOT_READY, "the planner rejected the goal")
                outcome = accepted.result().get_result_async()
                if not self._finish(outcome, cancelled) and cancelled():
                    accepted.result().cancel_goal_async()
                if self._finish(outcome):
                    return result_of(outcome.result())
        except BaseException:
            self._abandon(accepted)
            raise
        self._abandon(accepted)
        return Result(Status.FAULT, "the planner stopped answering", fault=FaultCode.NODE_SILENT)

    def _trigger(self, name: str) -> None:
        if (answer := call(self, self._services[name], Trigger.Request())) is None:
            raise DloError(f"no controller answers {whereabouts(self.node)}")
        if not answer.success:
            raise DloError(answer.message)

    def _finish(self, future: Future, give_up: Callable[[], bool] = lambda: False) -> bool:
        while not future.done():
            silent = time.monotonic() - self._heard_at > PLANNER_SILENCE
            if silent or give_up() or not self._action.server_is_ready():
                return False
            self.spin(0.05)
        return True

    def _abandon(self, accepted: Future) -> None:
        self._executor.spin_until_future_complete(accepted, timeout_sec=1.0)
        if accepted.done() and accepted.result().accepted:
            cancelling = accepted.result().cancel_goal_async()
            self._executor.spin_until_future_complete(cancelling, timeout_sec=1.0)


def call(client: Client, service: Any, request: Any) -> Any:
    """The answer of a service of the client's node, or ``None`` if none comes within its wait."""
    if not service.wait_for_service(client._wait):
        return None
    answer = service.call_async(request)
    client._executor.spin_until_future_complete(answer, timeout_sec=client._wait)
    return answer.result()
