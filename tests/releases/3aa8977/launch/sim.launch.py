"""The simulated cell.

``ros2 launch dlo_bringup sim.launch.py [cell:=FILE] [plant:=ideal] [rviz:=true] [record:=FILE]``
"""

import shlex

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown

from dlo_bringup.actions import node_action, rviz_actions, rviz_argument
from dlo_bringup.graph import simulation_graph
from dlo_bringup.isolation import LOOPBACK, simulation_domain, simulation_environment
from dlo_bringup.recorder import record_argument, recorder_actions


def start_nodes(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    graph, environment = (
        simulation_graph(arguments["cell"], arguments["plant"]),
        simulation_environment(),
    )
    nodes = [
        node_action(
            node,
            env=environment,
            on_exit=Shutdown(reason="the simulator exited") if node.name == "simulator" else None,
        )
        for node in graph
    ]
    cell = str(graph[0].parameters["cell"])
    display = rviz_actions(cell, env=environment)
    recorder = recorder_actions(arguments["record"], cell, env=environment)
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
                description="realistic, ideal, or a plant file.",
            ),
            rviz_argument(),
            record_argument(),
            OpaqueFunction(function=start_nodes),
        ]
    )
