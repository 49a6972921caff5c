"""How far a simulated fall is from a converged one."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from dlo_core.arrays import Array
from speed.simulators.base import SAMPLING
from speed.workers import Contender, falling_cable

DURATION = 2.0  # s, of the swing that is checked and timed
SWING_TOLERANCE = 0.01  # of the length
REFERENCE = Contender("ours", {"dt": 2.5e-4, "preset": "fine", "twist": 12})
COARSER_REFERENCE = Contender(
    "ours", {"dt": 5e-4, "twist": 8, "bending": 10, "stretch": 6, "shear": 6}
)
CONVERGED = 1e-4  # of the length between those two: a tenth of the tightest tolerance


def static_error(contender: Contender) -> float:
    """The distance of the resting tip from the reference's, in lengths."""
    return _worst(contender.call("static_tip") - REFERENCE.call("static_tip"))


def swing_error(contender: Contender) -> float:
    """The tip's largest distance from the reference's at the same time, in lengths."""
    swing = contender.call("swing", DURATION)
    return _worst(swing[:, 1:] - _reference_swing(contender.in_plane)(swing[:, 0]))


@cache
def reference_error() -> float:
    """How much the reference changes with a smaller basis and twice the step, in lengths."""
    return max(static_error(COARSER_REFERENCE), swing_error(COARSER_REFERENCE))


@cache
def _reference_swing(in_plane: bool) -> CubicSpline:
    swing = replace(REFERENCE, in_plane=in_plane).call("swing", DURATION + SAMPLING)[:-1]
    return CubicSpline(swing[:, 0], swing[:, 1:])


def _worst(offsets: Array) -> float:
    """A simulation that blew up is infinitely wrong."""
    distance = np.linalg.norm(offsets, axis=-1).max()
    return float(distance / falling_cable().length if np.isfinite(distance) else np.inf)
