"""What every control law shares: its gains, what it sees, and the PD term."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from dlo_control.coordinates import ActuationCoordinates
from dlo_control.reference import Setpoint
from dlo_control.splitting import grasp_share
from dlo_core.arrays import Array, checked
from dlo_core.errors import InputError
from dlo_model import Configuration


@dataclass(frozen=True)
class Gains:
    """The diagonals of the gains: six entries per grasp, angular before linear.

    Attributes:
        stiffness: K_P, in N m/rad and N/m.
        damping: K_D, in N m s/rad and N s/m.
        integral: K_I, in N m/(rad s) and N/(m s).
    """

    stiffness: Array
    damping: Array
    integral: Array

    def checked(self, grasps: int) -> "Gains":
        """A copy of a caller's gains, which must fit that many ``grasps`` and not be negative."""
        names = "stiffness", "damping", "integral"
        parts = [checked(f"gains.{name}", getattr(self, name), 6 * grasps) for name in names]
        if np.any(np.less(parts, 0)):
            raise InputError("gains must not be negative")
        return Gains(*parts)

    def stiffness_matrix(self, grasps: int, postures: Array | None = None) -> Array:
        """K_P for that many ``grasps``, whose arms, if any, have the joint angles ``postures`` in rad."""
        return np.diag(self.checked(grasps).stiffness)


class Situation:
    """One instant of the loop, in actuation coordinates. Terms are computed when a law asks.

    Args:
        coordinates: Around the setpoint.
        setpoint: Where the rod and its grasps should be, and the wrenches that hold them there.
        q: The rod's coordinates.
        v: Its velocity.
        integral: The integral term's part of μ, in N m and N, so new gains make no jump in it.
        grasp_poses: The measured (n, 4, 4) poses in the world, where there are any.
    """

    def __init__(
        self,
        coordinates: ActuationCoordinates,
        setpoint: Setpoint,
        q: Array,
        v: Array,
        integral: Array,
        grasp_poses: Array | None = None,
    ) -> None:
        self.coordinates, self.setpoint, self.held = coordinates, setpoint, coordinates.held
        self.q, self.v, self.integral = q, v, integral
        self.actuated = coordinates.actuated(
            self.shape.poses if grasp_poses is None else grasp_poses
        )
        self.wanted, self.psi = coordinates.actuated(setpoint.poses), coordinates.psi(self.actuated)

    @cached_property
    def shape(self) -> Configuration:
        """The rod at ``q``, with a frame at each grasp."""
        return self.held.at(self.q)

    @cached_property
    def jacobian(self) -> Array:
        """J_a, which maps v to the rate of θ_a."""
        return self.psi @ self.held.input_matrix(self.shape).T

    @property
    def error(self) -> Array:
        """e = θ*_a - θ_a, in rad and m."""
        return self.wanted - self.actuated

    @property
    def error_rate(self) -> Array:
        """de/dt, in rad/s and m/s."""
        return self.psi @ self.setpoint.twists.ravel() - self.jacobian @ self.v

    def in_chart(self, wrenches: Array) -> Array:
        """The μ that gives ``wrenches`` at the setpoint."""
        return self.coordinates.efforts(self.wanted, wrenches)

    def supplying(self, force: Array) -> Array:
        """The actuated rows, in θ, of a generalised ``force`` on the present shape."""
        wrenches = grasp_share(self.held, self.coordinates.target.shape, self.shape, force)
        return self.coordinates.efforts(self.actuated, wrenches)


class Law:
    """μ = K_P e + K_D de/dt + a compensation, where e is the setpoint's θ_a less the rod's.

    A subclass gives its ``name`` and its :meth:`compensation`. Every μ is in N m and N.

    Args:
        gains: K_P, K_D and K_I.
    """

    name: ClassVar[str]

    def __init__(self, gains: Gains) -> None:
        self.gains = gains

    def effort(self, now: Situation) -> Array:
        """All of μ, at the instant ``now``."""
        return self.feedback(now) + self.compensation(now)

    def feedback(self, now: Situation) -> Array:
        """K_P e + K_D de/dt, at the instant ``now``. On a cell the drivers or the bridges evaluate it."""
        return self.gains.stiffness * now.error + self.gains.damping * now.error_rate

    def compensation(self, now: Situation) -> Array:
        """What the law adds to the PD term, at the instant ``now``."""
        return np.zeros(len(now.integral))

    def integrand(self, now: Situation) -> Array:
        """The rate of the integral term, in N m/s and N/s, at the instant ``now``."""
        return np.zeros(len(now.integral))

    def slopes(self, now: Situation, stiffness: Array) -> tuple[Array, Array]:
        """The stiff parts of the Jacobians dμ/dq and dμ/dv at ``now``, given the tangent ``stiffness``.

        They steer the iterations of an implicit step, and do not change its result.
        """
        gains = self.gains
        return -gains.stiffness[:, None] * now.jacobian, -gains.damping[:, None] * now.jacobian
