"""The order of the fits: the material, then what else was asked for, then what the recordings hide."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from dlo_identification.experiment import Experiment
from dlo_identification.fitting import Problem, Solution
from dlo_identification.model import Changes, Model
from dlo_identification.uncertainty import scatters_of

ROUNDS, JACOBIANS, FIT_TOLERANCE = 5, 5, 1e-3
SETTLED_WEIGHTS = 0.2  # as a logarithm
WANDERED = 1.5  # the factor on the misfit at which a stage gives up
ROLLS = np.arange(6) * np.pi / 3
CLEARLY_BETTER = 0.8
LEFT_BY_HYSTERESIS, USUAL_THINNING = 0.97, 0.3  # of the misfit, and as a first guess
PROMISING_SPIN, LEFT_BY_SPIN = 0.7, 0.5  # of the misfit, on one Jacobian and in the end
MATERIAL = frozenset({"youngs_modulus", "viscosity", "give", "end_mass"})


class Stages:
    """Fits of ``given`` to ``experiments``, each from where the last ended. ``noise`` is in m.

    A stage that leaves the misfit larger than it found it is undone.
    """

    def __init__(
        self,
        given: Model,
        start: Changes,
        experiments: Sequence[Experiment],
        noise: float,
        progress: Callable[[str], None],
    ) -> None:
        self.given, self.changes = given, dict(start)
        self.solution: Solution
        """That of the last stage that was kept."""
        self.experiments, self._noise, self._progress = experiments, noise, progress

    @property
    def model(self) -> Model:
        return self.given.changed(self.changes)

    def misfit(self) -> float:
        """The geometric mean over the experiments of their RMS beyond the noise, in m."""
        model, floor = self.model, self._noise**2
        squares = [one.error(model) ** 2 - 3 * floor for one in self.experiments]
        return float(np.exp(np.log(np.maximum(squares, 0) + floor / 10).mean() / 2))

    def run(self, names: Collection[str]) -> None:
        resting = [one for one in self.experiments if one.kind == "static"]
        moving = [one for one in self.experiments if one.kind != "static"]
        material = MATERIAL.intersection(names)
        self._choose_rolls()
        if resting and moving:
            self.fit("stiffness from the static shapes", material - {"viscosity", "give"}, resting)
            self.fit("viscosity from the motion", ["viscosity"], moving)
        self.solution = self.fit("the material", material)
        if material != set(names):
            self.attempt(partial(self.fit_geometry, names))
        if any(one.kind == "moved" for one in moving):
            names = list(self.solution.shared.unknowns)
            if not self.attempt(partial(self._fit_spin, names), LEFT_BY_SPIN):
                self.attempt(partial(self._fit_hysteresis, names), LEFT_BY_HYSTERESIS)

    def attempt(self, stage: Callable[[], Solution], share: float = 1.0) -> bool:
        """Keep a stage only if it leaves at most that ``share`` of the misfit."""
        before = self.misfit()
        with self.trial() as keep:
            solution = stage()
            if is_better := self.misfit() <= share * before:
                self.solution = solution
                keep()
        return is_better

    @contextmanager
    def trial(self) -> Iterator[Callable[[], None]]:
        """All that the block changes is undone, unless it calls what it is given."""
        states = [(one, dict(vars(one))) for one in (self, *self.experiments)]
        yield states.clear
        for one, state in states:
            vars(one).update(state)

    def fit_without(self, vague: Collection[str], rounds: int = ROUNDS) -> Solution:
        """The last stage again, with some of its unknowns at their given values."""
        self.changes = {name: value for name, value in self.changes.items() if name not in vague}
        return self.fit("the rest", self.solution.shared.unknowns.keys() - vague, rounds=rounds)

    def _fit_spin(self, names: Collection[str]) -> Solution:
        """Unless spin explains most of the misfit, it would only mask other errors."""
        before = self.misfit()
        for experiment in self.experiments:
            experiment.may_spin = experiment.kind == "moved"
        solution = self.fit("the spin of the clamps", names, rounds=1, jacobians=1)
        if self.misfit() > PROMISING_SPIN * before:
            return solution
        return self.fit("the spin of the clamps", names, rounds=2)

    def _fit_hysteresis(self, names: Collection[str]) -> Solution:
        """A real cable keeps some of its bends, and its strands rub."""
        for experiment in self.experiments:
            experiment.has_set = experiment.kind == "moved"
        self.given = replace(self.given, thinning=USUAL_THINNING)
        fit = partial(self.fit, "a permanent set, and friction", [*names, "thinning"], rounds=1)
        fit(jacobians=2)  # how a set is read off the first frames depends on the material
        return fit()

    def fit_geometry(self, names: Collection[str]) -> Solution:
        if self.given.is_round:
            self.given = replace(self.given, is_round=False)
            self.experiments[0].sets_axes = not any(one.knows_roll for one in self.experiments)
        # Recordings that are rolled differently would cancel out, so the first one leads.
        self.fit("the geometry", set(names) - MATERIAL, self.experiments[:1], rounds=1)
        self._choose_rolls()
        self.fit("the geometry", names, rounds=1)
        self._choose_rolls()
        return self.fit("the geometry", names)

    def fit(
        self,
        subject: str,
        names: Collection[str],
        experiments: Sequence[Experiment] = (),
        rounds: int = ROUNDS,
        jacobians: int = JACOBIANS,
    ) -> Solution:
        """Fit again and again, as each experiment's weight depends on how well it is fitted."""
        experiments, least = experiments or self.experiments, np.inf
        for _ in range(rounds):
            model = self.model
            for experiment in experiments:
                experiment.prepare(model)
            before = scatters_of(experiments, model, self._noise)
            distance = float(np.mean([scatter.distance for scatter in before]))
            report = partial(self._progress, f"fitting {subject}: {1e3 * distance:.2f} mm RMS")
            problem = Problem(self.given, self.changes, names, experiments, before)
            solution = problem.solve(jacobians, FIT_TOLERANCE, report)
            self.changes = solution.changes
            after = scatters_of(experiments, solution.model, self._noise)
            ratios = [new.error / old.error for new, old in zip(after, before, strict=True)]
            if solution.converged and np.abs(np.log(ratios)).max() < SETTLED_WEIGHTS:
                break
            least = min(least, distance)
            if np.mean([scatter.distance for scatter in after]) > WANDERED * least:
                break
        return solution

    def _choose_rolls(self) -> None:
        model = self.model
        for experiment in self.experiments:
            if not experiment.sets_axes:
                choose_roll(experiment, model)


def choose_roll(experiment: Experiment, model: Model) -> None:
    """Markers don't show how a clamp is turned about the cable, and a local fit can't turn it far."""
    if model.is_round or experiment.knows_roll:
        return

    def error_at(roll: float) -> float:
        experiment.roll = roll
        experiment.prepare(model)
        return experiment.error(model)

    rolls = experiment.roll + ROLLS
    errors = np.array([error_at(roll) for roll in rolls])
    errors[0] *= CLEARLY_BETTER
    experiment.roll = rolls[errors.argmin()]
    experiment.prepare(model)
