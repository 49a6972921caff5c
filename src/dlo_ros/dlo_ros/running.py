"""The life of a node: its cell file, its loop, its diagnostics, and a clean end."""

import gc
import os
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from dlo_core.errors import DloError, InputError
from dlo_core.formats import load_cell
from dlo_core.kernels import compile_notice
from dlo_messages import DIAGNOSTICS_PERIOD, Level, Topics, encode_diagnostics
from dlo_ros.scheduling import take_priority

COMPLAINT_MEMORY = 2.0  # s


@dataclass(frozen=True)
class Diagnosis:
    level: Level
    message: str
    values: dict[str, object] = field(default_factory=dict)


class CellNode(Node):
    """A node of a cell. :func:`run` calls its ``cycle`` over and over."""

    serving_period = 0.25
    """Seconds between turns of the executor, each of which costs as much as several ticks."""
    priority = 0
    """One of :mod:`scheduling`, for a loop that must not wait for other processes."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.topics = self._topics_by_namespace()
        file = self.setting("cell", "default", "A shipped cell's name, or a path")
        self.cell = self.topics.place(load_cell(file))
        self.ticks = 0
        """Counts the node's work, for the rate in its diagnostics."""
        self._diagnostics = self.create_publisher(DiagnosticArray, self.topics.diagnostics, 10)
        self._diagnosed_at = self._spun_at = time.monotonic()
        self._complaint = ("", -float("inf"))

    def setting(self, name: str, default: str, description: str) -> str:
        descriptor = ParameterDescriptor(description=description, read_only=True)
        return str(self.declare_parameter(name, default, descriptor).value)

    def switch(self, name: str, description: str) -> bool:
        descriptor = ParameterDescriptor(description=description, read_only=True)
        return bool(self.declare_parameter(name, False, descriptor).value)

    def make_executor(self) -> Executor:
        return SingleThreadedExecutor()

    def cycle(self) -> None:
        """Wait a short, bounded time for work, and do it."""
        raise NotImplementedError

    def diagnose(self) -> Diagnosis:
        raise NotImplementedError

    def fail(self, error: Exception) -> None:
        """Called with any exception from the node's work. By default it ends the node."""
        raise error

    def finish(self) -> None:
        """Called once, before the node is destroyed."""

    def complain(self, problem: str) -> None:
        """Log a passing problem, and show it in the diagnostics for a while."""
        self._complaint = (problem, time.monotonic())
        self.get_logger().warning(problem, throttle_duration_sec=COMPLAINT_MEMORY)

    def housekeep(self) -> None:
        """Serve parameters and services, and publish diagnostics, when they are due."""
        now = time.monotonic()
        if now - self._spun_at >= self.serving_period:
            self._spun_at = now
            self.executor.spin_once(timeout_sec=0)
        if now - self._diagnosed_at >= DIAGNOSTICS_PERIOD:
            self._publish_diagnosis(self.ticks / (now - self._diagnosed_at))
            self._diagnosed_at, self.ticks = now, 0

    def checked_diagnosis(self) -> Diagnosis:
        """The node's own, unless something more pressing has happened of late."""
        diagnosis, (problem, complained_at) = self.diagnose(), self._complaint
        if diagnosis.level != Level.ERROR and time.monotonic() - complained_at < COMPLAINT_MEMORY:
            return Diagnosis(Level.WARN, problem, diagnosis.values)
        return diagnosis

    def _publish_diagnosis(self, rate: float) -> None:
        diagnosis = self.checked_diagnosis()
        now, values = (
            1e-9 * self.get_clock().now().nanoseconds,
            {"rate (Hz)": rate} | diagnosis.values,
        )
        self._diagnostics.publish(
            encode_diagnostics(now, self.get_name(), diagnosis.level, diagnosis.message, values)
        )

    def _topics_by_namespace(self) -> Topics:
        topics = Topics.of_node(namespace := self.get_namespace())
        if topics is None and namespace != "/":
            self.get_logger().warning(
                f"This node serves the cell in no namespace. For the one in {namespace}, start it"
                f" in {namespace}/dlo."
            )
        return topics or Topics()


def _on_stop_signals(handle: Callable[[int], None]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: handle(received))


def run(make_node: Callable[[], CellNode]) -> None:
    """Run a node until SIGINT or SIGTERM. A known error ends it with a message and no traceback."""
    signals: list[int] = []
    # Until it runs it has moved nothing, and the compiler would swallow an exception.
    _on_stop_signals(lambda _: os._exit(0))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        with compile_notice():
            node = make_node()
        _on_stop_signals(signals.append)
        executor = node.make_executor()
        executor.add_node(node)
        gc.collect()
        gc.freeze()  # so that collections in the loop have next to nothing to scan
        if node.priority and not take_priority(node.priority):
            node.get_logger().info(
                "No real-time priority is allowed: a busy computer may stop moves."
            )
        while not signals:
            for work in (node.cycle, node.housekeep):
                try:
                    work()
                except Exception as error:
                    node.fail(error)
        node.finish()
        executor.shutdown()
        node.destroy_node()
    except DloError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # `ros2 launch` may repeat a terminal's Ctrl-C
        rclpy.try_shutdown()
