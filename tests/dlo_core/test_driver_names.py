import pytest

from dlo_core.formats.cell import load_cell


def driver_of(cell, left, right=None):
    drivers = {"left": left, "right": right or {}}
    arms = {name: arm.replace(driver=drivers[name]) for name, arm in cell.arms.items()}
    return cell.replace(arms=arms).driver("left")


@pytest.mark.parametrize(
    ("given", "home"),
    [
        ({}, "/left"),
        ({"namespace": "a/b", "prefix": "l"}, "/a/b"),
        ({"namespace": "", "prefix": "l"}, "/l"),
        ({"namespace": "", "prefix": ""}, ""),
    ],
)
def test_frankas_servers_are_under_the_namespace_or_else_the_prefix(cell, given, home):
    driver = driver_of(cell, given)
    assert driver.recovery_action == f"{home}/action_server/error_recovery"
    assert driver.collision_service.startswith(f"{home}/service_server/")


def test_a_name_that_is_given_gets_no_prefix(cell):
    assert driver_of(cell, {"namespace": "", "recovery_action": "mend"}).recovery_action == "/mend"
    panda = load_cell("lab_panda").driver("left")
    assert panda.recovery_action == "/left_error_recovery_service_server/error_recovery"


@pytest.mark.parametrize(
    ("left", "right", "trajectory", "commands"),
    [
        ({}, {}, "/left/trajectory_controller", "/left/effort_controller"),
        ({"commands": "torque/commands"}, {}, "/left/trajectory_controller", "/left/torque"),
        ({"trajectory": "/a/joint_trajectory"}, {}, "/a", "/left/effort_controller"),
        (
            {"namespace": "duo", "commands": "l/commands"},
            {"namespace": "duo", "commands": "r/commands"},
            "/duo/left_trajectory_controller",
            "/duo/l",
        ),
    ],
)
def test_each_arm_has_controllers_of_its_own(cell, left, right, trajectory, commands):
    driver = driver_of(cell, left, right)
    assert driver.trajectory == f"{trajectory}/joint_trajectory"
    assert driver.commands == f"{commands}/commands"
