"""What the speed benchmarks compute. Nothing here is timed, and no peer is needed."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import run
from speed import accuracy, estimating, growth, identifying, planner, tags
from speed.rows import compare, markdown, report
from speed.workers import Contender, falling_cable


def test_a_row_compares_medians_in_its_unit():
    row = compare("work", "ms", np.linspace(0, 0.1, 101), "a peer", [0.1, 0.2, 0.9], needed=4)
    assert (row.ours, row.ours_p99, row.baseline, row.ratio) == pytest.approx((50, 99, 200, 4))
    assert markdown([row]).splitlines()[2] == (
        "| `work` | ms | 50 (99) | a peer | 200 (886) | 4 | 4 | yes |"
    )


def test_a_row_without_a_baseline_gives_no_verdict():
    row = report("work", "ms", 0.05)
    assert (row.holds, row.as_json()["ratio"], str(row).strip()) == (True, None, "work: 50 ms")
    assert markdown([row]).splitlines()[2] == "| `work` | ms | 50 |  |  |  |  |  |"


@pytest.mark.parametrize(
    ("needed", "flaw", "holds"), [(2, "", True), (2.1, "", False), (2, "inaccurate", False)]
)
def test_the_verdict_needs_the_ratio_and_no_flaw(monkeypatch, capsys, needed, flaw, holds):
    names = run.MEASUREMENTS["growth.growth"]
    rows = [compare(name, "s", 1, "a limit", 2, needed, flaw=flaw) for name in names]
    monkeypatch.setattr(growth, "growth", lambda: rows)
    assert run.main(["growth_g", "--json"]) == (0 if holds else 1)
    (row,) = json.loads(capsys.readouterr().out)["rows"]
    wanted = {"name": "growth_grasps", "ours": 1, "baseline": 2, "ratio": 2, "holds": holds}
    assert wanted.items() <= row.items()


def test_an_unknown_row_lists_the_known_ones(capsys):
    with pytest.raises(SystemExit, match="2"):
        run.main(["nonsense"])
    assert "unknown row 'nonsense'; the rows are forward_dynamics" in capsys.readouterr().err


def test_a_chain_is_centred_on_the_wall_and_converges_to_the_arc():
    fall = falling_cable()
    straight = fall.chain(10, 0.0)
    assert_allclose([straight[0] + straight[1], straight[-1]], [[0, 0, 0], [fall.length, 0, 0]])
    assert_allclose(
        fall.chain(200, 1.0)[-1] / fall.length, [np.sin(1), 1 - np.cos(1), 0], atol=1e-5
    )


def test_the_accuracy_check_tells_a_poor_model_and_a_long_step_from_a_good_one():
    assert accuracy.reference_error() < accuracy.CONVERGED
    good, poor, hasty = (
        Contender("ours", {"bending": degree, "dt": dt})
        for degree, dt in [(4, 0.01), (2, 0.01), (4, 0.125)]
    )
    assert accuracy.static_error(good) < 0.001 < 0.01 < accuracy.static_error(poor)
    assert accuracy.swing_error(good) < accuracy.SWING_TOLERANCE < accuracy.swing_error(hasty)


def test_latencies_follow_the_tags_through_late_skipped_and_stray_answers():
    sent = np.arange(600.0)
    answered = np.setdiff1d(np.arange(599), [301, 302])
    received = answered + np.where(answered == 300, 3.1, 0.4)
    answers = 5 - 0.01 * (answered % tags.TAGS)
    answers[100] += 0.005
    expected = np.full(600, 0.4)
    expected[[100, 300, 301, 302, 599]] = 1.4, 3.1, 2.4, 1.4, np.inf
    levels = 5, 5 - 0.01 * (tags.TAGS - 1)
    assert_allclose(tags.latencies(sent, received, answers, levels), expected)


def test_a_goal_that_we_miss_or_meet_worse_is_a_flaw():
    met, rough, missed = ({"ok": miss < 1e-3, "miss": miss} for miss in (1e-8, 1e-5, 0.1))
    assert not planner.shortfall([met, met, missed], [met, missed, missed])
    assert "miss a goal" in planner.shortfall([met, missed], [met, met])
    assert "less exactly" in planner.shortfall([rough], [met])


def test_a_less_accurate_identification_is_a_flaw():
    cable = identifying.cables()["DLO1"]

    def flaws(*shares, rms=1e-3):
        def result(shares, rms):
            interval = [share * cable.viscosity for share in shares]
            return {"rms": [rms], "estimates": {"viscosity": interval} if shares else {}}

        found = identifying.shortfalls(cable, result(shares, rms), result((0.8, 1.02, 1.2), 1e-3))
        return " ".join(found)

    assert not flaws(0.8, 0.97, 1.2)
    assert "further off" in flaws(0.8, 1.1, 1.3)
    assert "misses the true" in flaws(1.01, 1.02, 1.03)
    assert "undetermined" in flaws()
    assert "misfit" in flaws(0.8, 1.0, 1.2, rms=1.1e-3)


def test_the_exponent_of_a_power_law():
    sizes = np.array([18, 54, 180])
    assert growth.exponent(sizes, 7 * sizes**2.5) == pytest.approx(2.5)


def test_a_part_of_the_loop_is_timed_without_disturbing_its_goals():
    (row,) = estimating.estimator_frame()
    assert 0 < row.ours <= row.ours_p99
