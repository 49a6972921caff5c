"""The paper's stability theorem, as numbers for one equilibrium and one set of gains."""

import numpy as np

from dlo_control.coordinates import ActuationCoordinates
from dlo_control.laws.base import Gains
from dlo_core.arrays import Array
from dlo_core.signals import Certificate
from dlo_model import NEUTRAL_MARGIN, SINGULAR_CONDITIONING, Equilibrium

LARGEST_RESIDUAL = 1e-4


def certify(
    equilibrium: Equilibrium,
    gains: Gains | None = None,
    chart: str = "rotation_vector",
    postures: Array | None = None,
) -> Certificate:
    """Check that PD with compensation makes an equilibrium locally asymptotically stable.

    The closed loop has the potential U(q) - μ*ᵀ θ_a + eᵀ K_P e / 2. Where its gradient vanishes and
    its Hessian is positive, any damping brings nearby states to rest there (LaSalle). The result is
    local: it says nothing of shapes far from this one, which may rest elsewhere.

    Args:
        equilibrium: The target.
        gains: Without them the grasps are rigid, and both margins are the same.
        chart: That of θ_a: ``rotation_vector`` or ``zyx``.
        postures: The arms' joint angles (arms, 7) in rad. With a cell's gains, K_P is then what each
            trajectory controller's joint PD makes there.
    """
    held, shape = equilibrium.held, equilibrium.shape
    closed_loop = margin = equilibrium.stability_margin
    if gains is not None and held.count:
        hessian = _closed_loop_hessian(
            equilibrium, gains.stiffness_matrix(held.count, postures), chart
        )
        closed_loop = held.margin(shape, hessian, np.diag(held.metric**-0.5))
    residual, conditioning = _residual(equilibrium), held.conditioning(shape)
    stable = min(margin, closed_loop) > NEUTRAL_MARGIN
    holds = stable and residual < LARGEST_RESIDUAL and conditioning > SINGULAR_CONDITIONING
    return Certificate(residual, margin, closed_loop, conditioning, bool(holds))


def _residual(equilibrium: Equilibrium) -> float:
    held, shape = equilibrium.held, equilibrium.shape
    unbalanced = (
        held.unbalanced_force(shape) - held.input_matrix(shape) @ equilibrium.wrenches.ravel()
    )
    root, cable = np.sqrt(held.metric), held.rod.cable
    # The last term, the force of a one-radian bend, gives an unloaded rod a scale.
    scale = np.linalg.norm(shape.elastic_force() / root) + np.sqrt(
        cable.stiffness[1] / cable.length
    )
    return float(np.linalg.norm(unbalanced / root) / scale)


def _closed_loop_hessian(equilibrium: Equilibrium, stiffness: Array, chart: str) -> Array:
    """The law holds μ* fixed, not the wrench Ψᵀ μ*, so the chart's curvature adds a term."""
    coordinates = ActuationCoordinates(equilibrium, chart)
    actuated = coordinates.actuated(equilibrium.grasp_poses)
    psi = coordinates.psi(actuated)
    mu = np.linalg.solve(psi.T, equilibrium.wrenches.ravel())
    wrench_jacobian = np.column_stack(
        [mu @ coordinates.psi_rate(actuated, unit) for unit in np.eye(len(mu))]
    )
    at_grasps = (psi.T @ stiffness - wrench_jacobian) @ psi
    input_matrix = equilibrium.held.input_matrix(equilibrium.shape)
    return equilibrium.tangent_stiffness + input_matrix @ at_grasps @ input_matrix.T
