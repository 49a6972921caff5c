"""A depth camera's pose and delay, from the cable that the arms move in its view.

The model says where the cable hangs at any time, and best next to the grippers. The camera's points on
it are registered to that, over all frames at once, with the cable's stiffness left open.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.formats import Cell
from dlo_franka import arms_of
from dlo_identification.gripped import settled
from dlo_model import HeldRod

STATIONS = np.linspace(0, 1, 121)
AGES = np.array([-0.1, 0.0, 0.1, 0.2, 0.3])  # s, at which the model is solved for each view
GATES = (0.1, 0.05, 0.03, 0.02, 0.012, 0.012, 0.012)  # m
POINT_ERROR, MODEL_ERROR = 0.001, 0.03  # m, and a share of the way from a hold
DOUBTS = np.array([1.0] * 6 + [0.2, 1.0])  # of the pose, the delay and the log stiffness
MOST_POINTS, TRIED_VIEWS, REFINED, BLOCKS = 150, 10, 3, 8
LEAST_COVER, LARGEST_DEVIATION, LARGEST_DELAY_DEVIATION = 0.3, 0.005, 0.015  # a share, m and s
_MOVE_MORE = (
    "move the cable 15 cm each way and tilt it, for 20 s or more, with both its holds in view"
)


@dataclass(frozen=True, eq=False)
class View:
    """A frame's ``points`` on anything thin, and a ``line`` through them if one was found.

    They are in the optical frame, in m. ``time`` is when it came, on the arms' clock.
    """

    time: float
    points: Array
    line: Array | None


@dataclass(frozen=True)
class CameraCalibration:
    """The optical frame's 4x4 ``pose`` in the world, and the ``delay`` in s.

    ``cover`` is the share of the cable that was seen, and ``residual`` the points' RMS distance from it
    in m. The deviations are standard ones: of a point of the cable in m, and in s.
    """

    pose: Array
    delay: float
    stiffening: float = 0.0
    cover: float = 0.0
    residual: float = 0.0
    position_deviation: float = 0.0
    delay_deviation: float = 0.0


class _Scene:
    """A view, and the model's centreline shortly before it."""

    def __init__(self, view: View, lines: Array, by_stiffness: Array, errors: Array) -> None:
        self.view, self._by_stiffness, self._errors = view, by_stiffness, errors
        self._points = view.points[:: len(view.points) // MOST_POINTS + 1]
        self._lines = make_interp_spline(AGES, lines, 2)

    def line(self, fit: CameraCalibration) -> Array:
        return (
            self._lines(np.clip(fit.delay, AGES[0], AGES[-1])) + fit.stiffening * self._by_stiffness
        )

    def cover(self, fit: CameraCalibration, gate: float) -> float:
        own = (self.line(fit)[::4] - fit.pose[:3, 3]) @ fit.pose[:3, :3]
        return float(np.mean(cKDTree(self.view.points).query(own)[0] < gate))

    def terms(self, fit: CameraCalibration, gate: float, pivot: Array) -> tuple[Array, Array]:
        """The weighted [Jacobian, misfit] of the points within the ``gate``, and their distances in m."""
        line, points = self.line(fit), self._points @ fit.pose[:3, :3].T + fit.pose[:3, 3]
        distances, nearest = cKDTree(line).query(points)
        points, nearest = points[distances < gate], nearest[distances < gate]
        tangents = np.gradient(line, axis=0)[nearest]
        tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
        columns = [
            self._lines(fit.delay, 1)[nearest],
            self._by_stiffness[nearest],
            points - line[nearest],
        ]
        shifts = np.broadcast_to(np.eye(3), (len(points), 3, 3))
        terms = np.concatenate(
            [poses.skew(points - pivot), -shifts, np.stack(columns, axis=2)], axis=2
        )
        terms -= tangents[:, :, None] * (tangents[:, None] @ terms)
        across = np.linalg.norm(terms[..., -1], axis=1)
        weights = 1 / (self._errors[nearest] * np.sqrt(1 + (3 * across / gate) ** 2))
        return (weights[:, None, None] * terms).reshape(-1, 9), across


def calibrate_camera(
    cell: Cell, name: str, views: Sequence[View], joints: Sequence[tuple[Array, Array]]
) -> CameraCalibration:
    """``joints`` has each arm's times and (n, 7) angles. The cell file's pose is only one more guess.

    Raises:
        SolveError: If the views do not show the cable, or the motion leaves the camera uncertain.
    """
    camera, scenes = cell.cameras[name], _scenes(cell, views, joints)
    if len(scenes) < BLOCKS:
        raise SolveError(
            f"the {name} camera hardly ever shows a cable while the arms report: {_MOVE_MORE}"
        )
    guesses = [CameraCalibration(camera.pose.matrix, camera.delay)] if camera.pose else []
    guesses += _from_lines(scenes, cell.cable.length, camera.delay)

    def cover(fit: CameraCalibration, gate: float = GATES[-1]) -> float:
        return float(
            np.mean([scene.cover(fit, gate) for scene in scenes[:: len(scenes) // 12 + 1]])
        )

    best = sorted(guesses, key=lambda guess: -cover(guess, GATES[2]) - cover(guess))[:REFINED]
    fit = max((_refined(scenes, guess) for guess in best), key=cover, default=None)
    if fit is None or cover(fit) < LEAST_COVER:
        raise SolveError(
            f"what the {name} camera shows is not the cable that the arms hold: give a rough `pose`, check"
            " the cable's length and radius, and see that the whole cable is in view"
        )
    fit = replace(_judged(scenes, fit), cover=cover(fit))
    if fit.position_deviation > LARGEST_DEVIATION or fit.delay_deviation > LARGEST_DELAY_DEVIATION:
        raise SolveError(
            f"the {name} camera is uncertain by {1e3 * fit.position_deviation:.0f} mm and"
            f" {1e3 * fit.delay_deviation:.0f} ms: {_MOVE_MORE}"
        )
    return fit


def _scenes(
    cell: Cell, views: Sequence[View], joints: Sequence[tuple[Array, Array]]
) -> list[_Scene]:
    held, arms, rest, scenes = HeldRod(cell.rod(), cell.grasps), arms_of(cell), None, []
    angles = [make_interp_spline(times, values, 1) for times, values in joints]
    first, last = max(times[0] for times, _ in joints), min(times[-1] for times, _ in joints)
    way = cell.cable.length * np.abs(np.subtract.outer(STATIONS, held.holds)).min(axis=1)
    for view in views:
        if not (len(view.points) and first < view.time - AGES[-1] and view.time - AGES[0] < last):
            continue
        with suppress(SolveError):
            lines = []
            for time in view.time - AGES[::-1]:
                hands = [
                    arm.kinematics(own(time))[0] for arm, own in zip(arms, angles, strict=True)
                ]
                rest = settled(held, np.array(hands), rest)
                lines.append((shape := held.rod.at(rest.q, STATIONS.tolist())).positions)
            assert rest
            push = np.append(-rest.shape.elastic_force(), np.zeros(6 * held.hold_count))
            by_stiffness = shape.jacobians[:, 3:] @ (rest.compliance @ push)
            errors = np.hypot(POINT_ERROR, MODEL_ERROR * way)
            scenes.append(_Scene(view, np.array(lines[::-1]), by_stiffness, errors))
    return scenes


def _from_lines(scenes: list[_Scene], length: float, delay: float) -> list[CameraCalibration]:
    """A line that is nearly the whole cable is laid on the model's, either way round."""
    guesses, still = [], CameraCalibration(np.eye(4), delay)
    traced = [(scene, line) for scene in scenes if (line := scene.view.line) is not None]
    for scene, line in traced[:: len(traced) // TRIED_VIEWS + 1]:
        arcs = np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
        if 0.6 < arcs[-1] / length < 1.15:
            model = make_interp_spline(STATIONS, scene.line(still), 1)(
                0.5 + (arcs - arcs[-1] / 2) / length
            )
            for seen in (model, model[::-1]):
                turn = Rotation.align_vectors(seen - seen.mean(axis=0), line - line.mean(axis=0))[0]
                position = seen.mean(axis=0) - turn.apply(line.mean(axis=0))
                guesses.append(CameraCalibration(poses.pose(position, turn.as_quat()), delay))
    return guesses


def _informations(
    scenes: list[_Scene], fit: CameraCalibration, gate: float
) -> tuple[Array, Array, Array]:
    """Each scene's [J r]ᵀ [J r], the points' distances, and the point about which the pose turns."""
    pivot = scenes[0].line(fit).mean(axis=0)
    terms, distances = zip(*(scene.terms(fit, gate, pivot) for scene in scenes), strict=True)
    return np.array([one.T @ one for one in terms]), np.concatenate(distances), pivot


def _step(information: Array) -> Array:
    return np.linalg.solve(information[:8, :8] + np.diag(DOUBTS**-2), information[:8, 8])


def _refined(scenes: list[_Scene], fit: CameraCalibration) -> CameraCalibration:
    for gate in np.repeat(GATES, 2):
        informations, _, pivot = _informations(scenes, fit, gate)
        step = _step(informations.sum(axis=0))
        moved = poses.displace(poses.pose(pivot), step[:6]) @ poses.pose(-pivot)
        delay, stiffening = np.clip(
            [fit.delay + step[6], fit.stiffening + step[7]], [AGES[0], -1], [AGES[-1], 1]
        )
        fit = CameraCalibration(moved @ fit.pose, float(delay), float(stiffening))
    return fit


def _judged(scenes: list[_Scene], fit: CameraCalibration) -> CameraCalibration:
    """By leaving out each block of the recording in turn, and by what the motion could show at best."""
    informations, distances, _ = _informations(scenes, fit, GATES[-1])
    total = informations.sum(axis=0)
    steps = [_step(total - block.sum(axis=0)) for block in np.array_split(informations, BLOCKS)]
    variances = (BLOCKS - 1) * np.var(steps, axis=0)
    # A frame's points err alike, so it counts as a few.
    variances += np.diag(np.linalg.inv(total[:8, :8] * 4 / MOST_POINTS + np.diag(DOUBTS**-2)))
    reach = np.ptp(scenes[0].line(fit), axis=0).max() / 2
    return replace(
        fit,
        residual=float(np.sqrt(np.mean(distances**2))),
        position_deviation=float(np.sqrt(variances[3:6].max() + reach**2 * variances[:3].max())),
        delay_deviation=float(np.sqrt(variances[6])),
    )
