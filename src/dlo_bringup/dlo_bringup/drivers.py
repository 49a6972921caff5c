"""What franka_bringup and ros2_control must be told, for an arm of a cell."""

import re
import shlex
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

import yaml

from dlo_core.errors import InputError
from dlo_core.formats import Cell, DriverConfig, suggestion
from dlo_core.io import shipped_path
from dlo_messages import STATIC_TF, TF, Topics

DRIVER_PRIORITY = 45  # above our nodes', in dlo_ros.scheduling
# The address goes into a URDF and a parameter file, so it may hold nothing else.
_ADDRESS = re.compile(r"(\w+)=([A-Za-z0-9][A-Za-z0-9.-]*)")


def parse_addresses(cell: Cell, text: str) -> dict[str, str]:
    """The address of each arm in ``left=HOST,right=HOST``, if franka_bringup can start them all."""
    addresses: dict[str, str] = {}
    for entry in text.replace(",", " ").split():
        if not (match := _ADDRESS.fullmatch(entry)):
            raise InputError(f"addresses: {entry!r} is not of the form ARM=HOST")
        arm, address = match.groups()
        if arm not in cell.arms:
            raise InputError(f"addresses: unknown arm {arm!r}; {suggestion(arm, cell.arms)}")
        if arm in addresses or address in addresses.values():
            raise InputError(f"addresses: {entry!r} repeats an arm or an address")
        _require_startable(cell, arm)
        addresses[arm] = address
    return addresses


def franka_arguments(cell: Cell, arm: str, address: str, controllers: Path) -> dict[str, str]:
    """For franka_bringup's franka.launch.py, as of franka_ros2 3.2.2."""
    driver = cell.driver(arm)
    return {
        "robot_type": _robot_type(driver),
        "robot_ip": address,
        "namespace": driver.namespace or "",
        "arm_prefix": driver.prefix or "",
        "controllers_yaml": str(controllers),
    }


def franka_command(arm: str, arguments: Mapping[str, str], namespace: str = "") -> list[str]:
    """Starts an arm's driver. Its frames stay off /tf, where every arm would hang from ``base``.

    Only the node that publishes them is remapped, as the controller manager deprecates remappings.
    That one receives our points on ordinary threads, so all of it gets real-time priority if it may.
    """
    aside = f"{Topics(namespace).nodes}/{arm}/driver"
    remaps = " ".join(f"--remap {topic}:={aside}{topic}" for topic in (TF, STATIC_TF))
    urgently = f"chrt --fifo {DRIVER_PRIORITY}"
    script = (
        f'case "$0" in *robot_state_publisher) exec "$0" "$@" --ros-args {remaps};; esac; '
        f'{urgently} true 2>/dev/null && exec {urgently} "$0" "$@"; exec "$0" "$@"'
    )
    return [
        *(
            "ros2",
            "launch",
            "--noninteractive",
            "--launch-prefix",
            shlex.join(["sh", "-c", script]),
        ),
        *("--launch-prefix-filter", "robot_state_publisher|ros2_control_node"),
        *("franka_bringup", "franka.launch.py"),
        # `ros2 launch` refuses an empty value, which is the default wherever we give one.
        *(f"{name}:={value}" for name, value in arguments.items() if value),
    ]


def write_controllers(cell: Cell, arm: str, folder: Path) -> Path:
    """Write the shipped ros2_control file with the arm's names in it, and give its path."""
    driver = cell.driver(arm)
    nodes = yaml.safe_load(shipped_path("config", "ros2_control", "controllers.yaml").read_bytes())
    names = {"robot_type": _robot_type(driver), "arm_prefix": driver.prefix}
    nodes["/**/franka_robot_state_broadcaster"]["ros__parameters"] |= names
    topics = {"trajectory_controller": driver.trajectory, "effort_controller": driver.commands}
    for topic, node in [(topic, nodes.pop(f"/**/{name}")) for name, topic in topics.items()]:
        settings = node["ros__parameters"]
        joints = dict(zip(settings["joints"], driver.joints or (), strict=True))
        settings["joints"] = list(joints.values())
        if "gains" in settings:
            settings["gains"] = {joints[joint]: gain for joint, gain in settings["gains"].items()}
        nodes[f"/**/{_controller(topic)}"] = node
    path = folder / f"{arm}_controllers.yaml"
    path.write_text(yaml.safe_dump(nodes))
    return path


def _controller(topic: str | None) -> str:
    return PurePosixPath(topic or "").parent.name


def _robot_type(driver: DriverConfig) -> str:
    """From the joints' names, so that ``joints`` can name a later model, such as fr3v2."""
    first = (driver.joints or ("",))[0]
    return first.removeprefix(f"{driver.prefix}_").removesuffix("_joint1")


def _require_startable(cell: Cell, arm: str) -> None:
    if cell.arms[arm].robot != "fr3":
        raise InputError(
            f"franka_ros2 can't drive the {arm} arm, a Panda: start its own driver, "
            "and give it no address"
        )
    driver = cell.driver(arm)
    if sum(cell.driver(name).namespace == driver.namespace for name in cell.arms) > 1:
        raise InputError(f"arms.{arm}.driver.namespace: each driver needs one of its own")
    stock = DriverConfig(
        namespace=driver.namespace,
        prefix=driver.prefix,
        trajectory=f"{_controller(driver.trajectory)}/joint_trajectory".lstrip("/"),
        commands=f"{_controller(driver.commands)}/commands".lstrip("/"),
    ).resolved(arm, _robot_type(driver))
    for key in ("joints", "joint_states", "robot_state", "trajectory", "commands"):
        if getattr(driver, key) != getattr(stock, key):
            raise InputError(f"arms.{arm}.driver.{key}: franka_bringup has {getattr(stock, key)}")
