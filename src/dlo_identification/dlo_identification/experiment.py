"""One piece of a recording that a model can be compared with."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.signal import lfilter

from dlo_core.arrays import Array
from dlo_core.errors import DloError
from dlo_identification.model import Changes, Model, Unknown
from dlo_identification.tracks import Track

Kind = Literal["static", "release", "moved"]
MEMORY = 0.15  # s
LOST = 0.5  # of the length: the misfit of a marker where the model has no answer


class Experiment(ABC):
    """A ``track``, with what is known of how the cable was held.

    ``own`` has the best values so far of the unknowns that no other experiment shares.
    """

    kind: Kind
    hidden_unknowns = 0
    """How many more it fits by itself, for each model that it is given."""

    ignores: frozenset[str] = frozenset()
    """The shared unknowns on which its misfits depend too little to be worth their derivatives."""

    def __init__(self, track: Track, inputs: Sequence[int] = ()) -> None:
        self.track = track
        self.compared = track.seen
        """Which markers test the model in each frame. Those that drive it do not."""
        self.compared[:, list(inputs)] = False
        self.own: dict[str, Array] = {}
        self.roll = 0.0
        """The angle in rad by which the cable is taken to be turned about its centreline."""
        self.may_spin = False
        """Whether the spin of moving clamps is fitted. It is slow, and needs a good start."""
        self.has_set = False
        """Whether the cable is taken to have the permanent set that its first moments show."""
        self.knows_roll = False
        """Whether its clamps' poses are given, so that there is no roll to choose."""
        self.sets_axes = False
        """Whether that angle defines the cross-section's axes, and so is not fitted."""

    @abstractmethod
    def prepare(self, model: Model) -> None:
        """Choose a resolution and a first shape that suit models near this one."""

    @abstractmethod
    def unknowns(self, model: Model) -> dict[str, Unknown]:
        """Those of ``own``."""

    @abstractmethod
    def predict(self, model: Model, own: Changes, nearby: bool = False) -> Array:
        """The markers (frames, markers, 3). ``nearby`` says that little changed since the last call."""

    def misfits(self, model: Model, own: Changes, nearby: bool = False) -> Array:
        """Predicted less measured positions in m, which are 0 where they are not compared."""
        lost = LOST * model.cable.length
        try:
            misfits = self.predict(model, own, nearby) - self.track.points
        except DloError:
            misfits = np.full_like(self.track.points, lost)
        return np.fmin(misfits, lost).clip(min=-lost) * self.compared[..., None]  # fmin drops NaN

    @property
    def spare(self) -> int:
        """How many measured coordinates are left to test a modulus with."""
        return int(3 * self.compared.sum()) - self.hidden_unknowns - 1

    def recent(self, misfits: Array) -> Array:
        """For each frame's compared markers, a fading mean of their ``misfits`` before it."""
        kept = np.exp(-self.track.period / MEMORY)
        return lfilter([0, 1 - kept], [1, -kept], misfits, axis=0) * self.compared[..., None]

    def error(self, model: Model) -> float:
        """The markers' RMS distance from their predictions, in m."""
        return float(np.sqrt((self.misfits(model, self.own) ** 2).sum() / self.compared.sum()))
