"""What an identification gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Cable, Layout
from dlo_identification.experiment import Experiment, Kind
from dlo_identification.model import Model
from dlo_identification.survey import Held, Survey


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted ``value`` in SI units, whose 95% confidence interval runs from ``low`` to ``high``."""

    value: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class Comparison:
    """A recording beside the model.

    Attributes:
        name: The recording's.
        kind: ``static``, ``release`` or ``moved``.
        held: ``start``, ``end`` or ``both``.
        times: Of the frames, in s.
        measured: (frames, markers, 3) in m with z up, in order of s. It is NaN where one is hidden.
        predicted: The same by the model.
        compared: (frames, markers), false for hidden markers and for those that drive the model.
        starts: The frames that begin a simulation.
    """

    name: str
    kind: Kind
    held: Held
    times: Array
    measured: Array
    predicted: Array
    compared: Array
    starts: tuple[int, ...]

    @classmethod
    def of(
        cls, name: str, survey: Survey, experiments: list[Experiment], model: Model
    ) -> "Comparison":
        """For the fit's own use, from a recording's ``name``, ``survey``, ``experiments`` and ``model``."""
        return compare(name, survey.held, experiments, model)

    @property
    def rms(self) -> float:
        """The RMS distance of the compared markers from their predictions, in m."""
        return float(np.sqrt(3 * np.mean((self.predicted - self.measured)[self.compared] ** 2)))

    @property
    def mean_absolute_error(self) -> float:
        """Per coordinate, in m, over every marker in view. Those that drive the model have none."""
        return float(np.nanmean(np.abs(self.predicted - self.measured)))


@dataclass(frozen=True, eq=False)
class Identification:
    """What a fit has found.

    Attributes:
        layout: The given one, with the fitted cable and markers.
        estimates: Each fitted parameter, by its key in the cable or layout file.
        undetermined: The reason why each of some parameters keeps its given value.
        fits: One for each recording that was fitted.
        predictions: One for each recording that was left out, for validation.
        notes: What the user should check.
    """

    layout: Layout
    estimates: dict[str, Estimate]
    undetermined: dict[str, str]
    fits: list[Comparison]
    predictions: list[Comparison]
    notes: list[str]

    @property
    def cable(self) -> Cable:
        """The fitted cable."""
        return self.layout.cable


def compare(name: str, held: Held, experiments: Sequence[Experiment], model: Model) -> Comparison:
    ordered = sorted(experiments, key=lambda experiment: experiment.track.start)
    measured = np.concatenate([one.track.points for one in ordered])
    return Comparison(
        name,
        experiments[0].kind,
        held,
        np.concatenate([one.track.times for one in ordered]),
        measured,
        measured + np.concatenate([one.misfits(model, one.own) for one in ordered]),
        np.concatenate([one.compared for one in ordered]),
        tuple(np.cumsum([0, *(len(one.track.points) for one in ordered[:-1])]).tolist()),
    )
