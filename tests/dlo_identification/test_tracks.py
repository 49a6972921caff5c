"""Making a recording fit for fitting."""

import numpy as np
import pytest

from dlo_identification.tracks import tracks_of
from dlo_recording.markers.recording import Recording

NAMES = ("a", "b", "c", "d")


def swinging(rate=100.0, duration=3.0):
    times = np.arange(0, duration, 1 / rate)
    angles = 4 * times[:, None] + np.arange(4)
    circles = 0.1 * np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=2)
    return times, circles + np.random.default_rng(0).normal(0, 3e-4, circles.shape)


def tracks(times, points):
    return tracks_of(Recording(times, NAMES, points), NAMES)


@pytest.mark.parametrize("rate", [10.0, 100.0, 360.0])
def test_a_clean_recording_stays_whole(rate):
    (track,), jumps = tracks(*swinging(rate))
    assert jumps == 0
    assert track.seen.all()
    assert track.duration == pytest.approx(3.0, abs=0.11)


@pytest.mark.parametrize("skipped", [1, 5])
@pytest.mark.parametrize("clock_shows_it", [False, True])
def test_skipped_frames_become_a_gap(skipped, clock_shows_it):
    times, points = swinging()
    kept = np.delete(np.arange(len(times)), 100 + np.arange(skipped))
    (track,), jumps = tracks(times[kept] if clock_shows_it else times[:-skipped], points[kept])
    assert jumps == (not clock_shows_it)
    np.testing.assert_array_equal(track.points[kept], points[kept])
    assert track.seen[:, 0].sum() == len(kept)


def test_a_jump_to_another_place_cuts_the_recording():
    times, points = swinging()
    points[120:, :, 2] += 0.2
    assert [len(track.points) for track in tracks(times, points)[0]] == [120, 180]


def test_a_ghost_is_hidden():
    times, points = swinging()
    points[50, 2] += 0.05
    assert np.argwhere(~tracks(times, points)[0][0].seen).tolist() == [[50, 2]]


def test_a_long_gap_in_a_held_marker_ends_a_run():
    times, points = swinging()
    points[100:150, 0] = points[200:205, 0] = points[20:90, 3] = np.nan
    runs = tracks(times, points)[0][0].runs([0, 1])
    assert [(round(run.start, 2), len(run.points)) for run in runs] == [(0.0, 100), (1.5, 150)]


def test_frames_that_are_far_apart_are_separate_shapes():
    assert [len(track.points) for track in tracks(*swinging(rate=1.0))[0]] == [1, 1, 1]
