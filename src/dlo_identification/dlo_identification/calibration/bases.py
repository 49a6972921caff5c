"""An arm's base in the world, from its joint angles and markers at unknown places on its hand.

A marker at m on the hand H is seen at B H(t - delay) m. One trail of points gives a first base B.
Seen from the hand, the hand's markers then stand still, which tells them from all other points.
A robust fit to them all gives B, every m, and the delay.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.spatial.distance import cdist

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.formats import Cell
from dlo_franka import Arm
from dlo_identification.calibration.hand_markers import CLUSTER_RADIUS, resting_places, trails

LONGEST_DELAY = 0.25  # s, either way
LONGEST_JOINT_GAP = 0.1  # s between joint states
TRIED_TRAILS, TRAIL_POINTS, FEWEST_POINTS = 40, 300, 50
LARGEST_DILUTION = 25.0  # m of error in the base, per m of error in the markers
LARGEST_DEVIATION = 0.002  # m
BLOCKS = 12  # of the recording, whose errors count as independent
_MOVE_MORE = "move the hand 30 cm in every direction, and turn it 40° each way about all three axes"


@dataclass(frozen=True)
class Calibration:
    """``base`` is 4x4 in the world, ``markers`` (n, 3) in the TCP's frame, and ``delay`` in s.

    ``residual`` is the RMS distance in m of the ``points`` that were used. The deviations are
    standard ones along the worst direction, in m and rad.
    """

    base: Array
    markers: Array
    delay: float
    residual: float = 0.0
    points: int = 0
    position_deviation: float = 0.0
    angle_deviation: float = 0.0


class _Hand:
    """The TCP's pose in the base, at any time."""

    def __init__(self, cell: Cell, name: str, times: Array, joints: Array) -> None:
        arm = Arm(cell, name, np.eye(4))
        grasps = np.array([arm.kinematics(angles)[0] for angles in joints])
        self._times = times
        self.at = make_interp_spline(times, grasps @ poses.inverse(arm.config.grip.matrix), k=1)

    def known(self, rows: Array) -> Array:
        """The rows whose time has joint states close by on both sides."""
        times = self._times
        rows = rows[
            (rows[:, 0] > times[0] + LONGEST_DELAY) & (rows[:, 0] < times[-1] - LONGEST_DELAY)
        ]
        return rows[np.diff(times)[np.searchsorted(times, rows[:, 0]) - 1] < LONGEST_JOINT_GAP]

    def sees(self, fit: Calibration, rows: Array) -> Array:
        """The rows' points in the TCP's frame."""
        hands = fit.base @ self.at(rows[:, 0] - fit.delay)
        return np.einsum("nji,nj->ni", hands[:, :3, :3], rows[:, 1:] - hands[:, :3, 3])


class Sightings:
    """All that the cameras saw: ``positions`` (frames, points, 3) in the world, NaN if hidden."""

    def __init__(self, times: Array, positions: Array) -> None:
        self.trails = trails(times, positions)
        self.rows = np.vstack([np.empty((0, 4)), *self.trails])


def calibrate(cell: Cell, arm: str, times: Array, joints: Array, seen: Sightings) -> Calibration:
    """Fit one arm to its ``joints`` (n, 7), at rising ``times`` on the clock of the sightings.

    The cell file's base only decides between arms that moved alike.

    Raises:
        SolveError: If no marker follows the hand, or the motion leaves the base uncertain.
    """
    hand = _Hand(cell, arm, times, joints)
    rows = hand.known(seen.rows)
    sample = rows[np.isin(rows[:, 0], _thinned(np.unique(rows[:, 0])))]
    fits = [
        fit
        for trail in map(hand.known, seen.trails[:TRIED_TRAILS])
        if len(trail) >= FEWEST_POINTS and (fit := _follow(hand, _thinned(trail), sample))
    ]
    if not fits:
        raise SolveError(
            f"no marker follows the {arm} hand: fix three to it, see that the cameras send them "
            f"in metres, and {_MOVE_MORE}"
        )
    if not (firm := [fit for fit in fits if _judge(hand, fit, sample)[1] < LARGEST_DILUTION]):
        raise SolveError(f"the {arm} arm moved too little to fix its base: {_MOVE_MORE}")
    guess = cell.arms[arm].base.position
    fit = min(firm, key=lambda fit: np.linalg.norm(fit.base[:3, 3] - guess))
    fit, _ = _judge(hand, _refine(hand, fit, rows, CLUSTER_RADIUS), rows)
    if fit.position_deviation > LARGEST_DEVIATION:
        raise SolveError(
            f"the {arm} base is uncertain by {1e3 * fit.position_deviation:.1f} mm: see that the "
            f"markers sit firmly, and {_MOVE_MORE}"
        )
    return fit


