import pytest

from dlo_bringup.isolation import private_domain
from dlo_core.formats.cell import load_cell
from dlo_core.signals import RobotMode
from dlo_ros.drivers import recovery
from fake_driver import BROADCASTERS, FORWARD, HARDWARE, TRAJECTORY, fake_driver

STEPS = ["disarm", "clear", f"start {HARDWARE}", *(f"start {name}" for name in BROADCASTERS)]


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    """Within one process, nothing has to be discovered."""
    monkeypatch.setattr(recovery, "SETTLING_TIME", 0.0)
    monkeypatch.setattr(recovery, "LISTENING_TIME", 0.5)
    with private_domain():
        yield


@pytest.fixture
def driver(cell):
    with fake_driver(cell) as running:
        yield running


@pytest.fixture
def recover(dlo):
    return lambda *options: dlo("recover", "--arm", "left", *options)


@pytest.mark.parametrize(
    ("loaded", "has_bridge", "activated"),
    [
        ([TRAJECTORY, FORWARD], False, [TRAJECTORY]),
        ([FORWARD], True, [FORWARD]),
        ([FORWARD], False, []),
        ([], False, []),
    ],
)
def test_the_steps_come_in_order(driver, recover, monkeypatch, loaded, has_bridge, activated):
    if FORWARD in loaded and not activated:
        monkeypatch.setattr(recovery, "BRIDGE_WAIT", 0.3)
    driver.controllers |= dict.fromkeys(loaded, "active")
    driver.has_bridge = has_bridge
    driver.trip()
    status, answer = recover()
    assert (status, answer["arms"]["left"]["status"]) == (0, "recovered"), answer
    assert driver.log == STEPS + [f"start {name}" for name in activated]


@pytest.mark.parametrize("state", ["active", "inactive"])
def test_a_healthy_arm_is_left_alone(driver, recover, state):
    driver.controllers |= {TRAJECTORY: state}
    status, answer = recover()
    assert (status, answer["arms"]["left"]["status"], driver.log) == (0, "healthy", [])
    assert "nothing to recover" in answer["message"]


def test_a_bridge_gets_its_controller_back_but_not_from_another(driver, recover):
    driver.controllers |= {TRAJECTORY: "inactive", "floating": "active"}
    driver.has_bridge = True
    assert "floating has the left arm" in recover()[1]["message"]
    driver.controllers |= {"floating": "inactive"}
    assert recover()[0] == 0
    assert driver.log == ["disarm", "disarm", f"start {TRAJECTORY}"]


@pytest.mark.parametrize(
    ("refused", "step"),
    [
        ("clear", "error recovery"),
        (f"start {HARDWARE}", "hardware activation"),
        (f"start {TRAJECTORY}", "controller activation"),
    ],
)
def test_a_failure_names_its_step_and_ends_there(driver, recover, refused, step):
    driver.controllers |= {TRAJECTORY: "active"}
    driver.refuses = {refused}
    driver.trip()
    status, answer = recover()
    assert (status, answer["status"], answer["arms"]["left"]["failed_step"]) == (1, "failed", step)
    assert f"left: {step} failed" in answer["message"]
    assert driver.log[-1] == refused


def test_it_starts_nothing_under_a_user_stop(driver, recover):
    driver.mode = RobotMode.USER_STOPPED
    status, answer = recover()
    assert (status, "release its stop" in answer["message"], driver.log) == (1, True, [])


def test_without_a_manager_the_action_is_all(cell, recover):
    with fake_driver(cell, managed=False) as driver:
        driver.trip()
        assert recover()[0] == 0
        assert driver.log == ["disarm", "clear"]


def test_a_panda_resumes_its_torques_so_it_needs_its_bridge(recover, monkeypatch):
    with fake_driver(load_cell("lab_panda"), managed=False) as driver:
        assert (recover("--cell", "lab_panda")[0], driver.log) == (0, [])
        driver.trip()
        with monkeypatch.context() as patch:
            patch.setattr(recovery, "BRIDGE_WAIT", 0.3)
            assert "last torque" in recover("--cell", "lab_panda")[1]["message"]
        driver.has_bridge = True
        assert recover("--cell", "lab_panda")[0] == 0
        assert driver.log == ["disarm", "disarm", "clear"]


def test_a_missing_driver_does_not_stop_the_other_arm(driver, dlo):
    driver.trip()
    status, answer = dlo("recover", "--wait", 0.5)
    statuses = [arm["status"] for arm in answer["arms"].values()]
    assert (status, statuses) == (1, ["recovered", "failed"])
    assert "start the driver" in answer["message"]


@pytest.mark.parametrize("words", ["--arm lfet", "--wait nan", "--wait -1", "--cell nowhere"])
def test_bad_input(dlo, words):
    assert dlo("recover", *words.split())[0] == 2
