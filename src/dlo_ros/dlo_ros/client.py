"""A blocking client of the ReachShape action."""

import os
import time
from collections.abc import Callable
from typing import Any, Self

from rclpy.action import ActionClient
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from dlo_interfaces.action import ReachShape
from dlo_model.errors import DloError
from dlo_model.faults import FaultCode
from dlo_model.goals import Feedback, Goal, Result, Status, Target
from dlo_ros.goal_messages import read_feedback, read_result, write_goal
from dlo_ros.topics import ARM, DISARM, REACH_SHAPE

LONGEST_SILENCE = 30.0  # s without a word from the planner


class NoPlannerError(DloError):
    """No planner answers on this ROS domain."""


class Client:
    """Sends goals to a running cell. It has a ROS context of its own, so it needs no set-up.

    Args:
        wait: How long to wait for the planner to appear, in s.
    """

    def __init__(self, wait: float = 20.0) -> None:
        self._context = Context()
        self._context.init(args=[], initialize_logging=False)
        name = f"dlo_client_{os.getpid()}_{id(self):x}"
        self.node = Node(
            name, context=self._context, start_parameter_services=False, enable_rosout=False
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._action = ActionClient(self.node, ReachShape, REACH_SHAPE)
        # Made now, so that disarming does not wait for discovery.
        self._services = {name: self.node.create_client(Trigger, name) for name in (ARM, DISARM)}
        self._wait, self._heard_at = wait, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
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
        """Run a callback of :attr:`node`, for subscriptions that you add to it."""
        self._executor.spin_once(timeout_sec=timeout)

    def arm(self) -> None:
        """Let the cell move, at the start or after a fault.

        Raises:
            DloError: If it refuses, with the reason.
        """
        self._trigger(ARM)

    def disarm(self) -> None:
        """Stop the arms, and make them hold until the cell is armed again."""
        self._trigger(DISARM)

    def reach(
        self,
        goal: Goal | Target,
        on_feedback: Callable[[Feedback], None] = lambda _: None,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> Result:
        """Send a goal and wait for its result.

        It is cancelled when ``cancelled`` returns true, and by Ctrl-C or any other exception.

        Raises:
            NoPlannerError: If no planner appears.
        """
        message = write_goal(goal if isinstance(goal, Goal) else Goal(targets=(goal,)))
        if not self.ready(self._wait):
            raise NoPlannerError(
                f"no planner answers on ROS domain {self._context.get_domain_id()}: start one with"
                " `./run sim` or `ros2 launch`, and use the same ROS_DOMAIN_ID here"
            )

        def hear(update: Any) -> None:
            self._heard_at = time.monotonic()
            on_feedback(read_feedback(update.feedback))

        self._heard_at = time.monotonic()
        accepted = self._action.send_goal_async(message, feedback_callback=hear)
        try:
            if self._finish(accepted):
                if not accepted.result().accepted:
                    return Result(Status.NOT_READY, "the planner rejected the goal")
                outcome = accepted.result().get_result_async()
                if not self._finish(outcome, cancelled) and cancelled():
                    accepted.result().cancel_goal_async()
                if self._finish(outcome):
                    return read_result(outcome.result().result, outcome.result().status)
        except BaseException:
            self._abandon(accepted)
            raise
        self._abandon(accepted)
        return Result(Status.FAULT, "the planner stopped answering", fault=FaultCode.NODE_SILENT)

    def _trigger(self, name: str) -> None:
        service, answer = self._services[name], None
        if service.wait_for_service(self._wait):
            call = service.call_async(Trigger.Request())
            self._executor.spin_until_future_complete(call, timeout_sec=self._wait)
            answer = call.result()
        if answer is None:
            raise DloError(f"no controller answers on ROS domain {self._context.get_domain_id()}")
        if not answer.success:
            raise DloError(answer.message)

    def _finish(self, future: Future, give_up: Callable[[], bool] = lambda: False) -> bool:
        while not future.done():
            silent = time.monotonic() - self._heard_at > LONGEST_SILENCE
            if silent or give_up() or not self._action.server_is_ready():
                return False
            self.spin(0.05)
        return True

    def _abandon(self, accepted: Future) -> None:
        self._executor.spin_until_future_complete(accepted, timeout_sec=1.0)
        if accepted.done() and accepted.result().accepted:
            cancelling = accepted.result().cancel_goal_async()
            self._executor.spin_until_future_complete(cancelling, timeout_sec=1.0)
