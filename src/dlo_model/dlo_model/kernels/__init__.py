"""The hot loops, compiled by Numba. They check nothing: call them through the classes above."""

from dlo_model.kernels.driven import drive, place_points
from dlo_model.kernels.dynamics import (
    Material,
    add_wrenches,
    coriolis_product,
    inertia_matrix,
    static_force,
)
from dlo_model.kernels.kinematics import Mesh, add_cross, forward_kinematics, largest_motion
from dlo_model.kernels.stepping import DIVERGED, GAMMA, begin_step, end_step
