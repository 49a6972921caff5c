"""Planning: from a held cable and a goal to a timed chain of stable equilibria."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from dlo_control import Gains, cell_gains, certify
from dlo_core.arrays import Array
from dlo_core.errors import InputError, SolveError
from dlo_core.formats import Cell, Goal, Limits, Obstacle, Result, Status
from dlo_core.signals import Waypoint
from dlo_franka import Arm, arms_of
from dlo_model import SINGULAR_CONDITIONING, Equilibrium, describe_crossing
from dlo_planner.limits import GOAL_MARGIN, Scene
from dlo_planner.move import Move
from dlo_planner.optimiser import approach, candidates, frames_of, refine
from dlo_planner.paths import Blocked, trace
from dlo_planner.refusal import Refusal, refuse_the_impossible
from dlo_planner.schedule import calmed
from dlo_planner.search import Search
from dlo_planner.space import ConfigurationSpace, GraspConfiguration
from dlo_planner.start import with_homes
from dlo_planner.task import Task
from dlo_planner.timing import SHORTEST_CORRECTION, SHORTEST_EASY_MOVE, Pace, timed

FEWEST_TRIES, MOST_TRIES, MOST_SEARCHES = 2, 30, 4
# A budget counts the equilibria that are solved, so that a plan does not depend on the machine.
UNSTABLE_START = (
    "the starting shape is not stable, and could swing any way: turn a grasp, or add gravity"
)
BRIEF_EVALUATIONS = 12
REFUSAL_BUDGET, FIRST_BUDGET, LAST_BUDGET = 250, 700, 5000


@dataclass(frozen=True)
class Plan:
    """A ``result``, and if that is ok, ``waypoints`` that lead there, even in time over its duration.

    ``equilibrium`` is where they end, or for a refused goal the nearest one that was found.
    ``leeway`` is how far the goal lets each grasp turn and shift from there: (grasps, 6), in rad and m.
    """

    result: Result
    equilibrium: Equilibrium | None = None
    waypoints: tuple[Waypoint, ...] = ()
    leeway: Array = field(default_factory=lambda: np.empty((0, 6)))


@dataclass(frozen=True)
class Planner:
    """Plans within ``limits`` and around ``obstacles``.

    With ``arms``, one per grasp, it respects theirs too. With ``gains``, the certificate covers
    the closed loop. With ``shaping``, a move leaves the cable's slow modes at rest, and its limits hold
    for the moving cable. Without it they hold for a chain of equilibria, as in the paper.
    """

    limits: Limits = Limits()  # noqa: RUF009
    obstacles: tuple[Obstacle, ...] = ()
    arms: Sequence[Arm] = ()
    gains: Gains | None = None
    shaping: bool = True

    @classmethod
    def for_cell(cls, cell: Cell) -> "Planner":
        """With the limits, obstacles, arms and gains of ``cell``."""
        with suppress(SolveError):  # a user may find a start where the search finds none
            cell = with_homes(cell)
        return cls(
            cell.limits, cell.obstacles, arms_of(cell), cell_gains(cell), cell.control.damp_swing
        )

    def plan(
        self,
        start: Equilibrium,
        goal: Goal,
        joints: Array | None = None,
        heartbeat: Callable[[], None] = lambda: None,
    ) -> Plan:
        """Plan a move. A goal that can't be met gives a result that says why, and raises nothing.

        Args:
            start: The cable at rest in its grasps.
            goal: In the world frame.
            joints: The arms' angles at the start, (arms, 7) in rad. By default they are at home.
            heartbeat: Called a few times a second during a long search.
        """
        task = Task(goal.all_targets)
        try:
            scene = scene_for(self, start, goal, joints)
            scene.space.heartbeat = heartbeat
            _refuse_at_once(scene, goal, task)
            move = _timed(self, *_mending_if_it_can(scene, task), goal.duration, SHORTEST_EASY_MOVE)
            return _noting_a_bad_start(_plan_of(move, task, self.gains), scene)
        except Refusal as refusal:
            if refusal.nearest:
                return _ending_at(refusal.nearest, task, self.gains, refusal.status, str(refusal))
            return Plan(Result(refusal.status, str(refusal)))


def plan_correction(
    planner: Planner, start: Equilibrium, goal: Goal, joints: Array, task: Task, afresh: bool = True
) -> Plan | None:
    """The least move that brings ``task`` nearer, or ``None`` if there is none within the limits.

    With ``afresh`` it may also be a longer one, to another hold.
    """
    with suppress(Refusal):
        scene = scene_for(planner, start, goal, joints)
        scene, here = scene.forgiving(), scene.space.start
        others = itertools.islice(candidates(scene, task), FEWEST_TRIES * afresh)
        for there in itertools.chain([refine(here, scene, task)], others):
            if there and _cost(there, task) < 0.8 * _cost(here, task):
                chain = trace(scene, [here, there])
                if not isinstance(chain, Blocked):
                    move = _timed(planner, scene, chain, None, SHORTEST_CORRECTION)
                    return _plan_of(move, task, planner.gains)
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
        space = ConfigurationSpace(start, planner.arms, joints, goal.grasp_limits)
    except InputError as error:
        raise Refusal(Status.INVALID_GOAL, str(error)) from None
    return Scene(space, planner.limits, planner.obstacles + goal.obstacles)


def _refuse_at_once(scene: Scene, goal: Goal, task: Task) -> None:
    """Refuse a plainly impossible goal, after a brief search for the nearest shape to report."""
    try:
        refuse_the_impossible(scene, goal.all_targets)
    except Refusal as refusal:
        scene.space.max_evaluations = BRIEF_EVALUATIONS
        tried = filter(None, [next(candidates(scene, task)), _start_if_allowed(scene)])
        refusal.nearest = min(tried, key=lambda config: _cost(config, task), default=None)
        raise


def _timed(
    planner: Planner,
    scene: Scene,
    chain: list[GraspConfiguration],
    asked: float | None,
    least: float,
) -> Move:
    plain = timed(pace := Pace.of(scene, chain), chain, asked, least)
    return calmed(pace, plain, bool(asked)) if planner.shaping else plain


def _plan_of(move: Move, task: Task, gains: Gains | None) -> Plan:
    chain, duration = move.chain, move.duration
    end, message = chain[-1], f"planned a move of {duration:.2f} s"
    plan = _ending_at(end, task, gains, Status.OK, message, duration)
    if (certificate := plan.result.certificate) and not certificate.holds:
        if certificate.conditioning <= SINGULAR_CONDITIONING:
            message = "the model can't move the grasps independently in the planned shape"
        elif not certify(end.equilibrium).holds:
            message = "the planned shape can't be shown to be a stable equilibrium"
        elif certificate.decay_rate < 0:
            message = (
                "damping the planned shape's swing would feed it: set control.damp_swing to false"
            )
        else:
            message = (
                "the gains can't hold the planned shape: raise the trajectory controller's, or"
                " control.stiffness under the forward controller"
            )
        return _ending_at(end, task, gains, Status.UNREACHABLE, message)
    waypoints = tuple(config.waypoint for config in chain)
    return replace(plan, waypoints=waypoints, leeway=end.space.leeway(end.x))


def _noting_a_bad_start(plan: Plan, scene: Scene) -> Plan:
    margins = scene.limits.margins(scene.space.start)
    if not plan.result.ok or margins.min() >= 0:
        return plan
    note = f", from a start that breaks {scene.limits.describe(int(margins.argmin()))}"
    return replace(plan, result=replace(plan.result, message=plan.result.message + note))


def _ending_at(
    config: GraspConfiguration,
    task: Task,
    gains: Gains | None,
    status: Status,
    message: str,
    duration: float = 0.0,
) -> Plan:
    angle, distance = task.errors(frames_of(config, task).poses).max(axis=0).tolist()
    end = config.equilibrium
    if end.self_crossing:
        message += f"; {describe_crossing(end.self_crossing)}"
    shape = (
        end.centreline(),
        end.grasp_poses,
        end.wrenches,
        certify(end, gains, postures=config.joints, leeway=config.space.leeway(config.x)),
    )
    return Plan(Result(status, message, distance, angle, duration, *shape), end)


def _mending_if_it_can(scene: Scene, task: Task) -> tuple[Scene, list[GraspConfiguration]]:
    """A chain that ends within every limit, or else one that makes none worse than at the start."""
    try:
        return scene, _find_chain(scene, task)
    except Refusal:
        if not scene.starts_broken:
            raise
    scene.space.evaluations = 0
    return (scene := scene.forgiving()), _find_chain(scene, task)


def _find_chain(scene: Scene, task: Task) -> list[GraspConfiguration]:
    """Try for configurations that meet the task, and for a path to each, with ever more effort."""
    start = scene.space.start
    nearest = staying = _start_if_allowed(scene)
    blocked: tuple[GraspConfiguration, Blocked] | None = None
    searches: list[Search] = []
    for attempt, config in enumerate(itertools.islice(_tries(scene, task), MOST_TRIES), 1):
        if config and _meets(config, task):
            chain = trace(scene, [scene.space.start, config])
            if not isinstance(chain, Blocked):
                return chain
            blocked = blocked or (config, chain)
            searches.append(Search(scene, config))
            if found := searches[-1].find(FIRST_BUDGET):
                return found
            if len(searches) == MOST_SEARCHES:
                break
        elif config and (nearest is None or _cost(config, task) < _cost(nearest, task)):
            nearest = config
        if attempt >= FEWEST_TRIES and not searches and scene.space.evaluations > REFUSAL_BUDGET:
            break
    # The optimiser aims at the middle of each tolerance, but anywhere within it will do.
    if _meets(staying, task) and not isinstance(chain := trace(scene, [start, start]), Blocked):
        return chain
    for search in searches:
        if found := search.find(LAST_BUDGET // len(searches)):
            return found
    if not start.equilibrium.stable:
        raise Refusal(Status.NO_PATH, UNSTABLE_START, nearest or start)
    if blocked:
        config, obstacle = blocked
        raise Refusal(Status.NO_PATH, f"no path was found: the way meets {obstacle.cause}", config)
    raise _out_of_reach(scene, task, nearest) if nearest else _without_a_shape(scene, task)


def _tries(scene: Scene, task: Task) -> Iterator[GraspConfiguration | None]:
    """Candidates for the task. Weights decide only where its targets can't all be met."""
    even = task.evened()
    others = candidates(scene, even) if even else itertools.repeat(None)
    for config in candidates(scene, task):
        yield config if _meets(config, task) or not _meets(other := next(others), task) else other


