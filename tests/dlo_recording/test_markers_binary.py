"""C3D files and ROS 2 bags."""

import sqlite3
import struct
from contextlib import closing

import ezc3d
import numpy as np
import pytest

import recording_files
from dlo_core.errors import InputError
from dlo_recording.markers.reader import read_recording
from recording_files import LAYOUT, NAMES, RATE, bag, optitrack_driver, qualisys_driver, take

TAKE = take()
TIMES = np.arange(len(TAKE)) / RATE


@pytest.mark.parametrize("dec", [False, True])
@pytest.mark.parametrize("scale", [-1.0, 0.05])
def test_c3d_samples_are_those_that_ezc3d_reads(write, scale, dec):
    path = write(recording_files.c3d(TAKE, scale, dec), "take.bin")
    recording = read_recording(path, LAYOUT)
    np.testing.assert_allclose(recording.times, TIMES)
    np.testing.assert_allclose(recording.positions, TAKE, atol=3e-5)
    theirs = ezc3d.c3d(str(path))["data"]["points"][:3].T / 1000
    np.testing.assert_allclose(recording.positions, theirs, atol=1e-7)


def test_a_c3d_file_that_ezc3d_wrote_has_its_analog_channels_skipped(tmp_path):
    file = ezc3d.c3d()
    point, analog = file["parameters"]["POINT"], file["parameters"]["ANALOG"]
    point["RATE"]["value"], point["LABELS"]["value"] = [RATE], NAMES
    analog["RATE"]["value"], analog["LABELS"]["value"] = [3 * RATE], ("a", "b")
    file["data"]["points"], file["data"]["analogs"] = TAKE.T, np.ones((1, 2, 3 * len(TAKE)))
    file.write(str(tmp_path / "take.c3d"))
    recording = read_recording(tmp_path / "take.c3d", LAYOUT)
    np.testing.assert_allclose(recording.positions, TAKE, atol=1e-7)


def test_a_c3d_file_may_hold_more_frames_than_its_header_can_count(write):
    long, names = take(70_001), ("Câble:m0", *NAMES[1:])
    recording = read_recording(write(recording_files.c3d(long, names=names)))
    assert recording.names == names
    np.testing.assert_allclose(recording.positions, long, atol=1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {"order": ">"},
        {"order": ">", "scale": 0.05},
        {"block": 11},
        {"more": [(1, b"FRAMES", 4, [], struct.pack("<f", 12)), (2, b"ODD", 3, [9, 9], b"")]},
        {"more": [(1, b"Y_SCREEN", -1, [2], b"-Z")]},
        {"more": [(1, b"Y_SCREEN", -1, [2], b"+Y")]},  # which the sag belies
        {"more": [(2, b"ACTUAL_START_FIELD", 2, [2], struct.pack("<I", 500))]},  # of before a crop
    ],
)
def test_c3d_has_many_spellings(write, options):
    recording = read_recording(write(recording_files.c3d(TAKE, **options)), LAYOUT)
    np.testing.assert_allclose(recording.times, TIMES)
    np.testing.assert_allclose(recording.positions, TAKE, atol=3e-5)


def test_c3d_may_have_y_up_and_start_late(write):
    more = [
        (1, b"Y_SCREEN", -1, [2], b"+Y"),
        (2, b"ACTUAL_START_FIELD", 2, [2], struct.pack("<I", 90_001)),
    ]
    data = recording_files.c3d(TAKE[..., [0, 2, 1]] * [1, 1, -1], first=90_001, more=more)
    for layout in (LAYOUT, None):
        recording = read_recording(write(data), layout)
        np.testing.assert_allclose(recording.times, 900 + TIMES)
        np.testing.assert_allclose(recording.positions, TAKE, atol=1e-7)


def test_a_cut_off_or_damaged_c3d_file_says_so(write):
    data = recording_files.c3d(TAKE)
    assert "holds 6 of 12 frames" in read_recording(write(data[:1520])).notes[0]
    for damaged in (data[:100], data[:1030], data[:516] + b"\x7f" * 508 + data[1024:]):
        with pytest.raises(InputError, match=r"damaged|no names"):
            read_recording(write(damaged), LAYOUT.replace(markers={k: {"s": 0} for k in "abcdef"}))


