"""Recording a running ROS graph, without holding it up.

Messages stay bytes, and wait in the middleware until a thread collects them in batches. Streams are
read best-effort, so no publisher ever waits for the recorder or sends a message twice for it.
"""

import time
from collections import deque
from collections.abc import Callable
from threading import Event, Thread
from typing import Any, Self

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.task import Future

from dlo_core.errors import InputError
from dlo_core.formats import Goal
from dlo_core.io import say
from dlo_interfaces.action import ReachShape
from dlo_messages import ActionStatus, decode, encode_goal_event, encode_result_event, message_class
from dlo_recording.runs.channels import Channel, channels
from dlo_recording.runs.writer import BagWriter
from dlo_ros import Client, Mailbox, result_of

BATCH_PERIOD = 0.1  # s
BACKLOG = 2000  # messages of a topic: 2 s of a real arm's joint states
RESULT_WAIT = 1.0  # s at the end, for the result of a goal that has just ended


class GraphRecorder:
    """Records while its block runs, by this machine's clock. See ``channels`` on ``detailed``.

    ``failure`` says why it stopped early, if it has. The block goes on all the same.
    """

    def __init__(self, bag: BagWriter, detailed: bool = True) -> None:
        self.failure = ""
        self._bag, self._topics, self._began = bag, bag.topics, time.time()
        self._client = Client(namespace=bag.topics.namespace)
        self._boxes = [
            Mailbox(self._client.node, message_class(channel.kind), topic, _qos(channel), raw=True)
            for topic, channel in channels(bag.topics, bag.cell, detailed).items()
        ]
        self._results = self._client.node.create_client(
            ReachShape.Impl.GetResultService, self._topics.get_result
        )
        self._awaited: dict[bytes, Future] = {}
        self._statuses: dict[bytes, int] | None = None
        self._heard: set[str] = set()
        self._announced = deque[tuple[float, Goal]]()
        self._stopping, self._thread = Event(), Thread(target=self._run, name="recorder")

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._client.close()

    def hears_the_cell(self) -> bool:
        """Whether it has found the estimator, the controller and the planner, which takes a moment."""
        return (
            self._heard >= {self._topics.shape, self._topics.controller_state}
            and self._client.ready()
        )

    def announcing(self, reach: Callable[..., Any]) -> Callable[..., Any]:
        """``reach``, with its goals recorded too. No third party can hear what a goal asks."""

        def announce_and_reach(goal: Goal, *others: Any) -> Any:
            self._announced.append((time.time(), goal))
            return reach(goal, *others)

        return announce_and_reach

    def _run(self) -> None:
        try:
            while not self._stopping.wait(BATCH_PERIOD):
                self._collect()
            deadline = time.monotonic() + RESULT_WAIT
            self._collect()
            while self._awaited and time.monotonic() < deadline:
                time.sleep(BATCH_PERIOD)
                self._collect()
        except InputError as error:
            self.failure = str(error)
            say(f"The recording has stopped. {error}")

    def _collect(self) -> None:
        batch: list[tuple[int, str, Any]] = []
        for box in self._boxes:
            subscription = box.subscription
            # Not `box.take`, which drops the time of arrival.
            while taken := subscription.handle.take_message(subscription.msg_type, True):
                data, info = taken
                arrival = info["received_timestamp"] or time.time_ns()  # Cyclone DDS gives none
                batch.append((arrival, box.topic, data))
                if box.topic == self._topics.goal_status:
                    self._follow_goals(arrival, decode("action_msgs/GoalStatusArray", data))
        for arrival, topic, data in sorted(batch, key=lambda entry: entry[0]):
            self._bag.write(topic, arrival, data)
            self._heard.add(topic)
        self._collect_results()
        self._bag.flush_if_due(time.time_ns())

    def _follow_goals(self, arrival: int, message: Any) -> None:
        """The first list may hold goals that ended before the recording, which are passed over."""
        entries = {entry.goal_info.goal_id: entry for entry in message.status_list}
        for goal_id, entry in entries.items():
            before, accepted = (self._statuses or {}).get(goal_id, 0), entry.goal_info.stamp
            is_recent = self._statuses is not None or accepted > self._began
            if not before and (goal := self._announced_by(accepted)):
                self._bag.write(self._topics.goal_event, arrival, encode_goal_event(goal_id, goal))
            if before < ActionStatus.SUCCEEDED <= entry.status and is_recent:
                request = self._results.srv_type.Request()
                request.goal_id.uuid = list(goal_id)
                self._awaited[goal_id] = self._results.call_async(request)
        self._statuses = {goal_id: entry.status for goal_id, entry in entries.items()}

    def _announced_by(self, accepted: float) -> Goal | None:
        """The last goal that was sent before a planner on this machine ``accepted`` one."""
        goal = None
        while self._announced and self._announced[0][0] <= accepted:
            goal = self._announced.popleft()[1]
        return goal

    def _collect_results(self) -> None:
        for goal_id, answer in list(self._awaited.items()):
            self._client.spin(0)
            if answer.done():
                del self._awaited[goal_id]
                if answer.result().status:  # or else the planner no longer knows the goal
                    event = encode_result_event(goal_id, result_of(answer.result()))
                    self._bag.write(self._topics.result_event, time.time_ns(), event)


def _qos(channel: Channel) -> QoSProfile:
    qos = QoSProfile(depth=BACKLOG)
    if not channel.is_event:
        qos.reliability = ReliabilityPolicy.BEST_EFFORT
    if channel.is_latched:
        qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
    return qos
