"""Compiling the kernels, or loading them from disk, before a control loop needs them."""

import numpy as np

from dlo_core import poses
from dlo_core.formats import Cable
from dlo_core.kernels import left_jacobian, pack_pose, unpack_motion
from dlo_model.crossing import self_crossing
from dlo_model.kernels.kinematics import largest_motion
from dlo_model.rod import Rod


def load_pose_kernels() -> None:
    """Enough for code that handles poses but no rod."""
    origin = poses.displace(poses.pose(), np.zeros(6))
    left_jacobian(poses.difference(origin, origin)[:3], True)
    unpack_motion(np.tile(pack_pose(origin), (3, 1)))


def load_kernels() -> None:
    """Those of a rod's shape and forces. No control loop steps a rod by itself."""
    load_pose_kernels()
    rod = Rod(Cable(length=1, radius=0.01, density=1000, youngs_modulus=1e6))
    shape = rod.at(rod.coordinates(), [1.0])
    still = np.zeros(rod.dofs)
    rod.integrate(shape.q, still), shape.inertia_matrix(), shape.coriolis_force(still)
    shape.inverse_dynamics(still, still), shape.gravity_force(), shape.bias_accelerations(still)
    largest_motion(shape.jacobians, still, 1.0)
    self_crossing(rod.centreline(shape.q), 0.01)
    shape.tangent_stiffness(np.zeros((1, 6)))