@pytest.mark.parametrize("package", ["mocap4r2_msgs", "mocap_msgs"])
@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_bag_is_read_whole_without_metadata_or_as_one_file(tmp_path, storage, package):
    folder = bag(tmp_path / "take", TAKE, storage=storage, package=package)
    recordings = [read_recording(folder, LAYOUT)]
    (folder / "metadata.yaml").unlink()
    recordings.append(read_recording(folder, LAYOUT))
    recordings.append(read_recording(next(folder.iterdir()).rename(tmp_path / "renamed"), LAYOUT))
    for recording in recordings:
        assert recording.names == NAMES
        np.testing.assert_allclose(recording.times, 100 + TIMES)
        np.testing.assert_array_equal(recording.positions, TAKE)


def test_a_bag_without_definitions_is_read(tmp_path):
    folder = bag(tmp_path / "take", TAKE, storage="sqlite3")
    with closing(sqlite3.connect(next(folder.glob("*.db3")))) as database, database:
        database.execute("DELETE FROM message_definitions")
    np.testing.assert_array_equal(read_recording(folder, LAYOUT).positions, TAKE)


def test_markers_are_found_by_index(tmp_path):
    folder = bag(tmp_path / "take", TAKE, qualisys_driver)
    markers = {"end": {"s": 1, "index": 4}, "mid": {"s": 0.5, "index": 2}}
    recording = read_recording(folder, LAYOUT.replace(markers=markers))
    assert recording.names == ("end", "mid")
    np.testing.assert_array_equal(recording.positions, TAKE[:, [4, 2]])
    with pytest.raises(InputError, match="no marker with index 7, the layout's 'start'"):
        read_recording(folder, LAYOUT.replace(markers=markers | {"start": {"s": 0, "index": 7}}))


def repeating_driver(points, random):
    return [
        (0, 0, name.replace("4", "3"), point)
        for *_, name, point in recording_files.vicon_driver(points, random)
    ]


@pytest.mark.parametrize("driver", [optitrack_driver, qualisys_driver, repeating_driver])
def test_markers_that_names_cant_tell_apart_are_kept_unlabelled(tmp_path, driver):
    recording = read_recording(bag(tmp_path / "take", TAKE, driver), LAYOUT)
    assert recording.names == ("",) * 5
    assert "told apart by place" in recording.notes[0]
    np.testing.assert_array_equal(np.sort(recording.positions, axis=1), np.sort(TAKE, axis=1))


def test_a_name_that_the_bag_lacks_is_refused_with_those_it_has(tmp_path):
    layout = LAYOUT.replace(markers={"m0": {"s": 0}, "tip": {"s": 1}})
    with pytest.raises(InputError, match=r"no marker 'tip'.* m0, m1, m2, m3, m4"):
        read_recording(bag(tmp_path / "take", TAKE), layout)


def test_a_topic_must_be_chosen_among_several(tmp_path):
    folder = bag(tmp_path / "take", TAKE, topics=("/left/markers", "/right/markers"))
    assert len(read_recording(folder, topic="left/markers").times) == len(TAKE)
    with pytest.raises(InputError, match="choose one with --topic"):
        read_recording(folder)
    with pytest.raises(InputError, match="did you mean '/left/markers'"):
        read_recording(folder, topic="/lft/markers")
    with pytest.raises(InputError, match=r"no messages of type .* its topics are /markers"):
        read_recording(bag(tmp_path / "other", TAKE, package="other_msgs"))


def test_the_times_of_recording_stand_in_for_missing_stamps(tmp_path):
    recording = read_recording(bag(tmp_path / "take", TAKE, stamped=False), LAYOUT)
    np.testing.assert_allclose(recording.times, 101 + TIMES)
    assert "stamp of message 2" in recording.notes[0]


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_cut_off_bag_is_refused(tmp_path, storage):
    file = next(bag(tmp_path / "take", TAKE, storage=storage).glob("take*"))
    file.write_bytes(file.read_bytes()[:3000])
    with pytest.raises(InputError, match="can't be read as a bag"):
        read_recording(file.parent)
