"""Compiling the controller's kernels, or loading them from disk, before its loop needs them."""

import numpy as np

from dlo_control import kernels
from dlo_model import load_kernels


def load_controller_kernels(with_rod: bool = True) -> None:
    if with_rod:
        load_kernels()
    _, poses = kernels.spline_motion(np.ones((4, 7)), 0.0, 1.0, 0.0, 1)
    actuated = kernels.rotation_vector_coordinates(poses, poses)
    psi = kernels.rotation_vector_psi(actuated)[None]
    kernels.rotation_vector_efforts(actuated, actuated)
    kernels.actuated_share(psi, psi, np.ones(6), np.ones(6), 0)
    kernels.bounded_integral(actuated, actuated, 0.0, actuated, psi[0])
