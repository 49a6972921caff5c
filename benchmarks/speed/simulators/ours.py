"""The fall on dlo_model."""

from typing import Any

import numpy as np

from dlo_core.errors import ConvergenceError
from dlo_model import Basis, Cable, Rod, solve_statics, step
from speed.clock import call_times
from speed.simulators.base import Array, Fall, Simulator


class Model(Simulator):
    def __init__(self, fall: Fall, dt: float, **basis: Any) -> None:
        super().__init__(fall, dt)
        cable = Cable(
            length=fall.length,
            radius=fall.radius,
            density=fall.density,
            youngs_modulus=fall.youngs_modulus,
            poisson_ratio=fall.youngs_modulus / (2 * fall.shear_modulus) - 1,
            viscosity=fall.viscosity,
        )
        self._rod = Rod(cable, Basis(**basis), gravity=(0, 0, -fall.gravity), clamp=np.eye(4))
        self.reset()

    def reset(self) -> None:
        self._has_diverged = False
        even_bend = (self._rod.grid.component == 2) & (self._rod.grid.degree == 0)
        self._q, self._v = even_bend * self.fall.bend / self.fall.length, np.zeros(self._rod.dofs)

    def advance(self, steps: int) -> None:
        try:
            self._q, self._v = step(self._rod, self._q, self._v, self.dt, steps=steps)
        except ConvergenceError:
            self._has_diverged = True

    def tip(self) -> Array:
        return np.full(3, np.nan) if self._has_diverged else self._rod.at(self._q, [1]).positions[0]

    def static_tip(self) -> list[float]:
        return list(solve_statics(self._rod).centreline(2)[-1])

    def accelerations(self, q: list[float], v: list[float]) -> list[float]:
        return list(self._rod.forward_dynamics(q, v))

    def acceleration_times(self, q: list[float], v: list[float], count: int) -> list[float]:
        rod, shape, velocity = self._rod, np.array(q), np.array(v)
        return call_times(lambda: rod.forward_dynamics(shape, velocity), count)
