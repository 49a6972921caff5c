"""The planner node: the ReachShape action server. Each goal runs in a thread of its own."""

import time
from collections.abc import Callable
from contextlib import suppress
from threading import Lock

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import Executor, MultiThreadedExecutor
from rclpy.serialization import deserialize_message, serialize_message

from dlo_core.arrays import Array
from dlo_core.errors import InputError, SolveError
from dlo_core.faults import Fault, FaultCode, internal_error
from dlo_core.formats import Cell, Feedback, Result, Status
from dlo_core.frames import UnknownFrameError
from dlo_core.signals import ControllerState, NodeStatus, Reference, ShapeEstimate
from dlo_interfaces import msg
from dlo_interfaces.action import ReachShape
from dlo_messages import (
    Level,
    decode_controller_state,
    decode_goal,
    decode_shape,
    encode_feedback,
    encode_reference,
    encode_result,
)
from dlo_planner.executive import CellFault, Executive
from dlo_planner.heap import release_memory, share_one_heap
from dlo_planner.planner import Planner
from dlo_planner.warm_up import load_planner_kernels
from dlo_ros import (
    RELIABLE,
    Diagnosis,
    FrameListener,
    LivenessListener,
    Mailbox,
    SupervisedNode,
    offer_trials,
    run,
)
from dlo_supervisor import GoalOrder, timeouts

POLL_PERIOD = 0.016  # s
FRAME_WAIT = 0.3  # s for a transform that is on its way


