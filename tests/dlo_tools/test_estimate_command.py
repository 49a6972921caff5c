"""``dlo estimate``, as a user runs it."""

import csv

import numpy as np
import pytest

from dlo_estimator import Estimator
from dlo_recording.markers.reader import read_recording
from dlo_tools.cli import main
from dlo_tools.commands import estimate
from helpers import ROOT
from recording_files import NAMES, S, bag, motive, optitrack_driver, plain, take

TAKE = take()
EXAMPLE = (ROOT / "examples/recording.csv", "--markers", ROOT / "examples/layout.yaml")


@pytest.fixture
def layout(write):
    markers = "".join(f"  {name}: {{s: {s}}}\n" for name, s in zip(NAMES, S, strict=True))
    return write(f"cable: DLO1\nmarkers:\n{markers}", "layout.txt")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "shape.csv"


def test_it_finds_a_marker_that_the_layout_leaves_out(dlo, write, out):
    layout = write(EXAMPLE[2].read_text().replace("  m2: {s: 0.4}\n", ""))
    code, report = dlo("estimate", EXAMPLE[0], "--markers", layout, "--at", "0.4,1", "--out", out)
    assert (code, report["frames"], sum(report["health"].values())) == (0, 60, 60)
    assert out.read_text().startswith("time_s,s0.4_x,s0.4_y,s0.4_z,s1_x,s1_y,s1_z\n")
    found, recorded = read_recording(out), read_recording(EXAMPLE[0])
    np.testing.assert_array_equal(found.times, recorded.times)
    assert (
        np.nanmean(np.linalg.norm(found.positions - recorded.positions[:, [2, 5]], axis=2)) < 0.002
    )


@pytest.mark.parametrize("method", ["mechanics", "gradient_descent"])
def test_results_are_in_metres_with_z_up(dlo, write, layout, out, method):
    path = write(motive(TAKE), "take.csv")
    assert (
        dlo("estimate", path, "--markers", layout, "--at", 0.25, "--method", method, "--out", out)[
            0
        ]
        == 0
    )
    np.testing.assert_allclose(read_recording(out).positions[:, 0], TAKE[:, 1], atol=0.003)


def test_unlabelled_markers_in_a_bag_are_told_apart(dlo, tmp_path, layout, out):
    folder = bag(tmp_path / "take", TAKE, optitrack_driver)
    assert dlo("estimate", folder, "--markers", layout, "--out", out)[0] == 0
    np.testing.assert_allclose(read_recording(out).positions[4:, 0], TAKE[4:, 2], atol=0.002)


def test_frames_before_the_first_shape_are_empty_and_quality_is_on_request(dlo, write, layout, out):
    positions = TAKE.copy()
    positions[:2, 1:] = positions[8] = np.nan
    path = write(plain(positions), "take.csv")
    _, report = dlo("estimate", path, "--markers", layout, "--quality", "--out", out)
    header, *rows = csv.reader(out.read_text().splitlines())
    assert header[4:] == ["health", "markers_used", "residual_m", "uncertainty_m"]
    assert rows[1] == ["0.01"] + [""] * 7
    assert [rows[frame][4] for frame in (2, 3, 8)] == ["tracking", "degraded", "lost"]
    assert (report["estimated"], report["health"]["lost"]) == (10, 1)
    assert "nan" not in out.read_text()


def test_with_no_shape_at_all_an_earlier_result_is_kept(dlo, write, layout, out):
    positions = TAKE.copy()
    positions[:, 2:] = np.nan
    path = write(plain(positions), "take.csv")
    out.write_text("earlier")
    code, report = dlo("estimate", path, "--markers", layout, "--out", out)
    assert (code, out.read_text()) == (1, "earlier")
    assert "no frame shows three markers" in report["message"]
    assert set(out.parent.iterdir()) == {path, layout, out}


def test_inputs_are_never_overwritten(dlo, write, tmp_path, layout):
    path, folder = write(plain(TAKE), "take.csv"), bag(tmp_path / "bag", TAKE)
    (link := tmp_path / "link.csv").symlink_to(path)
    targets = [(path, path), (path, link), (path, layout), (folder, next(folder.glob("*.mcap")))]
    for recording, target in targets:
        before = target.read_bytes()
        code, report = dlo("estimate", recording, "--markers", layout, "--out", target)
        assert (code, target.read_bytes()) == (2, before)
        assert "would be overwritten" in report["message"]


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--at", "0.3;0.5", "must be numbers"),
        ("--at", "0,3", "from 0 to 1, not 3"),
        ("--at", "nan", "from 0 to 1"),
        ("--method", "mechanic", "did you mean 'mechanics'"),
        ("--units", "MM", "give --units m,"),
        ("--out", ".", "is a folder"),
        ("--out", "absent/shape.csv", "can't be written"),
        ("--out", "cable.yaml", "must not replace"),
    ],
)
def test_bad_options_are_refused(dlo, monkeypatch, tmp_path, option, value, message):
    monkeypatch.chdir(tmp_path)
    code, report = dlo("estimate", *EXAMPLE, option, value)
    assert code == 2
    assert message in report["message"]


def test_without_out_it_prints_the_summary_and_its_progress(capsys, monkeypatch):
    monkeypatch.setattr(estimate, "PROGRESS_PERIOD", -1)
    assert main(["estimate", *map(str, EXAMPLE)]) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("Estimated 60 of 60 frames")
    assert "Note: No unit is stated" in printed.out
    assert printed.err.count("estimating: frame") == 10


def test_a_long_recording_that_fits_nowhere_is_refused_after_a_few_searches(
    dlo, write, layout, monkeypatch
):
    updates, update = [], Estimator.update
    monkeypatch.setattr(
        Estimator, "update", lambda *args, **keys: updates.append(1) or update(*args, **keys)
    )
    positions = 1.4 * take(3000)
    code, report = dlo("estimate", write(plain(positions), "take.csv"), "--markers", layout)
    assert (code, "no frame shows" in report["message"], len(updates)) == (1, True, 10)
    positions[2800:2900] /= 1.4
    code, report = dlo(
        "estimate", write(plain(positions[2000:2900]), "late.csv"), "--markers", layout
    )
    assert (code, report["estimated"] >= 50) == (0, True)
