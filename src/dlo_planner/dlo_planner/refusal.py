"""Goals that can be refused at a glance, before any search."""

from itertools import combinations

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.formats import Status, Target
from dlo_franka import Arm
from dlo_model import Rod
from dlo_planner.limits import Scene
from dlo_planner.space import FURTHEST, ConfigurationSpace, GraspConfiguration

SHOULDER = np.array([0, 0, 0.333, 1])
SHOULDER_TO_GRIP = 0.95  # m: 0.72 to the wrist, and 0.23 from there to the TCP


class Refusal(SolveError):
    """A goal that can't be met, and the ``nearest`` hold within the limits, if one was found."""

    def __init__(
        self, status: Status, message: str, nearest: GraspConfiguration | None = None
    ) -> None:
        super().__init__(message)
        self.status, self.nearest = status, nearest


def refuse_the_impossible(scene: Scene, targets: tuple[Target, ...]) -> None:
    """Raise a :class:`Refusal` if plain distances or angles rule the goal out."""
    if placed := [target for target in targets if target.position]:
        points = np.array([target.position for target in placed])
        s, slack = np.array([(target.s, target.tolerance) for target in placed]).T
        _check_spans(scene, points, s, slack)
        _check_reach(scene, points, s, slack)
        _check_solids(scene, points, s, slack)
    _check_boxes(scene)
    _check_directions(
        [target for target in targets if target.tangent or target.rotation is not None]
    )


def _stretched(scene: Scene) -> float:
    return scene.space.held.rod.cable.length * (1 + scene.settings.stretch)


def _fixed_points(rod: Rod) -> list[tuple[str, float, Array]]:
    """The name, the s and the position of the clamp and of each anchor."""
    pairs = zip(rod.anchors, rod.anchor_poses, strict=True)
    anchors = [(f"the anchor at s = {s:g}", s, pose[:3, 3]) for s, pose in pairs]
    return anchors if rod.clamp is None else [("the clamp", 0.0, rod.clamp[:3, 3]), *anchors]


def _boxes(space: ConfigurationSpace) -> Array:
    """The (grasps, 2, 3) corners, in the world, of where each grasp may end."""
    corners = np.stack([space.shifts(space.lower), space.shifts(space.upper)], axis=1)
    return space.origins[:, None, :3, 3] + corners


def _from_box(points: Array, box: Array) -> Array:
    return np.linalg.norm(points - np.clip(points, *box), axis=-1)


def _sphere_of(arm: Arm) -> tuple[Array, float]:
    """A centre and a radius that the arm's grasp can't leave."""
    radius = SHOULDER_TO_GRIP + float(np.linalg.norm(arm.config.grip.position))
    return (arm.base @ SHOULDER)[:3], radius


def _check_spans(scene: Scene, points: Array, s: Array, slack: Array) -> None:
    rod = scene.space.held.rod
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    shortfall = apart - _stretched(scene) * np.abs(s[:, None] - s) - slack[:, None] - slack
    a, b = np.unravel_index(shortfall.argmax(), shortfall.shape)
    if shortfall[a, b] > 0:
        raise Refusal(
            Status.CABLE_TOO_SHORT,
            f"the cable is too short: the targets at s = {s[a]:g} and {s[b]:g} are {apart[a, b]:.3f}"
            f" m apart, with {rod.cable.length * abs(s[a] - s[b]):.3f} m of cable between them",
        )
    for name, at, point in _fixed_points(rod):
        beyond = np.linalg.norm(points - point, axis=1) - _stretched(scene) * np.abs(s - at) - slack
        if beyond.max() > 0:
            raise Refusal(
                Status.CABLE_TOO_SHORT,
                f"the cable is too short: the target at s = {s[beyond.argmax()]:g} is"
                f" {beyond.max():.3f} m too far from {name}",
            )


