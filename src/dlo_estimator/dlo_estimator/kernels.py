"""The arithmetic of one frame of the estimator."""

from math import exp, isnan, sqrt

import numpy as np
from numpy.typing import NDArray

from dlo_core.arrays import Array
from dlo_core.kernels import (
    add,
    add_scaled,
    apply,
    axpy,
    copy,
    inner_product,
    kernel,
    pose_errors,
    product,
    read_pose,
)
from dlo_model.kernels import add_cross, add_wrenches, largest_motion

NARROWEST_GATE, GATE_DEVIATIONS = 0.008, 4.0  # m, and standard deviations on top
FASTEST_MARKER = 5.0  # m/s
LABEL_TRUST = 0.3  # the cost of overruling a label, where the edge of a gate costs 1
UNMATCHED = 1 + LABEL_TRUST
FLEEING_FRAMES = 2
NEAR_THE_GATE = 0.006  # m; a marker that was last seen closer than this is merely hidden


@kernel
def marker_rows(poses: Array, jacobians: Array, offsets: Array) -> tuple[Array, Array]:
    """The positions and Jacobians of points at ``offsets`` in some frames."""
    positions, rows = np.empty((len(poses), 3)), np.empty((len(poses), 3, jacobians.shape[2]))
    for i in range(len(poses)):
        rotation, position = read_pose(poses[i])
        lever = apply(rotation, (offsets[i, 0, 0], offsets[i, 1, 0], offsets[i, 2, 0]))
        positions[i, 0], positions[i, 1], positions[i, 2] = add(position, lever)
        copy(rows[i], jacobians[i, 3:])
        add_cross(rows[i], jacobians[i], lever)
    return positions, rows


@kernel
def predict(mean: Array, covariance: Array, variance: Array, memory: Array, dt: float) -> None:
    """The Kalman filter's prediction over ``dt``, for Gauss-Markov states of a steady ``variance``."""
    kept = np.empty(len(mean))
    for i in range(len(mean)):
        kept[i] = exp(-dt / memory[i])
    for i in range(len(mean)):
        mean[i] *= kept[i]
        for j in range(len(mean)):
            covariance[i, j] *= kept[i] * kept[j]
        covariance[i, i] += variance[i] * (1 - kept[i] ** 2)


