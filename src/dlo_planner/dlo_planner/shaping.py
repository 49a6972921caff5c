"""Input shaping: a move that leaves the cable's slow modes at rest.

The shaped move is a weighted mean of delayed copies of the plain one. The weights are not negative,
so it stays among the plain one's points. They come from least squares on the swing that is left, over
a band of frequencies about each mode at the start, the middle and the end.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.optimize import nnls

from dlo_control import resting_spline
from dlo_core.arrays import Array
from dlo_model import Modes
from dlo_planner.limits import Scene
from dlo_planner.paths import MOST_SAMPLES
from dlo_planner.space import GraspConfiguration
from dlo_planner.timing import Pace

CALM = 1.5e-4  # m RMS of swing, which is not worth a longer move
STRETCHES = (1.0, 1.2, 1.45, 1.7, 1.9)  # of the plain move's duration
COPY_SHARES = (0.8, 0.65, 0.5, 0.35)  # of the whole duration, that each copy takes
COPIES, QUADRATURE_STEPS = 13, 64
LEAST_BAND, ELASTIC_BAND = 0.04, 0.12  # of a frequency: in any case, and if stiffness sets it
# The cables that a move must suit: the side of the band, the share of the viscosity, and a weight.
VARIANTS = ((-1, 0.4, 0.2), (0, 1.0, 0.6), (1, 0.4, 0.2))
SLOWEST_DECAY = 0.8  # 1/s, half of what the damping gives
WORTHWHILE = 0.05  # s
SAMPLE_PERIOD = 0.05  # s


@dataclass(frozen=True)
class Shaper:
    """Copies that each take ``share`` of the ``duration``, start evenly, and have these ``weights``.

    The cable goes on ``ringing`` for about that many seconds after it.
    """

    duration: float
    share: float
    weights: Array
    ringing: float

    def mixing(self, count: int) -> Array:
        """The matrix from ``count`` even samples of the plain move to even samples of this one."""
        samples = min(
            max(ceil(count / self.share), ceil(self.duration / SAMPLE_PERIOD)), MOST_SAMPLES
        )
        starts = np.linspace(0, 1 - self.share, len(self.weights))[self.weights > 0]
        progress = (np.linspace(0, 1, samples + 1)[:, None] - starts) / self.share
        return self.weights[self.weights > 0] @ _interpolation(count, progress)


class Shaping:
    """Of one chain. Raises :class:`ConvergenceError` if the cable has no modes along it."""

    def __init__(self, scene: Scene, chain: Sequence[GraspConfiguration]) -> None:
        self._pace, self._count = Pace.of(scene, chain), len(chain)
        grid = np.linspace(0, 1, QUADRATURE_STEPS + 1)
        ways = np.diff(_interpolation(len(chain), grid) @ [config.x for config in chain], axis=0)
        self._middles, poles, forcings = (grid[1:] + grid[:-1]) / 2, [], []
        self.period = 0.0
        """Of the slowest mode, in s."""
        for config in (chain[0], chain[len(chain) // 2], chain[-1]):
            modes = Modes.of(config.equilibrium)
            self.period = max(self.period, modes.period)
            steps = config.grasp_jacobian.reshape(-1, len(config.x)) @ ways.T
            inertial, viscous = modes.participation @ steps, modes.drag @ steps
            band = LEAST_BAND + ELASTIC_BAND * modes.elastic_shares
            for side, viscosity, weight in VARIANTS:
                frequencies, half = (
                    modes.frequencies * (1 + side * band),
                    viscosity * modes.damping / 2,
                )
                root = np.sqrt(half**2 - frequencies**2 + 0j)
                forcing = (root - half)[:, None] * inertial + viscosity * viscous
                poles.append(root - half)
                forcings.append(
                    forcing * (weight / 3) ** 0.5 / np.maximum(abs(root), frequencies)[:, None]
                )
        self._poles, self._forcings = np.concatenate(poles), np.concatenate(forcings)

    def best(self, duration: float, may_lengthen: bool) -> Shaper | None:
        """For a move that would plainly take ``duration`` s. ``None`` if that is at rest as soon."""
        best, soonest = None, duration + self._ringing(self._left(duration, duration))
        # It may be no brisker than the limits, or than the plain move if that is over them.
        plain_need = self._pace.needed()
        for total in duration * np.array(STRETCHES if may_lengthen else STRETCHES[:1]):
            if total + WORTHWHILE >= soonest:
                break
            for shaper in sorted(
                (self._fitted(total, s) for s in COPY_SHARES), key=lambda s: s.ringing
            ):
                if total + shaper.ringing + WORTHWHILE >= soonest:
                    break
                if self._pace.mixed(shaper.mixing(self._count)).needed() <= max(total, plain_need):
                    best, soonest = shaper, total + shaper.ringing
        return best

    def _ringing(self, swings: Array) -> float:
        """About how long those take to die down, in s."""
        size = max(float(np.linalg.norm(swings)), CALM)
        decay = np.maximum(-self._poles.real, SLOWEST_DECAY)
        return float(np.log(size / CALM) * (np.abs(swings / size) ** 2 / decay).sum())

    def _left(self, each: float, total: float) -> Array:
        """The complex swings after ``total`` s, of a copy that starts at once and takes ``each`` s."""
        ages = total - each * self._middles
        # The sinc is what averages a mode that is fast against the quadrature's step.
        smear = np.sinc(self._poles.imag * each / QUADRATURE_STEPS / (2 * np.pi))
        return smear * np.sum(self._forcings * np.exp(self._poles[:, None] * ages), axis=1)

    def _fitted(self, total: float, share: float) -> Shaper:
        each = share * total
        ages = np.linspace(total - each, 0, COPIES)
        swings = self._left(each, each)[:, None] * np.exp(self._poles[:, None] * ages)
        rows = np.vstack([swings.real, swings.imag])
        scale = max(float(np.abs(rows).max()), 1e-12)
        # Scaling the weights to a sum of 1 afterwards makes the last row an exact constraint.
        system = np.vstack([rows / scale, 0.003 * np.eye(COPIES), np.ones(COPIES)])
        weights = nnls(system, np.eye(1, len(system), len(system) - 1)[0], maxiter=100 * COPIES)[0]
        weights /= weights.sum()
        return Shaper(total, share, weights, self._ringing(swings @ weights))


def _interpolation(count: int, progress: Array) -> Array:
    """The weights (..., count) of even samples, in the spline that a controller lays through them."""
    knots = np.clip(progress, 0, 1) * (count - 1)
    index = np.minimum(knots.astype(int), count - 2)
    cubics, powers = resting_spline(np.eye(count), 1.0), (knots - index)[..., None] ** [3, 2, 1, 0]
    return np.einsum("...k,...kj->...j", powers, cubics[index])
