"""A real cell, which starts disarmed.

``ros2 launch dlo_bringup cell.launch.py cell:=FILE [addresses:=left=HOST,right=HOST] [rviz:=true]
[namespace:=NAME] [record:=FILE]``
"""

import os
import signal
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.event_handlers import OnProcessExit, OnProcessStart, OnShutdown
from launch.events import matches_action
from launch.events.process import ProcessExited, ProcessStarted, SignalProcess

from dlo_bringup import shield
from dlo_bringup.actions import (
    forking_options,
    namespace_argument,
    node_action,
    rviz_actions,
    rviz_argument,
)
from dlo_bringup.drivers import franka_arguments, franka_command, parse_addresses
from dlo_bringup.isolation import ONE_BLAS_THREAD
from dlo_bringup.recorder import record_argument, recorder_actions
from dlo_bringup.stages import Stages
from dlo_core.errors import DloError

# Fast DDS's shared memory can stall a publisher for a second: see dlo_bringup/loopback.xml.
NO_SHARED_MEMORY = {"FASTDDS_BUILTIN_TRANSPORTS": os.getenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")}


def start_driver(arm: str, arguments: dict[str, str], namespace: str) -> Action:
    """A launch of its own, which ends on SIGTERM alone."""

    def on_exit(_: ProcessExited, context: LaunchContext) -> None:
        if not context.is_shutdown:
            raise DloError(f"the {arm} arm's driver has ended: see above")

    return ExecuteProcess(
        cmd=[sys.executable, "-P", shield.__file__, *franka_command(arm, arguments, namespace)],
        name=f"{arm}_driver",
        output="screen",
        additional_env=NO_SHARED_MEMORY | {"PYTHONUNBUFFERED": "1"},
        on_exit=on_exit,
        # A launch takes up to 10 s to end its nodes: first ours, and then the driver's.
        sigterm_timeout="11",
        sigkill_timeout="11",
    )


def end_last(drivers: list[Action], nodes: list[Action]) -> list[Action]:
    """Event handlers that end the drivers in a shutdown, once none of ``nodes`` runs."""
    running: set[Action] = set()

    def end_drivers() -> list[Action]:
        due = [] if running.intersection(nodes) else [d for d in drivers if d in running]
        running.difference_update(due)
        return [
            EmitEvent(
                event=SignalProcess(signal_number=signal.SIGTERM, process_matcher=matches_action(d))
            )
            for d in due
        ]

    def note(event: ProcessStarted | ProcessExited, context: LaunchContext) -> list[Action]:
        (running.add if isinstance(event, ProcessStarted) else running.discard)(event.action)
        return end_drivers() if context.is_shutdown else []

    handlers = [
        OnProcessStart(on_start=note),
        OnProcessExit(on_exit=note),
        OnShutdown(on_shutdown=lambda *_: end_drivers()),
    ]
    return [RegisterEventHandler(handler) for handler in handlers]


def start_cell(context: LaunchContext) -> list[Action]:
    arguments, folder = context.launch_configurations, TemporaryDirectory(prefix="dlo-")
    namespace = arguments["namespace"]
    stages = Stages(arguments["cell"], Path(folder.name), namespace)
    drivers = [
        start_driver(
            arm,
            franka_arguments(stages.cell, arm, address, stages.controllers[arm])
            | {"load_gripper": arguments["load_gripper"]},
            namespace,
        )
        for arm, address in parse_addresses(stages.cell, arguments["addresses"]).items()
    ]

    def end_if_refused(event: ProcessExited, context: LaunchContext) -> None:
        if event.returncode > 0 and not context.is_shutdown:
            raise DloError("an arm's controller could not be activated: see above")

    forking = forking_options(context, stages.second)
    second = [
        node_action(
            node,
            additional_env=ONE_BLAS_THREAD | NO_SHARED_MEMORY,
            on_exit=end_if_refused if node.executable == "prepare" else None,
            **forking,
        )
        for node in stages.second
    ]
    statuses: list[int] = []

    def go_on(event: ProcessExited, context: LaunchContext) -> list[Action]:
        statuses.append(event.returncode)
        if event.returncode and not context.is_shutdown:
            raise DloError("an arm could not be prepared, so no torque is sent: see above")
        return [] if context.is_shutdown or len(statuses) < len(stages.first) else second

    return [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup())),
        *end_last(drivers, second),
        *rviz_actions(stages.cell_file, namespace, additional_env=ONE_BLAS_THREAD),
        *recorder_actions(arguments["record"], stages.cell_file, namespace),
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
            namespace_argument(),
            rviz_argument(),
            record_argument(),
            OpaqueFunction(function=start_cell),
        ]
    )
