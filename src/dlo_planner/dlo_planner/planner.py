"""Planning: from a held cable and a goal to a timed chain of stable equilibria."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dlo_control.certificate import certify
from dlo_control.gains import cell_gains
from dlo_control.laws import Gains
from dlo_control.reference import waypoint_of
from dlo_franka.arm import Arm, arms_of
from dlo_model.arrays import Array
from dlo_model.cell import Cell
from dlo_model.equilibrium import SINGULAR_CONDITIONING, Equilibrium
from dlo_model.errors import InputError
from dlo_model.goals import Goal, Result, Status
from dlo_model.signals import Waypoint
from dlo_model.surroundings import Limits, Obstacle
from dlo_planner.limits import Scene
from dlo_planner.optimiser import GOAL_MARGIN, approach, candidates, frames_of, refine
from dlo_planner.paths import Blocked, trace
from dlo_planner.refusal import Refusal, refuse_the_impossible
from dlo_planner.search import Search
from dlo_planner.space import Hold, HoldSpace
from dlo_planner.task import Task
from dlo_planner.timing import duration_of

FEWEST_TRIES, MOST_TRIES, MOST_SEARCHES = 2, 30, 4
# Effort counts the equilibria that are solved, so that a plan does not depend on the machine.
UNSTABLE_START = (
    "the starting shape is not stable, and could swing any way: turn a grasp, or add gravity"
)
BRIEF_PATIENCE = 12
REFUSAL_EFFORT, FIRST_EFFORT, LAST_EFFORT = 250, 700, 5000


@dataclass(frozen=True)
class Plan:
    """A result, and if that is ``ok``, ``waypoints`` that lead there, even over its ``duration``.

    ``equilibrium`` is where they end, or for a refused goal the nearest one that was found.
    """

    result: Result
    equilibrium: Equilibrium | None = None
    waypoints: tuple[Waypoint, ...] = ()


@dataclass(frozen=True)
class Planner:
    """Plans within ``limits`` and around ``obstacles``.

    With ``arms``, one per grasp, it respects theirs too. With ``gains``, the certificate covers
    the closed loop.
    """

    limits: Limits = Limits()  # noqa: RUF009
    obstacles: tuple[Obstacle, ...] = ()
    arms: Sequence[Arm] = ()
    gains: Gains | None = None

    @classmethod
    def for_cell(cls, cell: Cell) -> "Planner":
        return cls(cell.limits, cell.obstacles, arms_of(cell), cell_gains(cell))

    def plan(
        self,
        start: Equilibrium,
        goal: Goal,
        joints: Array | None = None,
        heartbeat: Callable[[], None] = lambda: None,
    ) -> Plan:
        """Plan from ``start``, where the arms have ``joints``, or else are at home.

        A goal that can't be met gives a result that says why, and raises nothing. A long search
        calls ``heartbeat`` a few times a second.
        """
        task = Task(goal.all_targets)
        try:
            scene = scene_for(self, start, goal, joints)
            scene.space.heartbeat = heartbeat
            _refuse_at_once(scene, goal, task)
            chain = _find_chain(scene, task)
            plan = _plan_of(chain, task, duration_of(scene, chain, goal.duration), self.gains)
            return _noting_a_bad_start(plan, scene)
        except Refusal as refusal:
            if refusal.nearest:
                return _ending_at(refusal.nearest, task, self.gains, refusal.status, str(refusal))
            return Plan(Result(refusal.status, str(refusal)))


def plan_correction(
    planner: Planner, start: Equilibrium, goal: Goal, joints: Array, task: Task
) -> Plan | None:
    """The least move that brings ``task`` nearer, or ``None`` if there is none within the limits."""
    with suppress(Refusal):
        scene = scene_for(planner, start, goal, joints)
        here = scene.space.start
        afresh = itertools.islice(candidates(scene, task), FEWEST_TRIES)
        for there in itertools.chain([refine(here, scene, task)], afresh):
            if there and _cost(there, task) < 0.8 * _cost(here, task):
                chain = trace(scene, [here, there])
                if not isinstance(chain, Blocked):
                    return _plan_of(chain, task, duration_of(scene, chain, None), planner.gains)
    return None


def is_plainly_impossible(planner: Planner, start: Equilibrium, goal: Goal, joints: Array) -> bool:
    try:
        refuse_the_impossible(scene_for(planner, start, goal, joints), goal.all_targets)
    except Refusal:
        return True
    return False


def scene_for(
    planner: Planner, start: Equilibrium, goal: Goal, joints: Array | None = None
) -> Scene:
    """The space and limits for a goal. Raises a :class:`Refusal` if it does not fit them."""
    if frames := [target.frame for target in goal.targets if target.frame]:
        raise Refusal(Status.UNKNOWN_FRAME, f"unknown frame {frames[0]!r}: only a ROS graph has TF")
    if not start.held.count:
        raise Refusal(Status.INVALID_GOAL, "there is no grasp to move")
    if joints is None:
        joints = np.array([arm.home for arm in planner.arms]).reshape(start.held.count, -1)
    try:
        space = HoldSpace(start, planner.arms, joints, goal.grasp_limits)
    except InputError as error:
        raise Refusal(Status.INVALID_GOAL, str(error)) from None
    return Scene(space, planner.limits, planner.obstacles + goal.obstacles)


def _refuse_at_once(scene: Scene, goal: Goal, task: Task) -> None:
    """Refuse a plainly impossible goal, after a brief search for the nearest shape to report."""
    try:
        refuse_the_impossible(scene, goal.all_targets)
    except Refusal as refusal:
        scene.space.patience = BRIEF_PATIENCE
        tried = filter(None, [next(candidates(scene, task)), _start_if_allowed(scene)])
        refusal.nearest = min(tried, key=lambda hold: _cost(hold, task), default=None)
        raise


def _plan_of(chain: list[Hold], task: Task, duration: float, gains: Gains | None) -> Plan:
    end, message = chain[-1], f"planned a move of {duration:.2f} s"
    plan = _ending_at(end, task, gains, Status.OK, message, duration)
    if (certificate := plan.result.certificate) and not certificate.holds:
        if certificate.conditioning <= SINGULAR_CONDITIONING:
            message = "the model can't move the grasps independently in the planned shape"
        elif not certify(end.equilibrium).holds:
            message = "the planned shape can't be shown to be a stable equilibrium"
        else:
            message = (
                "the gains can't hold the planned shape: raise the trajectory controller's, or"
                " control.stiffness under the forward controller"
            )
        return _ending_at(end, task, gains, Status.UNREACHABLE, message)
    return replace(plan, waypoints=tuple(waypoint_of(h.equilibrium, h.joints) for h in chain))


def _noting_a_bad_start(plan: Plan, scene: Scene) -> Plan:
    margins = scene.limits.margins(scene.space.start)
    if not plan.result.ok or margins.min() >= 0:
        return plan
    note = f", from a start that breaks {scene.limits.describe(int(margins.argmin()))}"
    return replace(plan, result=replace(plan.result, message=plan.result.message + note))


def _ending_at(
    hold: Hold, task: Task, gains: Gains | None, status: Status, message: str, duration: float = 0.0
) -> Plan:
    angle, distance = task.errors(frames_of(hold, task).poses).max(axis=0).tolist()
    end = hold.equilibrium
    shape = (
        end.centreline(),
        end.grasp_poses,
        end.wrenches,
        certify(end, gains, postures=hold.joints),
    )
    return Plan(Result(status, message, distance, angle, duration, *shape), end)


def _find_chain(scene: Scene, task: Task) -> list[Hold]:
    """Try for holds that meet the task, and for a path to each, with ever more effort."""
    start = scene.space.start
    nearest = staying = _start_if_allowed(scene)
    blocked: tuple[Hold, Blocked] | None = None
    searches: list[Search] = []
    for attempt, hold in enumerate(itertools.islice(_tries(scene, task), MOST_TRIES), 1):
        if hold and _meets(hold, task):
            chain = trace(scene, [scene.space.start, hold])
            if not isinstance(chain, Blocked):
                return chain
            blocked = blocked or (hold, chain)
            searches.append(Search(scene, hold))
            if found := searches[-1].find(FIRST_EFFORT):
                return found
            if len(searches) == MOST_SEARCHES:
                break
        elif hold and (nearest is None or _cost(hold, task) < _cost(nearest, task)):
            nearest = hold
        if attempt >= FEWEST_TRIES and not searches and scene.space.effort > REFUSAL_EFFORT:
            break
    # The optimiser aims at the middle of each tolerance, but anywhere within it will do.
    if _meets(staying, task) and not isinstance(chain := trace(scene, [start, start]), Blocked):
        return chain
    for search in searches:
        if found := search.find(LAST_EFFORT // len(searches)):
            return found
    if not start.equilibrium.stable:
        raise Refusal(Status.NO_PATH, UNSTABLE_START, nearest or start)
    if blocked:
        hold, obstacle = blocked
        raise Refusal(Status.NO_PATH, f"no path was found: the way meets {obstacle.cause}", hold)
    raise _out_of_reach(scene, task, nearest) if nearest else _without_a_shape(scene, task)


def _tries(scene: Scene, task: Task) -> Iterator[Hold | None]:
    """Candidates for the task. Weights decide only where its targets can't all be met."""
    even = task.evened()
    others = candidates(scene, even) if even else itertools.repeat(None)
    for hold in candidates(scene, task):
        yield hold if _meets(hold, task) or not _meets(other := next(others), task) else other


