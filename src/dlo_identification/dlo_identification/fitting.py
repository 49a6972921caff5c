"""Least squares over the shared unknowns and each experiment's own."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from dlo_core.arrays import Array
from dlo_identification.descent import descend
from dlo_identification.experiment import Experiment
from dlo_identification.model import Changes, Model, Unknown

DIFFERENCE_STEP = 1e-5  # of an unknown's doubt
OUTLIER = 3.0  # RMS distances, beyond which a misfit counts less


@dataclass(frozen=True)
class Scatter:
    """An experiment's misfits, whose RMS ``distance`` is in m.

    A share, ``carried``, of their recent mean is expected to last, and only the rest is news. This
    keeps slow errors, such as a cable's set, from outweighing its swings. ``error`` is that of one
    coordinate of the rest in m, scaled as if all were independent.
    """

    distance: float
    carried: float
    error: float


class Packing:
    """Named unknowns as one vector, in units of their doubts."""

    def __init__(self, unknowns: Mapping[str, Unknown]) -> None:
        self.unknowns = unknowns
        bounds = np.cumsum([0, *(unknown.size for unknown in unknowns.values())])
        self.size = int(bounds[-1])
        self.places = dict(zip(unknowns, map(slice, bounds, bounds[1:]), strict=False))
        self.reaches = np.repeat([one.reach for one in unknowns.values()], np.diff(bounds))

    def pack(self, changes: Changes) -> Array:
        vector = np.zeros(self.size)
        for name in self.places.keys() & changes.keys():
            vector[self.places[name]] = changes[name] / self.unknowns[name].doubt
        return vector

    def unpack(self, vector: Array) -> dict[str, Array]:
        return {name: vector[at] * self.unknowns[name].doubt for name, at in self.places.items()}

    def moved(self, changes: Changes, step: Array) -> dict[str, Array]:
        """These unknowns after a ``step`` from ``changes``. With none they are the same to the bit."""
        return {name: changes.get(name, 0) + part for name, part in self.unpack(step).items()}


@dataclass(frozen=True, eq=False)
class Solution:
    """``changes`` lead to ``model``. Each experiment has residuals, and their Jacobian.

    That has the shared columns first. The last rows are the prior of the experiment's own unknowns.
    """

    changes: dict[str, Array]
    model: Model
    shared: Packing
    residuals: list[Array]
    jacobians: list[Array]
    converged: bool


class Problem:
    """The fit of the unknowns ``names`` of ``given``, from ``start``, where the others stay.

    Its variables are steps from there, in units of the doubts.
    """

    def __init__(
        self,
        given: Model,
        start: Changes,
        names: Collection[str],
        experiments: Sequence[Experiment],
        scatters: Sequence[Scatter],
    ) -> None:
        self._given, self._start = given, start
        self._experiments, self._scatters = experiments, scatters
        self._shared = Packing({k: v for k, v in given.unknowns().items() if k in names})
        model = given.changed(start)
        self._owns = [Packing(experiment.unknowns(model)) for experiment in experiments]
        self._cuts = np.cumsum([self._shared.size, *(own.size for own in self._owns)])[:-1]
        self._jacobians: list[Array] = []

    def solve(self, jacobians: int, tolerance: float, progress: Callable[[], None]) -> Solution:
        """Stop once a step lowers the cost by a share under ``tolerance``. Updates each ``own``."""
        packings = [self._shared, *self._owns]
        starts = [self._start, *(one.own for one in self._experiments)]
        origin = np.concatenate([one.pack(at) for one, at in zip(packings, starts, strict=True)])
        reaches = np.concatenate([one.reaches for one in packings])

        def residuals(x: Array) -> Array:
            return np.concatenate([*self._residuals(reaches * x), origin + reaches * x])

        def jacobian(x: Array) -> Array:
            progress()
            return self._jacobian(reaches * x) * reaches

        result = descend(residuals, jacobian, len(origin), jacobians, tolerance)
        shared, *steps = np.split(reaches * result.x, self._cuts)
        for index, (experiment, step) in enumerate(zip(self._experiments, steps, strict=True)):
            experiment.own = self._own(index, step)
        ends = np.cumsum([len(block) for block in self._jacobians])
        *rows, prior = np.split(result.residuals, ends)
        priors = np.split(prior, self._cuts)[1:]
        rows = [np.append(misfits, own) for misfits, own in zip(rows, priors, strict=True)]
        slopes = [
            np.vstack([block, np.eye(block.shape[1])[len(shared) :]]) for block in self._jacobians
        ]
        cost = float(result.residuals @ result.residuals) / 2
        converged = result.converged or result.gain < tolerance * cost + 1
        changes = self._changes(shared)
        return Solution(changes, self._model(shared), self._shared, rows, slopes, converged)

    def _changes(self, step: Array) -> dict[str, Array]:
        return {**self._start, **self._shared.moved(self._start, step)}

    def _model(self, step: Array) -> Model:
        return self._given.changed(self._changes(step))

    def _own(self, index: int, step: Array) -> dict[str, Array]:
        return self._owns[index].moved(self._experiments[index].own, step)

    def _rows(self, index: int, model: Model, own: Array, nearby: bool = False) -> Array:
        experiment, scatter = self._experiments[index], self._scatters[index]
        misfits = experiment.misfits(model, self._own(index, own), nearby)
        # The pseudo-Huber loss, on each marker's distance rather than on each axis.
        squares = misfits**2 @ np.ones((3, 1)) / (OUTLIER * scatter.distance) ** 2
        misfits *= np.sqrt(2 / (1 + np.sqrt(1 + squares)))
        if scatter.carried:
            misfits -= scatter.carried * experiment.recent(misfits)
        return misfits[experiment.compared].ravel() / scatter.error

    def _residuals(self, steps: Array) -> list[Array]:
        shared, *owns = np.split(steps, self._cuts)
        model = self._model(shared)
        return [self._rows(index, model, own) for index, own in enumerate(owns)]

    def _jacobian(self, steps: Array) -> Array:
        """By differences, which for an experiment's own unknowns need only that experiment."""
        shared, *owns = np.split(steps, self._cuts)
        model = self._model(shared)
        models = [self._model(shared + step) for step in DIFFERENCE_STEP * np.eye(len(shared))]
        names = [name for name, one in self._shared.unknowns.items() for _ in range(one.size)]
        self._jacobians, blocks = [], []
        for index, (own, first) in enumerate(zip(owns, self._cuts, strict=True)):
            heeded = np.array(
                [name not in self._experiments[index].ignores for name in names], bool
            )
            # Its own come first, since they may reuse the run before them.
            trials = [(model, own + step) for step in DIFFERENCE_STEP * np.eye(len(own))]
            trials += [(other, own) for other in compress(models, heeded)]
            plain = self._rows(index, model, own, nearby=True)
            jacobian = np.zeros((len(plain), len(names) + len(own)))
            columns = [*range(len(names), jacobian.shape[1]), *np.flatnonzero(heeded)]
            for column, trial in zip(columns, trials, strict=True):
                rows = self._rows(index, *trial, nearby=True)
                jacobian[:, column] = (rows - plain) / DIFFERENCE_STEP
            block = np.zeros((len(plain), len(steps)))
            block[:, np.r_[: len(shared), first : first + len(own)]] = jacobian
            self._jacobians.append(jacobian)
            blocks.append(block)
        return np.vstack([*blocks, np.eye(len(steps))])
