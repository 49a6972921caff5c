"""The order of the fits: stiffness at rest, then viscosity in motion, then everything at once."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dlo_identification.experiment import Experiment
from dlo_identification.fitting import Problem, Solution
from dlo_identification.model import Changes, Model
from dlo_identification.uncertainty import scatters_of

ROUNDS, EVALUATIONS, FIT_TOLERANCE = 5, 8, 1e-3
SETTLED_WEIGHTS = 0.2  # as a logarithm
ROLLS = np.arange(6) * np.pi / 3
CLEARLY_BETTER = 0.8
LEFT_BY_SPIN = 0.25  # of the variance beyond the noise
MATERIAL = frozenset({"youngs_modulus", "viscosity", "give"})


class Stages:
    """Fits of ``given`` to ``experiments``, each from where the last ended. ``noise`` is in m."""

    def __init__(
        self,
        given: Model,
        start: Changes,
        experiments: Sequence[Experiment],
        noise: float,
        progress: Callable[[str], None],
    ) -> None:
        self.given, self.changes = given, dict(start)
        self._experiments, self._noise, self._progress = experiments, noise, progress

    @property
    def model(self) -> Model:
        return self.given.changed(self.changes)

    def run(self, names: Collection[str]) -> Solution:
        resting = [one for one in self._experiments if one.kind == "static"]
        moving = [one for one in self._experiments if one.kind != "static"]
        material = MATERIAL.intersection(names)
        self._choose_rolls()
        if resting and moving:
            self.fit("stiffness from the static shapes", ["youngs_modulus"], resting)
            self.fit("viscosity from the motion", ["viscosity"], moving)
        solution = self.fit("the material", material)
        if material != set(names):
            solution = self._fit_geometry(names)
        return self._fit_spin(names) or solution

    def _fit_spin(self, names: Collection[str]) -> Solution | None:
        """Unless spin explains most of the misfit, it would only mask other errors, and is undone."""
        moved = [one for one in self._experiments if one.kind == "moved"]
        if not moved:
            return None

        def unexplained() -> float:
            return sum(one.error(self.model) ** 2 - 3 * self._noise**2 for one in moved)

        before, changes, owns = unexplained(), self.changes, [one.own for one in self._experiments]
        for experiment in moved:
            experiment.may_spin = True
        self.fit("the spin of the clamps", names, rounds=1)
        if unexplained() < LEFT_BY_SPIN * before:
            return self.fit("the spin of the clamps", names, rounds=2)
        self.changes = changes
        for experiment, own in zip(self._experiments, owns, strict=True):
            experiment.own, experiment.may_spin = own, False
            experiment.prepare(self.model)
        return None

    def _fit_geometry(self, names: Collection[str]) -> Solution:
        if self.given.is_round:
            self.given = replace(self.given, is_round=False)
            self._experiments[0].sets_axes = True
        # Recordings that are rolled differently would cancel out, so the first one leads.
        self.fit("the geometry", set(names) - MATERIAL, self._experiments[:1], rounds=1)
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
    ) -> Solution:
        """Fit again and again, as each experiment's weight depends on how well it is fitted."""
        experiments = experiments or self._experiments
        for _ in range(rounds):
            model = self.model
            for experiment in experiments:
                experiment.prepare(model)
            before = scatters_of(experiments, model, self._noise)
            distance = np.mean([scatter.distance for scatter in before])
            report = partial(self._progress, f"fitting {subject}: {1e3 * distance:.2f} mm RMS")
            problem = Problem(self.given, self.changes, names, experiments, before)
            solution = problem.solve(EVALUATIONS, FIT_TOLERANCE, report)
            self.changes = solution.changes
            after = scatters_of(experiments, solution.model, self._noise)
            ratios = [new.error / old.error for new, old in zip(after, before, strict=True)]
            if solution.converged and np.abs(np.log(ratios)).max() < SETTLED_WEIGHTS:
                break
        return solution

    def _choose_rolls(self) -> None:
        model = self.model
        for experiment in self._experiments:
            if not experiment.sets_axes:
                choose_roll(experiment, model)


def choose_roll(experiment: Experiment, model: Model) -> None:
    """Markers don't show how a clamp is turned about the cable, and a local fit can't turn it far."""
    if model.is_round:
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
