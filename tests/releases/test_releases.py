"""Programs and files of each release still work. tests/system holds the ROS graph to them too."""

import runpy
from importlib.util import find_spec

import pytest
import yaml

from dlo_core.formats.layout import load_layout
from dlo_core.formats.yaml_files import load_yaml
from dlo_model import Goal, load_cable, load_cell
from dlo_tools.case import load_case
from dlo_tools.scenario import load_scenario
from dlo_tools.studies.study import load_study
from helpers import ROOT
from releases import RELEASES, check_json_keys
from releases.surface import surface

NEED_LAUNCH = ("python dlo_bringup.actions ", "python dlo_bringup.recorder ")


def each(pattern):
    files = [file for release in RELEASES for file in sorted(release.glob(pattern))]
    assert files
    return pytest.mark.parametrize("file", files, ids=lambda file: file.name)


@each("surface.txt")
def test_nothing_that_was_offered_is_gone(file):
    offered = set(file.read_text().splitlines())
    if not find_spec("launch_ros"):
        offered = {line for line in offered if not line.startswith(NEED_LAUNCH)}
    python = [line.split() for line in offered if line.startswith("python ")]
    names = {(words[1], words[2]) for words in python if len(words) == 3 and "." not in words[2]}
    assert sorted(offered - surface(ROOT, names)) == []


@each("samples/*.py")
def test_the_manuals_samples_run(file, monkeypatch):
    monkeypatch.chdir(file.parents[1])
    runpy.run_path(file)


@each("examples/plan_without_ros.py")
def test_the_example_plans(file, capsys):
    runpy.run_path(file)
    assert "planned a move" in capsys.readouterr().out


@each("*/*.yaml")
def test_a_stored_file_opens_whole(file):
    loaders = {"cables": load_cable, "cells": load_cell, "scenarios": load_scenario}
    loaders |= {"studies": load_study, "case": load_case, "layout": load_layout}
    record = (loaders.get(file.parent.name) or loaders[file.stem])(file)
    assert record.model_fields_set == set(yaml.safe_load(file.read_bytes()))


@each("goal.yaml")
def test_a_stored_goal_is_planned(file, dlo):
    assert load_yaml(file, Goal).obstacles[0].name == "lamp"
    assert dlo("plan", file, "--cell", file.with_name("cells") / "lab_fr3.yaml")[0] == 0


def test_a_lost_json_key_is_noticed():
    check_json_keys("record", {"status": "ok", "recording": "a.mcap", "messages": 1, "new": 2})
    finding = {"code": "", "level": "", "problem": ""}
    with pytest.raises(AssertionError, match=r"check\.findings\.remedy"):
        check_json_keys("check", {"status": "", "message": "", "rates": {}, "findings": [finding]})
