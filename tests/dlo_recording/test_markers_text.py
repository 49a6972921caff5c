"""Text recordings, as capture systems write them and as people save them again."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dlo_core.errors import InputError
from dlo_recording.markers.reader import read_recording
from recording_files import (
    LAYOUT,
    NAMES,
    RATE,
    motive,
    plain,
    qualisys,
    table,
    take,
    titles,
    trc,
    vicon,
)

TAKE = take()
PLAIN = plain(TAKE)
FORMATS = {
    "plain": PLAIN,
    "motive 1.21": motive(TAKE, "1.21"),
    "motive 1.23": motive(TAKE),
    "motive 1.25": motive(TAKE, "1.25"),
    "trc": trc(TAKE),
    "vicon": vicon(TAKE),
    "qualisys": qualisys(TAKE),
    "qualisys without titles": qualisys(TAKE, columns=False),
    "qualisys without times": qualisys(TAKE, times=False),
    "qualisys without either": qualisys(TAKE, columns=False, times=False, gap="0.000"),
    "qualisys without keywords": qualisys(TAKE, keywords=False),
}


def delimited(text, delimiter):
    return re.sub("[,\t]", delimiter, text)


SAVES = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: f"Câble n° 1\n{text}".encode("cp1252"),
    "carriage returns": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: delimited(text, ";").replace(".", ","),
    "tabs": lambda text: delimited(text, "\t"),
    "spaces after commas": lambda text: delimited(text, ", "),
    "title rows": lambda text: f"sep=,\nCable test, day 2\n\n{text}",
    "blank rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "padding": lambda text: delimited(text, ",").replace("\n", ",,,\n"),
    "quotes": lambda text: re.sub("[^,\t\n]+", r'"\g<0>"', text.replace('"', "")),
    "upper case": str.upper,
    "no last line end": str.rstrip,
}


def assert_is_the_take(recording, lost=0):
    frames = len(TAKE) - lost
    assert recording.names == NAMES
    np.testing.assert_allclose(recording.times, np.arange(frames) / RATE, atol=1e-12)
    np.testing.assert_allclose(recording.positions, TAKE[:frames], atol=1e-12)


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_however_it_is_saved(write, name, save):
    assert_is_the_take(read_recording(write(SAVES[save](FORMATS[name]), "take.dat"), LAYOUT))


@pytest.mark.parametrize(
    "text",
    [
        *(plain(TAKE, gap) for gap in ("NaN", "NULL", "#N/A", "0")),
        f"Time (ms),{titles('{} {} [mm]')}\n" + table(1000 * TAKE, "{i}0,"),
        f"time,{titles('{}.{}')}\n" + table(100 * TAKE, "{i}0,"),
        f"t,{titles('{}{}')}\nms,{titles('in')}\n" + table(TAKE / 0.0254, "{i}0,", decimals=12),
        f"index,remark,time_s,{titles('{}_{}')}\n" + table(TAKE, '{i},"a, b",{time},'),
        "# " + plain(TAKE, "nan").replace(",", " ").replace("\n", "\n# a remark\n", 3),
        f"remark,time_s,{titles('{}_{}')}\n" + table(TAKE, '"1; 2; 3; 4",{time},'),
        f"remark,time_s,{titles('{}_{}')}\n" + table(TAKE, "a|b|c; 12; 13\t\t,{time},"),
        f"time_s,{titles('{}_{}_std')},{titles('{}_{}')}\n"
        + table(np.hstack([0 * TAKE, TAKE]), "{time},"),
        PLAIN.replace("-0.", "\N{MINUS SIGN}0."),
    ],
    ids=lambda text: text[:20],
)
def test_plain_csv_has_many_spellings(write, text):
    assert_is_the_take(read_recording(write(text), LAYOUT))


def test_bare_numbers_are_taken_in_the_layouts_order(write):
    path = write(qualisys(TAKE, keywords=False, columns=False, times=False))
    recording = read_recording(path, LAYOUT, rate=RATE)
    assert_is_the_take(recording)
    assert "layout's order" in recording.notes[0]
    with pytest.raises(InputError, match="give --rate"):
        read_recording(path, LAYOUT)


@pytest.mark.parametrize("cut", [4, 8, 9, 40])
def test_a_cut_off_last_line_is_left_out_with_a_note(write, cut):
    recording = read_recording(write(PLAIN[:-cut]), LAYOUT)
    assert_is_the_take(recording, lost=1)
    assert "13, is cut off" in recording.notes[0]


def test_a_rate_replaces_times_that_repeat(write):
    assert_is_the_take(
        read_recording(write(PLAIN.replace("\n0.02,", "\n0.01,")), LAYOUT, rate=RATE)
    )


def test_a_marker_without_one_coordinate_is_hidden(write):
    recording = read_recording(write(PLAIN.replace("\n0.02,-0.302930", "\n0.02,")), LAYOUT)
    assert np.isnan(recording.positions[2, 0]).all()
    assert "'m0' on line 4" in recording.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n0.02,", "\n0.01,", "line 4: the time must rise, but is 0.01 after 0.01 on line 3"),
        ("\n0.02,", "\n0.005,", "line 4: the time must rise"),
        ("\n0.02,", "\n,", "line 4: the time is missing"),
        ("\n0.02,", "\n#REF!,", "line 4: the time is '#REF!', not a number"),
        ("\n0.02,", "\n0.02,1,", "line 4: has 17 cells where the header has 16"),
        ("\n0.02,-0.302930", "\n0.02", "line 4: has 15 cells"),
        ("\n0.02,-0.302930", "\n0.02,abc", "line 4: x of marker 'm0' is 'abc', not a number"),
        ("\n0.02,-0.302930", "\n0.02,1_0", "line 4: x of marker 'm0' is '1_0'"),
        ("\n0.02,-0.302930", "\n0.02,inf", "line 4: marker 'm0' is at .inf"),
        ("\n0.02,-0.302930", '\n0.02,"1,234"', "line 4: numbers have a point .* and a comma"),
        ("\n0.02,-0.302930", '\n0.02,"1,234.5"', "line 4: .* no thousands separator"),
        ("\n0.02,", '\n"0.02,', "line 4: has 1 cells"),
        ("m4_z", "other", "no column for z of marker 'm4'"),
        ("m4_z", "m4_z_px", "one unit of m, cm, mm or in, not 'px'"),
        ("m4_", "m3_", "'m3' is ambiguous"),
        ("time_s", "time_h", "line 1: the unit of time must be"),
        ("time_s", "when", "no column `time_s`"),
        (PLAIN.partition("\n")[2], "", "line 1: has a header but no frames"),
        (PLAIN, "\n\n", "is empty"),
        (PLAIN, "\nDear diary\n", "line 2: no header like"),
        (PLAIN, "1" * 2**20, "line 1: is longer than the limit"),
        (PLAIN, "\n" * 200_000, "blank lines"),
        (PLAIN, "PK\x03\x04", "is a spreadsheet"),
        (PLAIN, FORMATS["vicon"].partition("Traj")[0], "no section `Trajectories`"),
        (PLAIN, FORMATS["motive 1.23"].replace(",Marker", ",Bone"), "no columns of type `Marker`"),
        (PLAIN, FORMATS["qualisys"].replace("3D", "6D"), "line 3: holds '6D' data"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_file_is_refused_with_its_line_and_cause(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_recording(write(PLAIN.replace(old, new)), LAYOUT)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "take.csv"


@settings(max_examples=400)
@given(
    st.sampled_from(list(FORMATS)), st.integers(0, 900), st.integers(0, 300), st.binary(max_size=4)
)
def test_damage_gives_a_sound_recording_or_an_input_error(scratch, name, start, length, junk):
    data = FORMATS[name].encode()
    scratch.write_bytes(data[:start] + junk + data[start + length :])
    try:
        recording = read_recording(scratch, LAYOUT)
    except InputError:
        return
    assert (np.diff(recording.times) > 0).all()
    assert not np.isinf(recording.positions).any()
