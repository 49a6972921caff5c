"""The nodes of a cell, as data. The launch files and ``processes`` both start these."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import yaml

from dlo_core.errors import InputError
from dlo_core.formats import PLANTS, load_cell, plant_named
from dlo_core.io import find_config
from dlo_messages import Topics


@dataclass(frozen=True)
class NodeSpec:
    """How to start one node."""

    package: str
    executable: str
    name: str
    parameters: Mapping[str, str | bool | float] = field(default_factory=dict)
    namespace: str = Topics().nodes

    def within(self, namespace: str) -> "NodeSpec":
        """For the cell in that ROS namespace. A node takes all its names from its own."""
        return replace(self, namespace=Topics(namespace).nodes)

    def parameter_arguments(self) -> list[str]:
        """The parameters as ROS arguments. Strings are quoted, since ROS reads a value as YAML."""
        arguments = []
        for name, value in self.parameters.items():
            style = '"' if isinstance(value, str) else None
            text = yaml.safe_dump(value, default_style=style, width=math.inf).splitlines()[0]
            arguments += ["--param", f"{name}:={text}"]
        return arguments


def cell_graph(cell: str, self_arming: bool = False, namespace: str = "") -> list[NodeSpec]:
    """The nodes that drive a cell, real or simulated.

    Each runs when its input comes, and takes the time from it, so none needs /clock.

    Args:
        cell: a name in ``config/cells``, or a path. The nodes get the file's absolute path.

    Raises:
        InputError: if it is bad, so that a user gets one message and not one from each node.
    """
    path = _absolute(find_config("cell", cell))
    nodes = [
        NodeSpec("dlo_estimator", "estimator", "estimator", {"cell": path}),
        NodeSpec(
            "dlo_control", "controller", "controller", {"cell": path, "self_arming": self_arming}
        ),
        NodeSpec("dlo_planner", "planner", "planner", {"cell": path}),
        *(
            NodeSpec("dlo_franka", role, f"{arm}_{role}", {"cell": path, "arm": arm})
            for arm in load_cell(path).arms
            for role in ("bridge", "guard")
        ),
    ]
    return [node.within(namespace) for node in nodes]


def simulation_graph(
    cell: str = "default", plant: str = "realistic", free_running: bool = False, namespace: str = ""
) -> list[NodeSpec]:
    """The simulator, and a cell that arms itself. ``plant`` is a preset's name, or a plant file."""
    plant_named(plant)
    settings: dict[str, str | bool] = {
        "cell": _absolute(find_config("cell", cell)),
        "plant": plant if plant in PLANTS else _absolute(Path(plant)),
    }
    if free_running:
        settings["free_running"] = True
    simulator = NodeSpec("dlo_sim", "simulator", "simulator", settings).within(namespace)
    return [simulator, *cell_graph(cell, True, namespace)]


def _absolute(path: Path) -> str:
    text = str(path.absolute())
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(f"{text!r}: ROS can't pass on a path that is not UTF-8") from None
    return text
