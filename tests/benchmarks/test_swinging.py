"""A small version of benchmarks/swinging.py, with its bounds."""

import numpy as np
import pytest

from dlo_core.formats import PLANTS
from swinging import Trial, against_no_damping, arrivals, flicked, past_an_obstacle

LATE = PLANTS["harsh"].replace(marker_delay=0.06)


def test_goals_end_soon_and_stay():
    holds = [("cord", 2, 2.0), ("network", 2, 0.5), ("DLO3", 2, 2.0), ("mains", 1, 0.5)]
    rows = [row for hold in holds for row in arrivals(Trial(*hold, seed=1), 2)]
    assert all(row["ok"] and row["settling"] < 3 and row["worst"] < 0.002 for row in rows), rows
    assert np.median([row["settling"] for row in rows]) < 1
    assert np.median([row["stretch"] for row in rows]) < 2


@pytest.mark.parametrize("hold", [("rope", 2, 2.0), ("DLO1", 1, 0.5)])
def test_a_flick_is_gone_in_three_seconds(hold):
    row = flicked(Trial(*hold, seed=2))
    assert (row["armed"], row["peak"] > 0.035, row["left"] < 0.002) == (True, True, True), row


def test_a_light_cable_passes_an_obstacle():
    row = past_an_obstacle(Trial("network", 2, 0.5, seed=3))
    assert (row["ok"], row["gap"] > 0.005) == (True, True), row


@pytest.mark.parametrize(
    "trial", [Trial("network", 1, 10.0, 4), Trial("network", 2, 1.0, 4, plant=LATE)]
)
def test_a_wrong_model_makes_no_swing_worse(trial):
    row = against_no_damping(trial)
    assert row["excess"] < 0.001
    assert row["on"] < 0.2 * row["off"]
