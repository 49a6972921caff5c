"""Limits on what the cable bears: grasp wrenches, bending, stretch and stability."""

from functools import lru_cache

import numpy as np

from dlo_core.arrays import Array
from dlo_model import NEUTRAL_MARGIN, Equilibrium, Rod
from dlo_planner.limits.base import SMALLEST, Limit
from dlo_planner.space import ConfigurationSpace, GraspConfiguration
from dlo_planner.stack import Stack, lengths

BUFFER_SHARE = 0.05  # of each limit


class WrenchLimit(Limit):
    """The size of each grasp's moment, in N m, and force, in N."""

    def __init__(self, moment: float, force: float) -> None:
        self.largest = np.maximum([moment, force], SMALLEST)

    def shares(self, wrenches: Array) -> Array:
        """Each moment and force as a share of its limit: (configs, rows) for (configs, grasps, 6)."""
        shares = lengths(wrenches.reshape(-1, 2, 3)) / self.largest
        return shares.reshape(len(wrenches), -1)

    def allows(self, resting: Array, added: Array) -> bool:
        """Whether a motion may add that much. A start beyond a limit is no reason to crawl."""
        return bool(
            np.all(self.shares(resting + added) <= np.maximum(1, self.shares(resting) + 0.01))
        )

    def margins_of(self, stack: Stack) -> Array:
        return (1 - self.shares(stack.wrenches)) / BUFFER_SHARE

    def gradient(self, config: GraspConfiguration, row: int) -> Array:
        vector = config.equilibrium.wrenches.reshape(-1, 3)[row]
        derivative = config.wrench_jacobian.reshape(-1, 3, len(config.x))[row]
        return (
            -vector @ derivative / (np.linalg.norm(vector) * self.largest[row % 2] * BUFFER_SHARE)
        )

    def describe(self, row: int) -> str:
        unit, name = ("N", "force") if row % 2 else ("N m", "moment")
        return f"the {self.largest[row % 2]:.3g} {unit} limit on the {name} at grasp {row // 2}"


@lru_cache(maxsize=2)
def _strain_samples(rod: Rod) -> tuple[Array, Array, Array]:
    """Some s all along the cable, the strain's basis there, and its rest value less no stretch."""
    s = np.concatenate(
        [np.linspace(e.start, np.nextafter(e.end, 0), 4 * e.gauss_points) for e in rod.elements]
    )
    return s, rod.grid.strain_basis(s), rod.cable.rest_strain(s) - [0, 0, 0, 1, 0, 0]


class _StrainLimit(Limit):
    """The size of some ``components`` of the strain, all along the cable."""

    def __init__(self, rod: Rod, components: slice, largest: float) -> None:
        self._s, basis, rest = _strain_samples(rod)
        self._basis, self._rest = basis[:, components].copy(), rest[:, components]
        self._count, self._largest = rod.strain_count, max(largest, SMALLEST)

    def margins_of(self, stack: Stack) -> Array:
        changes = stack.q[:, -self._count :] @ self._basis.reshape(-1, self._count).T
        strains = self._rest + changes.reshape(-1, *self._rest.shape)
        return (1 - lengths(strains) / self._largest) / BUFFER_SHARE

    def gradient(self, config: GraspConfiguration, row: int) -> Array:
        strain = self._rest[row] + self._basis[row] @ config.equilibrium.q[-self._count :]
        derivative = strain @ self._basis[row] @ config.shape_jacobian[-self._count :]
        return -derivative / (np.linalg.norm(strain) * self._largest * BUFFER_SHARE)


class BendLimit(_StrainLimit):
    def __init__(self, rod: Rod, radius: float) -> None:
        super().__init__(rod, slice(1, 3), 1 / max(radius, SMALLEST))

    def describe(self, row: int) -> str:
        return f"the least bend radius of {1e3 / self._largest:.3g} mm, at s = {self._s[row]:.2f}"


class StretchLimit(_StrainLimit):
    def __init__(self, rod: Rod, stretch: float) -> None:
        super().__init__(rod, slice(3, 4), stretch)

    def describe(self, row: int) -> str:
        return f"the {100 * self._largest:.3g}% limit on stretch"


class StabilityLimit(Limit):
    """Keeps the cable away from buckling and snapping through."""

    def __init__(self, space: ConfigurationSpace, least: float) -> None:
        self._least = max(least, NEUTRAL_MARGIN)  # below which no configuration counts as stable
        space.ample_stability = 2 * self._least

    def margins_of(self, stack: Stack) -> Array:
        return np.array([[config.stability / self._least - 1] for config in stack.configs])

    def gradient(self, config: GraspConfiguration, row: int) -> Array:
        """The margin is differenced along the analytic sensitivities, with no new solve.

        Its own derivative would need the third derivative of the energy.
        """
        here, held = config.equilibrium, config.space.held
        derivatives = np.zeros(len(config.x))
        for j, nudge in enumerate(1e-6 * config.space.scale):
            if config.shape_jacobian[:, j].any():
                shape = held.at(held.rod.integrate(here.q, nudge * config.shape_jacobian[:, j]))
                there = Equilibrium(
                    held, shape, here.wrenches + nudge * config.wrench_jacobian[..., j]
                )
                derivatives[j] = (there.stability_margin - here.stability_margin) / nudge
        return derivatives / self._least

    def describe(self, row: int) -> str:
        return f"the least stability margin of {self._least:.3g}"
