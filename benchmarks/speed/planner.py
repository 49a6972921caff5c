"""Planning one equilibrium, against SciPy's SLSQP with finite differences, and planning a path."""

import time
from itertools import islice

import numpy as np
from scipy.optimize import minimize

from dlo_core.arrays import Array
from dlo_franka.arm import home_equilibrium
from dlo_model import Goal, Target, load_cell
from dlo_planner import Planner
from dlo_planner.limits import Scene
from dlo_planner.optimiser import MOVE_WEIGHT, _Pass, candidates, frames_of
from dlo_planner.planner import scene_for
from dlo_planner.space import GraspConfiguration
from dlo_planner.task import Task
from planning_problems import blocked_goals
from speed.rows import Row, compare

GOALS, PATHS = 20, 15
REACH = 0.08  # m along each axis, from where the midpoint starts
DIFFERENCE = 1e-4  # of the space's scale
AS_GOOD = 1.01  # times our cost, at which SLSQP may stop
UNHOLDABLE = 1e3  # the cost where there is no stable equilibrium


class HoldProblem:
    """The planner's problem as SLSQP takes it, in the same scaled variables.

    The cost is the planner's preference among holds, scaled so that SLSQP's first guess of the
    Hessian fits. Cost and constraints share one warm-started equilibrium at each point.
    """

    def __init__(self, scene: Scene, task: Task) -> None:
        self._scene, self._task, self._near = scene, task, scene.space.start
        self._preferences = _Pass(self._near, scene.limits, task, 0.3, self._near.x)._preferences
        self._known: dict[bytes, tuple[GraspConfiguration | None, float, Array, Array]] = {}

    def cost(self, config: GraspConfiguration) -> float:
        return float(np.sum(np.concatenate(self._preferences(config)) ** 2)) / (2 * MOVE_WEIGHT**2)

    def is_met(self, config: GraspConfiguration | None) -> bool:
        """Whether the targets are within their tolerance, and no limit is broken."""
        if config is None or self._scene.limits.margins(config).min() < 0:
            return False
        return self._task.excess(frames_of(config, self._task).poses) <= 1

    def solve(self, good_enough: float = 0.0) -> GraspConfiguration | None:
        """SLSQP's hold. It stops at the first that meets the task and costs ``good_enough``."""

        def accept(y: Array) -> None:
            config, cost, _, _ = self._at(y)
            self._near = config or self._near
            if cost <= good_enough and self.is_met(config):
                raise StopIteration

        result = minimize(
            lambda y: self._at(y)[1],
            np.zeros_like(self._near.x),
            method="SLSQP",
            constraints=[
                {"type": "eq", "fun": lambda y: self._at(y)[2]},
                {"type": "ineq", "fun": lambda y: self._at(y)[3]},
            ],
            callback=accept,
            options={"eps": DIFFERENCE, "ftol": 1e-3},
        )
        return self._at(result.x)[0]

    def _at(self, y: Array) -> tuple[GraspConfiguration | None, float, Array, Array]:
        if (key := y.tobytes()) not in self._known:
            space = self._scene.space
            x = y * space.scale
            config = space.move(self._near, x)
            if config and space.distance(x, self._near.x) > 2 * DIFFERENCE:
                config = space.move(config, x)  # or what Newton left over would swamp a difference
            shown = config or self._near
            miss = self._task.residual(frames_of(shown, self._task).poses)
            cost = self.cost(config) if config else UNHOLDABLE
            self._known[key] = config, cost, miss, self._scene.limits.margins(shown)
        return self._known[key]


def equilibrium() -> list[Row]:
    cell, random = load_cell(), np.random.default_rng(0)
    planner, start = Planner.for_cell(cell), home_equilibrium(cell)
    ours, theirs, solved, efforts = [], [], [], []
    for shift in random.uniform(-REACH, REACH, (GOALS + 1, 3)):
        goal = Goal(targets=(Target(s=0.5, position=start.centreline(3)[1] + shift),))
        task, began = Task(goal.all_targets), time.process_time()
        config = next(candidates(scene := scene_for(planner, start, goal), task))
        ours.append(time.process_time() - began)
        good_enough = AS_GOOD * HoldProblem(scene, task).cost(config) if config else 0.0
        began = time.process_time()
        problem = HoldProblem(rival := scene_for(planner, start, goal), task)
        found = problem.solve(good_enough)
        theirs.append(time.process_time() - began)
        solved.append([problem.is_met(config), problem.is_met(found)])
        efforts.append([scene.space.evaluations, rival.space.evaluations])
    # The first goal only loads the kernels.
    (we, they), (our_effort, their_effort) = np.sum(solved[1:], 0), np.median(efforts[1:], 0)
    note = (
        f"we meet {we} of {GOALS} goals with a median of {our_effort:.0f} equilibria, and SLSQP"
        f" {they} with {their_effort:.0f}"
    )
    flaw = "" if we == GOALS else "we missed a goal"
    return [compare("plan_equilibrium", "ms", ours[1:], "SLSQP", theirs[1:], 20, note, flaw)]


def path() -> list[Row]:
    seconds, found = [], 0
    for problem in islice(blocked_goals(seed=0), PATHS):
        began = time.process_time()
        found += problem.planner.plan(problem.start, problem.goal).result.ok
        seconds.append(time.process_time() - began)
    flaw = "" if found == PATHS else f"only {found} of {PATHS} paths were found"
    return [compare("plan_path", "ms", seconds, "the limit", 1.0, flaw=flaw)]
