import json
import runpy

import numpy as np
import pytest

from helpers import ROOT

CASE = (ROOT / "examples/case.yaml").read_text()


def test_holding_the_planned_grasps_meets_the_target(dlo, write):
    code, plan = dlo("plan", write(CASE))
    assert (code, plan["status"], plan["stable"]) == (0, "ok", True)
    assert plan["path"][-1]["time"] == plan["duration"]
    held = {"cable": "DLO1", "model": "fine", "grasps": plan["grasps"]}
    _, statics = dlo("statics", write(json.dumps(held)))
    np.testing.assert_allclose(statics["centreline"][50], [0.3, 0.05, -0.1], atol=3e-4)


def test_a_goal_can_be_planned_for_a_cells_arms(dlo, write):
    code, plan = dlo(
        "plan", write("targets: [{s: 0.5, position: [0, 0.1, 0.3]}]"), "--cell", "default"
    )
    assert code == 0
    assert np.shape(plan["path"][-1]["joints"]) == (2, 7)


def test_a_box_at_the_edge_of_an_arms_reach_is_refused_with_that_cause(dlo, write):
    goal = """
    targets: [{s: 0.5, position: [0, 0, 0.6]}]
    grasp_limits: [{grasp: 0, box: {min: [-0.4, -0.2, 0.9], max: [0, 0.2, 1.0]}}]
    """
    code, plan = dlo("plan", write(goal), "--cell", "default")
    assert (code, plan["status"], plan["path"]) == (1, "out_of_reach", [])
    assert "grasp 0 in its box, because of the reach of the left arm" in plan["message"]


@pytest.mark.parametrize(
    ("target", "code", "cause"),
    [
        ("{s: 0.5, position: [.nan, 0, 0]}", 2, "finite"),
        ("{s: 1.5, position: [0, 0, 0]}", 2, "targets[1].s"),
        ("{s: 0.5, orientation: [0, 0, 0, 0]}", 2, "must not be zero"),
        ("{s: 0.2, position: [0, 0, 0], frame: moon}", 2, "moon"),
        ("{s: 0.6, position: [0.9, 0, 0]}", 1, "too short"),
    ],
)
def test_refusals(dlo, write, target, code, cause):
    found, output = dlo("plan", write(f"{CASE}  - {target}\n"))
    assert found == code
    assert cause in output["message"]


def test_the_example_without_ros(capsys):
    runpy.run_path(str(ROOT / "examples/plan_without_ros.py"))
    assert capsys.readouterr().out.startswith("ok ")


def test_a_goals_limit_is_named_with_its_line(dlo, write):
    targets = ", ".join(["{s: 0.5, position: [0, 0, 0]}"] * 501)
    code, data = dlo("plan", write(f"cable: DLO1\ntargets: [{targets}]"))
    assert (code, "line 2: targets: must have at most 500 entries" in data["message"]) == (2, True)