def _start_if_allowed(scene: Scene) -> GraspConfiguration | None:
    """The start, if a plan might end there."""
    start = scene.space.start
    return None if scene.starts_broken or scene.space.strays(start.x) else start


def _meets(config: GraspConfiguration | None, task: Task) -> bool:
    return config is not None and task.excess(frames_of(config, task).poses) <= 1


def _cost(config: GraspConfiguration, task: Task) -> float:
    return float(np.linalg.norm(task.residual(frames_of(config, task).poses)))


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


def _out_of_reach(scene: Scene, task: Task, config: GraspConfiguration) -> Refusal:
    """Name what holds the nearest solution back."""
    space, margins = scene.space, scene.limits.margins(config)
    row = int(margins.argmin())
    status, cause = scene.limits.locate(row)[0].status, scene.limits.describe(row)
    if margins[row] > GOAL_MARGIN + 0.05 or np.array_equal(space.lower, space.upper):
        bounded = np.minimum(config.x - space.lower, space.upper - config.x) < 0.01 * space.scale
        status = Status.UNREACHABLE
        cause = (
            "the limits on the grasps" if bounded.any() else "the shapes that the cable can take"
        )
    angle, distance = task.errors(frames_of(config, task).poses).max(axis=0)
    misses = [f"{1e3 * distance:.1f} mm"] * int(distance > 0) + [f"{angle:.3f} rad"] * int(
        angle > 0
    )
    off = " and ".join(misses)
    message = f"the goal can't be reached, because of {cause}: the nearest shape is {off} off"
    return Refusal(status, message, config)
