"""Compiles every kernel of the control loop into the disk cache: ``python -m dlo_tools.warm_up``."""

from dlo_core.formats import load_cell
from dlo_estimator import load_estimator_kernels
from dlo_franka import load_bridge_kernels
from dlo_planner import load_planner_kernels
from dlo_sim import load_plant_kernels


def load_all_kernels() -> None:
    load_planner_kernels()
    load_estimator_kernels()
    load_bridge_kernels(load_cell())
    load_plant_kernels(load_cell())


if __name__ == "__main__":
    load_all_kernels()
