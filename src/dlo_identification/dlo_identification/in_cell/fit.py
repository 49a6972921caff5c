"""The two fits in a cell: to one look at the resting cable, and to all that the arms then did."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.formats import Cell, Layout
from dlo_identification import findings
from dlo_identification.experiment import Experiment
from dlo_identification.gripped import GrippedShape
from dlo_identification.in_cell import report
from dlo_identification.in_cell.model import CellModel
from dlo_identification.in_cell.takes import GEOMETRY, Flick, Take
from dlo_identification.results import Comparison, Identification, compare
from dlo_identification.stages import Stages
from dlo_identification.survey import Held
from dlo_identification.uncertainty import half_widths
from dlo_model import Equilibrium

STATIC = GEOMETRY | {"youngs_modulus"}
MOVING = frozenset({"youngs_modulus", "viscosity", "delay"})
FIRST_MODULI = np.log(30) * np.linspace(-1, 1, 7)
FAVOUR = 0.02  # of the misfit, by which a modulus is better for each e-fold nearer to the file's
RETARDATIONS = (0.002, 0.01, 0.05)  # s, viscosity over modulus
KNOWN_MODULUS = 0.2  # the half width of its logarithm
TRIAL_PLACEMENT = 0.004  # m, the doubt in the markers after one look
FARTHEST = 4.0  # doubts from the file, beyond which it is not just rough
LEFT_BY_KINKS = 0.8  # of the misfit
AVERAGING = 6.0  # by which the mean of a look is less noisy than a frame
POOR_FIT = 0.003  # m RMS
WORST_FIT = 0.015  # m RMS


@dataclass(frozen=True, eq=False)
class Glimpse:
    """What one look shows: a ``model`` with its ``rest``, and the same as a ``layout`` for the nodes.

    Its modulus is on the soft side, so that the arms don't push for a stiffness that is not there.
    The true one may be up to ``stiffer`` times as high.
    """

    model: CellModel
    rest: Equilibrium
    layout: Layout
    stiffer: float
    changes: dict[str, Array]


@dataclass(frozen=True, eq=False)
class Learnt:
    """The findings, and the ``cell`` that has them."""

    identification: Identification
    cell: Cell


def first_look(cell: Cell, take: Take) -> Glimpse:
    """Raises :class:`SolveError` if no cable near the file's explains the markers."""
    given = CellModel.of(cell)
    trials = []
    for change in FIRST_MODULI:
        model = given.changed(start := {"youngs_modulus": np.array([change])})
        shape = take.at_rest(model, near=None)
        trials.append((shape.error(model) * (1 + FAVOUR * abs(change)), start, shape))
    _, start, shape = min(trials, key=lambda trial: trial[0])
    stages = Stages(given, start, [shape], cell.sensing_noise, lambda _: None)
    names = STATIC - {"grips"}  # the bridges keep the file's
    (width,) = half_widths(stages.fit("", names), [None])["youngs_modulus"]
    softer = float(np.clip(_room_to_stretch(cell, shape), -width, width / 2)) * (
        width > KNOWN_MODULUS
    )
    stages.changes["youngs_modulus"] = stages.changes["youngs_modulus"] - softer
    stages.changes["viscosity"] = stages.changes["youngs_modulus"]
    stages.fit("", names - {"youngs_modulus"})
    model = given.changed(stages.changes)
    doubts = given.unknowns()
    far = [
        name
        for name in ("length", "places", "offsets")
        if name in doubts and np.abs(stages.changes[name]).max() > FARTHEST * doubts[name].doubt
    ]
    if (error := shape.error(model)) > POOR_FIT or far or shape.rest is None:
        cause = (
            f"its {report.LABELS[far[0]]} would be far off"
            if far
            else f"{1e3 * error:.0f} mm are left"
        )
        raise SolveError(
            f"what is seen fits no cable near the file's ({cause}): check its length, each marker's name"
            " and `s`, each arm's `grip`, and the cameras' pose"
        )
    layout = report.layout_of(cell, model, names).replace(placement=TRIAL_PLACEMENT)
    return Glimpse(model, shape.rest, layout, float(np.exp(width + softer)), stages.changes)


