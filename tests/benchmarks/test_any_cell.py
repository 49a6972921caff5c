"""Small versions of benchmarks/any_cell.py and benchmarks/learning.py, with their bounds."""

import pytest

import any_cell
import learning
from any_cell import KINDS, Trial


@pytest.mark.parametrize("pair", zip((5, 21, 16, 7), KINDS, strict=True), ids=KINDS)
def test_init_and_a_goal_succeed(pair):
    row = any_cell.attempt(Trial(*pair, seed=3))
    assert row["ok"], row


def test_a_rough_file_is_learnt():
    row = learning.attempt(Trial(16, "facing", seed=3), goals=1)
    assert row["motion"] <= learning.MOST_MOTION
    assert all(abs(row["errors"][name]) <= bound for name, bound in learning.BOUNDS.items())
    holds = [one for own in row["holds"].values() for one in own]
    assert len(holds) > 30
    assert sum(holds) >= learning.LEAST_COVERAGE * len(holds)
    assert max(row["misses"]) <= learning.GOAL_BOUND
