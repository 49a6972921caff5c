"""Each package.xml against what its package imports, and the image against the checkout."""

import ast
import re
import sys
import tomllib
from xml.etree import ElementTree

import pytest
import yaml

from helpers import ROOT

PACKAGES = sorted(manifest.parent for manifest in ROOT.glob("src/*/package.xml"))
# Each is released for Jazzy, or is a rosdep key for Ubuntu 24.04, in ros/rosdistro.
RELEASED = """
    action_msgs ament_cmake ament_cmake_python ament_index_python builtin_interfaces
    control_msgs controller_manager_msgs joint_trajectory_controller trajectory_msgs
    diagnostic_msgs forward_command_controller geometry_msgs launch launch_ros
    lifecycle_msgs mocap4r2_msgs pinocchio python3-matplotlib python3-numpy python3-scipy
    python3-yaml rcl_interfaces rclpy ros2launch rosgraph_msgs rosidl_default_generators
    rosidl_default_runtime rviz2 sensor_msgs std_msgs std_srvs tf2_msgs
    visualization_msgs
"""
KEYS = {name: f"python3-{name}" for name in ("matplotlib", "numpy", "scipy", "yaml")}
KEYS |= {"mpl_toolkits": "python3-matplotlib"}
UNRELEASED = {"franka_msgs"}  # its key would make `rosdep install` fail
UPWARD = {"dlo_core": {"dlo_model"}}  # colcon refuses a cycle; pyproject.toml has the reason
# Needed, but never imported.
STARTED = {
    "dlo_bringup": {
        "dlo_control",
        "dlo_estimator",
        "dlo_franka",
        "dlo_planner",
        "dlo_recording",
        "dlo_sim",
        "dlo_viz",
        "forward_command_controller",
        "joint_trajectory_controller",
        "ros2launch",
        "rviz2",
    },
    "dlo_interfaces": {"action_msgs", "geometry_msgs", "rosidl_default_runtime", "std_msgs"},
}


def names_in(requirements):
    return {re.match(r"[\w-]*", line)[0] for line in requirements} - {""}


PIP = names_in((ROOT / "docker/requirements.txt").read_text().splitlines())


def imports_of(package):
    files = list((package / package.name).rglob("*.py"))
    files += (ROOT / "launch").glob("*.py") if package.name == "dlo_bringup" else []
    found = set()
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_bytes()))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            found.add(node.module)
    roots = {name.partition(".")[0].replace("pydantic_core", "pydantic") for name in found}
    return roots - sys.stdlib_module_names - {package.name}


def declared(package, *tags):
    manifest = ElementTree.parse(package / "package.xml")
    return {element.text for tag in tags for element in manifest.iter(tag)}


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_it_declares_what_it_imports_and_no_more(package):
    imported = {KEYS.get(name, name) for name in imports_of(package)} - PIP - UNRELEASED
    imported -= UPWARD.get(package.name, set())
    assert declared(package, "depend", "exec_depend") == imported | STARTED.get(package.name, set())


def test_rosdep_knows_every_key():
    tags = "depend", "exec_depend", "build_depend", "buildtool_depend", "test_depend"
    keys = set().union(*(declared(package, *tags) for package in PACKAGES))
    assert keys - {package.name for package in PACKAGES} == set(RELEASED.split())


def test_pip_adds_what_the_wheel_needs_and_rosdep_lacks():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert names_in(wheel) - {"matplotlib", "pin", "pyyaml", "scipy"} <= PIP


def test_the_image_copies_what_exists():
    lines = (ROOT / "docker/Dockerfile").read_text().splitlines()
    sources = [word for line in lines if line.startswith("COPY") for word in line.split()[1:-1]]
    assert {"config", "launch", "src", "urdf"} <= set(sources)
    assert all((ROOT / source).exists() for source in sources)


def test_the_simulation_has_no_network_and_the_cell_no_address():
    services = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]
    assert services["sim"]["network_mode"] == "none"
    assert not any("addresses" in word for word in services["cell"]["command"])
    for service in services.values():
        assert (ROOT / "launch" / service["command"][3]).exists()
