"""Input shaping: a move that leaves the cable's slow modes at rest.

The shaped move is a weighted mean of delayed copies of the plain one. The weights are not negative,
so it stays among the plain one's points. They come from least squares on the swing that is left, over
a band of frequencies about each mode at the start, the middle and the end.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import ceil, log

import numpy as np
from scipy.optimize import nnls

from dlo_core.arrays import Array
from dlo_model import Modes
from dlo_planner.move import unit_spline
from dlo_planner.paths import MOST_SAMPLES
from dlo_planner.space import GraspConfiguration
from dlo_planner.timing import Pace

CALM = 1.5e-4  # m RMS of swing, which is not worth a longer move
STRETCHES = (1.0, 1.2, 1.45, 1.7, 1.9)  # of the plain move's duration
COPY_SHARES = (0.8, 0.65, 0.5, 0.35)  # of the whole duration, that each copy takes
COPIES, QUADRATURE_STEPS = 13, 64
LEAST_BAND, ELASTIC_BAND = 0.04, 0.12  # of a frequency: in any case, and if stiffness sets it
# The cables that a move must suit: the side of the band, the share of the viscosity, and a weight.
SIDES, VISCOSITIES, WEIGHTS = np.array([(-1, 0.4, 0.2), (0, 1.0, 0.6), (1, 0.4, 0.2)]).T[..., None]
SLOWEST_DECAY = 0.8  # 1/s, half of what the damping gives
WORTHWHILE = 0.05  # s
SAMPLE_PERIOD = 0.05  # s
# Scaling the weights to a sum of 1 afterwards makes the last row an exact constraint.
_RESTRAINT = np.vstack([0.003 * np.eye(COPIES), np.ones(COPIES)])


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
        return _interpolation(count, progress, self.weights[self.weights > 0])


class Shaping:
    """Of one chain. Raises :class:`ConvergenceError` if the cable has no modes along it."""

    def __init__(self, pace: Pace, chain: Sequence[GraspConfiguration]) -> None:
        self._pace, self._count = pace, len(chain)
        ways = _quadrature(len(chain)) @ [config.x for config in chain]
        poles, forcings = [], []
        self.period = 0.0
        """Of the slowest mode, in s."""
        for config in (chain[0], chain[len(chain) // 2], chain[-1]):
            modes = Modes.of(config.equilibrium)
            self.period = max(self.period, modes.period)
            steps = config.grasp_jacobian.reshape(-1, len(config.x)) @ ways.T
            inertial, viscous = modes.participation @ steps, modes.drag @ steps
            band = LEAST_BAND + ELASTIC_BAND * modes.elastic_shares
            frequencies, half = (
                modes.frequencies * (1 + SIDES * band),
                VISCOSITIES * modes.damping / 2,
            )
            root = np.sqrt(half**2 - frequencies**2 + 0j)
            forcing = (root - half) * inertial.T[:, None] + VISCOSITIES * viscous.T[:, None]
            forcing *= (WEIGHTS / 3) ** 0.5 / np.maximum(abs(root), frequencies)
            poles.append((root - half).ravel())
            forcings.append(forcing.reshape(QUADRATURE_STEPS, -1))
        self._poles, self._forcings = np.concatenate(poles), np.hstack(forcings)
        self._decays = np.maximum(-self._poles.real, SLOWEST_DECAY)

    def best(self, duration: float, may_lengthen: bool) -> Shaper | None:
        """For a move that would plainly take ``duration`` s. ``None`` if that is at rest as soon."""
        swings = self._left(np.array([duration]))[0]
        best, soonest = None, duration + self._ringing(swings)
        for total in duration * np.array(STRETCHES if may_lengthen else STRETCHES[:1]):
            if total + WORTHWHILE >= soonest:
                break
            for shaper in sorted(self._fitted(total), key=lambda s: s.ringing):
                if total + shaper.ringing + WORTHWHILE >= soonest:
                    break
                # It may be no brisker than the limits, or than the plain move if that is over them.
                pace = self._pace.mixed(shaper.mixing(self._count))
                if pace.is_easy_in(max(total, self._pace.needed)):
                    best, soonest = shaper, total + shaper.ringing
        return best

    def _ringing(self, swings: Array) -> float:
        """About how long those take to die down, in s."""
        squares = swings.real**2 + swings.imag**2
        square = max(float(squares.sum()), CALM**2)
        return log(square / CALM**2) / 2 * float((squares / self._decays).sum()) / square

    def _left(self, durations: Array) -> Array:
        """The complex swings (durations, poles) at the end of plain moves that take so long."""
        phases = durations[:, None] / QUADRATURE_STEPS * self._poles
        half_step = np.exp(phases / 2)
        ages = _powers(half_step**2, QUADRATURE_STEPS)
        # The sinc is what averages a mode that is fast against the quadrature's step.
        smear = np.sinc(phases.imag / (2 * np.pi))
        return smear * half_step * np.einsum("kp,kdp->dp", self._forcings[::-1], ages)

    def _fitted(self, total: float) -> Iterator[Shaper]:
        """The best copies for each of ``COPY_SHARES``."""
        each = total * np.array(COPY_SHARES)
        delays = np.exp((total - each)[:, None] / (COPIES - 1) * self._poles)
        all_swings = (self._left(each) * _powers(delays, COPIES)[::-1]).transpose(1, 2, 0)
        for share, swings in zip(COPY_SHARES, all_swings, strict=True):
            rows = np.concatenate([swings.real, swings.imag])
            system = np.concatenate([rows / max(np.abs(rows).max(), 1e-12), _RESTRAINT])
            wanted = np.zeros(len(system))
            wanted[-1] = 1
            weights = nnls(system, wanted, maxiter=100 * COPIES)[0]
            weights /= weights.sum()
            yield Shaper(total, share, weights, self._ringing(swings @ weights))


def _powers(bases: Array, count: int) -> Array:
    """From the zeroth on, along a new first axis. Doubling is far cheaper than exponentials."""
    powers, known = np.empty((count, *bases.shape), bases.dtype), 1
    powers[0] = 1
    while known < count:
        np.multiply(powers[: min(known, count - known)], bases, out=powers[known : 2 * known])
        bases, known = bases * bases, 2 * known
    return powers


@lru_cache(maxsize=8)
def _quadrature(count: int) -> Array:
    """The matrix from ``count`` even samples of a move to its way in each step of the quadrature."""
    grid = np.linspace(0, 1, QUADRATURE_STEPS + 1)
    return np.diff(_interpolation(count, grid[:, None], np.ones(1)), axis=0)


def _interpolation(count: int, progress: Array, weights: Array) -> Array:
    """From ``count`` even samples to their spline, summed with ``weights`` over each row of ``progress``."""
    knots = progress.clip(0, 1) * (count - 1)
    index = np.minimum(knots.astype(int), count - 2)
    terms = _powers(knots - index, 4)[::-1] * weights
    places = (
        4 * (index + (count - 1) * np.arange(len(index))[:, None]) + np.arange(4)[:, None, None]
    )
    sums = np.bincount(places.ravel(), terms.ravel(), 4 * (count - 1) * len(index))
    return sums.reshape(len(index), -1) @ unit_spline(count).reshape(-1, count)
