"""Compiling the planner's kernels, or loading them from disk, before the first goal."""

import numpy as np

from dlo_control import load_controller_kernels
from dlo_franka import load_reaching_kernel
from dlo_planner.distances import from_box


def load_planner_kernels() -> None:
    """The rod's and the controller's kernels too."""
    load_controller_kernels()
    load_reaching_kernel()
    from_box(np.zeros((1, 2, 3)), np.eye(4), np.ones(3))
