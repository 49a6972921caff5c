"""When each frame of a text recording was taken."""

import numpy as np
import pytest

from dlo_core.errors import InputError
from dlo_recording import read_recording
from dlo_recording.markers.text.time_unit import seconds_per_tick
from recording_files import LAYOUT, motive, plain, qualisys, table, take, titles, trc

TAKE = take()
FRAMES = np.arange(len(TAKE))
JITTER = 0.003 * (FRAMES % 2)


def with_columns(positions=TAKE, **columns):
    rows = zip(*columns.values(), table(positions, "").splitlines(), strict=True)
    return "\n".join(
        [",".join([*columns, titles("{}_{}")]), *(",".join(map(str, row)) for row in rows), ""]
    )


@pytest.mark.parametrize(
    ("columns", "chosen"),
    [
        ({"stamp": 1.7e9 + FRAMES / 100 + JITTER, "time_s": FRAMES / 100}, "time_s"),
        ({"time_s": FRAMES / 100 + JITTER, "timestamp": FRAMES / 100}, "timestamp"),
        ({"t": FRAMES, "time_ms": 10 * FRAMES}, "time_ms"),
        ({"timestamp": ["4 March, noon".replace(",", "")] * 12, "time": FRAMES / 100}, "time"),
        (
            {"timestamp": [f"2025-03-04T10:00:00.{i:02}Z" for i in FRAMES], "time_s": FRAMES / 100},
            "time_s",
        ),
        ({"time_s": 0 * FRAMES, "stamp": FRAMES / 100}, "stamp"),
    ],
)
def test_the_best_clock_is_chosen_and_named(write, columns, chosen):
    recording = read_recording(write(with_columns(**columns)), LAYOUT)
    np.testing.assert_allclose(recording.times, FRAMES / 100, atol=1e-12)
    assert f"those of the column '{chosen}'" in recording.notes[0]


def test_dates_serve_as_times(write):
    text = with_columns(timestamp=[f"2025-03-04 11:00:00.{i:02}+01:00" for i in FRAMES])
    np.testing.assert_allclose(
        read_recording(write(text)).times - 1741082400, FRAMES / 100, atol=1e-6
    )


@pytest.mark.parametrize(
    ("ticks", "stride", "step"),
    [
        (FRAMES, 0.002, 0.001),
        (FRAMES, 0.05, 1.0),  # no cable moves at 50 m/s
        (1.7e9 + FRAMES, 0.002, 1.0),
        (1.7e12 + 1000 * FRAMES, 0.002, 1.0),
        (1000 * FRAMES, 0.002, 0.001),
        (0.5 * FRAMES, 0.002, 0.5),
        (0.5 * np.arange(30_000), 1e-5, 0.5),
    ],
)
def test_a_clock_without_a_unit_is_judged_by_rate_and_speed(write, ticks, stride, step):
    positions = TAKE[0] + np.outer(stride * np.arange(len(ticks)), [0, 1, 0])[:, None]
    recording = read_recording(write(with_columns(positions, time=ticks)), LAYOUT)
    np.testing.assert_allclose(np.diff(recording.times), step, rtol=1e-6)
    assert "Times are taken as" in recording.notes[0]


@pytest.mark.parametrize("size", [1.0, 1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("rate", [2, 5, 10, 20, 100])
@pytest.mark.parametrize("start", [0.0, 1.7e9])
def test_a_long_take_has_the_unit_of_a_short_one_and_a_note(size, rate, start):
    ticks, notes = (start + np.arange(0, 5 * 3600, 1 / rate)) / size, []
    assert seconds_per_tick(None, ticks[:100], 1e-4, []) == size
    assert seconds_per_tick(None, ticks, 1e-4, notes) == size
    assert notes


@pytest.mark.parametrize("rate", [360, 1500])
def test_rounded_times_give_way_to_frame_numbers(write, rate):
    lines = motive(TAKE).replace("Rate,100", f"Rate,{rate}").splitlines()
    for i in FRAMES:
        lines[i - 12] = f"{i + 700},{(i + 700) / rate:.3f}000," + lines[i - 12].split(",", 2)[2]
    recording = read_recording(write("\n".join([*lines, ""])), LAYOUT)
    np.testing.assert_allclose(recording.times, (FRAMES + 700) / rate, atol=1e-12)
    assert "rounded" in recording.notes[0]


def test_times_that_belie_the_rate_are_kept(write):
    np.testing.assert_allclose(
        read_recording(write(trc(TAKE, rate=360)), LAYOUT).times, FRAMES / 100
    )


@pytest.mark.parametrize("hidden", [[0], [4, 5], [11]])
def test_rows_with_every_marker_hidden_are_frames(write, hidden):
    positions = TAKE.copy()
    positions[hidden] = np.nan
    for text in (with_columns(positions), qualisys(positions, times=False, gap="")):
        recording = read_recording(write(text), LAYOUT, rate=100)
        np.testing.assert_allclose(recording.times, FRAMES / 100)
        np.testing.assert_allclose(recording.positions, positions, atol=1e-12)


def test_a_stated_number_of_frames_is_checked(write):
    assert (
        "states 6000 frames, but the file holds 12"
        in read_recording(write(qualisys(TAKE))).notes[0]
    )
    assert not any("states" in note for note in read_recording(write(trc(TAKE))).notes)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("\n0.02,", "\n0.01,", "must rise"), ("_x,m0_y,m0_z", "_x_mm,m0_y,m0_z", "give --units m")],
)
def test_a_long_file_is_refused_before_its_end(write, old, new, cause):
    path, shares = write(plain(take(22_000)).replace(old, new)), []
    with pytest.raises(InputError, match=cause):
        read_recording(path, LAYOUT, progress=shares.append)
    assert len(shares) == 1
