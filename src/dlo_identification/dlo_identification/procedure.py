"""From recordings and a rough layout to a fitted cable."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, zip_longest
from types import MappingProxyType
from typing import get_args

import numpy as np

from dlo_core.errors import InputError, SolveError
from dlo_core.formats import Layout, suggestion
from dlo_identification import findings
from dlo_identification.experiment import Experiment, Kind
from dlo_identification.model import MODULI, Changes, Model
from dlo_identification.prediction import predict, shows_its_clamps
from dlo_identification.results import Comparison, Identification
from dlo_identification.rivals import heed_rivals
from dlo_identification.span import FREE
from dlo_identification.stages import Stages
from dlo_identification.survey import Held, Known, Survey, Surveyor
from dlo_identification.tracks import Track
from dlo_identification.uncertainty import half_widths
from dlo_model import Grasp
from dlo_recording import Recording

EXTRAS = {
    "markers": ("arcs", "offsets"),
    "rest-curvature": ("rest_curvature",),
    "end-mass": ("end_mass",),
}
MOST_RECORDINGS = 50
MOST_SHAPES, MOST_MOTIONS = 30, 4  # pieces, though every recording gives one
POOR_FIT, NO_FIT = 0.03, 0.1  # RMS, of the length


def identify(
    layout: Layout,
    recordings: Mapping[str, Recording],
    *,
    fit: Collection[str] = (),
    validate: Mapping[str, Recording] = MappingProxyType({}),
    kind: Kind | None = None,
    held: Held | None = None,
    clamps: Mapping[str, Sequence[Grasp]] = MappingProxyType({}),
    progress: Callable[[str], None] = lambda _: None,
) -> Identification:
    """Fit Young's modulus and the viscosity of the layout's cable, whose weight must be right.

    Args:
        layout: A rough cable and its markers.
        recordings: By name, each of a cable at rest, let go, or moved about.
        fit: What else to fit: any of ``markers``, ``rest-curvature`` and ``end-mass``.
        validate: Recordings to predict with the result, which play no part in the fit.
        kind: ``static``, ``release`` or ``moved``, for all recordings. By default each shows its own.
        held: Which ends are held, likewise: ``start``, ``end`` or ``both``.
        clamps: By a recording's name, all its fixed clamps, at s = 0 or 1, if their poses are known.
        progress: Called now and then with a line of text.

    Raises:
        InputError: A recording has nothing to fit.
        SolveError: No cable explains a recording.
    """
    _check(recordings, fit, kind, held)
    if not layout.markers:
        raise InputError("the layout needs `markers`")
    given = Model.from_layout(layout)
    surveyor = Surveyor(given, float(np.hypot(2 * layout.noise, layout.placement)), kind, held)
    known = _known(clamps, [*recordings, *validate])
    surveys, held_out = (
        dict(_survey(surveyor, some, known, progress)) for some in (recordings, validate)
    )
    free_ends = {one.ends.index(FREE) for one in surveys.values() if FREE in one.ends}
    if "end-mass" in fit and len(free_ends) != 1:
        raise InputError("a mass can be fitted only on an end that is free: say which end is held")
    given = replace(given, free_end=float(max(free_ends, default=1)))
    start = _rough_changes(surveys.values())
    pieces = list(_pieces(surveys))
    owners = [name for name, _ in pieces]
    experiments = [surveys[name].experiment(track, given.changed(start)) for name, track in pieces]

    start = _best_start(given, start, surveys.values(), experiments)
    names = {"give", *start, *chain.from_iterable(EXTRAS[extra] for extra in fit)}
    stages = Stages(given, start, experiments, layout.noise, progress)
    stages.run(names)
    # Recordings that disagree widen an interval, but are no reason to go back to a guess.
    widths = half_widths(stages.solution, [None] * len(owners))
    too_few = findings.too_few_markers(experiments)
    if (vague := findings.vague(given, stages.changes, widths)) and not too_few:
        stages.attempt(partial(stages.fit_without, vague), findings.HARDLY_WORSE)
    solution = stages.solution
    widths = {} if too_few else half_widths(solution, owners)
    warnings = list(heed_rivals(stages, widths, owners, len(free_ends) == 1, layout.noise))
    model = solution.model

    def own(name: str) -> list[Experiment]:
        return [one for one, owner in zip(experiments, owners, strict=True) if owner == name]

    fits = [Comparison.of(name, survey, own(name), model) for name, survey in surveys.items()]
    notes = [
        *warnings,
        *_judge(fits, model),
        *_remarks({**recordings, **validate}, surveys | held_out),
    ]
    if "rest-curvature" in fit and all(one.held == "both" for one in fits):
        notes.append(
            "Clamps at both ends hide most of an even rest curvature. Record the cable with one end"
            " free, and say which end is held."
        )
    if has_set := any(one.has_set for one in experiments):
        notes.append(findings.hysteresis_note(model))
    if too_few:
        notes.insert(0, f"Nothing was measured, as {too_few}.")
    if not solution.converged:
        notes.append("The fit stopped before it had settled.")
    predictions = []
    for name, survey in held_out.items():
        progress(f"predicting {name}")
        predicted = predict(survey, model, layout.noise, has_set)
        predictions.append(Comparison.of(name, survey, predicted, model))
        if not shows_its_clamps(survey):
            notes.append(f"{name}: the poses of its clamps were fitted to it, to predict it.")
    return Identification(
        findings.fitted_layout(layout, model, widths.keys()),
        findings.estimates(model, widths, {one.kind for one in fits}),
        findings.undetermined(names, vague, widths.keys(), too_few),
        fits,
        predictions,
        [*[findings.weight_note(model.cable)] * ("youngs_modulus" in widths), *notes],
    )


def _check(
    recordings: Mapping[str, Recording], fit: Collection[str], kind: str | None, held: str | None
) -> None:
    if not 0 < len(recordings) <= MOST_RECORDINGS:
        raise InputError(f"give from 1 to {MOST_RECORDINGS} recordings, not {len(recordings)}")
    for option, values, choices in (
        ("fit", fit, tuple(EXTRAS)),
        ("kind", [kind], get_args(Kind)),
        ("held", [held], get_args(Held)),
    ):
        for value in values:
            if value is not None and value not in choices:
                raise InputError(f"{option} can't be {value!r}; {suggestion(value, choices)}")


def _known(clamps: Mapping[str, Sequence[Grasp]], names: Collection[str]) -> dict[str, Known]:
    for name, own in clamps.items():
        if name not in names:
            raise InputError(
                f"clamps are given for {name!r}, no recording; {suggestion(name, names)}"
            )
        if sorted(clamp.s for clamp in own) not in ([], [0], [1], [0, 1]):
            raise InputError(f"{name}: its clamps must be at s = 0, at s = 1, or one at each")
    return {name: {int(clamp.s): clamp.pose for clamp in own} for name, own in clamps.items()}


def _survey(
    surveyor: Surveyor,
    recordings: Mapping[str, Recording],
    known: Mapping[str, Known],
    progress: Callable[[str], None],
) -> Iterator[tuple[str, Survey]]:
    for name, recording in recordings.items():
        progress(f"finding how the cable is held in {name}")
        try:
            yield name, replace(surveyor, known=known.get(name, {})).survey(recording)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None


def _rough_changes(surveys: Collection[Survey]) -> Changes:
    """The median of what each recording suggests. Only motion suggests a viscosity."""
    changes = {}
    for name in MODULI:
        if values := [survey.changes[name] for survey in surveys if name in survey.changes]:
            changes[name] = np.median(values, axis=0)
    return changes


def _best_start(
    given: Model, middle: Changes, surveys: Collection[Survey], experiments: list[Experiment]
) -> Changes:
    """What suits the first moments of one recording may lose the cable in another."""

    def total_error(changes: Changes) -> float:
        return sum(experiment.error(given.changed(changes)) for experiment in experiments)

    options = [middle, *({**middle, **one.changes} for one in surveys if one.kind != "static")]
    return min(options[: MOST_MOTIONS + 1], key=total_error)


def _pieces(surveys: Mapping[str, Survey]) -> Iterator[tuple[str, Track]]:
    """The liveliest pieces, from each recording in turn, so that long ones take no longer to fit."""
    for static, most in ((True, MOST_SHAPES), (False, MOST_MOTIONS)):
        queues = [
            [(name, window) for window in survey.windows()]
            for name, survey in surveys.items()
            if (survey.kind == "static") == static
        ]
        in_turn = list(filter(None, chain.from_iterable(zip_longest(*queues))))
        yield from in_turn[: max(most, len(queues))]


def _judge(fits: list[Comparison], model: Model) -> Iterator[str]:
    advice = "Check the cable's length, each marker's s, the up axis, and which ends are held."
    for fit in fits:
        text = f"{fit.name}: the fit is poor, at {1e3 * fit.rms:.0f} mm RMS. {advice}"
        if fit.rms > NO_FIT * model.cable.length:
            raise SolveError(text)
        if fit.rms > POOR_FIT * model.cable.length:
            yield text


def _remarks(recordings: Mapping[str, Recording], surveys: Mapping[str, Survey]) -> Iterator[str]:
    for name, recording in recordings.items():
        yield from (f"{name}: {note}" for note in recording.notes)
        if jumps := surveys[name].jumps:
            yield f"{name}: it jumps as if frames were skipped ({jumps} in all), so it was retimed or cut."
