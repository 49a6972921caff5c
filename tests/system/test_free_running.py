"""The nodes as processes, against a simulator that waits for none of them."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np
import pytest

from bench import Bench
from dlo_bringup.graph import cell_graph
from dlo_bringup.isolation import private_domain
from dlo_model import DloError, Status
from dlo_ros import Client
from dlo_ros.scheduling import SIMULATOR
from dlo_tools.live import live_cell
from graph_checks import PATIENCE
from helpers import midpoint_goal

NODES = [node.name for node in cell_graph("default")]
TRIES = 8  # a busy machine may stop a move by itself, or make the test miss its moment


@pytest.fixture(scope="module")
def bench(cell):
    with private_domain(), live_cell(plant="harsh", free_running=True) as live, Client() as mover:
        yield Bench(live, mover, cell)


def arm(bench):
    with suppress(DloError):
        bench.live.client.arm()
        return True


@contextmanager
def urgently():
    """This thread goes before every node, if it may, so that a busy machine does not delay a fault."""
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(SIMULATOR + 1))
    try:
        yield
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def strike_near_full_speed(bench, fault, then=lambda: None):
    """The goal's result, and the plant's time that ``fault`` gives, unless the moment was missed."""
    bench.live.wait_until(lambda: arm(bench), PATIENCE, "arming")
    bench.mover.reach(midpoint_goal([0, -0.1, 0], correct=False))
    bench.now(), bench.log.clear(), bench.states.take()
    with ThreadPoolExecutor() as pool:
        goal = midpoint_goal([0, 0.1, 0], duration=0.95)
        # The check raises once nodes have died, which spares the client its long wait.
        result = pool.submit(bench.mover.reach, goal, cancelled=bench.live.graph.check)
        with urgently():
            while not ((now := bench.states.wait(0.01)) and now.moving and now.progress > 0.45):
                if result.done():
                    return result.result(), None
                bench.now()
            struck = fault()
            then()
        bench.pause(1.5)
        times, points, _ = bench.track(bench.arms[0])
        speed = np.linalg.norm(np.gradient(points, times, axis=0)[np.searchsorted(times, struck)])
        return None if result.exception() else result.result(), struck if speed > 0.27 else None


def signal_all(bench, number):
    for node in NODES:
        bench.signal(node, number)


def check_stops(bench, fault, then=lambda: None, mend=lambda: None):
    for _ in range(TRIES):
        result, struck = strike_near_full_speed(bench, lambda: bench.strike(fault), then)
        if struck:
            break
        mend()
    assert struck, result
    if result:  # or else there is no planner to give one
        mend()
        bench.pause(0.5)
        assert result.status == Status.FAULT
        assert bench.mover.reach(midpoint_goal([0, 0, 0])).status == Status.NOT_READY
    bench.check_stopped(struck)


def thaw_after(bench, seconds):
    time.sleep(seconds)
    signal_all(bench, signal.SIGCONT)


def test_a_stall_of_30_ms_is_no_fault(bench):
    def stall():
        """The simulator runs throughout, as a pause of its own would lengthen the stall."""
        signal_all(bench, signal.SIGSTOP)
        thaw_after(bench, 0.03)
        return bench.now()

    assert any(strike_near_full_speed(bench, stall)[0].ok for _ in range(TRIES))


def test_every_node_frozen_for_100_ms(bench):
    check_stops(bench, lambda: signal_all(bench, signal.SIGSTOP), lambda: thaw_after(bench, 0.1))


def test_the_links_cut(bench):
    check_stops(bench, lambda: bench.inject("cut"), mend=lambda: bench.inject("mend"))


def test_every_node_killed(bench):
    kill = partial(signal_all, bench, signal.SIGKILL)
    check_stops(bench, kill, mend=lambda: bench.live.graph.start(*NODES))
