"""What all formats share: names, units, the up axis, limits, and real exports."""

import os

import numpy as np
import pytest

from dlo_core.errors import InputError
from dlo_recording.markers import capture
from dlo_recording.markers.reader import read_recording
from helpers import outside_data
from recording_files import LAYOUT, NAMES, motive, plain, take, vicon

TAKE = take()


def layout_of(**s):
    return LAYOUT.replace(markers={name: {"s": value} for name, value in s.items()})


def test_the_layout_picks_and_orders_the_markers(write):
    path = write(vicon(TAKE))
    recording = read_recording(path, layout_of(M4=1, m0=0, **{"cable:m1": 0.25}))
    assert recording.names == ("M4", "m0", "cable:m1")
    np.testing.assert_allclose(recording.positions, TAKE[:, [4, 0, 1]], atol=1e-12)
    assert read_recording(path).names == tuple(f"Cable:{name}" for name in NAMES)


def test_wrong_and_ambiguous_names_are_refused(write):
    path = write(vicon(TAKE).replace("Cable:m3", "Hand:m1"))
    with pytest.raises(InputError, match=r"no marker 'mm4'.*did you mean 'Cable:m4'.*Cable:m0, "):
        read_recording(path, layout_of(m0=0, mm4=1))
    with pytest.raises(
        InputError, match="'m1' is ambiguous: the file has 'Cable:m1' and 'Hand:m1'"
    ):
        read_recording(path, layout_of(m0=0, m1=0.25))
    with pytest.raises(InputError, match="'m0' and 'M0' both match"):
        read_recording(path, layout_of(m0=0, M0=0.25))


@pytest.mark.parametrize(("unit", "factor"), [("m", 1), ("cm", 100), ("mm", 1000)])
def test_a_guessed_unit_is_checked_against_the_cable(write, unit, factor):
    recording = read_recording(write(plain(factor * TAKE)), LAYOUT)
    np.testing.assert_allclose(recording.positions, TAKE, atol=1e-12)
    assert f"taken as {unit}: then the markers span 0.9" in recording.notes[0]


def test_a_unit_that_contradicts_the_cable_is_refused(write):
    path = write(motive(TAKE).replace("Millimeters", "Meters"))
    with pytest.raises(InputError, match=r"in m, the markers span 9\d\d times .* give --units mm"):
        read_recording(path, LAYOUT)
    with pytest.raises(InputError, match=r"in mm, .* give --units m,"):
        read_recording(write(plain(TAKE), "metres.csv"), LAYOUT, units="mm")
    recording = read_recording(path, LAYOUT, units="mm")
    np.testing.assert_allclose(recording.positions, TAKE, atol=1e-12)
    assert "though the file says m" in recording.notes[0]


def test_a_doubtful_length_gets_a_note(write):
    assert "Check the unit" in read_recording(write(plain(1.2 * TAKE)), LAYOUT, units="m").notes[0]


@pytest.mark.parametrize(
    ("up", "order", "signs"),
    [
        ("x", [2, 1, 0], [1, 1, -1]),
        ("y", [0, 2, 1], [1, 1, -1]),
        ("-x", [2, 1, 0], [-1, 1, 1]),
        ("-y", [0, 2, 1], [1, -1, 1]),
        ("-z", [0, 1, 2], [1, -1, -1]),
    ],
)
def test_the_sag_suggests_the_up_axis_and_the_option_applies_it(write, up, order, signs):
    path = write(plain(TAKE[..., order] * signs))
    assert f"give --up={up}." in read_recording(path, LAYOUT).notes[-1]
    recording = read_recording(path, LAYOUT, units="m", up=up)
    np.testing.assert_allclose(recording.positions, TAKE, atol=1e-12)
    assert not recording.notes


def test_the_origin_is_a_place_only_where_the_cable_can_reach_it(write):
    clamped = TAKE - TAKE[:, :1]
    np.testing.assert_allclose(
        read_recording(write(plain(clamped)), LAYOUT).positions, clamped, atol=1e-12
    )
    never_seen = read_recording(write(plain(TAKE * [[0], [1], [1], [1], [1]])), LAYOUT)
    assert np.isnan(never_seen.positions[:, 0]).all()
    assert "'m0' is hidden in every frame" in never_seen.notes[-1]


@pytest.mark.parametrize(
    "options", [{"units": "feet"}, {"up": "w"}, {"rate": 0}, {"rate": np.nan}, {"topic": "/a"}]
)
def test_bad_options_are_refused(write, options):
    with pytest.raises(InputError, match=next(iter(options)).rstrip("s")):
        read_recording(write(plain(TAKE)), **options)


def test_what_is_not_a_recording_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(capture.MAX_BYTES + 1)
    causes = {"absent": "No such file", "pipe": "not a regular", "huge": "16 GiB", "": "not a bag"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_recording(tmp_path / name)


def test_a_long_file_reports_progress_and_one_too_long_is_refused_early(write, monkeypatch):
    path, shares = write(plain(take(25_000))), []
    read_recording(path, LAYOUT, progress=shares.append)
    assert shares == pytest.approx([0.4, 0.8], abs=0.02)
    monkeypatch.setattr(capture, "MAX_FRAMES", 20_000)
    with pytest.raises(InputError, match="limit of 20,000 frames"):
        read_recording(path, LAYOUT, progress=shares.append)
    assert len(shares) == 2


@pytest.mark.parametrize(
    ("name", "frames", "markers", "rate", "hidden", "first"),
    [
        ("motive_1.21_markers.csv", 250, 9, 120, 750, [-0.724127, -2.824065, 0.716956]),
        ("vicon_nexus_trajectories.csv", 580, 51, 100, 305, [0.044163, -0.276862, 0.675697]),
        ("vicon_nexus_first200.c3d", 200, 51, 100, 123, [0.044163, -0.276862, 0.675697]),
        ("qualisys_qtm_3d.tsv", 985, 21, 100, 22, [0.110406, 0.135075, 0.460584]),
        ("optotrak.c3d", 29, 54, 30, 59, [0.326314, 0.328631, -0.366171]),
    ],
)
def test_real_exports_are_read(name, frames, markers, rate, hidden, first):
    recording = read_recording(outside_data("exports", name))
    assert recording.positions.shape == (frames, markers, 3)
    assert np.isnan(recording.positions).sum() == 3 * hidden
    np.testing.assert_allclose(recording.times, np.arange(frames) / rate, atol=1e-6)
    np.testing.assert_allclose(recording.positions[0, 0], first, atol=1e-6)


def test_vicons_csv_and_c3d_of_one_take_agree():
    text = read_recording(outside_data("exports", "vicon_nexus_trajectories.csv"))
    binary = read_recording(outside_data("exports", "vicon_nexus_first200.c3d"))
    assert text.names == binary.names
    np.testing.assert_allclose(text.positions[:200], binary.positions, rtol=0, atol=1e-6)
