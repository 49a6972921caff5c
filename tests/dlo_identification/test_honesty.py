"""Plugs, too few markers, known clamps, and stages that go astray."""

from dataclasses import replace

import numpy as np
import pytest

from dlo_core import poses
from dlo_identification import cable_text, identify
from dlo_identification.model import Model
from dlo_identification.span import FREE, End
from dlo_identification.stages import Stages
from dlo_identification.static_shape import StaticShape
from dlo_identification.tracks import tracks_of
from dlo_model import Cable, Grasp, InputError
from simulated_recordings import Lab, layout_of

TRUE = Cable(length=0.6, radius=0.01, mass_per_metre=1.0, youngs_modulus=1.7e7, viscosity=2e5)
GUESS, PITCHES = TRUE.replace(youngs_modulus=1e7), (-0.6, 0.0, 0.6)
FIVE, THREE = (0, 0.25, 0.5, 0.75, 1), (0, 0.5, 1)


def lab_of(cable, s):
    return Lab(layout_of(cable, s), np.random.default_rng(0))


def shapes(cable, s):
    return {str(pitch): lab_of(cable, s).hanging(pitch, frames=50) for pitch in PITCHES}


def clamp(pitch):
    pose = poses.pose([0.1, 0.2, 1.0])
    pose[:3, :3] = poses.rotation_from_rpy(np.array([0, pitch, 0.4]))
    return [Grasp.at_pose(0, pose)]


def holds(estimate, truth):
    return estimate.low <= truth <= estimate.high


def test_a_plug_is_suspected_fitted_or_given():
    plug = [{"s": 1, "mass": 0.2}]
    takes, rough = shapes(TRUE.replace(masses=plug), FIVE), layout_of(GUESS, FIVE)
    blind = identify(rough, takes)
    assert {fit.held for fit in blind.fits} == {"start"}
    assert holds(blind.estimates["youngs_modulus"], 1.7e7)
    assert "kg on the free end" in blind.notes[1]
    fitted = identify(rough, takes, fit=["end-mass"])
    assert holds(fitted.estimates["end_mass"], 0.2)
    assert "masses:" in cable_text(fitted)
    for result in (fitted, identify(layout_of(GUESS.replace(masses=plug), FIVE), takes)):
        assert result.cable.youngs_modulus == pytest.approx(1.7e7, rel=0.02)
    with pytest.raises(InputError, match="an end that is free"):
        identify(rough, takes, fit=["end-mass"], held="both")


def test_three_markers_give_no_measurement_of_a_curved_cable():
    takes = shapes(TRUE.replace(rest_curvature=[0, 1.5, 0]), THREE)
    result = identify(layout_of(GUESS, THREE), takes)
    assert (result.estimates, result.cable) == ({}, GUESS)
    assert "3 markers are too few" in result.undetermined["youngs_modulus"]
    assert "recordings give" not in cable_text(result) + " ".join(result.notes)


def test_known_clamps_make_two_markers_enough():
    takes, clamps = shapes(TRUE, (0.5, 1)), {str(pitch): clamp(pitch) for pitch in PITCHES}
    result = identify(layout_of(GUESS, (0.5, 1)), takes, clamps=clamps)
    assert holds(result.estimates["youngs_modulus"], 1.7e7)
    assert result.cable.youngs_modulus == pytest.approx(1.7e7, rel=0.01)


@pytest.mark.slow
def test_a_release_from_a_known_clamp_gives_the_viscosity():
    takes = {"release": lab_of(TRUE, FIVE[1:]).release(1.5)}
    result = identify(layout_of(GUESS, FIVE[1:]), takes, clamps={"release": clamp(0.0)})
    assert result.cable.youngs_modulus == pytest.approx(1.7e7, rel=0.02)
    assert result.cable.viscosity == pytest.approx(2e5, rel=0.1)


def test_a_stage_that_goes_astray_is_undone():
    model = Model.from_layout(layout_of(GUESS, FIVE))
    (track,), _ = tracks_of(shapes(TRUE, FIVE)["0.0"], model.names)
    shape = StaticShape(track.averaged(), (End(True, 0), FREE), model)
    stages = Stages(model, {}, [shape], 3e-5, lambda _: None)
    stages.run({"youngs_modulus"})
    before = stages.solution, stages.misfit(), stages.model.cable, shape.roll

    def astray():
        stages.changes, shape.roll = {"youngs_modulus": np.array([3.0])}, 1.0
        shape.prepare(stages.model)
        return replace(stages.solution)

    assert not stages.attempt(astray)
    assert (
        stages.solution,
        pytest.approx(stages.misfit()),
        stages.model.cable,
        shape.roll,
    ) == before
