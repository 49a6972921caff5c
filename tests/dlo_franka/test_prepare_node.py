"""The prepare node's order of events, against a fake driver and bridge."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
import rclpy
from rclpy.executors import SingleThreadedExecutor

from dlo_bringup.drivers import write_controllers
from dlo_bringup.isolation import private_domain
from dlo_core.errors import DloError
from dlo_franka.nodes import prepare as prepare_node
from fake_driver import FORWARD, TRAJECTORY, fake_driver


@pytest.fixture
def driver(cell):
    with private_domain(), fake_driver(cell) as running:
        yield running


@contextmanager
def preparing(work, signals, file=""):
    rclpy.init(args=["--ros-args", "-p", f"activate:='{file}'"])
    node, executor = prepare_node.PrepareNode(lambda: signals), SingleThreadedExecutor()
    executor.add_node(node)
    try:
        with ThreadPoolExecutor() as pool:
            try:
                yield pool.submit(work, node)
            finally:
                signals.append(2)
    finally:
        node.destroy_node()
        rclpy.shutdown()


def until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def held(cell, driver, folder, name):
    """It yields what sends the signal, and the node's work."""
    signals, file = [], write_controllers(cell, "left", folder)
    with preparing(prepare_node.PrepareNode.keep_active, signals, file) as work:
        until(lambda: driver.controllers.get(name) == "inactive")
        time.sleep(0.3)
        assert driver.controllers[name] == "inactive"  # for want of a bridge
        driver.has_bridge = True
        until(lambda: driver.controllers[name] == "active")
        yield lambda: signals.append(2), work


def test_the_controller_goes_after_the_bridge_and_the_motion(cell, driver, tmp_path, monkeypatch):
    monkeypatch.setattr(prepare_node, "LONGEST_STOP", 20.0)
    monkeypatch.setattr(prepare_node, "QUIET_TIME", 0.6)
    with held(cell, driver, tmp_path, TRAJECTORY) as (interrupt, work):
        interrupt()
        for driver.speed, driver.has_bridge in (0.0, True), (0.2, False):
            time.sleep(0.9)
            assert driver.controllers[TRAJECTORY] == "active"
        driver.speed = 0.0
        work.result(20)
    assert TRAJECTORY not in driver.controllers


@pytest.mark.parametrize(("name", "left_as"), [(TRAJECTORY, "active"), (FORWARD, None)])
def test_only_a_controller_that_holds_may_stay(cell, driver, tmp_path, monkeypatch, name, left_as):
    monkeypatch.setattr(prepare_node, "LONGEST_STOP", 0.2)
    driver.refuses = {f"load {TRAJECTORY}"} if name == FORWARD else set()
    with held(cell, driver, tmp_path, name) as (interrupt, work):
        interrupt()
        work.result(20)
    assert driver.controllers.get(name) == left_as


def test_no_bridge_starts_while_another_controller_has_the_arm(driver):
    driver.controllers |= {"gravity_compensation_example_controller": "active"}
    with (
        preparing(prepare_node.PrepareNode.set_thresholds, []) as work,
        pytest.raises(DloError, match="gravity_compensation_example_controller has the left arm"),
    ):
        work.result(20)


def test_a_driver_without_a_manager_is_not_said_to_hold_the_arm(cell, tmp_path, capfd, monkeypatch):
    monkeypatch.setattr(prepare_node, "DISCOVERY_WAIT", 0.1)
    file = write_controllers(cell, "left", tmp_path)
    with private_domain(), fake_driver(cell, managed=False) as driver:
        driver.has_bridge = True
        with preparing(prepare_node.PrepareNode.keep_active, [], file) as work:
            work.result(20)
    log = capfd.readouterr().err
    assert "Activate the controller of /left/effort_controller/commands" in log
    assert "held" not in log
