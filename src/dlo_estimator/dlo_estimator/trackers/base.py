"""What every tracker offers the estimator."""

from abc import ABC, abstractmethod

import numpy as np

from dlo_core.arrays import Array
from dlo_estimator.association import Labels
from dlo_estimator.rig import MeasurementModel

LARGEST_STEP = 0.4  # rad


class Tracker(ABC):
    """Each frame is a :meth:`predict`, and then a :meth:`correct`."""

    def __init__(self, rig: MeasurementModel, q: Array) -> None:
        self.rig, self.q = rig, q
        self.carried = np.zeros(rig.rod.dofs)
        """The part of the velocity that the grasps cause."""
        self.misfit = 0.0
        """The markers' RMS misfit, in m."""
        self.nis = 0.0
        """The last markers' mean normalised innovation squared. It is near 1 for a cable like the model."""
        self.fits = True
        """Whether the cable could pass through the last markers. If not, they did not move it."""

    def is_borne_out(self, points: Array, labels: Labels) -> bool:
        """Whether a whole frame agrees with this first shape, which may rest on a part of it."""
        return True

    @abstractmethod
    def predict(self, dt: float, targets: Array, twists: Array) -> None:
        """Go on by ``dt`` s, to the grasp poses ``targets`` and their stacked ``twists``, if any."""

    @abstractmethod
    def expected_markers(self, lag: float, swing: Array) -> tuple[Array, Array]:
        """Where the markers were ``lag`` seconds ago, and the standard deviation of that, in m."""

    @abstractmethod
    def correct(self, matched: Array, thorough: bool = False) -> Array:
        """Take each marker's point, or NaN. Gives the step of the shape that they caused."""

    @abstractmethod
    def uncertainty(self) -> float:
        """The standard deviation of the least certain point of the centreline, in m."""
