import shlex
import shutil
import subprocess

import pytest
import yaml

from dlo_bringup.drivers import franka_arguments, franka_command, parse_addresses, write_controllers
from dlo_bringup.stages import Stages
from dlo_core.errors import InputError
from dlo_core.formats.cell import load_cell

LATER = [f"l_fr3v2_joint{number}" for number in range(1, 8)]


def with_driver(cell, **driver):
    return cell.replace(arms=cell.arms | {"left": cell.arms["left"].replace(driver=driver)})


def test_no_address_has_a_default(cell):
    assert parse_addresses(cell, "") == {}
    both = {"right": "192.0.2.2", "left": "left.example"}
    assert parse_addresses(cell, "right=192.0.2.2, left=left.example") == both


@pytest.mark.parametrize(
    ("text", "driver", "cause"),
    [
        ("192.0.2.1", {}, "ARM=HOST"),
        ("left=", {}, "ARM=HOST"),
        ('left=192.0.2.1"/>', {}, "ARM=HOST"),
        ("lfet=192.0.2.1", {}, "did you mean 'left'"),
        ("left=192.0.2.1,right=192.0.2.1", {}, "repeats"),
        ("left=192.0.2.1,left=192.0.2.2", {}, "repeats"),
        ("left=192.0.2.1", {"namespace": "right", "commands": "a/commands"}, "of its own"),
        ("left=192.0.2.1", {"joint_states": "joint_states"}, "has /left/franka/joint_states"),
        ("left=192.0.2.1", {"commands": "/torques"}, "driver.commands"),
        ("left=192.0.2.1", {"trajectory": "/points"}, "driver.trajectory"),
        ("left=192.0.2.1", {"joints": LATER}, "driver.joints"),
    ],
)
def test_refuses_what_franka_bringup_would_get_wrong(cell, text, driver, cause):
    with pytest.raises(InputError, match=cause):
        parse_addresses(with_driver(cell, **driver), text)


def test_a_panda_needs_its_own_driver():
    with pytest.raises(InputError, match="a Panda"):
        parse_addresses(load_cell("lab_panda"), "left=192.0.2.1")


@pytest.mark.parametrize(
    ("driver", "robot", "prefix", "last_joint"),
    [
        ({}, "fr3", "left", "left_fr3_joint7"),
        ({"prefix": ""}, "fr3", "", "fr3_joint7"),
        ({"prefix": "l", "joints": LATER}, "fr3v2", "l", "l_fr3v2_joint7"),
    ],
)
def test_the_driver_and_its_controllers_agree(cell, tmp_path, driver, robot, prefix, last_joint):
    cell = with_driver(
        cell, commands="torque/commands", trajectory="path/joint_trajectory", **driver
    )
    (address,) = parse_addresses(cell, "left=192.0.2.1").values()
    file = write_controllers(cell, "left", tmp_path)
    names, nodes = {"robot_type": robot, "arm_prefix": prefix}, yaml.safe_load(file.read_text())
    rest = {"robot_ip": address, "namespace": "left", "controllers_yaml": str(file)}
    assert franka_arguments(cell, "left", address, file) == names | rest
    assert nodes["/**/franka_robot_state_broadcaster"]["ros__parameters"].items() >= names.items()
    assert nodes["/**/torque"]["ros__parameters"]["joints"][6] == last_joint
    trajectory = nodes["/**/path"]["ros__parameters"]
    assert trajectory["joints"][6] == last_joint
    assert set(trajectory["gains"]) == set(trajectory["joints"])


def test_the_drivers_command_remaps_its_frames_and_has_no_empty_argument(tmp_path):
    command = franka_command("left", {"namespace": "", "robot_type": "fr3"})
    assert command[-2:] == ["franka.launch.py", "robot_type:=fr3"]
    prefix = shlex.split(command[command.index("--launch-prefix") + 1])
    (tmp_path / "robot_state_publisher").symlink_to(shutil.which("echo"))
    assert subprocess.check_output([*prefix, "echo", "first"], text=True) == "first\n"
    words = subprocess.check_output(
        [*prefix, tmp_path / "robot_state_publisher", "first"], text=True
    ).split()
    assert words[:4] == ["first", "--ros-args", "--remap", "/tf:=/dlo/left/driver/tf"]


def test_no_torque_comes_before_the_thresholds_and_the_cell_does_not_arm_itself(tmp_path):
    stages = Stages("lab_fr3", tmp_path)
    assert [node.name for node in stages.first] == ["left_thresholds", "right_thresholds"]
    second = {node.name: node.parameters for node in stages.second}
    assert not second["controller"]["self_arming"]
    assert {"left_bridge", "right_guard"} < second.keys()
    assert second["right_activation"]["activate"] == str(stages.controllers["right"])
