"""The paper's stability theorem, as numbers for one equilibrium and one set of gains."""

from contextlib import suppress

import numpy as np

from dlo_control.coordinates import ActuationCoordinates
from dlo_control.damping.decay import loop_poles
from dlo_control.gains import CellGains
from dlo_control.laws.base import Gains
from dlo_core.arrays import Array, checked
from dlo_core.errors import ConvergenceError
from dlo_core.signals import Certificate
from dlo_model import NEUTRAL_MARGIN, SINGULAR_CONDITIONING, Equilibrium

LARGEST_RESIDUAL = 1e-4
FASTEST_GROWTH = -1e-3  # 1/s; a cable with no viscosity has modes that neither grow nor decay


def certify(
    equilibrium: Equilibrium,
    gains: Gains | None = None,
    chart: str = "rotation_vector",
    postures: Array | None = None,
    leeway: Array | None = None,
) -> Certificate:
    """Check that PD with compensation makes an equilibrium locally asymptotically stable.

    The closed loop has the potential U(q) - μ*ᵀ θ_a + eᵀ K_P e / 2. Where its gradient vanishes and
    its Hessian is positive, any damping brings nearby states to rest there (LaSalle). The result is
    local: it says nothing of shapes far from this one, which may rest elsewhere.

    Args:
        equilibrium: The target.
        gains: Without them the grasps are rigid, and both margins are the same. A cell's also give
            the ``decay_rate``.
        chart: That of θ_a: ``rotation_vector`` or ``zyx``.
        postures: The arms' joint angles (arms, 7) in rad. With a cell's gains, K_P is then what each
            trajectory controller's joint PD makes there.
        leeway: How far each grasp may turn and shift against a swing along each world axis:
            (grasps, 6) in rad and m. By default only the cell's limits bound it.
    """
    held, shape = equilibrium.held, equilibrium.shape
    closed_loop = margin = equilibrium.stability_margin
    if gains is not None and held.count:
        hessian = _closed_loop_hessian(
            equilibrium, gains.stiffness_matrix(held.count, postures), chart
        )
        closed_loop = held.margin(shape, hessian, held.anchored_motions(shape))
    residual, conditioning = _residual(equilibrium), held.conditioning(shape)
    stable = min(margin, closed_loop) > NEUTRAL_MARGIN
    holds = stable and residual < LARGEST_RESIDUAL and conditioning > SINGULAR_CONDITIONING
    decay_rate = 0.0
    if holds and isinstance(gains, CellGains):
        with suppress(ConvergenceError):  # a model so coarse that its grasps fix its whole shape
            bounds = (
                np.empty((0, 6)) if leeway is None else checked("leeway", leeway, held.count, 6)
            )
            decay_rate = -float(loop_poles(equilibrium, gains.damping_limits, bounds).real.max())
    holds = holds and decay_rate > FASTEST_GROWTH
    return Certificate(residual, margin, closed_loop, conditioning, bool(holds), decay_rate)


def _residual(equilibrium: Equilibrium) -> float:
    held, shape = equilibrium.held, equilibrium.shape
    wrenches = held.hold_wrenches(shape, equilibrium.wrenches)
    unbalanced = held.unbalanced_force(shape) - held.hold_matrix(shape) @ wrenches.ravel()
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
