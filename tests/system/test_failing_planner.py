"""A planner with a bug, or a slow one, among the real nodes."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from dlo_bringup.graph import simulation_graph
from dlo_bringup.isolation import private_domain
from dlo_bringup.processes import run_graph
from dlo_model import FaultCode, Status
from dlo_ros import Client
from graph_checks import PATIENCE, diagnostics
from helpers import midpoint_goal

# A goal's timeout says what befalls it. The slow one is screened until the next has ended.
FLAWED_PLANNER = """
import pathlib, sys, threading
from dlo_planner import executive, node

screen, run, ended = executive.Executive._screen, executive.Executive._run, threading.Event()

def flawed_screen(self):
    if self._goal.timeout == 101:
        pathlib.Path(sys.argv[1]).touch()
        ended.wait(100)
    return screen(self)

def flawed_run(self):
    result = {103: lambda: 1 / 0}.get(self._goal.timeout, lambda: run(self))()
    ended.set()
    return result

executive.Executive._screen, executive.Executive._run = flawed_screen, flawed_run
node.main()
"""


@pytest.fixture(scope="module")
def screening(tmp_path_factory):
    """The file that shows that the slow goal has come."""
    flag, nodes = tmp_path_factory.mktemp("planner") / "screening", simulation_graph(plant="ideal")
    command = [sys.executable, "-c", FLAWED_PLANNER, flag, "--ros-args", "-r", "__ns:=/dlo"]
    others = [node for node in nodes if node.name != "planner"]
    with private_domain(), run_graph(others), subprocess.Popen(command) as planner:
        try:
            yield flag
        finally:
            planner.kill()


def test_an_older_goal_that_is_slow_to_screen_does_not_replace_a_newer_one(screening):
    with Client(PATIENCE) as first, Client(PATIENCE) as second, ThreadPoolExecutor() as pool:
        older = pool.submit(first.reach, midpoint_goal([0, -0.05, 0], timeout=101))
        while not (screening.exists() or older.done()):
            time.sleep(0.02)
        assert second.reach(midpoint_goal([0, 0.02, 0])).ok
        assert older.result().status == Status.REPLACED


def test_a_crash_is_a_named_fault_that_disarms_and_the_planner_lives_on(screening, dlo):
    with Client(PATIENCE) as client:
        status, answer = dlo("goal", "--position", 0, 0, 0.25, "--timeout", 103)
        assert (status, answer["status"], answer["fault"]) == (1, "fault", "internal_error")
        assert "the planner node failed: ZeroDivisionError" in answer["message"]
        diagnostics(client, lambda s: "controller" in s and "ZeroDiv" in s["controller"].message)
        result = client.reach(midpoint_goal([0, 0, 0]))
        assert (result.status, result.fault) == (Status.NOT_READY, FaultCode.INTERNAL_ERROR)
