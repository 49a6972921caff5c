"""A real cell, which starts disarmed.

``ros2 launch dlo_bringup cell.launch.py cell:=FILE [addresses:=left=HOST,right=HOST] [rviz:=true]
[record:=FILE]``
"""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.event_handlers import OnShutdown
from launch.events.process import ProcessExited
from launch_ros.actions import SetRemap
from launch_ros.substitutions import FindPackageShare

from dlo_bringup.actions import node_action, rviz_actions, rviz_argument
from dlo_bringup.drivers import franka_arguments, parse_addresses
from dlo_bringup.isolation import ONE_BLAS_THREAD
from dlo_bringup.recorder import record_argument, recorder_actions
from dlo_bringup.stages import Stages
from dlo_model.errors import DloError

# Fast DDS's shared memory can stall a publisher for a second: see dlo_bringup/loopback.xml.
NO_SHARED_MEMORY = {"FASTDDS_BUILTIN_TRANSPORTS": os.getenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")}


def start_driver(arm: str, arguments: dict[str, str]) -> Action:
    """Its frames stay off /tf, where every arm would hang from one frame named ``base``."""
    remaps = [SetRemap(topic, f"/dlo/{arm}/driver{topic}") for topic in ("/tf", "/tf_static")]
    path = [FindPackageShare("franka_bringup"), "/launch/franka.launch.py"]
    driver = IncludeLaunchDescription(path, launch_arguments=arguments.items())
    return GroupAction([*remaps, driver], forwarding=False)


def start_cell(context: LaunchContext) -> list[Action]:
    arguments, folder = context.launch_configurations, TemporaryDirectory(prefix="dlo-")
    stages = Stages(arguments["cell"], Path(folder.name))
    drivers = [
        start_driver(
            arm,
            franka_arguments(stages.cell, arm, address, stages.controllers[arm])
            | {"load_gripper": arguments["load_gripper"]},
        )
        for arm, address in parse_addresses(stages.cell, arguments["addresses"]).items()
    ]
    statuses: list[int] = []

    def go_on(event: ProcessExited, context: LaunchContext) -> list[Action]:
        statuses.append(event.returncode)
        if event.returncode and not context.is_shutdown:
            raise DloError("an arm could not be prepared, so no torque is sent: see above")
        if context.is_shutdown or len(statuses) < len(stages.first):
            return []
        return [
            node_action(node, additional_env=ONE_BLAS_THREAD | NO_SHARED_MEMORY)
            for node in stages.second
        ]

    return [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup())),
        *rviz_actions(stages.cell_file, additional_env=ONE_BLAS_THREAD),
        *recorder_actions(arguments["record"], stages.cell_file),
        *drivers,
        *(node_action(node, on_exit=go_on) for node in stages.first),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("cell", description="A path, or a name in config/cells."),
            DeclareLaunchArgument(
                "addresses",
                default_value="",
                description="ARM=HOST,ARM=HOST: start franka_bringup for these arms. "
                "The drivers of the others must be started elsewhere.",
            ),
            DeclareLaunchArgument(
                "load_gripper",
                default_value="true",
                description="Whether the drivers that this file starts have a Franka Hand.",
            ),
            rviz_argument(),
            record_argument(),
            OpaqueFunction(function=start_cell),
        ]
    )
