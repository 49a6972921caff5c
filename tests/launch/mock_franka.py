"""Mocks of franka_bringup and rviz2, to install in a temporary prefix.

They note what they were given, and open no connection. The simulator does the rest.
"""

import json
import signal
import sys
from contextlib import suppress
from pathlib import Path

# Those of franka_ros2 3.4's franka.launch.py. Its default for robot_ip is left out.
ARGUMENTS = {
    "robot_type": "",
    "arm_prefix": "",
    "namespace": "",
    "robot_ip": None,
    "load_gripper": "false",
    "controllers_yaml": None,
}


def install(prefix):
    index = prefix / "share/ament_index/resource_index/packages"
    programs = {"franka_bringup": ["driver", "robot_state_publisher"], "rviz2": ["rviz2"]}
    files = {prefix / "lib" / p / name: name for p, names in programs.items() for name in names}
    source = Path(__file__).read_text()
    for file in (*files, *(index / package for package in programs)):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(
            f"#!/usr/bin/env python\n{source}\nrun({files[file]})" if file in files else ""
        )
        file.chmod(0o755)
    (launch := prefix / "share/franka_bringup/launch").mkdir(parents=True)
    (launch / "franka.launch.py").write_text(source)


def generate_launch_description():
    from launch import LaunchDescription
    from launch.actions import DeclareLaunchArgument
    from launch.substitutions import LaunchConfiguration
    from launch_ros.actions import Node

    driver = Node(
        package="franka_bringup",
        executable="driver",
        namespace=LaunchConfiguration("namespace"),
        parameters=[LaunchConfiguration("controllers_yaml")],
        arguments=[LaunchConfiguration(name) for name in ARGUMENTS],
        output="screen",
    )
    declared = [DeclareLaunchArgument(name, default_value=v) for name, v in ARGUMENTS.items()]
    frames = Node(
        package="franka_bringup",
        executable="robot_state_publisher",
        arguments=[LaunchConfiguration("arm_prefix")],
    )
    return LaunchDescription([*declared, driver, frames])


def run(program):
    with suppress(KeyboardInterrupt):
        program()


def note(name, **facts):
    draft = Path(__file__).parents[2] / f"{name}.draft"
    draft.write_text(json.dumps(facts))
    draft.rename(draft.with_suffix(".json"))


def rviz2():
    note("rviz2", words=sys.argv[1:])
    signal.pause()


def driver():
    """It notes its controller's joints, its remappings, and when it is told to end."""
    import yaml

    given = dict(zip(ARGUMENTS, sys.argv[1:], strict=False))
    nodes = yaml.safe_load(Path(given.pop("controllers_yaml")).read_text())
    joints = nodes["/**/trajectory_controller"]["ros__parameters"]["joints"]
    remaps = [word for word in sys.argv if ":=" in word and not word.startswith("__")]
    try:
        note(f"driver_{Path(given['namespace']).name}", joints=joints, remaps=remaps, **given)
        signal.pause()
    finally:
        print(f"the {given['arm_prefix']} driver ends", flush=True)


def robot_state_publisher():
    """Like the real one, it hangs its arm from `base`."""
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from dlo_core.frames import Transform
    from dlo_core.poses import pose
    from dlo_ros.frames import FramePublisher

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    frames = FramePublisher(rclpy.create_node(f"{sys.argv[1]}_frames"))
    frames.publish_static([Transform("base", f"{sys.argv[1]}_fr3_link0", pose())])
    note(f"frames_{sys.argv[1]}")
    signal.pause()
