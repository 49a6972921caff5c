"""How far a simulated fall is from a converged one."""

from dataclasses import replace
from functools import cache

import numpy as np

from dlo_core.arrays import Array
from speed.workers import Contender, falling_cable

DURATION = 2.0  # s, of the swing that is checked and timed
INSTANTS = np.linspace(0, DURATION, 101)[1:].tolist()  # the same for every side, whatever its step
SWING_TOLERANCE = 0.01  # of the length
REFERENCE = Contender("ours", {"dt": 2.5e-4, "preset": "fine", "twist": 12})
COARSER_REFERENCE = Contender(
    "ours", {"dt": 5e-4, "twist": 8, "bending": 10, "stretch": 6, "shear": 6}
)
CONVERGED = 1e-4  # of the length between those two: a tenth of the tightest tolerance
LIGHT_CONVERGED = 1e-3  # the same for the light cable, whose only tolerance is 1%


def static_error(contender: Contender) -> float:
    """The distance of the resting tip from the reference's, in lengths."""
    rest = replace(REFERENCE, cable=contender.cable).call("static_tip")
    return _worst(contender, contender.call("static_tip") - rest)


def swing_error(contender: Contender) -> float:
    """The tip's largest distance from the reference's at the ``INSTANTS``, in lengths."""
    wanted = _reference_swing(contender.cable, contender.in_plane)
    return _worst(contender, contender.call("swing", INSTANTS) - wanted)


@cache
def reference_error(cable: str = "dlo1") -> float:
    """How much the reference changes with a smaller basis and twice the step, in lengths."""
    coarser = replace(COARSER_REFERENCE, cable=cable)
    return max(static_error(coarser), swing_error(coarser))


def has_converged(cable: str) -> bool:
    return reference_error(cable) <= (LIGHT_CONVERGED if cable == "light" else CONVERGED)


@cache
def _reference_swing(cable: str, in_plane: bool) -> Array:
    return replace(REFERENCE, cable=cable, in_plane=in_plane).call("swing", INSTANTS)


def _worst(contender: Contender, offsets: Array) -> float:
    """A simulation that blew up is infinitely wrong."""
    distance = np.linalg.norm(offsets, axis=-1).max() / falling_cable(contender.cable).length
    return float(distance if np.isfinite(distance) else np.inf)
