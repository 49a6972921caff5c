"""Least squares over the shared unknowns and each experiment's own."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.optimize import least_squares

from dlo_core.arrays import Array
from dlo_identification.experiment import Experiment
from dlo_identification.model import Changes, Model, Unknown

DIFFERENCE_STEP = 1e-5  # of an unknown's doubt
FIRST_REACH = 0.1  # of the doubts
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

    def pack(self, changes: Changes) -> Array:
        vector = np.zeros(self.size)
        for name in self.places.keys() & changes.keys():
            vector[self.places[name]] = changes[name] / self.unknowns[name].doubt
        return vector

    def unpack(self, vector: Array) -> dict[str, Array]:
        return {name: vector[at] * self.unknowns[name].doubt for name, at in self.places.items()}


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
    """The fit of the unknowns ``names`` of ``given``, from ``start``, where the others stay."""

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

    def solve(self, evaluations: int, tolerance: float, progress: Callable[[], None]) -> Solution:
        """Stop once a step lowers the cost by a share under ``tolerance``. Updates each ``own``."""
        owns = (own.pack(one.own) for own, one in zip(self._owns, self._experiments, strict=True))
        origin = np.concatenate([self._shared.pack(self._start), *owns])

        costs = []

        def residuals(step: Array) -> Array:
            stacked = np.concatenate([*self._residuals(origin + step), origin + step])
            costs.append(stacked @ stacked / 2)
            return stacked

        def jacobian(step: Array) -> Array:
            progress()
            return self._jacobian(origin + step)

        result = least_squares(
            residuals,
            np.zeros_like(origin),
            jacobian,
            x_scale=FIRST_REACH,
            ftol=tolerance,
            xtol=1e-4,
            max_nfev=evaluations,
        )
        shared, *parts = np.split(origin + result.x, self._cuts)
        for experiment, own, part in zip(self._experiments, self._owns, parts, strict=True):
            experiment.own = own.unpack(part)
        changes = {**self._start, **self._shared.unpack(shared)}
        rows = np.split(result.fun, np.cumsum([len(block) for block in self._jacobians]))[:-1]
        rows = [np.append(misfits, part) for misfits, part in zip(rows, parts, strict=True)]
        jacobians = [
            np.vstack([block, np.eye(block.shape[1])[len(shared) :]]) for block in self._jacobians
        ]
        model = self._given.changed(changes)
        converged = result.status > 0 or costs[0] - result.cost < tolerance * result.cost + 1
        return Solution(changes, model, self._shared, rows, jacobians, converged)

    def _model(self, shared: Array) -> Model:
        return self._given.changed({**self._start, **self._shared.unpack(shared)})

    def _rows(self, index: int, model: Model, own: Array, nearby: bool = False) -> Array:
        experiment, scatter = self._experiments[index], self._scatters[index]
        misfits = experiment.misfits(model, self._owns[index].unpack(own), nearby)
        # The pseudo-Huber loss, on each marker's distance rather than on each axis.
        squares = (misfits**2).sum(axis=2, keepdims=True) / (OUTLIER * scatter.distance) ** 2
        misfits *= np.sqrt(2 / (1 + np.sqrt(1 + squares)))
        misfits -= scatter.carried * experiment.recent(misfits)
        return misfits[experiment.compared].ravel() / scatter.error

    def _residuals(self, vector: Array) -> list[Array]:
        shared, *owns = np.split(vector, self._cuts)
        model = self._model(shared)
        return [self._rows(index, model, own) for index, own in enumerate(owns)]

    def _jacobian(self, vector: Array) -> Array:
        """By differences, which for an experiment's own unknowns need only that experiment."""
        shared, *owns = np.split(vector, self._cuts)
        model = self._model(shared)
        models = [self._model(shared + step) for step in DIFFERENCE_STEP * np.eye(len(shared))]
        names = [name for name, one in self._shared.unknowns.items() for _ in range(one.size)]
        self._jacobians, blocks = [], []
        for index, (own, first) in enumerate(zip(owns, self._cuts, strict=True)):
            heeded = np.array(
                [name not in self._experiments[index].ignores for name in names], bool
            )
            trials = [(other, own) for other in (model, *compress(models, heeded))]
            trials += [(model, own + step) for step in DIFFERENCE_STEP * np.eye(len(own))]
            rows = np.column_stack([self._rows(index, *trial, nearby=True) for trial in trials])
            jacobian, columns = np.zeros((len(rows), len(names) + len(own))), [True] * len(own)
            jacobian[:, np.append(heeded, columns) > 0] = (
                rows[:, 1:] - rows[:, :1]
            ) / DIFFERENCE_STEP
            block = np.zeros((len(rows), len(vector)))
            block[:, np.r_[: len(shared), first : first + len(own)]] = jacobian
            self._jacobians.append(jacobian)
            blocks.append(block)
        return np.vstack([*blocks, np.eye(len(vector))])
