import numpy as np
import pytest

import estimation
from dlo_core.signals import Health, MarkerFrame
from dlo_estimator import Estimator, Layout
from dlo_model import Grasp, Rod, solve_statics
from helpers import outside_data

S = (0.0, 0.04, 0.3, 0.55, 0.75, 0.96, 1.0)
NAMES = tuple(f"m{i}" for i in range(len(S)))
CENTRED = ((0, 0),) * len(S)


@pytest.fixture(scope="module")
def moving():
    """The frames of DLO1 at 101 stations, while one end is carried about for a second."""
    rod, q, shapes = Rod("DLO1"), None, []
    for x in np.linspace(0, 1, 50):
        far = Grasp(1, (0.58 - 0.1 * x, 0.2 * x, 0.6 + 0.1 * x), (0, -0.3, 0.2 * x, 1))
        q = solve_statics(rod, [Grasp(0, (0, 0, 0.6), (0, 0.3, 0, 1)), far], start=q).q
        shapes.append(rod.at(q, tuple(np.linspace(0, 1, 101))).poses)
    return np.array(shapes)


def follow(moving, spoil=lambda index, points: (points, NAMES), offsets=CENTRED):
    markers = {name: {"s": s, "offset": o} for name, s, o in zip(NAMES, S, offsets, strict=True)}
    estimator, errors, healths = Estimator(Layout(cable="DLO1", markers=markers)), [], []
    random, local = np.random.default_rng(0), np.array([(0, *o, 1) for o in offsets])[..., None]
    for index, frames in enumerate(moving):
        points = (frames[np.rint(100 * np.array(S)).astype(int)] @ local)[:, :3, 0]
        points, names = spoil(index, points + random.normal(0, 1e-4, points.shape))
        estimate = estimator.update(index / 50, markers=MarkerFrame(index / 50, points, names, ()))
        misses = estimator.rod.centreline(estimate.q) - frames[:, :3, 3]
        errors.append(np.sqrt(3 * np.mean(misses**2)))
        healths.append(estimate.health)
    return np.array(errors), healths


def test_it_follows_a_cable_from_its_first_frame(moving):
    errors, healths = follow(moving)
    assert errors.max() < 0.001
    assert set(healths) == {Health.TRACKING}


def test_offsets_are_allowed_for(moving):
    offsets = [(0, 0.015), (0, 0.015), (0.015, 0), (0, 0.015), (-0.015, 0), (0, 0.015), (0, 0.015)]
    assert follow(moving, offsets=offsets)[0].max() < 0.0015


def test_unlabelled_markers_in_any_order_among_ghosts(moving):
    random = np.random.default_rng(1)

    def spoil(index, points):
        points = np.vstack([points, random.uniform(-1, 1, (2, 3))])
        return random.permutation(points), ("",) * len(points)

    assert follow(moving, spoil)[0].max() < 0.001


def test_swaps_ghosts_and_gaps(moving):
    def spoil(index, points):
        if index % 5 == 4:
            points[[2, 4]] = points[[4, 2]]
        if index % 7 == 6:
            points[3] += 0.3
        if 20 <= index < 30:
            points[2] = np.nan
        return points, NAMES

    errors, healths = follow(moving, spoil)
    assert errors.max() < 0.003
    assert Health.DEGRADED in healths


def test_it_finds_the_cable_again_after_a_jump(moving):
    jumping = moving.copy()
    jumping[25:, :, :3, 3] += 0.5
    assert follow(jumping)[0].max() < 0.001


@pytest.mark.parametrize("frames", [1, 10])
@pytest.mark.parametrize("named", [True, False])
def test_markers_that_spread_beyond_the_cable_are_refused_until_they_return(moving, frames, named):
    def spoil(index, points):
        spread = 0.4 * np.clip((index - 9) / frames, 0, 1) * (index < 35)
        return points + spread * (points - points.mean(axis=0)), NAMES if named else ("",) * len(S)

    errors, healths = follow(moving, spoil)
    assert set(healths[22:35]) == {Health.LOST}
    assert set(healths[:10] + healths[40:]) == {Health.TRACKING}
    assert errors[40:].max() < 0.001


def test_a_length_that_is_a_tenth_off_is_still_followed(moving):
    assert set(follow(moving, lambda _, points: (1.1 * points, NAMES))[1]) == {Health.TRACKING}


def test_there_is_no_estimate_before_three_markers_are_seen():
    estimator = Estimator(
        Layout(cable="DLO1", markers={n: {"s": s} for n, s in zip(NAMES, S, strict=True)})
    )
    assert estimator.update(0.0, markers=MarkerFrame(0.0, np.ones((2, 3)), NAMES[:2], ())) is None


@pytest.mark.slow
def test_it_beats_a_spline_on_real_cables():
    errors = [estimation.held_out_errors(path) for path in outside_data("deform").glob("*.csv")]
    ours, spline = np.mean(errors, axis=0)
    assert ours <= 0.65 * spline
