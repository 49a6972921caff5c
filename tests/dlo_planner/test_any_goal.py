"""Whatever a valid goal asks, the planner gives a true ``ok`` or a refusal with its cause."""

import pytest

from dlo_planner.planner import is_plainly_impossible, plan_correction
from dlo_planner.task import Task

from .audit import audit
from .awkward import easy_problem_of, problem_of

pytestmark = pytest.mark.filterwarnings("error")


def seeds(quick, slow):
    """Plain seeds, since a plan is too slow to shrink, and their cost must not vary."""
    return [*range(quick), *(pytest.param(s, marks=pytest.mark.slow) for s in range(quick, slow))]


@pytest.mark.parametrize("seed", seeds(26, 220))
def test_an_awkward_goal_is_met_or_refused(seed):
    problem = problem_of(seed)
    given = problem.planner, problem.start, problem.goal, problem.joints
    plan = problem.planner.plan(*given[1:])
    audit(problem, plan)
    assert not (is_plainly_impossible(*given) and plan.result.ok)
    if seed % 4 == 0 and (correction := plan_correction(*given, Task(problem.goal.all_targets))):
        audit(problem, correction, arrives=False)


@pytest.mark.parametrize("seed", seeds(18, 120))
def test_an_easy_goal_is_met_however_it_is_put(seed):
    problem = easy_problem_of(seed)
    plan = problem.planner.plan(problem.start, problem.goal)
    assert plan.result.ok, plan.result.message
    audit(problem, plan)
