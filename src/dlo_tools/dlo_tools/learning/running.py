"""A running cell on the ROS graph, as a pupil."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from mocap4r2_msgs.msg import Markers
from rclpy.qos import QoSProfile, ReliabilityPolicy

from dlo_core.errors import DloError, InputError
from dlo_core.formats import Cell, Goal, Layout, Result
from dlo_interfaces import msg
from dlo_messages import Topics, decode_markers, decode_shape
from dlo_ros import Client, FrameListener, Mailbox, put_on_trial, whereabouts
from dlo_tools.learning.log import Log

QUEUE = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
SETTLING = 1.0  # s for the nodes and the arms, after each change


class RunningPupil:
    """A thread fills the log, as a goal blocks the caller. ``patience`` is with a silent cell, in s."""

    def __init__(self, cell: Cell, topics: Topics, client: Client, patience: float) -> None:
        self._cell, self._topics, self._client, self._patience = cell, topics, client, patience
        self.log, self._problem = Log(cell), ""

    def listen(self, watcher: Client, closed: Event) -> None:
        cell, dofs = self._cell, self._cell.rod().dofs
        to_world = FrameListener(watcher.node, cell, static_only=True).cameras_in_world
        shapes = Mailbox(watcher.node, msg.Shape, self._topics.shape, raw=True)
        markers = Mailbox(watcher.node, Markers, cell.mocap.topic, QUEUE, raw=True)
        while not closed.is_set():
            if (shape := shapes.wait(0.1)) is not None:
                try:
                    frames = [decode_markers(data, None, to_world) for data in markers.unread()]
                    self.log.add(decode_shape(shape, dofs, len(cell.arms)), frames)
                except InputError as error:
                    self._problem = f": {error}"

    def wait(self, seconds: float) -> None:
        """On the cell's clock."""
        began, last, heard_at = None, self.log.time, time.monotonic()
        while began is None or self.log.time < began + seconds:
            time.sleep(0.01)
            if self.log.time > last:
                last, heard_at = self.log.time, time.monotonic()
                began = last if began is None else began
            elif time.monotonic() - heard_at > self._patience:
                where = whereabouts(self._client.node)
                raise DloError(f"no cell that fits this file is heard {where}{self._problem}")

    def reach(self, goal: Goal) -> Result:
        return self._client.reach(goal)

    @contextmanager
    def trying(self, layout: Layout) -> Iterator[None]:
        try:
            self._switch_to(layout)
            self._client.arm()
            self.wait(SETTLING)
            yield
        except BaseException:
            with suppress(DloError):  # the first error says more
                self._switch_to(None)
            raise
        self._switch_to(None)

    def _switch_to(self, layout: Layout | None) -> None:
        self._client.disarm()
        self.wait(SETTLING)
        put_on_trial(self._client, self._topics, layout)
        self.wait(SETTLING)


@contextmanager
def running_pupil(cell: Cell, namespace: str, wait: float) -> Iterator[RunningPupil]:
    topics, closed = Topics(namespace), Event()
    with Client(wait, namespace) as client, Client(wait, namespace) as watcher:
        pupil = RunningPupil(topics.place(cell), topics, client, wait)
        listener = Thread(target=pupil.listen, args=(watcher, closed), daemon=True)
        listener.start()
        try:
            yield pupil
        finally:
            closed.set()
            listener.join()
