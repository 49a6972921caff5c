"""The search for a start that leaves room to move: rough postures, improved under the real limits."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np
from scipy.optimize import least_squares

from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError, SolveError
from dlo_core.formats import Cell, GraspLimit
from dlo_franka import READY, Arm, arms_of
from dlo_model import HeldRod, rest_of
from dlo_planner.limits import Scene
from dlo_planner.limits.arms import JointLimit, SingularityLimit
from dlo_planner.limits.base import Limit
from dlo_planner.limits.cable import BendLimit, StabilityLimit, StretchLimit, WrenchLimit
from dlo_planner.limits.clearance import BUFFER, SolidClearance
from dlo_planner.space import ConfigurationSpace, GraspConfiguration
from dlo_planner.start.rough import POSTURE_WEIGHTS, SLACK, rough_postures

# The margin that a start likes to have of each limit: 0.5 rad, 9 cm, half of a load, and so on.
AMPLE = {
    JointLimit: 5.0,
    SingularityLimit: 3.0,
    SolidClearance: 9.0,
    WrenchLimit: 10.0,
    BendLimit: 10.0,
    StretchLimit: 10.0,
    StabilityLimit: 0.5,
}
USUALLY_AMPLE, ROWS_PER_LIMIT = 1.5, 3
ROOMY = 0.7  # the share of those margins that ends the search
MOST_TRIES, MOST_EVALUATIONS = 6, 40
SLACK_WEIGHT, MOMENT_WEIGHT, MOVE_WEIGHT = 3.0, 0.03, 0.02


@dataclass(frozen=True)
class Start:
    """The arms' (arms, 7) ``joints`` in rad. ``room`` is the least share of an ample margin."""

    joints: Array
    room: float
    tightest: str


def find_start(cell: Cell) -> Start:
    """The same for the same cell. Raises :class:`SolveError` if every start breaks a limit."""
    held, arms = HeldRod(cell.rod(), cell.grasps), arms_of(cell)
    best, failure = None, ""
    for joints in islice(rough_postures(cell, held, arms), MOST_TRIES):
        try:
            joints = _Easing(_scene(cell, held, arms, joints)).solve().joints.round(3)
            # A simulation starts in the lowest shape, which may not be the one that was followed.
            start = _Easing(_scene(cell, held, arms, joints)).verdict()
        except SolveError as error:
            failure = str(error)
            continue
        best = start if best is None or start.room > best.room else best
        if best.room >= ROOMY:
            break
    if best and best.room >= 0:
        return best
    cause = f"the best breaks {best.tightest}" if best else failure
    keys = "each arm's `base`, `s` or `grip`" + ", `anchors`" * bool(cell.anchors)
    raise SolveError(f"no start was found: {cause}. Change {keys}, or `limits`")


def _scene(cell: Cell, held: HeldRod, arms: list[Arm], joints: Array) -> Scene:
    hands = np.array([arm.kinematics(row)[0] for arm, row in zip(arms, joints, strict=True)])
    given = [GraspLimit(grasp=i, fixed=True) for i, arm in enumerate(arms) if arm.config.home]
    space = ConfigurationSpace(rest_of(held, hands), arms, joints, given)
    return Scene(space, cell.limits, cell.obstacles)


class _Easing:
    """Least squares on how far each limit's worst margins fall short of ample, from a scene's start."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._space = scene, (space := scene.space)
        self._best = self._latest = space.start
        self._free = np.flatnonzero(space.upper > space.lower)
        self._ample = [(limit, self._ample_margins(limit)) for limit in scene.limits.kinds]
        cable = space.held.rod.cable
        self._moment_weight = MOMENT_WEIGHT * cable.length / cable.stiffness[1]
        self._size = len(self._terms(space.start, with_rows=False)[0])

    def verdict(self) -> Start:
        start = self._space.start
        shares = [(limit.margins(start) / ample, limit) for limit, ample in self._ample]
        least, limit = min(shares, key=lambda pair: pair[0].min(initial=np.inf))
        return Start(start.joints, float(least.min()), limit.describe(int(least.argmin())))

    def solve(self) -> GraspConfiguration:
        with suppress(ConvergenceError):  # at a singularity, this is as far as it gets
            origin = np.zeros(len(self._free))
            least_squares(
                self._residuals, origin, self._jacobian, ftol=3e-3, max_nfev=MOST_EVALUATIONS
            )
        return self._best

    def _ample_margins(self, limit: Limit) -> Array:
        count, bodies = len(limit.margins(self._space.start)), self._scene.bodies
        ample = np.full(count, AMPLE.get(type(limit), USUALLY_AMPLE))
        if isinstance(limit, SolidClearance):  # a cable can't leave a socket's wall at once
            return np.minimum(
                ample, np.resize(bodies.from_anchor[bodies.moving], count) / BUFFER / 4
            )
        return ample

    def _residuals(self, y: Array) -> Array:
        x = np.zeros_like(self._space.scale)
        x[self._free] = y * self._space.scale[self._free]
        config = self._space.move(self._best, x, halvings=2) if y.any() else self._space.start
        if config is None:
            return np.full(self._size, np.nan)  # the solver then shrinks its step
        self._latest = config
        return self._terms(config, with_rows=False)[0]

    def _jacobian(self, _: Array) -> Array:
        self._best = self._latest
        return (self._terms(self._best, with_rows=True)[1] * self._space.scale)[:, self._free]

    def _terms(self, config: GraspConfiguration, with_rows: bool) -> tuple[Array, Array]:
        """The residuals, and ``with_rows`` their derivatives by x."""
        size, scale = len(config.x), self._space.scale
        values, rows = [], []
        for limit, ample in self._ample:
            shortfalls = np.maximum(1 - limit.margins(config) / ample, 0)
            for row in np.argsort(-shortfalls)[:ROWS_PER_LIMIT].tolist():
                short = shortfalls[row]  # the square makes a limit that is near outweigh the rest
                values.append([short + 2 * short**2])
                slope = limit.gradient(config, row) if with_rows and short else np.zeros(size)
                rows.append(-(1 + 4 * short) / ample[row] * slope)
        for value, row in self._slacks(config):
            values.append([value])
            rows.append(row)
        parts = [
            np.concatenate(values),
            self._moment_weight * config.equilibrium.wrenches[:, :3].ravel(),
            (POSTURE_WEIGHTS * (config.joints - READY)).ravel(),
            MOVE_WEIGHT * config.x / scale,
        ]
        if with_rows:
            rows += [
                self._moment_weight * config.wrench_jacobian[:, :3].reshape(-1, size),
                (POSTURE_WEIGHTS[:, None] * config.joint_jacobian).reshape(-1, size),
                np.diag(MOVE_WEIGHT / scale),
            ]
        return np.concatenate(parts), np.vstack(rows)

    def _slacks(self, config: GraspConfiguration) -> list[tuple[float, Array]]:
        """For each span, how far its chord is from that of a slack one, with the derivative."""
        held, terms = self._space.held, []
        points, moves = (
            config.equilibrium.shape.positions,
            np.zeros((held.hold_count, 3, len(config.x))),
        )
        moves[: held.count] = config.grasp_jacobian[:, 3:]
        for a, b in pairwise(np.argsort(held.holds)):
            arc = (held.holds[b] - held.holds[a]) * held.rod.cable.length
            span = np.linalg.norm(chord := points[b] - points[a]) + 1e-9
            slope = chord @ (moves[b] - moves[a]) / (span * arc)
            terms.append((SLACK_WEIGHT * float(span / arc - SLACK), SLACK_WEIGHT * slope))
        return terms
