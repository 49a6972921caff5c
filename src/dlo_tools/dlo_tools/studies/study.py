"""The study file: an experiment, the paper's figures for it, and the criteria that it must meet."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from dlo_core.errors import InputError
from dlo_core.formats import FileFormat, NonNegative, Schema, load_yaml, suggestion
from dlo_core.io import shipped_path
from dlo_tools.studies.figures import Figure, Figures, Trial, shown
from dlo_tools.studies.ideal import IdealExperiment
from dlo_tools.studies.on_cell import CellExperiment

Results = Mapping[str, Figures]
"""The figures of each trial."""


class Criterion(Schema):
    """A bound on one figure, in the trials named by ``of``, or else in all of them.

    With ``times``, the bound is a multiple of the same figure in that trial.
    """

    figure: Figure
    of: tuple[str, ...] = ()
    at_most: NonNegative | None = None
    at_least: NonNegative | None = None
    times: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.at_most is None) == (self.at_least is None):
            raise ValueError("give one of `at_most` and `at_least`")
        return self

    def holds(self, results: Results) -> bool:
        bound = self._bound * (self._value(results, self.times) if self.times else 1)
        values = [self._value(results, trial) for trial in self.of or results]
        return max(values) <= bound if self.at_least is None else min(values) >= bound

    def __str__(self) -> str:
        subject = f"{self.figure} of {', '.join(self.of)}" if self.of else self.figure
        relation = "at most" if self.at_least is None else "at least"
        if self.times:
            return f"{subject} is {relation} {self._bound:g} times that of {self.times}"
        return f"{subject} is {relation} {shown(self.figure, self._bound)}"

    @property
    def _bound(self) -> float:
        return self.at_most or self.at_least or 0.0

    def _value(self, results: Results, trial: str) -> float:
        if self.figure not in results[trial]:
            raise InputError(f"a criterion needs {self.figure}, but no target has an orientation")
        return results[trial][self.figure]


class Study(FileFormat):
    """``paper`` holds the paper's figures by trial, in SI units, and ``paper_says`` its finding."""

    title: str
    paper_says: str = ""
    paper: dict[str, dict[Figure, NonNegative]] = Field(default_factory=dict)
    note: str = ""
    ideal_wrenches: IdealExperiment | None = None
    on_cell: CellExperiment | None = None
    criteria: Annotated[tuple[Criterion, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.ideal_wrenches) == bool(self.on_cell):
            raise ValueError("give one of `ideal_wrenches` and `on_cell`")
        known = self.experiment.trial_names
        named = [name for each in self.criteria for name in (*each.of, each.times) if name]
        for name in (*self.paper, *named):
            if name not in known:
                raise ValueError(f"unknown trial {name!r}; {suggestion(name, known)}")
        return self

    @property
    def experiment(self) -> IdealExperiment | CellExperiment:
        experiment = self.ideal_wrenches or self.on_cell
        assert experiment
        return experiment

    def run(self, on_move: Callable[[str, int], None] = lambda *_: None) -> dict[str, Trial]:
        """Simulate every trial. ``on_move`` hears its name and the number of moves done."""
        experiment, trials = self.experiment, {}
        for name in experiment.trial_names:
            moves = []
            on_move(name, 0)
            for move in experiment.moves(name):
                moves.append(move)
                on_move(name, len(moves))
            trials[name] = Trial(moves, experiment.length(name))
        return trials


def shipped_studies() -> list[Path]:
    return sorted(shipped_path("config", "studies").glob("*.yaml"))


def find_study(name: str) -> Path:
    """A file, or a shipped study by its name, its number, or its name without the number."""
    shipped = shipped_studies()
    for path in shipped:
        if name.lower() in (path.stem, *path.stem.split("_", 1)):
            return path
    if Path(name).suffix or Path(name).name != name:
        return Path(name)
    raise InputError(f"unknown study {name!r}; {suggestion(name, (p.stem for p in shipped))}")


def load_study(name: str | Path) -> Study:
    return load_yaml(find_study(str(name)), Study)