def _thinned(rows: Array) -> Array:
    return rows[:: len(rows) // TRAIL_POINTS + 1]


def _follow(hand: _Hand, trail: Array, sample: Array) -> Calibration | None:
    """The fit that grows out of one trail, if that is a marker on this hand."""
    tcp, points = hand.at(trail[:, 0])[:, :3, 3], trail[:, 1:]
    left, _, right = np.linalg.svd((points - points.mean(axis=0)).T @ (tcp - tcp.mean(axis=0)))
    base = np.eye(4)
    base[:3, :3] = left * [1, 1, np.linalg.det(left @ right)] @ right
    base[:3, 3] = points.mean(axis=0) - base[:3, :3] @ tcp.mean(axis=0)
    fit = _refine(hand, Calibration(base, np.zeros((1, 3)), 0.0), trail, np.inf)
    if np.median(np.linalg.norm(hand.sees(fit, trail) - fit.markers, axis=1)) > CLUSTER_RADIUS:
        return None
    # A short trail fits loosely, so take in the marker's other points by and by.
    for gate in (8, 4, 2):
        fit = _refine(hand, fit, sample, gate * CLUSTER_RADIUS)
    markers = resting_places(hand.sees(fit, sample), len(np.unique(sample[:, 0])))
    if not len(markers):
        return None
    return _refine(hand, replace(fit, markers=markers), sample, CLUSTER_RADIUS)


def _linearise(
    hand: _Hand, fit: Calibration, rows: Array, gate: float
) -> tuple[Array, Array, Array]:
    """For the rows within ``gate`` of a marker: their times, misfits (n, 3), and Jacobians.

    The columns are the base's turn and shift, the delay, and the markers' places.
    """
    apart = cdist(hand.sees(fit, rows), fit.markers)
    near = apart.min(axis=1) < gate
    rows, which = rows[near], apart[near].argmin(axis=1)
    places = np.insert(fit.markers[which], 3, 1.0, axis=1)[..., None]
    # The speed is taken over some time, as jitter in the stamps would swamp a short difference.
    before, hands, after = (
        fit.base @ hand.at(rows[:, 0] - fit.delay + shift) for shift in (-0.02, 0.0, 0.02)
    )
    expected = (hands @ places)[:, :3, 0]
    by_place = np.zeros((len(rows), 3, *fit.markers.shape))
    by_place[np.arange(len(rows)), :, which] = hands[:, :3, :3]
    columns = [
        -poses.skew(expected - fit.base[:3, 3]),
        np.broadcast_to(np.eye(3), (len(rows), 3, 3)),
        ((before - after) @ places)[:, :3] / 0.04,
        by_place.reshape(len(rows), 3, fit.markers.size),
    ]
    return rows[:, 0], rows[:, 1:] - expected, np.concatenate(columns, axis=2)


def _refine(hand: _Hand, fit: Calibration, rows: Array, gate: float) -> Calibration:
    """Gauss-Newton steps, with Cauchy weights against outliers."""
    for _ in range(20):
        _, misfits, jacobians = _linearise(hand, fit, rows, gate)
        if len(misfits) < FEWEST_POINTS:
            break
        sizes = np.linalg.norm(misfits, axis=1)
        weights = 1 / np.hypot(1, sizes / (2 * np.median(sizes) + 1e-9))[:, None]
        matrix = (weights[..., None] * jacobians).reshape(misfits.size, -1)
        step = np.linalg.lstsq(matrix, (weights * misfits).ravel(), rcond=1e-5)[0]
        step /= max(1.0, np.abs(step).max() / 0.3)
        base = poses.displace(fit.base, step[:6])
        delay = float(np.clip(fit.delay + step[6], -LONGEST_DELAY, LONGEST_DELAY))
        fit = Calibration(base, fit.markers + step[7:].reshape(-1, 3), delay)
        if np.abs(step).max() < 1e-5:
            break
    return fit


def _judge(hand: _Hand, fit: Calibration, rows: Array) -> tuple[Calibration, float]:
    """Add the fit's errors, and give the factor by which the motion magnifies a marker's error.

    Errors of an arm or a camera persist over many frames, so their spread comes from leaving out
    one stretch of the recording at a time.
    """
    times, misfits, jacobians = _linearise(hand, fit, rows, CLUSTER_RADIUS)
    if len(times) < FEWEST_POINTS:
        return fit, np.inf
    blocks = np.array_split(np.argsort(times), BLOCKS)
    normals = np.array([np.einsum("nij,nik->jk", jacobians[b], jacobians[b]) for b in blocks])
    pulls = np.array([np.einsum("nij,ni->j", jacobians[b], misfits[b]) for b in blocks])
    normal = normals.sum(axis=0) + 1e-9 * np.eye(pulls.shape[1])
    shifts = np.linalg.solve(normal - normals, (pulls.sum(axis=0) - pulls)[..., None])[..., 0]
    covariance = (BLOCKS - 1) * np.cov(shifts.T, bias=True)
    judged = replace(
        fit,
        residual=float(np.sqrt(3 * np.mean(misfits**2))),
        points=len(times),
        angle_deviation=_worst(covariance[:3, :3]),
        position_deviation=_worst(covariance[3:6, 3:6]),
    )
    return judged, _worst(len(times) * np.linalg.inv(normal)[3:6, 3:6])


def _worst(covariance: Array) -> float:
    return float(np.sqrt(np.abs(np.linalg.eigvalsh(covariance)).max()))
