"""How far a fit can be trusted, given that its misfits are not independent."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
from scipy.signal import fftconvolve
from scipy.stats import t as student

from dlo_core.arrays import Array
from dlo_identification.experiment import Experiment
from dlo_identification.fitting import Scatter, Solution
from dlo_identification.model import Model

CONFIDENCE = 0.95
FREEDOM = 10  # degrees; the misfits' size and persistence are themselves estimates
MOST_CARRIED = 0.9  # so that a lasting misfit still counts
RESOLUTION = 1e-4  # of the length: the error of the fit's own coarse model


def scatter_of(experiment: Experiment, model: Model, noise: float) -> Scatter:
    """Misfits that persist over time, or along the cable, count as one.

    ``noise`` in m stands in where too few markers remain to show their own.
    """
    misfits, spare = experiment.misfits(model, experiment.own), max(experiment.spare, 0)

    def variance(values: Array) -> float:
        floor = RESOLUTION * model.cable.length
        return float(((values**2).sum() + noise**2) / (spare + 1) + floor**2)

    recent = experiment.recent(misfits)
    autoregression = float(np.vdot(misfits, recent) / (np.vdot(recent, recent) + 1e-30))
    carried = min(max(autoregression, 0.0), MOST_CARRIED)
    if experiment.kind != "moved" or experiment.may_spin or experiment.has_set:
        carried = 0.0  # such a model has no lasting errors to speak of
    news = misfits - carried * recent
    repeats = _persistence(news) * _persistence(news.swapaxes(0, 1))
    return Scatter(np.sqrt(3 * variance(misfits)), carried, np.sqrt(variance(news) * repeats))


def scatters_of(experiments: Sequence[Experiment], model: Model, noise: float) -> list[Scatter]:
    """None counts for more than is usual for its kind, or the best fitted would take over the fit.

    A cable that is moved about is fitted worse the livelier it is, and shows its material better. So all
    such experiments count alike.
    """
    pairs = [(one.kind, scatter_of(one, model, noise)) for one in experiments]

    def usual(kind: str) -> float:
        return float(np.median([scatter.error for other, scatter in pairs if other == kind]))

    return [
        replace(scatter, error=max(scatter.error * (kind != "moved"), usual(kind)))
        for kind, scatter in pairs
    ]


def _persistence(misfits: Array) -> float:
    """How many neighbours along the first axis are worth one independent misfit.

    Correlations count by their squares, which is exact if an unknown's effect is as smooth as they.
    """
    series = misfits.reshape(len(misfits), -1)
    products = fftconvolve(series, series[::-1], axes=0).sum(axis=1)[len(series) - 1 :]
    if products[0] <= 0:
        return 1.0
    chance = 1 / np.count_nonzero(series)
    return float(1 + 2 * max(((products[1:] / products[0]) ** 2 - chance / 2).sum(), 0))


def half_widths(solution: Solution, groups: Sequence[Hashable]) -> dict[str, Array]:
    """Of the confidence interval of each shared unknown. ``groups`` name each experiment's recording.

    It is the wider of two: that from the misfits, and that from leaving out each recording in turn,
    which also sees errors that a whole recording shares.
    """
    size = solution.shared.size
    informations: dict[Hashable, Array] = {}
    for group, residuals, jacobian in zip(
        groups, solution.residuals, solution.jacobians, strict=True
    ):
        informations[group] = informations.get(group, 0) + _reduced(residuals, jacobian, size)
    total = np.sum(list(informations.values()), axis=0)[:size, :size] + np.eye(size)
    variances = np.diag(np.linalg.inv(total))
    widths = student.ppf((1 + CONFIDENCE) / 2, FREEDOM) * np.sqrt(variances)
    if (count := len(informations)) > 1:
        pulls = sum(part[:size, size] for part in informations.values())
        remaining = np.linalg.solve(total, pulls)  # the step that the fit stopped short of
        shifts = []
        for part in informations.values():
            rest = np.linalg.inv(total - part[:size, :size])
            # Scaled so that an unknown which rests on this recording alone does not count against it.
            pull = part[:size, size] - part[:size, :size] @ remaining
            shifts.append(rest @ pull * np.sqrt(variances / np.diag(rest)))
        spread = np.sqrt(np.var(shifts, axis=0) * count).clip(max=1)
        widths = np.maximum(widths, student.ppf((1 + CONFIDENCE) / 2, max(count - 1, 2)) * spread)
    return solution.shared.unpack(widths)


def _reduced(residuals: Array, jacobian: Array, size: int) -> Array:
    """[J r]ᵀ [J r] for the ``size`` shared columns, once the experiment's own have taken their part."""
    shared, own = np.column_stack([jacobian[:, :size], residuals]), jacobian[:, size:]
    coupling = own.T @ shared
    taken = np.linalg.solve(own.T @ own, coupling)
    return shared.T @ shared - coupling.T @ taken
