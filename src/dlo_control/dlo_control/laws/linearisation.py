"""Partial feedback linearisation."""

import numpy as np

from dlo_control.laws.base import Law, Situation
from dlo_core.arrays import Array, Cholesky, solve


class PFL(Law):
    """Partial feedback linearisation: d²θ_a/dt² equals the PD term, with ``gains`` in 1/s² and 1/s.

    The paper's Schur complement M_aa - M_au M_uu⁻¹ M_ua equals (J_a M⁻¹ J_aᵀ)⁻¹, with J_a the
    actuated rows of J_c. That form is used here, and shows that the choice of c_u drops out.
    """

    name = "pfl"

    def effort(self, now: Situation) -> Array:
        shape, held = now.shape, now.held
        drift = shape.inverse_dynamics(now.v, np.zeros_like(now.v))
        drift -= shape.input_matrix @ held.load_wrenches.ravel()
        lag = now.setpoint.twists.ravel() - now.v @ held.input_matrix(shape)
        shortfall = now.setpoint.accelerations - shape.bias_accelerations(now.v)[: held.count]
        psi_rate = now.coordinates.psi_rate(now.actuated, now.jacobian @ now.v)
        wanted = self.feedback(now) + now.psi @ shortfall.ravel() + psi_rate @ lag
        return _effort_for(now, wanted, drift)

    def slopes(self, now: Situation, stiffness: Array) -> tuple[Array, Array]:
        wanted = np.hstack(super().slopes(now, stiffness))
        both = _effort_for(now, wanted, np.hstack([stiffness, now.held.rod.damping_matrix]))
        return both[:, : len(stiffness)], both[:, len(stiffness) :]


def _effort_for(now: Situation, wanted: Array, drift: Array) -> Array:
    """The μ for which J_a dv/dt is ``wanted``, against the generalised force ``drift``."""
    now.held.require_regular(now.shape)
    response = Cholesky(now.shape.inertia_matrix()).solve(now.jacobian.T).T
    return solve(response @ now.jacobian.T, wanted + response @ drift)
