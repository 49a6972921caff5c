"""What the launch files share. Only they import it, as it needs the launch packages."""

import shlex
from collections.abc import Sequence
from typing import Any

from launch import Action, LaunchContext
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from dlo_bringup.forking.prefix import forking_prefix
from dlo_bringup.graph import NodeSpec
from dlo_core.formats import load_cell
from dlo_core.io import shipped_path
from dlo_messages import Topics


def node_action(node: NodeSpec, **options: Any) -> Node:
    return Node(
        package=node.package,
        executable=node.executable,
        exec_name=node.executable,  # or the log names each node after its prefix
        name=node.name,
        namespace=node.namespace,
        ros_arguments=node.parameter_arguments(),
        output="screen",
        **options,
    )


def forking_options(context: LaunchContext, nodes: Sequence[NodeSpec]) -> dict[str, str]:
    """For :func:`node_action`. A user's own prefix, such as a debugger, must get the node itself."""
    if context.launch_configurations.get("launch-prefix"):
        return {}
    return {"prefix": shlex.join(forking_prefix(nodes))}


def namespace_argument() -> DeclareLaunchArgument:
    description = "The cell's ROS namespace and TF prefix, so that several can share a domain."
    return DeclareLaunchArgument("namespace", default_value="", description=description)


def rviz_argument() -> DeclareLaunchArgument:
    description = "Show the arms, the estimated and the target cable, and the wrenches."
    return DeclareLaunchArgument("rviz", default_value="false", description=description)


def rviz_actions(cell: str, namespace: str = "", **options: Any) -> list[Action]:
    """RViz and the node that feeds it, if ``rviz`` is true. The cell goes on if either ends."""
    options["condition"] = IfCondition(LaunchConfiguration("rviz"))
    topics, layout = Topics(namespace), shipped_path("config", "rviz", "cell.rviz")
    frame = topics.frame(load_cell(cell).world_frame)
    arguments = ["--display-config", str(layout), "--fixed-frame", frame]
    remappings = [(Topics().display, topics.display)]  # the layout names the first
    return [
        node_action(
            NodeSpec("dlo_viz", "display", "display", {"cell": cell}).within(namespace), **options
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=topics.namespace or None,
            arguments=arguments,
            remappings=remappings,
            **options,
        ),
    ]
