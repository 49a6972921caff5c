"""The simulated cell.

``ros2 launch dlo_bringup sim.launch.py [cell:=FILE] [plant:=ideal] [free_running:=true]
[namespace:=NAME] [rviz:=true] [record:=FILE]``
"""

import shlex

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.conditions import IfCondition

from dlo_bringup.actions import (
    forking_options,
    namespace_argument,
    node_action,
    rviz_actions,
    rviz_argument,
)
from dlo_bringup.graph import simulation_graph
from dlo_bringup.isolation import LOOPBACK, simulation_domain, simulation_environment
from dlo_bringup.recorder import record_argument, recorder_actions


def start_nodes(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    namespace = arguments["namespace"]
    free_running = IfCondition(arguments["free_running"]).evaluate(context)
    graph, environment = (
        simulation_graph(arguments["cell"], arguments["plant"], free_running, namespace),
        simulation_environment(),
    )
    forking = forking_options(context, graph)
    nodes = [
        node_action(
            node,
            env=environment,
            on_exit=Shutdown(reason="the simulator exited") if node.name == "simulator" else None,
            **forking,
        )
        for node in graph
    ]
    cell = str(graph[0].parameters["cell"])
    display = rviz_actions(cell, namespace, env=environment)
    recorder = recorder_actions(arguments["record"], cell, namespace, env=environment)
    exports = {"ROS_DOMAIN_ID": simulation_domain(), **LOOPBACK}
    joining = (
        "The simulation stays on this machine. To join it from another terminal: export "
        + shlex.join(f"{name}={value}" for name, value in exports.items())
    )
    return [LogInfo(msg=joining), *display, *recorder, *nodes]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "cell", default_value="default", description="A name in config/cells, or a path."
            ),
            DeclareLaunchArgument(
                "plant",
                default_value="realistic",
                description="realistic, ideal, harsh, or a plant file.",
            ),
            DeclareLaunchArgument(
                "free_running",
                default_value="false",
                description="Keep real time and wait for no node, as a robot does.",
            ),
            namespace_argument(),
            rviz_argument(),
            record_argument(),
            OpaqueFunction(function=start_nodes),
        ]
    )
