"""Identification from simulated recordings, made on a finer model than the fit uses."""

from dataclasses import replace

import numpy as np
import pytest

from dlo_identification.procedure import identify
from dlo_model import InputError, SolveError, load_cable
from simulated_recordings import Lab, layout_of, misjudged

DLO1 = load_cable("DLO1")
FOUR = layout_of(DLO1, (0.25, 0.5, 0.75, 1.0))
NINE = (0.0, 0.04, 0.2, 0.35, 0.5, 0.65, 0.8, 0.96, 1.0)
SOFT = layout_of(DLO1.replace(youngs_modulus=6e6, viscosity=2e5), NINE)


def lab_of(truth):
    return Lab(truth, np.random.default_rng(0))


def shapes(truth, turns=((-0.8, 0.0), (0.0, 0.0), (0.8, 0.0))):
    lab = lab_of(truth)
    return {f"{turn}": lab.hanging(*turn, frames=50) for turn in turns}


def assert_found(result, truth, key, bound):
    estimate, value = result.estimates[key], getattr(truth.cable, key)
    assert getattr(result.cable, key) == pytest.approx(value, rel=bound)
    assert estimate.low < value < estimate.high


@pytest.fixture(scope="module")
def moved():
    lab = lab_of(SOFT)
    return lab.moved(2.4), lab.moved(1.0, pace=0.7)


def test_static_shapes_and_a_release_give_the_material():
    recordings = shapes(FOUR) | {"release": lab_of(FOUR).release(2.5)}
    result = identify(misjudged(FOUR, 3.0), recordings)
    assert [fit.kind for fit in result.fits] == ["static"] * 3 + ["release"]
    assert {fit.held for fit in result.fits} == {"start"}
    assert_found(result, FOUR, "youngs_modulus", 0.02)
    assert_found(result, FOUR, "viscosity", 0.1)
    assert result.cable.mass == DLO1.mass


@pytest.mark.slow
def test_static_shapes_leave_the_viscosity_as_given():
    rough = misjudged(FOUR, 1 / 3)
    result = identify(rough, shapes(FOUR))
    assert_found(result, FOUR, "youngs_modulus", 0.02)
    assert result.cable.viscosity == rough.cable.viscosity
    assert {"viscosity", "density"} <= result.undetermined.keys()


def test_the_modulus_follows_the_given_weight():
    result = identify(FOUR.replace(cable=DLO1.replace(density=2 * DLO1.density)), shapes(FOUR))
    assert result.cable.youngs_modulus == pytest.approx(2 * DLO1.youngs_modulus, rel=0.02)
    assert "weigh the cable" in result.notes[0]


def test_a_cable_that_hangs_straight_down_shows_no_modulus():
    stiff = layout_of(DLO1.replace(youngs_modulus=1e9), (0.25, 0.5, 0.75, 1.0))
    rough = misjudged(stiff, 3.0)
    result = identify(rough, {"plumb": lab_of(stiff).hanging(np.pi / 2)})
    assert "youngs_modulus" in result.undetermined
    assert result.cable == rough.cable


def test_it_finds_which_ends_are_held():
    lab = lab_of(SOFT)
    hanging = lab.hanging(0.0, frames=50)
    backward = replace(hanging, positions=hanging.positions[:, ::-1])
    result = identify(
        misjudged(SOFT, 3.0), {"a": hanging, "b": backward, "c": lab.held(-0.3, frames=50)}
    )
    assert [fit.held for fit in result.fits] == ["start", "end", "both"]
    assert_found(result, SOFT, "youngs_modulus", 0.02)


def test_a_moved_cable_with_gaps_and_skipped_frames_predicts_another_recording(moved):
    take, other = moved
    positions = np.delete(take.positions, [120, 121, 122], axis=0)
    positions[50:58, 1] = positions[150:200, 4] = np.nan
    positions[80, 7] += 0.1
    damaged = replace(take, times=take.times[:-3], positions=positions)
    result = identify(misjudged(SOFT, 3.0), {"take": damaged}, validate={"other": other})
    assert (result.fits[0].kind, result.fits[0].held) == ("moved", "both")
    assert_found(result, SOFT, "youngs_modulus", 0.05)
    assert_found(result, SOFT, "viscosity", 0.1)
    assert any("skipped" in note for note in result.notes)
    assert result.predictions[0].mean_absolute_error < 0.002


@pytest.mark.slow
def test_a_prediction_sees_only_the_start_and_the_held_markers(moved):
    other = moved[1]
    positions = other.positions.copy()
    positions[5:, 2:-2, 1] += np.linspace(0, 0.01, len(positions) - 5)[:, None]
    validate = {"true": other, "drifting": replace(other, positions=positions)}
    true, drifting = identify(SOFT, shapes(SOFT), validate=validate).predictions
    np.testing.assert_allclose(drifting.predicted, true.predicted, atol=1e-9)
    assert drifting.rms > true.rms


@pytest.mark.slow
def test_it_fits_the_places_of_markers():
    places = np.array(NINE)
    places[3:6] += [0.01, -0.01, 0.008]
    result = identify(layout_of(DLO1, places), shapes(layout_of(DLO1, NINE)), fit=["markers"])
    found = [marker.s for marker in result.layout.markers.values()]
    np.testing.assert_allclose(found, NINE, atol=5e-4)
    assert result.cable.length == pytest.approx(DLO1.length, abs=5e-4)


@pytest.mark.slow
def test_it_fits_rest_curvature_whichever_way_the_clamp_is_rolled():
    truth = layout_of(DLO1.replace(rest_curvature=[0, 1.0, 0]), NINE)
    recordings = shapes(truth, [(0.0, 0.0), (0.0, np.pi), (0.8, np.pi / 2), (1.3, 0.0)])
    result = identify(
        misjudged(layout_of(DLO1, NINE), 3.0), recordings, fit=["rest-curvature"], held="start"
    )
    assert_found(result, truth, "youngs_modulus", 0.02)
    np.testing.assert_allclose(np.linalg.norm(result.cable.rest_curvature, axis=1), 1.0, atol=0.15)


def test_markers_that_no_cable_explains_are_refused():
    shape = lab_of(SOFT).held(0.7)
    with pytest.raises(SolveError, match=r"mixed: the fit is poor.*each marker's s"):
        identify(
            SOFT,
            {"mixed": replace(shape, positions=shape.positions[:, [0, 5, 8, 2, 7, 1, 4, 6, 3]])},
        )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fit": ["marker"]}, "did you mean 'markers'"),
        ({"held": "left"}, "held can't be 'left'"),
        ({"kind": "release"}, "still: shows no motion"),
    ],
)
def test_wrong_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        identify(FOUR, {"still": lab_of(FOUR).hanging(0.0)}, **options)


@pytest.mark.parametrize("hidden", [2, 4])
def test_too_few_markers_are_refused(hidden):
    shape = lab_of(FOUR).hanging(0.0, frames=20)
    shape.positions[:, :hidden] = np.nan
    with pytest.raises(InputError, match="dark: shows fewer than 3 markers"):
        identify(FOUR, {"dark": shape})
