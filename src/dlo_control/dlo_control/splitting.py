"""The part of a generalised force that wrenches at the grasps can supply."""

from dlo_control.kernels import actuated_share
from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError
from dlo_model import Configuration, HeldRod


def grasp_share(held: HeldRod, target: Configuration, shape: Configuration, force: Array) -> Array:
    """The stacked wrenches Ψᵀ (J_c⁻ᵀ f)_a at ``shape``, in the coordinates around ``target``."""
    rod, count = held.rod, held.hold_count
    jacobians = target.jacobians[:count], shape.jacobians[:count]
    share = actuated_share(*jacobians, rod.stiffness, force, rod.base_dofs)
    if share is None:
        held.require_regular(target)
        raise ConvergenceError("the grasps' share of a force is singular or not finite")
    return share[: 6 * held.count]
