"""Faults in the middle of a move, with the nodes as separate processes."""

import signal
from contextlib import ExitStack

import numpy as np
import pytest

from bench import Bench
from dlo_bringup.isolation import private_domain
from dlo_core.formats.plant import PLANTS
from dlo_interfaces.msg import GraspCommand
from dlo_model import DloError, FaultCode, Status
from dlo_ros import Client
from dlo_tools.live import live_cell
from graph_checks import PATIENCE
from helpers import TOPICS


def pytest_generate_tests(metafunc):
    """Under the forward controller, CI runs only the tests in which it makes the most difference."""
    differs = any(
        word in metafunc.function.__name__ for word in ("without_a_bridge", "joint_states")
    )
    controllers = ["trajectory", "forward" if differs else slow("forward")]
    metafunc.parametrize("benches", controllers, indirect=True, scope="module")


@pytest.fixture(scope="module")
def benches(request, tmp_path_factory):
    """Holds the bench in use, what ends it, and the plant's file."""
    plant = PLANTS["realistic"].replace(trajectory_controller=request.param == "trajectory")
    (path := tmp_path_factory.mktemp("plant") / "plant.yaml").write_text(plant.model_dump_json())
    with ExitStack() as stack:
        yield [], stack, path, request.param == "forward"


@pytest.fixture
def bench(request, benches, cell):
    """Tests share a cell, but one that fails may leave it faulted, so the next gets a new one."""
    (running, stack, plant, is_forward), failures = benches, request.session.testsfailed
    if not running:
        stack.enter_context(private_domain())
        live = stack.enter_context(live_cell(plant=str(plant)))
        running.append(Bench(live, stack.enter_context(Client()), cell, is_forward))
    yield running[0]
    if request.session.testsfailed > failures:
        running.clear()
        stack.close()


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("node", "number"),
    [
        slow("controller", signal.SIGSTOP),
        ("controller", signal.SIGKILL),
        slow("estimator", signal.SIGSTOP),
        slow("estimator", signal.SIGKILL),
    ],
)
def test_the_arms_stop_without_a_node(bench, node, number):
    result, struck = bench.during_a_move(lambda: bench.signal(node, number))
    bench.check_stopped(struck)
    assert result.status == Status.FAULT
    assert node.replace("_", " ") in result.message.replace("_", " ")
    bench.check_named(f"the {node} node is silent")
    if number == signal.SIGSTOP:
        bench.rejoin(lambda: bench.signal(node, signal.SIGCONT))
    else:
        bench.rejoin(lambda: bench.live.graph.start(node))


@pytest.mark.parametrize("number", [slow(signal.SIGSTOP), signal.SIGKILL])
def test_the_arms_stop_without_a_bridge(bench, number):
    test_the_arms_stop_without_a_node(bench, "left_bridge", number)


@pytest.mark.parametrize("number", [slow(signal.SIGSTOP), signal.SIGKILL])
@pytest.mark.slow
def test_a_move_ends_as_planned_without_the_planner(bench, number):
    def fault():
        bench.signal("planner", number)
        bench.check_named("the planner node is silent")
        if number == signal.SIGSTOP:
            bench.signal("planner", signal.SIGCONT)
        else:
            bench.live.graph.start("planner")

    bench.during_a_move(fault, lasting=True)
    bench.check_limits()
    assert abs(bench.live.centreline()[50, 1]) == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(
    ("garbling", "cause"),
    [("nan", "NaN"), slow("short", "fewer positions"), slow("stale", "stale")],
)
def test_bad_joint_states(bench, garbling, cause):
    result, struck = bench.during_a_move(lambda: bench.inject(f"{garbling} right"))
    bench.check_stopped(struck)
    assert (result.status, cause in result.message) == (Status.FAULT, True), result.message
    bench.check_named(cause)
    bench.rejoin(lambda: bench.inject("mend right"))


@pytest.mark.parametrize("jump", [slow("clock_ahead"), "clock_back"])
def test_a_clock_that_jumps(bench, jump):
    result, struck = bench.during_a_move(lambda: bench.inject(jump))
    bench.check_stopped(struck)
    assert (result.status, "clock jumped" in result.message) == (Status.FAULT, True), result.message
    bench.check_named("clock jumped")
    bench.rejoin(lambda: None)


def test_a_move_carries_on_through_lost_markers_and_bad_commands(bench):
    rogue = bench.live.client.node.create_publisher(GraspCommand, TOPICS.grasp_command("left"), 1)

    def fault():
        bench.inject("cover")
        rogue.publish(GraspCommand(stiffness=[np.nan] * 6))
        rogue.publish(GraspCommand(posture=[0.0]))

    result, _ = bench.during_a_move(fault)
    bench.check_limits()
    assert result.ok
    assert "no marker is seen" in result.message
    bench.check_named("the markers are lost")
    bench.inject("uncover")


@pytest.mark.slow
def test_a_bridge_that_is_shut_down_stops_its_arm_first(bench):
    def ctrl_c():
        for node in ("right_guard", "right_bridge"):
            bench.signal(node, signal.SIGINT)

    result, struck = bench.during_a_move(ctrl_c)
    bench.live.wait_until(lambda: len(bench.live.graph.exited()) == 2, PATIENCE, "their end", False)
    bench.pause(0.5)
    for node in ("right_guard", "right_bridge"):
        bench.live.graph.start(node)
    bench.check_stopped(struck)
    assert "right bridge was shut down" in result.message
    bench.rejoin(lambda: None, largest_step=2.0)  # with no watchdog, nobody knows the last torque


def test_disarming_stops_a_move(bench):
    """A service call takes as long as the machine needs, so the distance is not judged."""
    result, _ = bench.during_a_move(bench.live.client.disarm, lasting=True)
    bench.check_limits()
    assert result.error > 0.01
    assert "disarmed" in result.message
    bench.rejoin(lambda: None)


def test_one_arms_reflex_stops_the_other(bench, dlo):
    def recover():
        assert dlo("recover")[0] == 0

    result, struck = bench.during_a_move(lambda: bench.inject("reflex left"))
    bench.check_stopped(struck)
    assert (result.status, result.fault) == (Status.FAULT, FaultCode.ARM_SILENT), result.message
    assert "left arm is silent" in result.message
    bench.check_named("reflex")
    # A recovered robot starts from zero torque, and takes up the cable's weight in one step.
    bench.rejoin(recover, largest_step=2.0)


def test_a_cable_that_slips_out(bench):
    result, struck = bench.during_a_move(lambda: bench.inject("slip right"))
    bench.check_stopped(struck, resting=0.02)  # the swinging cable shakes the arm that holds it
    assert (result.status, "slipped" in result.message) == (Status.FAULT, True), result.message
    bench.check_named("slipped")
    with pytest.raises(DloError, match="slipped"):
        bench.live.client.arm()
