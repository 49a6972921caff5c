"""Each kernel against a plain NumPy statement of its formula."""

import numpy as np
import pytest

from dlo_core import poses
from dlo_estimator import kernels

RANDOM = np.random.default_rng(0)


def covariance(size):
    root = RANDOM.normal(size=(size, size))
    return root @ root.T


def random_frames(count):
    return poses.displace(np.tile(np.eye(4), (count, 1, 1)), RANDOM.normal(size=(count, 6)))


def test_marker_rows():
    frames = random_frames(3)
    jacobians, offsets = RANDOM.normal(size=(3, 6, 5)), RANDOM.normal(size=(3, 3, 1))
    levers = (frames[:, :3, :3] @ offsets)[..., 0]
    positions, rows = kernels.marker_rows(frames, jacobians, offsets)
    np.testing.assert_allclose(positions, frames[:, :3, 3] + levers)
    np.testing.assert_allclose(rows, poses.point_jacobians(jacobians, levers))


def test_predict():
    mean, before, variance, memory = (
        RANDOM.normal(size=4),
        covariance(4),
        *RANDOM.uniform(1, 2, (2, 4)),
    )
    kept, after, moved = np.diag(np.exp(-0.3 / memory)), before.copy(), mean.copy()
    kernels.predict(moved, after, variance, memory, 0.3)
    np.testing.assert_allclose(moved, kept @ mean)
    np.testing.assert_allclose(after, kept @ before @ kept + variance * (np.eye(4) - kept**2))


def test_deviations():
    observation, spread = RANDOM.normal(size=(2, 3, 5)), covariance(5)
    expected = [np.sqrt(np.trace(rows @ spread @ rows.T)) for rows in observation]
    np.testing.assert_allclose(kernels.deviations(observation, spread), expected)


def test_kalman_update():
    observation, values, offset, prior = (
        RANDOM.normal(size=(3, 3, 5)),
        RANDOM.normal(size=(3, 3)),
        RANDOM.normal(size=5),
        covariance(5),
    )
    values[1] = np.nan
    rows, seen = observation[::2].reshape(6, 5), values[::2].ravel()
    inverse, innovation = (
        np.linalg.inv(rows @ prior @ rows.T + 0.25 * np.eye(6)),
        seen - rows @ offset,
    )
    gain = prior @ rows.T @ inverse
    change, posterior, nis, misfit = kernels.kalman_update(observation, values, offset, prior, 0.5)
    np.testing.assert_allclose(change, offset + gain @ innovation)
    np.testing.assert_allclose(posterior, prior - gain @ rows @ prior, atol=1e-12)
    np.testing.assert_allclose(nis, innovation @ inverse @ innovation / 6)
    np.testing.assert_allclose(misfit, np.linalg.norm(seen - rows @ change) / np.sqrt(2))


def test_match_costs():
    points, expected, gates = (
        RANDOM.normal(size=(4, 3)),
        RANDOM.normal(size=(3, 3)),
        np.full(3, 2.5),
    )
    labels = np.array([2, -1, 0, 0])
    misfit = np.sum((points - expected[:, None]) ** 2, axis=2) / 2.5**2
    inside = misfit + kernels.LABEL_TRUST * (labels != np.arange(3)[:, None])
    costs = kernels.match_costs(points, labels, expected, gates)
    np.testing.assert_allclose(costs, np.where(misfit < 1, inside, kernels.UNMATCHED))


def test_load_force():
    masses, jacobians = RANDOM.normal(size=(4, 2)), RANDOM.normal(size=(4, 6, 5))
    loads = RANDOM.normal(size=(2, 3))
    expected = np.einsum("km,ma,kaj->j", masses, loads, jacobians[:, 3:])
    np.testing.assert_allclose(kernels.load_force(masses, jacobians, loads.ravel()), expected)


