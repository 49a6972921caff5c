"""Starting and stopping, on stand-in nodes that only sleep."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from dlo_bringup.graph import NodeSpec
from dlo_bringup.processes import NodeExitedError, run_graph
from dlo_core.errors import DloError

SLEEPER = """
import os, pathlib, signal, sys, time
if "__node:=stubborn" in sys.argv:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
print("range", os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"], *sys.argv[1:], flush=True)
pathlib.Path(sys.argv[0]).with_name(f"ready-{os.getpid()}").touch()
time.sleep(60)
"""
PARENT = """
import time
from dlo_bringup.graph import NodeSpec
from dlo_bringup.processes import run_graph
with run_graph([NodeSpec("fake", "sleeper", name) for name in ("a", "stubborn")], 0.5) as graph:
    print(graph.pid("a"), graph.pid("stubborn"), flush=True)
    time.sleep(60)
"""


@pytest.fixture
def is_ready(tmp_path, monkeypatch):
    """Install the package `fake`, and tell whether a sleeper has got as far as sleeping."""
    for name, text in (
        ("share/ament_index/resource_index/packages/fake", ""),
        ("lib/fake/sleeper", SLEEPER),
    ):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=os.pathsep)
    return lambda pid: (tmp_path / f"lib/fake/ready-{pid}").exists()


def sleepers(*names):
    return [NodeSpec("fake", "sleeper", name) for name in names]


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def test_children_get_their_names_and_write_to_stderr_only(is_ready, capfd, monkeypatch):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "OFF")
    with run_graph(sleepers("a")) as graph:
        assert eventually(lambda: is_ready(graph.pid("a")))
    assert capfd.readouterr() == (
        "",
        "range LOCALHOST --ros-args --remap __node:=a --remap __ns:=/dlo\n",
    )


def test_exit_interrupts_every_child_and_kills_the_stubborn(is_ready):
    names, handler = ("a", "frozen", "stubborn"), signal.getsignal(signal.SIGTERM)
    with run_graph(sleepers(*names)) as graph:
        assert eventually(lambda: all(is_ready(graph.pid(name)) for name in names))
        os.kill(graph.pid("frozen"), signal.SIGSTOP)
    assert graph.exited() == {
        "a": -signal.SIGINT,
        "frozen": -signal.SIGINT,
        "stubborn": -signal.SIGKILL,
    }
    assert signal.getsignal(signal.SIGTERM) == handler


def test_a_dead_child_is_named(is_ready):
    with run_graph(sleepers("a", "b")) as graph:
        graph.check()
        os.kill(graph.pid("b"), signal.SIGKILL)
        assert eventually(graph.exited) == {"b": -signal.SIGKILL}
        with pytest.raises(NodeExitedError, match=r"^the b node was ended by signal 9"):
            graph.check()


def test_a_missing_package_is_named():
    with pytest.raises(DloError, match="fake is not built"), run_graph(sleepers("a")):
        pass


@pytest.mark.parametrize(
    "name",
    [
        "SIGINT",
        pytest.param("SIGTERM", marks=pytest.mark.slow),
        pytest.param("SIGHUP", marks=pytest.mark.slow),
        "SIGKILL",
    ],
)
def test_no_child_outlives_a_signalled_parent(is_ready, name):
    reset_hangup = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)"  # under nohup
    command = [sys.executable, "-c", reset_hangup + PARENT]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as parent:
        try:
            pids = [int(pid) for pid in parent.stdout.readline().split()]
            assert len(pids) == 2
            assert eventually(lambda: all(map(is_ready, pids)))
            parent.send_signal(signal.Signals[name])
            assert parent.wait(20) != 0
        finally:
            parent.kill()
    assert eventually(lambda: not any(map(is_running, pids)))
