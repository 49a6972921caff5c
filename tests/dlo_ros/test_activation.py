import pytest

from dlo_bringup.drivers import write_controllers
from dlo_core.errors import DloError
from dlo_ros.drivers.activation import Activation
from dlo_ros.drivers.arm_controllers import ArmControllers
from fake_driver import FORWARD, TRAJECTORY, fake_driver


@pytest.fixture
def driver(node, cell):
    with fake_driver(cell) as running:
        yield running


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def activation(node, cell, driver, tmp_path, warnings):
    controllers = ArmControllers(node, cell, "left")
    assert controllers.find_manager(20)
    return Activation(controllers, write_controllers(cell, "left", tmp_path), warnings.append)


def life_of(name):
    return [f"{verb} {name}" for verb in ("load", "configure", "start", "stop", "unload")]


def live(activation):
    activation.load()
    activation.activate()
    activation.undo()


def test_it_needs_no_file_beside_the_driver_and_leaves_no_trace(driver, activation, warnings):
    driver.node.declare_parameter(f"{TRAJECTORY}.params_file", ["theirs.yaml"])
    live(activation)
    assert (driver.log, warnings) == (life_of(TRAJECTORY), [])
    assert driver.given["gains.left_fr3_joint7.p"] > 0
    assert driver.given["cmd_timeout"] > driver.given["constraints.goal_time"]
    assert driver.node.get_parameter(f"{TRAJECTORY}.params_file").value == ["theirs.yaml"]
    assert not driver.node.get_parameter(f"{TRAJECTORY}.node_options_args").value


def test_an_older_manager_gets_the_file(driver, activation, tmp_path):
    driver.takes_arguments = False
    activation.load()
    assert activation.has_time_out
    assert driver.given == [str(tmp_path / "left_controllers.yaml")]


@pytest.mark.parametrize(
    ("loaded", "log"),
    [
        ({TRAJECTORY: "inactive"}, life_of(TRAJECTORY)[2:4]),
        ({TRAJECTORY: "active"}, []),
        (
            {TRAJECTORY: "inactive", FORWARD: "active"},
            [f"stop {FORWARD}", *life_of(TRAJECTORY)[2:4]],
        ),
    ],
)
def test_it_undoes_only_what_it_did(driver, activation, loaded, log):
    driver.controllers |= loaded
    live(activation)
    assert driver.log == log


@pytest.mark.parametrize(
    ("version", "loaded", "reason", "log"),
    [
        (None, {}, "is it installed", life_of(FORWARD)),
        (None, {FORWARD: "inactive"}, "is it installed", life_of(FORWARD)[2:4]),
        (21, {}, "older than", [f"unload {TRAJECTORY}", *life_of(FORWARD)]),
    ],
)
def test_it_falls_back_with_a_warning(driver, activation, warnings, version, loaded, reason, log):
    driver.version, driver.refuses = version, set() if version else {f"load {TRAJECTORY}"}
    driver.controllers |= loaded
    live(activation)
    assert driver.log == [f"load {TRAJECTORY}", *log]
    assert not activation.has_time_out
    assert "NO time-out" in warnings[0]
    assert reason in warnings[0]


@pytest.mark.parametrize(
    ("loaded", "cause"),
    [({"floating": "active"}, "--deactivate floating"), ({TRAJECTORY: "inactive"}, "older than")],
)
def test_it_refuses_what_it_may_not_change(driver, activation, loaded, cause):
    driver.version = 21
    driver.controllers |= loaded
    with pytest.raises(DloError, match=cause):
        activation.load()
    assert driver.log == []


def test_a_switch_that_has_no_effect_is_an_error(driver, activation):
    activation.load()
    driver.has_hardware = False
    with pytest.raises(DloError, match=f"did not activate {TRAJECTORY}"):
        activation.activate()
    activation.undo()
    assert TRAJECTORY not in driver.controllers