def _start_if_allowed(scene: Scene) -> Hold | None:
    """The start, if a plan might end there."""
    start = scene.space.start
    broken = scene.limits.margins(start).min() < 0 or scene.space.strays(start.x)
    return None if broken else start


def _meets(hold: Hold | None, task: Task) -> bool:
    return hold is not None and task.excess(frames_of(hold, task).poses) <= 1


def _cost(hold: Hold, task: Task) -> float:
    return float(np.linalg.norm(task.residual(frames_of(hold, task).poses)))


def _without_a_shape(scene: Scene, task: Task) -> Refusal:
    """Name the limit that the start breaks, or that keeps a grasp from its box."""
    space, message = scene.space, "no shape was found within the limits"
    if strays := space.strays(space.start.x):
        message += " that has " + " and ".join(f"grasp {i} in its box" for i in strays)
    margins, link = scene.limits.margins(space.start), "starting with"
    if margins.min() >= 0:
        margins, link = scene.limits.margins(approach(scene, task)), "because of"
    if margins[row := int(margins.argmin())] >= 1:
        return Refusal(Status.UNREACHABLE, message)
    status, cause = scene.limits.locate(row)[0].status, scene.limits.describe(row)
    return Refusal(status, f"{message}, {link} {cause}")


def _out_of_reach(scene: Scene, task: Task, hold: Hold) -> Refusal:
    """Name what holds the nearest solution back."""
    space, margins = scene.space, scene.limits.margins(hold)
    row = int(margins.argmin())
    status, cause = scene.limits.locate(row)[0].status, scene.limits.describe(row)
    if margins[row] > GOAL_MARGIN + 0.05 or np.array_equal(space.lower, space.upper):
        bounded = np.minimum(hold.x - space.lower, space.upper - hold.x) < 0.01 * space.scale
        status = Status.UNREACHABLE
        cause = (
            "the limits on the grasps" if bounded.any() else "the shapes that the cable can take"
        )
    angle, distance = task.errors(frames_of(hold, task).poses).max(axis=0)
    misses = [f"{1e3 * distance:.1f} mm"] * int(distance > 0) + [f"{angle:.3f} rad"] * int(
        angle > 0
    )
    off = " and ".join(misses)
    message = f"the goal can't be reached, because of {cause}: the nearest shape is {off} off"
    return Refusal(status, message, hold)