def test_settling_step():
    frames, targets, jacobians = random_frames(3), random_frames(2), RANDOM.normal(size=(3, 6, 5))
    inverse, force, wrenches = covariance(17), RANDOM.normal(size=5), RANDOM.normal(size=12)
    unbalanced, push = wrenches @ jacobians[:2].reshape(12, 5) - force, RANDOM.normal(size=17)
    expected = inverse @ (push + np.append(unbalanced, poses.difference(targets, frames[:2])))
    step = kernels.settling_step(inverse, push, force, frames, jacobians, wrenches, targets)
    np.testing.assert_allclose(step, expected)


def test_observe():
    frames, jacobians = random_frames(3), RANDOM.normal(size=(3, 6, 5))
    offsets, step, velocity, mean = (RANDOM.normal(size=size) for size in ((2, 3, 1), 5, 5, 6))
    by_state, tangents = RANDOM.normal(size=(11, 6)), frames[1:, :3, 0]
    positions, rows = kernels.marker_rows(frames[1:], jacobians[1:], offsets)
    observation = rows @ by_state[:5]
    observation[[0, 1], :, [4, 5]] = tangents
    observation[:, :, 3] = -rows @ velocity
    points, result = kernels.observe(frames, jacobians, offsets, step, velocity, by_state, mean)
    moves = rows @ (step - mean[3] * velocity) + mean[4:, None] * tangents
    np.testing.assert_allclose(points, positions + moves)
    np.testing.assert_allclose(result, observation)


@pytest.mark.parametrize("bound", [0.1, 1e3])
def test_bounded_step(bound):
    settle, by_state, change, jacobians = (
        RANDOM.normal(size=size) for size in (8, (8, 4), 4, (3, 6, 5))
    )
    whole = settle + by_state @ change
    size = np.abs(jacobians @ whole[:5] / np.repeat([1, 2], 3)).max()
    share, shortened = min(1, bound / size), change.copy()
    swing, step, result = kernels.bounded_step(settle, by_state, shortened, jacobians, 2.0, bound)
    np.testing.assert_allclose(result, size)
    np.testing.assert_allclose(shortened, share * change)
    np.testing.assert_allclose([swing, step], [by_state @ shortened, share * whole])


def test_gate_radii():
    deviations, seen_at = np.array([0.001, 1.0, 1.0]), np.array([0.0, 0.99, -np.inf])
    bounds = kernels.GATE_DEVIATIONS * deviations, kernels.FASTEST_MARKER * (1 - seen_at), [0.6] * 3
    expected = kernels.NARROWEST_GATE + 0.002 + np.min(bounds, axis=0)
    np.testing.assert_allclose(kernels.gate_radii(deviations, seen_at, 1.0, 0.002, 0.6), expected)


def test_count_fleeing():
    expected, before = RANDOM.normal(size=(6, 3)), np.array([2, 2, 2, 9, 3, 9]) / 1e3
    now, had = np.array([4, 2.5, 4, np.nan, np.nan, np.nan]) / 1e3, np.array([1, 3, 0, 2, 2, 1])
    distances, streaks = before.copy(), had.copy()
    counts = kernels.count_fleeing(
        expected + now[:, None] * [0.6, 0, -0.8], expected, distances, streaks, 0.001
    )
    hidden = np.isnan(now)
    np.testing.assert_allclose(distances, np.where(hidden, before, now))
    np.testing.assert_array_equal(
        streaks, np.where(hidden, had, (had + 1) * (now > before + 0.001))
    )
    assert counts == (3, 1)


def test_cheapest_points():
    points = RANDOM.normal(size=(3, 3))
    costs = np.array([[0.5, 0.4, 0.1], [kernels.UNMATCHED] * 3, [0.2, 0.9, 0.3]])
    expected = np.where(costs.min(1)[:, None] < kernels.UNMATCHED, points[costs.argmin(1)], np.nan)
    np.testing.assert_array_equal(kernels.cheapest_points(costs, points), expected)
    assert kernels.cheapest_points(costs[[0, 0]], points) is None
