"""Starting a cell's nodes, by ``ros2 launch`` or as child processes."""

from dlo_bringup.graph import simulation_graph
from dlo_bringup.isolation import claim, isolated, private_domain, simulation_domain
from dlo_bringup.processes import RunningGraph, run_graph
