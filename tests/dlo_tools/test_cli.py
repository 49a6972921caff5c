import json

import numpy as np
import pytest

from dlo_tools.cli import main
from dlo_tools.commands import statics
from dlo_tools.output import Outcome


def test_the_demo_scenario_leaves_the_plane_and_bends_the_cable(dlo):
    code, report = dlo("simulate")
    assert code == 0
    assert all(goal["status"] == "ok" and goal["error"] < 0.005 for goal in report["goals"])
    spans = [np.ptp([grasp["position"][0] for grasp in goal["grasps"]]) for goal in report["goals"]]
    assert min(spans) < 0.55 - 0.05


def test_an_unreachable_goal_exits_with_1(dlo, write):
    code, report = dlo("simulate", write("goals: [{targets: [{s: 0.5, position: [0, 4, 0.3]}]}]"))
    assert (code, report["goals"][0]["status"]) == (1, "out_of_reach")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("simulate --cable DLO9", "one of DLO1, DLO2, DLO3"),
        ("simulate missing.yaml", "unknown scenario 'missing.yaml'"),
        ("simulate --plant real", "did you mean"),
        ("demo --cell nowhere", "unknown cell"),
        ("goal --at 1.5 --position 0 0 0", "s: must be at most 1"),
        ("goal --position nan 0 -1e-2", "position[0]"),
        ("goal --at 0.5", "give a position"),
        ("goal --position 0 0", "expected 3 arguments"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_bad_input_names_its_cause_and_exits_with_2(dlo, words, cause):
    code, report = dlo(*words.split())
    assert code == 2
    assert cause in report["message"]


@pytest.mark.parametrize(
    ("run", "kind"),
    [(lambda _: 1 / 0, "ZeroDivisionError"), (lambda _: Outcome({"a": np.nan}, ""), "ValueError")],
)
def test_an_unexpected_exception_is_a_failure(capsys, monkeypatch, run, kind):
    monkeypatch.setattr(statics, "run", run)
    assert main(["statics", "case.yaml", "--json"]) == 1
    out, err = capsys.readouterr()
    assert json.loads(out)["status"] == "failed"
    assert kind in json.loads(out)["message"]
    assert "Traceback" in err


def test_control_characters_in_a_message_stay_text(capsys, write):
    assert main(["simulate", str(write('"\\e[2Jgoals": 1'))]) == 2
    assert "\x1b" not in capsys.readouterr().err
