"""The order in which a real cell starts.

A robot takes collision thresholds only while it is idle, and floats from the moment a forward
controller is active. So the thresholds come first, then the bridges, and the controllers last.
"""

from pathlib import Path

from dlo_bringup.drivers import write_controllers
from dlo_bringup.graph import NodeSpec, cell_graph
from dlo_core.formats import load_cell
from dlo_messages import Topics


class Stages:
    """The nodes of ``first`` end by themselves. Start ``second`` once all have ended well.

    Args:
        cell: a name in ``config/cells``, or a path.
        folder: gets each arm's ros2_control file.
        namespace: the cell's in ROS.
    """

    def __init__(self, cell: str, folder: Path, namespace: str = "") -> None:
        self.second = cell_graph(cell, namespace=namespace)
        self.first: list[NodeSpec] = []
        self.cell_file = str(self.second[0].parameters["cell"])
        self.cell = Topics(namespace).place(load_cell(self.cell_file))
        self.controllers = {
            arm: write_controllers(self.cell, arm, folder) for arm in self.cell.arms
        }
        for arm, file in self.controllers.items():
            settings = {"cell": self.cell_file, "arm": arm}
            self.first.append(
                NodeSpec("dlo_franka", "prepare", f"{arm}_thresholds", settings).within(namespace)
            )
            settings = settings | {"activate": str(file)}
            self.second.append(
                NodeSpec("dlo_franka", "prepare", f"{arm}_activation", settings).within(namespace)
            )
