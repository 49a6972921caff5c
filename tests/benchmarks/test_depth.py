"""A small version of benchmarks/depth.py, with its bounds."""

import pytest

import depth
import learning
from any_cell import Trial as Cell
from depth import SIZES, Trial
from helpers import ROOT

DATA = ROOT.parent / "shared/data"


def test_a_misplaced_camera_tracks_a_cable_that_moves_swings_and_hides():
    found = depth.tracking(Trial("mains", SIZES[0], 3, is_misplaced=True))
    assert all(found[phase][0] < bound for phase, bound in depth.BOUNDS.items()), found
    assert found["swinging"][0] < 2 / 3 * found["swinging"][1]


def test_a_light_cable_meets_a_goal():
    ((is_ok, _, worst, message),) = depth.goals(Trial("usb", SIZES[0], 3), count=1)
    assert (is_ok, worst < depth.GOAL_BOUND) == (True, True), message


def test_a_cover_a_hand_another_cable_and_a_slip():
    found = depth.trouble(Trial("air hose", SIZES[0], 3))
    assert (found["blind goal"], found["resuming"] < depth.RESUMING) == (True, True)
    assert max(found["hand"], found["cable"]) < depth.DRAG_BOUND
    assert found["slip"] < depth.STOP_BOUND


@pytest.mark.skipif(not DATA.is_dir(), reason="other people's recordings are not here")
def test_real_motion_and_a_real_cloud():
    assert depth.clip((DATA / "deform/dlo2_eval_115.csv", SIZES[0], False), frames=30)[0] < 0.003
    assert depth.rope(DATA / "rope-cloud/pcd.ply")[1] > 0.95


@pytest.mark.slow
def test_a_rough_file_is_learnt_without_markers():
    row = learning.attempt(Cell(16, "facing", seed=3), goals=1, is_bare=True)
    assert abs(row["errors"]["youngs_modulus"]) < 0.1
    assert max(row["misses"]) < depth.GOAL_BOUND
