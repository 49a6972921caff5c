"""The damping law, and its gains from the cable's modes.

The grasps step by u from their setpoint, with u̇ = W Γᵀ C η - a u: they give way to the swing, and
drift back. For any positive W and diagonal C the map from Γᵀ C η̇ to ü is positive real, so it takes
energy out of the modes whatever their frequencies are. Only delay can spoil that. So fast modes get
no gain, and the rest are predicted.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dlo_core.arrays import Array, solve
from dlo_core.formats import Cell
from dlo_model import Modes

LEVER = 0.3  # m, by which a grasp's turn counts as a shift
PREFERENCES = np.repeat([0.4, 1.0], 3)  # of turns and shifts: a wrist sticks more than an arm does
LONGEST_REACH, CLEARANCE_SHARE = 0.012, 0.8  # m, and the most of a plan's clearance that it takes
WRENCH_SHARE, LEAST_WRENCH_SHARE = 0.5, 0.02  # of what a limit leaves, and of the limit
# One mode's poles solve s³ + (a + g) s² + ω² s + a ω² = 0, where g = Γ W Γᵀ C.
GAIN_PER_FREQUENCY, LARGEST_GAIN = 0.8, 8.0  # g / ω, and g in 1/s
LEAK_PER_FREQUENCY, LEAKS = 0.4, (1.2, 4.0)  # a / ω of the slowest mode, and its range in 1/s
ROLL_OFF = (22.0, 36.0)  # rad/s; 50 ms of unknown delay turns damping into drive at about 35
LEAST_AUTHORITY = 0.02  # of Γ W Γᵀ, below which a mode gets less than its gain
TRUSTED_VISCOSITY = 0.3  # the share of a mode's own damping that is counted on
SMOOTHING = 0.012  # s, in which a grasp takes up the speed that the law asks for


@dataclass(frozen=True)
class DampingLimits:
    """How far and how briskly a grasp may step, in m, m/s and m/s², and a cell's other facts."""

    reach: float
    speed: float
    acceleration: float
    load: tuple[float, float]
    period: float

    @classmethod
    def of(cls, cell: Cell) -> "DampingLimits":
        limits = cell.limits
        reach = min(LONGEST_REACH, CLEARANCE_SHARE * limits.clearance) * cell.control.damp_swing
        motion = reach, limits.speed / 2, limits.acceleration
        return cls(*motion, cell.largest_load, 1 / cell.control.rate)

    @property
    def smoothing(self) -> float:
        return max(SMOOTHING, self.period)


class DampingLaw:
    """About ``modes``, whose damping is ``viscosity`` times theirs. ``leeway`` is a reference's."""

    def __init__(
        self, modes: Modes, limits: DampingLimits, leeway: Array, viscosity: float = 1.0
    ) -> None:
        self.modes, self.limits, rest = modes, limits, modes.rest
        self._levers = np.tile(np.repeat([LEVER, 1.0], 3), rest.held.count)
        widest = max(limits.reach, 1e-12) / self._levers
        self._leeway = np.minimum(leeway.ravel(), widest) if leeway.size else widest
        loads = np.linalg.norm(rest.wrenches.reshape(-1, 2, 3), axis=2)
        spare = np.maximum(WRENCH_SHARE * (1 - loads / limits.load), LEAST_WRENCH_SHARE)
        self._loading = rest.sensitivity[1] / np.repeat(spare * limits.load, 3)[:, None]
        frequencies = modes.frequencies
        self.leak = float(np.clip(LEAK_PER_FREQUENCY * frequencies[0], *LEAKS))
        """a, in 1/s."""
        self.damping = viscosity * modes.damping
        wanted = np.minimum(GAIN_PER_FREQUENCY * frequencies, LARGEST_GAIN)
        wanted = np.maximum(wanted - TRUSTED_VISCOSITY * self.damping, 0.0)
        wanted *= np.interp(frequencies, ROLL_OFF, [1.0, 0.0]) * bool(limits.reach)
        directions = self._weight() @ modes.participation.T
        authority = np.sum(modes.participation.T * directions, axis=0)
        self.gain = directions * wanted / (authority + LEAST_AUTHORITY)
        """W Γᵀ C: (6 grasps, modes)."""

    def foreseen(
        self, swing: Array, rate: Array, twist: Array, way: Array, latency: float
    ) -> Array:
        """The η that the arms' answer will meet, ``latency`` s and the smoothing from now.

        The grasps now have that ``twist``, and by then they will have gone that ``way``. The arguments
        may have columns.
        """
        frequencies, participation = self.modes.frequencies, self.modes.participation
        ahead = frequencies * (latency + self.limits.smoothing)
        absolute = rate + participation.dot(twist)
        free = (swing.T * np.cos(ahead) + absolute.T * (np.sin(ahead) / frequencies)).T
        return free - participation.dot(way)

    def within_leeway(self, steps: Array) -> Array:
        return np.clip(steps, -self._leeway, self._leeway)

    def sizes(self, steps: Array) -> Array:
        """The largest shift in m, turns included, of any grasp in each column of ``steps``."""
        squares = (self._levers[:, None] * steps) ** 2
        return np.sqrt(squares.reshape(-1, 6, steps.shape[1]).sum(axis=1).max(axis=0))

    def shares(self, steps: Array) -> Array:
        """How much each column of ``steps`` takes of the reach, the leeway or the spare wrench."""
        wrenches = (self._loading @ steps).reshape(-1, 3, steps.shape[1])
        by_load = np.sqrt((wrenches * wrenches).sum(axis=1).max(axis=0))
        by_axis = (np.abs(steps) / np.maximum(self._leeway, 1e-12)[:, None]).max(axis=0)
        by_reach = self.sizes(steps) / max(self.limits.reach, 1e-12)
        return np.maximum(np.maximum(by_load, by_axis), by_reach)

    @cached_property
    def demands(self) -> Array:
        """The largest share of any limit that the answer to each mode takes, per m of amplitude."""
        limits, frequencies = self.limits, self.modes.frequencies
        steps = self.gain / np.hypot(frequencies, self.leak)
        brisk = np.maximum(frequencies / limits.speed, frequencies**2 / limits.acceleration)
        return np.maximum(self.shares(steps), brisk * self.sizes(steps))

    @cached_property
    def per_mode(self) -> list[list[float]]:
        """Each one's frequency, damping and demand."""
        return list(np.array([self.modes.frequencies, self.damping, self.demands]).T.tolist())

    def _weight(self) -> Array:
        """W. It spares the directions that have little leeway, or that load the grasps."""
        loading = self._loading * self._leeway
        cost = np.eye(len(loading)) + loading.T @ loading
        scale = self._leeway / max(self.limits.reach, 1e-12) * np.resize(PREFERENCES, len(cost))
        return scale[:, None] * solve(cost, np.diag(scale))