class PlannerNode(SupervisedNode):
    def __init__(self) -> None:
        super().__init__("planner")
        load_planner_kernels()
        Planner.for_cell(self.cell)  # which finds any missing `home`, and remembers it
        self._dofs = self.cell.rod().dofs
        self._frames = FrameListener(self, self.cell)
        self._states = Mailbox(self, msg.ControllerState, self.topics.controller_state, raw=True)
        self._shapes = Mailbox(self, msg.Shape, self.topics.shape, raw=True)
        self.references = self.create_publisher(msg.Reference, self.topics.reference, RELIABLE)
        self._liveness = LivenessListener(self, self.topics)
        self._reading, self._moving = Lock(), Lock()
        self._order = GoalOrder()
        self._tickets: dict[bytes, int] = {}
        self._closing, self._last_message = False, "no goal yet"
        offer_trials(self, self._adopt)
        self._server = ActionServer(
            self,
            ReachShape,
            self.topics.reach_shape,
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            handle_accepted_callback=self._admit,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=60,
        )

    def make_executor(self) -> Executor:
        return MultiThreadedExecutor(num_threads=8)

    def cycle(self) -> None:
        self.executor.spin_once(timeout_sec=0.1)
        self._frames.listen()
        with self._reading:
            self._liveness.listen()
        time.sleep(0.001)  # or it spins on a callback that no thread has picked up yet

    def status(self) -> NodeStatus:
        return NodeStatus("planner")

    def stop_the_cell(self, fault: Fault) -> None:
        with self._reading, suppress(InputError):
            if self._shapes.take() or self._shapes.latest:
                sessions = {grasp.session for grasp in self.latest_estimate().grasps}
                self.faults.report(*map(fault.ending, sessions))

    def diagnose(self) -> Diagnosis:
        state = "running a goal" if self._moving.locked() else "idle"
        with self._reading:
            if "controller" in self._liveness.fallen_silent():
                return Diagnosis(Level.ERROR, "the controller node is silent")
        return Diagnosis(Level.OK, state, {"last result": self._last_message})

    def finish(self) -> None:
        """Stop a running goal before leaving."""
        self._closing = True
        if self._moving.acquire(timeout=1.0):
            self._moving.release()

    def next_report(self, last: bytes | None) -> bytes:
        """Wait for a report of the controller after ``last``, and for a shape to go with it."""
        with self._reading:
            self._states.take()  # a goal's first report must be new, and this one may be old
            known = last or self._states.latest
        max_evaluations = timeouts.CONTROLLER_SILENCE if known else timeouts.CONTROLLER_START
        deadline = time.monotonic() + max_evaluations
        while time.monotonic() < deadline and not (self._closing and self._states.age > 0.2):
            with self._reading:
                report = self._states.take() or self._states.latest
                if report is not known and (self._shapes.take() or self._shapes.latest):
                    return report
            time.sleep(POLL_PERIOD)
        with self._reading:
            raise CellFault(self._liveness.why_no_report(self.cell.arms))

    def latest_estimate(self) -> ShapeEstimate:
        return decode_shape(self._shapes.latest, self._dofs, len(self.cell.arms))

    def _adopt(self, cell: Cell) -> None:
        if self._moving.locked():
            raise SolveError("a goal is running")
        Planner.for_cell(cell)

    def _admit(self, handle: ServerGoalHandle) -> None:
        self._tickets[bytes(handle.goal_id.uuid)] = self._order.admit()
        handle.execute()

    def _execute(self, handle: ServerGoalHandle) -> ReachShape.Result:
        try:
            result = self._pursue(handle, self._tickets.pop(bytes(handle.goal_id.uuid)))
            message = deserialize_message(encode_result(result), ReachShape.Result)
        except Exception as error:
            self.fail(error)
            fault = internal_error("planner", error)
            result = Result(Status.FAULT, fault.cause, fault=fault.code)
            message = deserialize_message(encode_result(result), ReachShape.Result)
        self._last_message = f"{result.status.label}: {result.message}"
        self.ticks += 1
        release_memory()
        if result.ok:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return message

    def _pursue(self, handle: ServerGoalHandle, ticket: int) -> Result:
        try:
            goal = decode_goal(serialize_message(handle.request), self._to_world)
        except UnknownFrameError as error:
            return Result(Status.UNKNOWN_FRAME, str(error))
        except InputError as error:
            return Result(Status.INVALID_GOAL, str(error))

        def interruption() -> Status | None:
            if handle.is_cancel_requested or self._closing:
                return Status.CANCELLED
            return (
                Status.REPLACED if self._order.is_replaced(ticket) and not goal.plan_only else None
            )

        executive = Executive(self.cell, goal, _Link(self, handle, interruption))
        # Neither a plan nor a plainly impossible goal disturbs one that is running.
        if goal.plan_only:
            return executive.run()
        if refusal := executive.screen():
            return refusal
        if not self._order.claim(ticket):
            return Result(Status.REPLACED, "the goal was replaced")
        with self._moving:
            return executive.run()

    def _to_world(self, frame: str) -> Array:
        try:
            return self._frames.in_world(frame)
        except UnknownFrameError:
            time.sleep(FRAME_WAIT)
            return self._frames.in_world(frame)


class _Link:
    def __init__(
        self, node: PlannerNode, handle: ServerGoalHandle, interruption: Callable[[], Status | None]
    ) -> None:
        self._node, self._handle, self._interruption = node, handle, interruption
        self._report: bytes | None = None

    def observe(self) -> tuple[ControllerState, ShapeEstimate]:
        self._report = self._node.next_report(self._report)
        try:
            return decode_controller_state(self._report), self._node.latest_estimate()
        except InputError as error:
            raise CellFault(Fault(FaultCode.INTERNAL_ERROR, str(error))) from None

    def send(self, reference: Reference) -> None:
        self._node.references.publish(encode_reference(reference))

    def report(self, feedback: Feedback) -> None:
        self._handle.publish_feedback(
            deserialize_message(encode_feedback(feedback), ReachShape.Feedback)
        )

    def interruption(self) -> Status | None:
        return self._interruption()

    def fail(self, error: Exception) -> None:
        self._node.fail(error)


def preload() -> None:
    """What forks may share: see ``dlo_bringup.forking``."""
    load_planner_kernels()


def main() -> None:
    share_one_heap()
    run(PlannerNode)


if __name__ == "__main__":
    main()