@kernel
def deviations(jacobians: Array, covariance: Array) -> Array:
    """The standard deviation of each point, from its (3, states) ``jacobians``."""
    points, _, states = jacobians.shape
    rows, result = jacobians.reshape(3 * points, states), np.zeros(points)
    spread = rows @ covariance
    for row in range(3 * points):
        result[row // 3] += inner_product(rows[row], spread[row])
    for i in range(points):
        result[i] = sqrt(abs(result[i]))
    return result


@kernel
def load_force(mode_masses: Array, jacobians: Array, accelerations: Array) -> Array:
    """The generalised force of a load, given as three ``accelerations`` for each of its modes."""
    force = np.zeros(jacobians.shape[2])
    for k in range(len(mode_masses)):
        for axis in range(3):
            pull = 0.0
            for mode in range(mode_masses.shape[1]):
                pull += mode_masses[k, mode] * accelerations[3 * mode + axis]
            add_scaled(force, pull, jacobians[k, 3 + axis])
    return force


@kernel
def settling_step(
    inverse: Array,
    push: Array,
    static_force: Array,
    poses: Array,
    jacobians: Array,
    wrenches: Array,
    targets: Array,
) -> Array:
    """The Newton step of the shape and the grasps' ``wrenches``.

    ``push`` is a generalised force, and then a step of each of the ``targets``. The frames start
    with the grasps'. ``inverse`` is that of the KKT matrix.
    """
    dofs, residual = len(static_force), push.copy()
    add_scaled(residual[:dofs], -1.0, static_force)
    add_wrenches(residual[:dofs], 1.0, jacobians, wrenches.reshape(-1, 6))
    add_scaled(residual[dofs:], 1.0, pose_errors(targets, poses[: len(targets)]).ravel())
    return product(inverse, residual)


@kernel
def observe(
    poses: Array,
    jacobians: Array,
    offsets: Array,
    step: Array,
    velocity: Array,
    by_state: Array,
    mean: Array,
) -> tuple[Array, Array]:
    """Where the markers are seen after a ``step`` of the shape, and their Jacobian by the state.

    The markers have the last frames. The last states are how much older their frame is than it
    seems, while the shape has this ``velocity``, and then how far each marker has slid.
    """
    count, dofs = len(offsets), jacobians.shape[2]
    first, first_slide = len(poses) - count, len(mean) - count
    expected, rows = marker_rows(poses[first:], jacobians[first:], offsets)
    observation = (rows.reshape(-1, dofs) @ by_state[:dofs]).reshape(count, 3, len(mean))
    age = first_slide - 1
    for i in range(count):
        for axis in range(3):
            row, slide = rows[i, axis], first_slide + i
            by_slide = observation[i, axis, slide] = poses[first + i, axis, 0]
            by_age = observation[i, axis, age] = -inner_product(row, velocity)
            expected[i, axis] += (
                inner_product(row, step) + mean[slide] * by_slide + mean[age] * by_age
            )
    return expected, observation


@kernel
def bounded_step(
    settle: Array, by_state: Array, change: Array, jacobians: Array, length: float, bound: float
) -> tuple[Array, Array, float]:
    """The step that a ``change`` of the state causes, that plus ``settle``, and its size in rad.

    If the size is over the ``bound``, both steps are shortened to it, and so is ``change``.
    """
    swing = product(by_state, change)
    step = axpy(settle, 1.0, swing)
    size = largest_motion(jacobians, step[: jacobians.shape[2]], length)
    if size > bound:
        for part in (swing, step, change):
            add_scaled(part, bound / size - 1, part)
    return swing, step, size


@kernel
def kalman_update(
    observation: Array, innovations: Array, offset: Array, prior: Array, noise: float
) -> tuple[Array, Array, float, float]:
    """The change of the state, its covariance, the normalised innovation squared and the RMS misfit.

    The points' (n, 3) ``innovations`` are NaN where hidden. The prior's mean lies ``offset`` from
    where they were linearised. Measurements are taken one at a time, which needs no inverse.
    """
    rows, values = observation.reshape(-1, len(offset)), innovations.ravel()
    change, covariance, nis, squares, count = offset.copy(), prior.copy(), 0.0, 0.0, 0
    for row in range(len(rows)):
        if not isnan(values[row]):
            cross = product(covariance, rows[row])
            expected = inner_product(rows[row], cross) + noise**2
            innovation = values[row] - inner_product(rows[row], change)
            add_scaled(change, innovation / expected, cross)
            for i in range(len(cross)):
                add_scaled(covariance[i], -cross[i] / expected, cross)
            nis, count = nis + innovation**2 / expected, count + 1
    for row in range(len(rows)):
        if not isnan(values[row]):
            squares += (values[row] - inner_product(rows[row], change)) ** 2
    return change, covariance, nis / max(count, 1), sqrt(3 * squares / max(count, 1))


@kernel
def gate_radii(
    deviations: Array, seen_at: Array, time: float, slack: float, length: float
) -> Array:
    """How far from where it is expected each marker may be, in m. ``slack`` adds to them all."""
    radii = np.empty(len(deviations))
    for i in range(len(radii)):
        travel = FASTEST_MARKER * (time - seen_at[i])
        radii[i] = NARROWEST_GATE + slack + min(GATE_DEVIATIONS * deviations[i], travel, length)
    return radii


@kernel
def count_fleeing(
    matched: Array, expected: Array, distances: Array, streaks: NDArray[np.int64], gain: float
) -> tuple[int, int]:
    """How many markers have got ``gain`` m further off in frame after frame, and how many are gone.

    It updates their last ``distances``, and their ``streaks`` of such frames.
    """
    fleeing = gone = 0
    for i in range(len(expected)):
        step = axpy(matched[i], -1.0, expected[i])
        distance = sqrt(inner_product(step, step))
        if not isnan(distance):
            streaks[i] = streaks[i] + 1 if distance > distances[i] + gain else 0
            distances[i] = distance
        if streaks[i] >= FLEEING_FRAMES:
            fleeing += 1
            gone += isnan(distance) and distances[i] > NEAR_THE_GATE
    return fleeing, gone


@kernel
def match_costs(points: Array, labels: NDArray[np.int64], expected: Array, gates: Array) -> Array:
    """Of giving each marker each point: ``UNMATCHED`` outside the marker's gate, and less inside."""
    costs = np.empty((len(expected), len(points)))
    for i in range(len(expected)):
        for j in range(len(points)):
            step = axpy(points[j], -1.0, expected[i])
            misfit = inner_product(step, step) / gates[i] ** 2
            costs[i, j] = misfit + LABEL_TRUST * (labels[j] != i) if misfit < 1 else UNMATCHED
    return costs


@kernel
def cheapest_points(costs: Array, points: Array) -> Array | None:
    """Each marker's cheapest point, or NaN if it has none. ``None`` if two want the same."""
    matched, taken = np.full((len(costs), 3), np.nan), np.zeros(len(points), np.bool_)
    for i in range(len(costs)):
        best, least = -1, UNMATCHED
        for j in range(len(points)):
            if costs[i, j] < least:
                best, least = j, costs[i, j]
        if best >= 0:
            if taken[best]:
                return None
            taken[best] = True
            copy(matched[i : i + 1], points[best:])
    return matched
