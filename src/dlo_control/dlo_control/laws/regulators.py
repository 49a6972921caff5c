"""The laws that add a compensation to the PD term. Subscript a marks actuated rows in θ."""

import numpy as np

from dlo_control.laws.base import Law, Situation
from dlo_control.splitting import grasp_share
from dlo_core.arrays import Array


class PD(Law):
    """No model. The cable's weight and stiffness leave an error of about their force over K_P."""

    name = "pd"


class PID(Law):
    """Adds K_I ∫e. No error remains, but the integral winds up on the way and overshoots."""

    name = "pid"

    def compensation(self, now: Situation) -> Array:
        return now.integral

    def integrand(self, now: Situation) -> Array:
        return self.gains.integral * now.error


class PDCompensation(Law):
    """Adds the wrenches that the setpoint needs. It uses no shape estimate, and is the default."""

    name = "pd_compensation"

    def compensation(self, now: Situation) -> Array:
        return now.in_chart(now.setpoint.wrenches + now.setpoint.motion_wrenches)


class PDCancellation(Law):
    """Adds (K q + G)_a of the present shape, so the grasps feel neither weight nor stiffness."""

    name = "pd_cancellation"

    def compensation(self, now: Situation) -> Array:
        cancelled = now.supplying(now.held.unbalanced_force(now.shape))
        return cancelled + now.in_chart(now.setpoint.motion_wrenches)

    def slopes(self, now: Situation, stiffness: Array) -> tuple[Array, Array]:
        by_shape, by_velocity = super().slopes(now, stiffness)
        return by_shape + now.coordinates.actuated_force(now.shape, stiffness), by_velocity


class PSatID(Law):
    """Adds K_I ∫tanh(e), G_a of the present shape, and the elastic force of the setpoint."""

    name = "p_sati_d"

    def compensation(self, now: Situation) -> Array:
        setpoint, target = now.setpoint, now.coordinates.target.shape
        force = -target.gravity_force()
        if setpoint.motion_force is not None:
            force += setpoint.motion_force
        change = grasp_share(now.held, target, target, force)
        elastic = now.in_chart(setpoint.wrenches.ravel() + change)
        return elastic + now.supplying(now.shape.gravity_force()) + now.integral

    def integrand(self, now: Situation) -> Array:
        return self.gains.integral * np.tanh(now.error)