def _check_reach(scene: Scene, points: Array, s: Array, slack: Array) -> None:
    space = scene.space
    for i, (grasp, box) in enumerate(zip(space.held.grasps, _boxes(space), strict=True)):
        between = _stretched(scene) * np.abs(s - grasp) + slack
        beyond = _from_box(points, box) - between
        if beyond.max() > 0:
            raise Refusal(
                Status.CABLE_TOO_SHORT,
                f"the cable is too short: the target at s = {s[beyond.argmax()]:g} is"
                f" {beyond.max():.3f} m too far from where grasp {i} is allowed to be",
            )
        if space.arms:
            shoulder, reach = _sphere_of(space.arms[i])
            beyond = np.linalg.norm(points - shoulder, axis=1) - reach - between
            if beyond.max() > 0:
                raise Refusal(
                    Status.OUT_OF_REACH,
                    f"the target at s = {s[beyond.argmax()]:g} is out of reach: it is at least"
                    f" {1e3 * beyond.max():.1f} mm too far from the {space.arms[i].name} arm",
                )
        travels = np.abs(points - space.origins[i, :3, 3]).max(axis=1) - between
        _check_travel(space, travels.max(), f"the target at s = {s[travels.argmax()]:g}")


def _check_travel(space: ConfigurationSpace, distance: float, place: str) -> None:
    if distance > FURTHEST * space.held.rod.cable.length:
        raise Refusal(
            Status.UNREACHABLE,
            f"{place} is {distance:.3g} m away, and no plan goes beyond {FURTHEST} cable lengths",
        )


def _check_solids(scene: Scene, points: Array, s: Array, slack: Array) -> None:
    needed = scene.space.held.rod.cable.radius + scene.settings.clearance
    for solid in scene.solids:
        distances = solid.contacts(np.stack([points, points], axis=1))[:, 0]
        if distances[worst := (distances + slack).argmin()] + slack[worst] < needed:
            place = "inside" if distances[worst] < 0 else f"within {1e3 * needed:.0f} mm of"
            raise Refusal(
                Status.IN_COLLISION, f"the target at s = {s[worst]:g} is {place} {solid.name}"
            )


def _check_boxes(scene: Scene) -> None:
    space, rod, boxes = scene.space, scene.space.held.rod, _boxes(scene.space)
    if not (strays := space.strays(space.start.x)):
        return
    anchors = [(f"grasp {i}", s, boxes[i]) for i, s in enumerate(space.held.grasps)]
    anchors += [(name, s, np.tile(point, (2, 1))) for name, s, point in _fixed_points(rod)]
    for (first, s_first, a), (second, s_second, b) in combinations(anchors, 2):
        apart = np.linalg.norm(np.maximum(np.maximum(a[0] - b[1], b[0] - a[1]), 0))
        if apart > _stretched(scene) * (between := abs(s_first - s_second)):
            raise Refusal(
                Status.CABLE_TOO_SHORT,
                f"the cable is too short: {first} and {second} are kept {apart:.3f} m apart, with"
                f" {rod.cable.length * between:.3f} m of cable between them",
            )
    for i in strays:
        place = f"the box of grasp {i}"
        if space.arms:
            shoulder, reach = _sphere_of(space.arms[i])
            if (beyond := _from_box(shoulder, boxes[i]) - reach) > 0:
                raise Refusal(
                    Status.OUT_OF_REACH,
                    f"{place} is out of reach: it is at least {1e3 * beyond:.1f} mm too far from"
                    f" the {space.arms[i].name} arm",
                )
        _check_travel(space, float(_from_box(space.origins[i, :3, 3], boxes[i])), place)


def _check_directions(targets: list[Target]) -> None:
    if not targets:
        return
    rotations = [target.rotation for target in targets]
    frames = np.array([np.zeros((3, 3)) if turn is None else turn for turn in rotations])
    tangents = np.array(
        [t.tangent or frame[:, 0] for t, frame in zip(targets, frames, strict=True)]
    )
    oriented = np.array([turn is not None for turn in rotations])
    turns = (np.einsum("aij,bij->ab", frames, frames) - 1) / 2
    cosines = np.where(oriented[:, None] & oriented, turns, tangents @ tangents.T)
    apart = np.arccos(np.clip(cosines, -1, 1))
    s, slack = np.array([(target.s, target.angle_tolerance) for target in targets]).T
    excess = np.where(s[:, None] == s, apart - slack[:, None] - slack, 0)
    a, b = np.unravel_index(excess.argmax(), excess.shape)
    if excess[a, b] > 0:
        raise Refusal(
            Status.UNREACHABLE,
            f"two targets at s = {s[a]:g} conflict: their directions are {apart[a, b]:.3f} rad apart",
        )
