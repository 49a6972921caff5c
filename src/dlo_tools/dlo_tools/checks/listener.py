"""Listening to the graph for a while. It publishes nothing, and only asks for states."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from lifecycle_msgs.srv import GetState
from mocap4r2_msgs.msg import Markers
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from dlo_core.arrays import Array
from dlo_core.depth import DepthFrame, image_of, lens_of
from dlo_core.errors import DloError, InputError
from dlo_core.formats import CameraConfig, Cell
from dlo_core.frames import UnknownFrameError
from dlo_messages import JOINT_STATE, Topics, decode, decode_joint_state, decode_markers
from dlo_ros import CameraFeed, Client, FrameListener, LivenessListener, Mailbox
from dlo_ros.drivers import ArmControllers, RobotWatch, possible_controllers
from dlo_tools.checks.snapshot import ArmSnapshot, CameraSnapshot, Feed, MocapSnapshot, Snapshot

TOPIC_SILENCE = 1.5  # s
LISTENING_PERIOD, SERVICE_WAIT = 0.005, 1.0  # s
KEPT_MESSAGES, KEPT_FRAMES = 200, 15
LIKELY_RATE = 100.0  # Hz, of markers without stamps
_QUEUED = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


class _Tap:
    """The last messages of a topic."""

    def __init__(self, node: Node, message_type: type, topic: str) -> None:
        self._node, self._box = node, Mailbox(node, message_type, topic, _QUEUED, raw=True)
        self._type = f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"
        self.messages: deque[bytes] = deque(maxlen=KEPT_MESSAGES)

    def poll(self) -> None:
        self.messages.extend(self._box.unread())

    def feed(self) -> Feed:
        topic, rate = self._box.subscription.topic_name, None
        if self._box.age < TOPIC_SILENCE:
            # Stamps, as a simulation may run slow. A jump of the clock counts for nothing.
            steps = np.diff([_header(message).stamp for message in self.messages])
            steps = steps[(steps > 0) & (steps < TOPIC_SILENCE)]
            rate = float(1 / steps.mean()) if len(steps) else 0.0
        return _feed(self._node, topic, self._type, rate)


class _CameraTap:
    def __init__(self, node: Node, name: str, camera: CameraConfig, frames: FrameListener) -> None:
        self._node, self._source, self._problem = node, CameraFeed(node, name, camera, frames), ""
        self._type = "sensor_msgs/msg/" + ("PointCloud2" if camera.points else "Image")
        self._frames: deque[DepthFrame] = deque(maxlen=KEPT_FRAMES)

    def poll(self) -> None:
        try:
            if frame := self._source.take():
                image_of(frame), lens_of(frame)
                self._frames.append(frame)
        except InputError as error:
            self._problem = str(error)

    def snapshot(self) -> CameraSnapshot:
        steps, rate = np.diff([frame.time for frame in self._frames]), None
        if self._source.images.age < TOPIC_SILENCE:
            rate = float(1 / np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
        feed = _feed(self._node, self._source.images.topic, self._type, rate)
        return CameraSnapshot(feed, tuple(self._frames), "" if self._frames else self._problem)


def _feed(node: Node, topic: str, kind: str, rate: float | None) -> Feed:
    ends = node.get_publishers_info_by_topic(topic)
    others = [
        name
        for name, types in node.get_topic_names_and_types()
        if kind in types and name != topic and node.count_publishers(name)
    ]
    return Feed(
        topic, _node_names([end for end in ends if end.topic_type == kind]), rate, tuple(others)
    )


class _Listener:
    def __init__(self, node: Node, cell: Cell, topics: Topics) -> None:
        self._node, self._cell, self._namespace = node, cell, topics.namespace
        self._joints = {a: _Tap(node, JointState, cell.driver(a).joint_states) for a in cell.arms}
        self._robots = {arm: RobotWatch(node, cell, arm) for arm in cell.arms}
        self._controllers = {arm: ArmControllers(node, cell, arm) for arm in cell.arms}
        for controllers in self._controllers.values():
            controllers.find_manager()  # so that discovery begins
        self._markers = _Tap(node, Markers, cell.mocap.topic)
        self._frames, self._liveness = FrameListener(node, cell), LivenessListener(node, topics)
        self._cameras = {
            n: _CameraTap(node, n, one, self._frames) for n, one in cell.cameras.items()
        }

    def poll(self) -> None:
        for tap in (*self._joints.values(), self._markers):
            tap.poll()
        for camera in self._cameras.values():
            camera.poll()
        for robot in self._robots.values():
            robot.look()
        self._liveness.listen()
        self._frames.listen()

    def snapshot(self) -> Snapshot:
        statuses = {name: self._liveness.status(name) for name in self._node.get_node_names()}
        nodes = {name: s.problem.cause if s.problem else "" for name, s in statuses.items() if s}
        arms = {name: self._arm(name) for name in self._cell.arms}
        mocap, cameras = (
            self._mocap(),
            {name: tap.snapshot() for name, tap in self._cameras.items()},
        )
        # Last, as all that was heard grows old while a manager is asked.
        arms = {name: self._with_controllers(name, arm) for name, arm in arms.items()}
        return Snapshot(
            arms, mocap, {}, dict(self._frames.parents), nodes, self._namespace, cameras
        )

    def _with_controllers(self, name: str, arm: ArmSnapshot) -> ArmSnapshot:
        controllers, driver = self._controllers[name], self._cell.driver(name)
        with suppress(DloError):
            if controllers.find_manager():
                roster = controllers.roster()
                ours = {driver.trajectory or "": roster.trajectory, driver.commands: roster.forward}
                active = tuple(topic for topic, part in ours.items() if part and part.active)
                return replace(arm, active=active, foreign=roster.foreign)
        return arm

    def _arm(self, name: str) -> ArmSnapshot:
        node, tap, driver = self._node, self._joints[name], self._cell.driver(name)
        feed, wanted, robot = tap.feed(), driver.joints or (), self._robots[name]
        names, joints, unusable = (), None, ""
        topics = driver.trajectory or "", driver.commands
        if feed.rate is not None:
            # Arms and grippers may take turns on one topic.
            data = max(
                reversed(tap.messages), key=lambda each: wanted[0] in decode(JOINT_STATE, each).name
            )
            names, reading = decode(JOINT_STATE, data).name, decode_joint_state(data, wanted)
            joints, unusable = None if reading.flaw else reading.joints, reading.flaw
        return ArmSnapshot(
            feed,
            names,
            joints,
            unusable,
            listeners={topic: self._controllers_on(topic) for topic in topics},
            commanders={t: _node_names(node.get_publishers_info_by_topic(t)) for t in topics},
            mode=mode if isinstance(mode := robot.values.get("mode"), int) else None,
            trouble=robot.problem,
            base=self._pose_of(self._cell.arms[name].base_frame),
        )

    def _controllers_on(self, topic: str) -> tuple[str, ...]:
        return _node_names(possible_controllers(self._node, topic))

    def _mocap(self) -> MocapSnapshot:
        feed, messages = self._markers.feed(), self._markers.messages
        if not messages:
            return MocapSnapshot(feed)
        period = 1 / (feed.rate or LIKELY_RATE)
        frames = tuple(
            decode_markers(m, i * period, lambda _: np.eye(4)) for i, m in enumerate(messages)
        )
        frame_id = _header(messages[-1]).frame_id or self._cell.world_frame
        return MocapSnapshot(feed, frames, frame_id, self._pose_of(frame_id))

    def _pose_of(self, frame: str) -> Array | None:
        with suppress(UnknownFrameError):
            return self._frames.in_world(frame)
        return None


def listen(cell: Cell, duration: float, topics: Topics) -> Snapshot:
    """What the graph shows in ``duration`` seconds, of a cell that ``topics`` has placed."""
    with Client(namespace=topics.namespace) as client:
        listener, end = _Listener(client.node, cell, topics), time.monotonic() + duration
        while time.monotonic() < end:
            client.spin(LISTENING_PERIOD)
            listener.poll()
        snapshot = listener.snapshot()
        if cell.markers and snapshot.mocap.feed.rate is None:
            snapshot.inactive.update(_inactive_nodes(client.node, client.spin))
        return snapshot


def _inactive_nodes(node: Node, spin: Callable[[float], None]) -> dict[str, str]:
    calls = {}
    for name, types in node.get_service_names_and_types():
        if "lifecycle_msgs/srv/GetState" in types:
            service = node.create_client(GetState, name)
            if service.wait_for_service(SERVICE_WAIT):
                calls[name.removesuffix("/get_state")] = service.call_async(GetState.Request())
    end = time.monotonic() + SERVICE_WAIT
    while time.monotonic() < end and not all(call.done() for call in calls.values()):
        spin(LISTENING_PERIOD)
    states = {
        name: call.result().current_state.label for name, call in calls.items() if call.done()
    }
    return {name: state for name, state in states.items() if state != "active"}


def _header(message: bytes) -> Any:
    """Of a message that starts with one."""
    return decode("std_msgs/Header", message)


def _node_names(endpoints: list[Any]) -> tuple[str, ...]:
    return tuple(f"{end.node_namespace.rstrip('/')}/{end.node_name}" for end in endpoints)
