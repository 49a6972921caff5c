"""The problem that every simulator is given, and what each must offer."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from speed.clock import cpu_seconds

Array = NDArray[np.float64]
SETTLING_TIME, LONGEST_SETTLING, AT_REST = 0.5, 30.0, 5e-6  # s, s, and m in each of the first


@dataclass(frozen=True)
class Fall:
    """A round cable, clamped at the origin along +x, with gravity along -z. Units are SI.

    It is let go at rest, bent evenly toward +y by ``bend`` rad in all.
    """

    length: float
    radius: float
    density: float
    youngs_modulus: float
    shear_modulus: float
    viscosity: float
    gravity: float = 9.81
    bend: float = 0.1

    @property
    def area(self) -> float:
        return np.pi * self.radius**2

    @property
    def second_moment(self) -> float:
        return np.pi * self.radius**4 / 4

    def spacing(self, elements: int) -> float:
        """The length of an element, if the first, which is held rigid, is centred on the wall."""
        return self.length / (elements - 0.5)

    def chain(self, elements: int, bend: float) -> Array:
        """The (elements + 1, 3) nodes of such elements, on an arc of ``bend`` rad."""
        spacing = self.spacing(elements)
        angles = bend * spacing / self.length * np.arange(elements)
        links = spacing * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        return np.cumsum(np.vstack([[-spacing / 2, 0, 0], links]), axis=0)


class Simulator(ABC):
    def __init__(self, fall: Fall, dt: float) -> None:
        self.fall, self.dt = fall, dt

    @abstractmethod
    def reset(self) -> None:
        """Go back to the moment of letting go."""

    @abstractmethod
    def advance(self, steps: int) -> None:
        """Take the steps in as few calls from Python as the simulator allows."""

    @abstractmethod
    def tip(self) -> Array: ...

    def swing(self, instants: list[float]) -> list[list[float]]:
        """The tip at rising ``instants`` in s, and at the last again after steps in one go, as if timed."""
        return [*self._tips(instants), *self._tips(instants[-1:])]

    def _tips(self, instants: list[float]) -> list[list[float]]:
        """Between two steps, the tip is taken to move evenly. They are NaN once it has blown up."""
        self.reset()
        tips, taken = np.full((len(instants), 3), np.nan), 0
        before = after = self.tip()
        for row, instant in enumerate(instants):
            if (due := ceil(instant / self.dt - 1e-9)) > taken:
                self.advance(due - taken - 1)
                before = self.tip()
                self.advance(1)
                after, taken = self.tip(), due
            if not np.linalg.norm(after) < 2 * self.fall.length:
                break
            tips[row] = after + (due - instant / self.dt) * (before - after)
        return list(tips.tolist())

    def static_tip(self) -> list[float]:
        """Where the tip comes to rest, or NaN if it does not."""
        self.reset()
        before = self.tip()
        for _ in range(round(LONGEST_SETTLING / SETTLING_TIME)):
            self.settle()
            if not np.linalg.norm(self.tip() - before) > AT_REST:
                return list(self.tip())
            before = self.tip()
        return [np.nan] * 3

    def settle(self) -> None:
        """Go toward the rest for ``SETTLING_TIME``."""
        self.advance(round(SETTLING_TIME / self.dt))

    def costs(self, duration: float, count: int) -> list[float]:
        """CPU seconds per simulated second, in ``count`` falls of ``duration``."""
        steps, costs = round(duration / self.dt), []
        for _ in range(count):
            self.reset()
            costs.append(cpu_seconds(lambda: self.advance(steps)) / (steps * self.dt))
        return costs
