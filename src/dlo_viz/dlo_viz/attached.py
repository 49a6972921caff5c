"""A running ROS graph, of which the page is only a subscriber and a client of the action."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from mocap4r2_msgs.msg import Markers
from rclpy.serialization import serialize_message

from dlo_core.errors import DloError
from dlo_core.formats import Cell, Feedback, Goal, Phase, Result
from dlo_core.frames import UnknownFrameError
from dlo_core.signals import MarkerFrame, Reference
from dlo_interfaces import msg
from dlo_interfaces.action import ReachShape
from dlo_messages import (
    Topics,
    decode_controller_state,
    decode_feedback,
    decode_markers,
    decode_reference,
    decode_shape,
)
from dlo_ros import Client, FrameListener, Mailbox, whereabouts
from dlo_supervisor.timeouts import NODE_SILENCE
from dlo_viz.viewer.source import Cancelled, Sight

PLANNER_WAIT = 2.0  # s


class AttachedCell:
    """A client serves one thread, so there is one each to watch, to plan and to move."""

    def __init__(
        self, cell: Cell, topics: Topics, watcher: Client, planner: Client, mover: Client
    ) -> None:
        self.cell, self._watcher, self._planner, self._mover = cell, watcher, planner, mover
        self._topics, self._node = topics, (node := watcher.node)
        self._dofs, self._frames = cell.rod().dofs, FrameListener(node, cell, static_only=True)
        self._shapes = Mailbox(node, msg.Shape, self._topics.shape, raw=True)
        self._states = Mailbox(node, msg.ControllerState, self._topics.controller_state, raw=True)
        self._markers = Mailbox(node, Markers, cell.mocap.topic, raw=True)
        self._references = Mailbox(node, msg.Reference, self._topics.reference, raw=True)
        self._feedbacks = Mailbox(node, ReachShape.Impl.FeedbackMessage, topics.feedback)
        self._cancelling = node.create_client(ReachShape.Impl.CancelGoalService, topics.cancel_goal)
        self._reference: Reference | None = None
        self._feedback: Feedback | None = None

    def look(self) -> Sight:
        self._watcher.spin(0.0)
        self._follow_goals()
        for name, box in (("estimator", self._shapes), ("controller", self._states)):
            if box.take() is None and box.age > NODE_SILENCE:
                raise DloError(f"no {name} is heard {whereabouts(self._node)}")
        state = decode_controller_state(self._states.latest)
        estimate = decode_shape(self._shapes.latest, self._dofs, len(self.cell.arms))
        markers = self._read_markers(estimate.time)
        return Sight(state, estimate, markers, self._reference, self._feedback)

    def is_simulated(self) -> bool:
        """Whether the graph has one controller, and its every arm is wired to the simulator alone.

        A simulator that merely shares the domain with a real cell proves nothing.
        """
        simulator = self._publishers(self._topics.true_centreline)

        def is_wired(arm: str) -> bool:
            driver, bridges = self.cell.driver(arm), self._publishers(self._topics.grasp_state(arm))
            return (
                self._publishers(driver.joint_states) == simulator
                and len(bridges) == 1
                and bridges[0] in self._publishers(driver.commands)
            )

        controllers = self._publishers(self._topics.controller_state)
        return len(simulator) == len(controllers) == 1 and all(map(is_wired, self.cell.arms))

    def reach(self, goal: Goal, cancelled: Cancelled) -> Result:
        return (self._planner if goal.plan_only else self._mover).reach(goal, cancelled=cancelled)

    def stop_other_goals(self) -> None:
        """A request that names no goal cancels them all."""
        self._cancelling.call_async(self._cancelling.srv_type.Request())

    def _follow_goals(self) -> None:
        if (reference := self._references.take()) is not None:
            self._reference = decode_reference(reference)
        if (update := self._feedbacks.take()) and update.feedback.phase != Phase.PLANNING:
            self._feedback = decode_feedback(serialize_message(update.feedback))

    def _read_markers(self, time: float) -> MarkerFrame | None:
        if self._markers.take() is None and self._markers.age > NODE_SILENCE:
            return None
        with suppress(UnknownFrameError):  # the estimator then sees none either, and says so
            return decode_markers(self._markers.latest, time, self._frames.cameras_in_world)
        return None

    def _publishers(self, topic: str) -> list[tuple[str, str]]:
        """The nodes that publish it."""
        ends = self._node.get_publishers_info_by_topic(topic)
        return [(end.node_namespace, end.node_name) for end in ends]


@contextmanager
def attached(cell: Cell, namespace: str = "") -> Iterator[AttachedCell]:
    """Join the graph on this process's ROS domain. It need not be running yet."""
    topics, connect = Topics(namespace), partial(Client, PLANNER_WAIT, namespace)
    with connect() as watcher, connect() as planner, connect() as mover:
        yield AttachedCell(topics.place(cell), topics, watcher, planner, mover)
