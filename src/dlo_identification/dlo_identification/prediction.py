"""Predicting a recording that the fit has not seen."""

from dlo_identification.experiment import Experiment
from dlo_identification.fitting import Problem
from dlo_identification.model import Model
from dlo_identification.span import End
from dlo_identification.stages import FIT_TOLERANCE, JACOBIANS, choose_roll
from dlo_identification.static_shape import StaticShape
from dlo_identification.survey import Survey
from dlo_identification.tracks import Track
from dlo_identification.uncertainty import scatter_of


def shows_its_clamps(survey: Survey) -> bool:
    """Whether its start and its held markers are enough to predict it from."""
    fixed = {side for side, end in enumerate(survey.ends) if end == End(held=True)}
    return survey.kind == "moved" and fixed <= survey.known.keys()


def predict(survey: Survey, model: Model, noise: float, has_set: bool) -> list[Experiment]:
    """An experiment for each unbroken track, which knows only its start and the held markers.

    Where those don't locate a clamp, its pose and the start are fitted, but never the cable.
    """
    experiments = []
    for track in survey.tracks if shows_its_clamps(survey) else survey.windows():
        experiment = survey.experiment(track, model)
        experiment.has_set = has_set and experiment.kind == "moved"
        if shows_its_clamps(survey) and not survey.known:
            opening = Track(track.start, track.period, track.opening()[0][None])
            shape = StaticShape(opening, survey.ends, model)
            choose_roll(shape, model)
            experiment.roll = shape.roll
            experiment.prepare(model)
        else:
            choose_roll(experiment, model)
        if not shows_its_clamps(survey) and experiment.unknowns(model):
            problem = Problem(model, {}, (), [experiment], [scatter_of(experiment, model, noise)])
            problem.solve(3 * JACOBIANS, FIT_TOLERANCE, lambda: None)
        experiments.append(experiment)
    return experiments