def _room_to_stretch(cell: Cell, shape: GrippedShape) -> float:
    """The logarithm of how much softer the cable could be, and use only half of the limit on stretch."""
    if (rest := shape.rest) is None:
        return 0.0
    stretch = np.abs(rest.held.rod.strains(rest.q, rest.held.rod.grid.nodes)[:, 3] - 1).max()
    return float(np.log(cell.limits.stretch / 2 / (stretch + 1e-12)))


def learn_from(
    cell: Cell,
    glimpse: Glimpse,
    holds: Sequence[Take],
    flicks: Sequence[Take],
    progress: Callable[[str], None],
) -> Learnt:
    """Raises :class:`SolveError` if no cable explains the takes."""
    given, noise = CellModel.of(cell), cell.sensing_noise
    shapes = [take.at_rest(glimpse.model, glimpse.rest) for take in holds]
    stages = Stages(given, glimpse.changes, shapes, noise / AVERAGING, progress)
    # Kinks pass for markers' offsets where the cable hangs straight, so they must earn their place.
    stages.changes.pop("rest_curvature")
    stages.solution = stages.fit("the shapes", STATIC - {"rest_curvature"})
    stages.attempt(partial(stages.fit, "the shapes, with kinks", STATIC), LEFT_BY_KINKS)
    geometry = set(stages.solution.shared.unknowns)
    model = given.changed(stages.changes)
    swings = [Flick(take, model, shapes[0].rest) for take in flicks]
    if swings:
        _start_the_material(stages, swings[0])
        stages.experiments = [*shapes, *swings]
        stages.fit("the swings", MOVING, rounds=1, jacobians=3)
        stages.solution = stages.fit("everything", geometry | MOVING, rounds=1, jacobians=4)
    names, groups = set(stages.solution.shared.unknowns), range(len(stages.experiments))
    widths = half_widths(stages.solution, groups)
    if vague := findings.vague(given, stages.changes, widths) & {"coil", "grips", "delay"}:
        stages.attempt(partial(stages.fit_without, vague, rounds=1), findings.HARDLY_WORSE)
        widths = half_widths(stages.solution, groups)
    model = given.changed(stages.changes)
    fits = _comparisons(model, shapes, swings)
    if (worst := max(fits, key=lambda fit: fit.rms)).rms > WORST_FIT:
        raise SolveError(
            f"no cable explains {worst.name}, by {1e3 * worst.rms:.0f} mm RMS: see that nothing touches"
            " the cable, that it does not slip, and that `dlo calibrate` has placed the bases"
        )
    notes = [
        f"The fit of {fit.name} is poor, at {1e3 * fit.rms:.1f} mm RMS: the cable differs from a"
        " uniform rod, or the bases or the cameras are not where the cell file says."
        for fit in fits
        if fit.rms > POOR_FIT
    ]
    return Learnt(*report.findings_of(cell, model, widths, names, fits, notes))


def _start_the_material(stages: Stages, flick: Flick) -> None:
    """A swing's misfit has many minima in the modulus, so try what the shapes leave open."""
    given, changes = stages.given, stages.changes
    (width,) = half_widths(stages.solution, [None] * len(stages.experiments))["youngs_modulus"]
    width = min(float(width), FIRST_MODULI[-1])
    moduli = changes["youngs_modulus"] + np.linspace(
        -width, width, 1 + 2 * int(width / KNOWN_MODULUS)
    )
    base = np.log(given.cable.youngs_modulus / given.cable.effective_viscosity)

    def trial(modulus: float, retardation: float) -> dict[str, Array]:
        viscosity = modulus + base + np.log(retardation)
        return changes | {"youngs_modulus": np.array([modulus]), "viscosity": np.array([viscosity])}

    def error(option: dict[str, Array]) -> float:
        return flick.error(given.changed(option))

    if len(moduli) > 1:
        changes = min((trial(modulus, RETARDATIONS[1]) for modulus in moduli), key=error)
    stages.changes = min((trial(changes["youngs_modulus"][0], r) for r in RETARDATIONS), key=error)


def _comparisons(
    model: CellModel, shapes: Sequence[GrippedShape], swings: Sequence[Experiment]
) -> list[Comparison]:
    held: Held = "both" if len(model.holds) > 1 else "start" if model.holds[0] < 0.5 else "end"
    groups = {"the holds": shapes} | {f"flick {i}": [one] for i, one in enumerate(swings, 1)}
    return [compare(name, held, group, model) for name, group in groups.items()]
