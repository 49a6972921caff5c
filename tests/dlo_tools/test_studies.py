from pathlib import Path

import numpy as np
import pytest

from dlo_core import poses
from dlo_franka.arm import home_equilibrium
from dlo_model import Goal, GraspLimit, Target
from dlo_tools.cli import main
from dlo_tools.studies.figures import Move, Trial
from dlo_tools.studies.rigid import RigidBaseline
from dlo_tools.studies.study import load_study, shipped_studies
from helpers import MIDPOINT

SMALL = """\
title: A $small^{$ study
ideal_wrenches:
  cable: DLO1
  clamp: {}
  grasps: [1]
  laws: [pd, pfl]
  seconds: 1
  shapes: [{curvature: [[0, 3, 0], [0, -3, 0]]}, {curvature: [[0, 3, 1], [0, -2, 0]]}]
criteria:
  - {figure: worst_error, of: [pfl], at_most: 0.01, times: pd}
"""


def test_the_first_move_of_the_beam_meets_every_criterion():
    study = load_study("1")
    first = study.ideal_wrenches.replace(shapes=study.ideal_wrenches.shapes[:2])
    trials = study.replace(ideal_wrenches=first).run()
    results = {name: trial.figures() for name, trial in trials.items()}
    assert [str(each) for each in study.criteria if not each.holds(results)] == []


@pytest.mark.slow
def test_the_longer_beams_hold(dlo, tmp_path):
    code, output = dlo("reproduce", "two_elements", "3_floating", "--out", tmp_path / "new")
    assert code == 0
    assert [study["holds"] for study in output["studies"]] == [True, True]
    assert "hardware" in output["note"]
    for study in output["studies"]:
        assert study["paper"].keys() <= study["ours"].keys()
        assert Path(study["plot"]).read_bytes().startswith(b"\x89PNG")


def shortened(name, **changes):
    study = load_study(name)
    study = study.replace(
        on_cell=study.on_cell.replace(**changes), paper={}, criteria=study.criteria[:1]
    )
    return {key: trial.figures() for key, trial in study.run().items()}


def test_one_move_of_the_heaviest_cable():
    full = load_study("4").on_cell
    results = shortened("4", goals=full.goals[:1], trials={"DLO3": full.trials["DLO3"]})
    assert 0 < results["DLO3"]["worst_error"] < 0.002


def test_one_random_hold_with_a_free_end():
    one = load_study("5").on_cell.random.replace(count=1)
    ours = shortened("5", random=one)["pd_cancellation"]
    assert 0 < ours["worst_error"] < 0.005
    assert 0 < ours["worst_angle"] < 0.04


def test_one_move_in_half_a_second():
    ours = shortened("6", goals=load_study("6").on_cell.goals[:1], durations=[0.5])
    assert ours["pd_cancellation"]["worst_error"] < ours["pd_cancellation"]["tracking_error"] < 0.01


def test_the_model_reaches_lower_than_a_rigid_body_can():
    full = load_study("7").on_cell
    trials = {name: full.trials[name] for name in ("model_based", "rigid")}
    results = shortened("7", goals=full.goals[2:3], trials=trials)
    assert results["model_based"]["worst_error"] < 0.005
    assert results["rigid"]["worst_error"] > 0.03


@pytest.mark.parametrize(("offset", "miss"), [([0.03, 0.06, 0.02], 0), ([0, 0, -0.05], 0.039)])
def test_the_rigid_baseline_gets_as_near_as_its_limits_allow(cell, offset, miss):
    start = home_equilibrium(cell)
    box = {"min": [-1, -0.02, 0.43], "max": [1, 0.02, 1]}
    limits = [GraspLimit(grasp=index, box=box) for index in range(2)]
    goal = Goal(targets=[Target(s=0.5, position=MIDPOINT + offset)], grasp_limits=limits)
    targets = RigidBaseline(start.held.rod, start.q, cell.grasps).grasp_goal(goal).targets
    grasps = np.array([poses.pose(target.position, target.orientation) for target in targets])
    first, second = grasps @ np.linalg.inv(start.grasp_poses)
    np.testing.assert_allclose(first, second, atol=1e-9)
    assert np.all(grasps[:, :3, 3] > np.array(box["min"]) - 1e-6)
    assert np.all(grasps[:, :3, 3] < np.array(box["max"]) + 1e-6)
    midpoint = (first @ [*start.centreline()[50], 1])[:3]
    assert np.linalg.norm(midpoint - MIDPOINT - offset) == pytest.approx(miss, abs=1e-3)


def test_figures_of_a_known_path():
    path = np.array([[0, 0, 0], [0.5, 0.2, 0], [1.1, 0, 0], [0.98, 0, 0]])[:, None]
    move = Move(np.arange(4), path, np.eye(3)[:1], np.empty(0), np.array([0.3, 0.4]), path[:, 0])
    errors = {"mean_error": 0.02, "worst_error": 0.02, "mean_share": 0.01, "worst_share": 0.01}
    others = {"overshoot": 0.1, "detour": 0.2, "tracking_angle": 0.3, "tracking_error": 0.4}
    assert Trial([move], length=2).figures() == pytest.approx(errors | others)


def test_holds_follows_the_run(capsys, write, tmp_path):
    for bound, code, word in (("at_most", 0, "holds:"), ("at_least", 1, "FAILS:")):
        path = write(SMALL.replace("at_most", bound))
        assert main(["reproduce", str(path), "--out", str(tmp_path)]) == code
        assert f"{word} worst_error of pfl is {bound.replace('_', ' ')}" in capsys.readouterr().out


def test_a_study_that_cannot_run_fails_with_its_cause(dlo, write, tmp_path):
    goal = "{targets: [{s: 0.5, position: [3, 0, 0.3]}]}"
    text = f"title: Far\non_cell: {{trials: {{a: {{}}}}, goals: [{goal}]}}\n"
    path = write(text + "criteria: [{figure: worst_error, at_most: 10}]")
    code, output = dlo("reproduce", path, "--out", tmp_path)
    assert (code, output["studies"][0]["holds"]) == (1, False)
    assert "out_of_reach" in output["studies"][0]["problem"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("of: [pfl]", "of: [pid]", "unknown trial 'pid'"),
        ("figure: worst_error", "figure: error", "line 10: criteria[0].figure"),
        ("at_most: 0.01, ", "", "one of `at_most` and `at_least`"),
        ("laws: [pd, pfl]", "laws: [pd, lqr]", "line 6: ideal_wrenches.laws[1]"),
        ("seconds: 1", "move_time: 9", "must not be more than `seconds`"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(dlo, write, old, new, cause):
    code, output = dlo("reproduce", write(SMALL.replace(old, new)))
    assert code == 2
    assert cause in output["message"]


def test_bad_arguments_are_refused_before_anything_runs(dlo, write):
    assert "did you mean '7_midpoint'" in dlo("reproduce", "1", "midpont")[1]["message"]
    assert "can't hold the plots" in dlo("reproduce", "--out", write(""))[1]["message"]


def test_the_last_four_say_that_they_simulate_hardware():
    studies = [load_study(path) for path in shipped_studies()]
    assert ["hardware" in study.note for study in studies] == [False] * 3 + [True] * 4
