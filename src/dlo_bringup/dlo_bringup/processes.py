"""Runs a graph of nodes as child processes, for where ``ros2 launch`` is absent."""

import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

from ament_index_python import PackageNotFoundError, get_package_prefix

from dlo_bringup.forking import spawner
from dlo_bringup.graph import NodeSpec
from dlo_bringup.isolation import simulation_environment
from dlo_core.errors import DloError

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class NodeExitedError(DloError):
    """A node's process ended while the graph was meant to run."""


class _Child:
    """An adopted process. Its id stays ours until :meth:`poll` has collected its status."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._status: int | None = None

    def poll(self) -> int | None:
        if self._status is None:
            ended, status = os.waitpid(self.pid, os.WNOHANG)
            self._status = os.waitstatus_to_exitcode(status) if ended else None
        return self._status

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            os.kill(self.pid, number)

    def wait(self, deadline: float = math.inf) -> None:
        while self.poll() is None and time.monotonic() < deadline:
            time.sleep(0.005)


class RunningGraph:
    """The processes of :func:`run_graph`, by node name."""

    def __init__(self, commands: Mapping[str, list[str]]) -> None:
        self._commands = commands
        self._children: dict[str, _Child] = {}

    def start(self, *names: str) -> None:
        """Start nodes, or start them again once they have ended."""
        _stop([self._children[name] for name in names if name in self._children], grace=0.0)
        commands = json.dumps([self._commands[name] for name in names])
        # -P keeps this package's folder off the nodes' import path.
        with subprocess.Popen(
            [sys.executable, "-P", spawner.__file__, str(os.getpid()), commands],
            env=simulation_environment(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            start_new_session=True,  # or Ctrl-C would reach them twice
        ) as process:
            spawner.adopt_orphans(True)
            try:
                process.wait()
            finally:
                process.kill()
                for line in process.communicate()[0].splitlines():
                    index, pid = map(int, line.split())
                    self._children[names[index]] = _Child(pid)
                spawner.adopt_orphans(False)
        if process.returncode:
            raise NodeExitedError(f"the nodes' start-up {_describe(process.returncode)}")

    def stop(self, grace: float) -> None:
        _stop(list(self._children.values()), grace)

    def pid(self, name: str) -> int:
        return self._children[name].pid

    def exited(self) -> dict[str, int]:
        """The exit status of each node that has ended. It is minus the signal, if one ended it."""
        statuses = {name: child.poll() for name, child in self._children.items()}
        return {name: status for name, status in statuses.items() if status is not None}

    def check(self) -> None:
        """Raise :class:`NodeExitedError`, naming the nodes, if any has ended."""
        if exited := self.exited():
            causes = (f"the {name} node {_describe(status)}" for name, status in exited.items())
            raise NodeExitedError("; ".join(causes))


@contextmanager
def run_graph(nodes: Sequence[NodeSpec], grace: float = 3.0) -> Iterator[RunningGraph]:
    """Start the nodes on loopback, and stop them all when the block ends, however it ends.

    They join ROS_DOMAIN_ID, or else the simulation domain, and write to standard error only. To
    stop, they get SIGINT, and SIGKILL after ``grace`` seconds. In the main thread, SIGINT raises
    ``KeyboardInterrupt`` inside the block, and SIGTERM and SIGHUP raise ``SystemExit``.
    """
    graph = RunningGraph({node.name: _command(node) for node in nodes})
    _remove_stale_shared_memory()
    with _handling_stop_signals(_unwind):
        try:
            graph.start(*(node.name for node in nodes))
            yield graph
        finally:
            with _handling_stop_signals(lambda *_: None):
                graph.stop(grace)


def _command(node: NodeSpec) -> list[str]:
    try:
        executable = Path(get_package_prefix(node.package), "lib", node.package, node.executable)
    except (PackageNotFoundError, OSError):
        raise DloError(f"{node.package} is not built, or not sourced: use ./run") from None
    names = ["--remap", f"__node:={node.name}", "--remap", f"__ns:={node.namespace}"]
    return [str(executable), "--ros-args", *names, *node.parameter_arguments()]


def _remove_stale_shared_memory() -> None:
    """A killed node leaves its Fast DDS segments in /dev/shm, where they would pile up."""
    with suppress(OSError, subprocess.TimeoutExpired):  # other middleware has no such tool
        subprocess.run(["fastdds", "shm", "clean"], capture_output=True, timeout=10, check=False)


def _stop(children: Sequence[_Child], grace: float) -> None:
    for child in children:
        child.send_signal(signal.SIGINT)
        child.send_signal(signal.SIGCONT)  # a frozen node can't act on SIGINT
    deadline = time.monotonic() + grace
    for child in children:
        child.wait(deadline)
        child.send_signal(signal.SIGKILL)
        child.wait()


def _unwind(number: int, _frame: FrameType | None) -> None:
    raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)


@contextmanager
def _handling_stop_signals(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    numbers = list(_STOP_SIGNALS) if threading.current_thread() is threading.main_thread() else []
    if numbers and signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:  # under nohup
        numbers.remove(signal.SIGHUP)
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def _describe(status: int) -> str:
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}"
