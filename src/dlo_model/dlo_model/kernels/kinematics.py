"""Poses and Jacobians of a rod's frames, by fourth-order Magnus steps.

A frame's twist is its angular velocity and the velocity of its own origin, both in world axes.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dlo_core.arrays import Array
from dlo_core.kernels import (
    Mat,
    Twist,
    Vec,
    add,
    add_twists,
    apply,
    apply_tangent,
    bracket,
    copy,
    cross,
    exp_se3,
    inner,
    inner_product,
    kernel,
    largest,
    multiply,
    product,
    read_packed,
    read_pose,
    read_twist,
    rotate_twist,
    scale_twist,
    sub,
    tangent_rate,
    unit_twist,
    write_pose,
    write_twist,
)

COMMUTATOR_WEIGHT = sqrt(3) / 12
Strains = tuple[Twist, Twist]  # at a step's two collocation points


class Mesh(NamedTuple):
    """A tree of frames. Frame 0 is the base; each other one is a Magnus step from an earlier one."""

    parent: NDArray[np.int64]  # (frames,)
    step: Array  # (frames,) arc length from the parent, m
    basis: Array  # (frames, 2, coordinates) polynomials at the step's collocation points
    rest: Array  # (frames, 2, 6) rest strains there
    inertia: Array  # (frames, 4) principal moments in kg m², then the mass in kg
    runs: NDArray[np.int64]  # (frames, 7) where each strain's coordinates start and end in a step


class Motion(NamedTuple):
    velocity: Array
    twists: Array  # (frames, 6) what it gives each frame


@inner
def _expand(basis: Array, runs: NDArray[np.int64], coordinates: Array) -> Twist:
    def strain(c: int) -> float:
        return inner_product(basis[runs[c] : runs[c + 1]], coordinates[runs[c] :])

    return (strain(0), strain(1), strain(2)), (strain(3), strain(4), strain(5))


@inner
def strain_changes(mesh: Mesh, k: int, coordinates: Array) -> Strains:
    """What ``coordinates`` add to the strains of step k."""
    basis, runs = mesh.basis[k], mesh.runs[k]
    return _expand(basis[0], runs, coordinates), _expand(basis[1], runs, coordinates)


@inner
def step_strains(mesh: Mesh, k: int, coordinates: Array) -> Strains:
    first, second = strain_changes(mesh, k, coordinates)
    return (
        add_twists(read_twist(mesh.rest[k, 0]), first),
        add_twists(read_twist(mesh.rest[k, 1]), second),
    )


@inner
def magnus(length: float, strains: Strains) -> Twist:
    """The twist whose exponential is a step's relative pose."""
    mean = scale_twist(length / 2, add_twists(strains[0], strains[1]))
    commutator = bracket(strains[0], strains[1])
    return add_twists(mean, scale_twist(COMMUTATOR_WEIGHT * length**2, commutator))


@inner
def magnus_curvature(length: float, a: Strains, b: Strains) -> Twist:
    """The second derivative of :func:`magnus`, along two changes of the strains."""
    commutators = add_twists(bracket(a[0], b[1]), bracket(b[0], a[1]))
    return scale_twist(COMMUTATOR_WEIGHT * length**2, commutators)


@inner
def magnus_derivative(length: float, strains: Strains, change: Strains) -> Twist:
    """The derivative of :func:`magnus` along a change of the strains."""
    mean = scale_twist(length / 2, add_twists(change[0], change[1]))
    return add_twists(mean, magnus_curvature(length, strains, change))


@inner
def unit_derivatives(length: float, strains: Strains, component: int) -> Strains:
    """The derivatives of :func:`magnus` by one component of the strain, at each of its points."""
    axis, weight = unit_twist(component), COMMUTATOR_WEIGHT * length**2
    mean = scale_twist(length / 2, axis)
    return (
        add_twists(mean, scale_twist(weight, bracket(axis, strains[1]))),
        add_twists(mean, scale_twist(weight, bracket(strains[0], axis))),
    )


@inner
def _add_own_columns(
    mesh: Mesh, k: int, strains: Strains, diagonal: Mat, coupling: Mat, columns: Array
) -> None:
    """Add what step k's own strains do to its frame, about the parent's origin."""
    for component in range(6):
        start, end = mesh.runs[k, component], mesh.runs[k, component + 1]
        if start < end:
            first, second = unit_derivatives(mesh.step[k], strains, component)
            first = apply_tangent(diagonal, coupling, first)
            second = apply_tangent(diagonal, coupling, second)
            for j in range(np.uint64(start), np.uint64(end)):  # unsigned indices need no wrapping
                own = add_twists(
                    scale_twist(mesh.basis[k, 0, j], first),
                    scale_twist(mesh.basis[k, 1, j], second),
                )
                write_twist(columns[:, j], add_twists(read_twist(columns[:, j]), own))


@inner
def add_cross(out: Array, rows: Array, vector: Vec) -> None:
    """Add each column of ``rows`` (3, n), crossed with ``vector``, to that of ``out``."""
    for axis in range(3):
        after, before = (axis + 1) % 3, (axis + 2) % 3
        target, a, b = out[axis], rows[after], rows[before]
        for j in range(len(target)):
            target[j] += a[j] * vector[before] - b[j] * vector[after]


@inner
def _fill(mesh: Mesh, coordinates: Array, poses: Array, jacobians: Array) -> None:
    base_dofs = jacobians.shape[2] - len(coordinates)
    for k in range(1, len(poses)):
        parent = mesh.parent[k]
        rotation, position = read_pose(poses[parent])
        strains = step_strains(mesh, k, coordinates)
        turn, shift, diagonal, coupling = exp_se3(magnus(mesh.step[k], strains))
        lever = apply(rotation, shift)
        write_pose(poses[k], multiply(rotation, turn), add(position, lever))
        copy(jacobians[k], jacobians[parent])
        diagonal, coupling = multiply(rotation, diagonal), multiply(rotation, coupling)
        _add_own_columns(mesh, k, strains, diagonal, coupling, jacobians[k, :, base_dofs:])
        add_cross(jacobians[k, 3:], jacobians[k], lever)


@kernel
def forward_kinematics(mesh: Mesh, clamp: Array, q: Array) -> tuple[Array, Array]:
    """Every frame's pose (frames, 4, 4) and Jacobian (frames, 6, dofs).

    ``clamp`` is the base's pose, unless ``q`` starts with one.
    """
    frames, _, count = mesh.basis.shape
    base_dofs = 6 if len(q) > count else 0
    poses, jacobians = np.empty((frames, 4, 4)), np.empty((frames, 6, base_dofs + count))
    rotation, position = read_packed(q) if base_dofs else read_pose(clamp)
    write_pose(poses[0], rotation, position)
    for row in range(6):
        for j in range(base_dofs + count):
            jacobians[0, row, j] = row == j < base_dofs
    _fill(mesh, q[len(q) - count :], poses, jacobians)
    return poses, jacobians


@kernel
def frame_twists(jacobians: Array, velocity: Array) -> Array:
    frames, _, dofs = jacobians.shape
    return product(jacobians.reshape(6 * frames, dofs), velocity).reshape(frames, 6)


@inner
def _fill_rates(
    mesh: Mesh, coordinates: Array, poses: Array, motion: Motion, image: Motion, rates: Array
) -> None:
    first = len(motion.velocity) - len(coordinates)
    for k in range(1, len(poses)):
        parent, length = mesh.parent[k], mesh.step[k]
        strains = step_strains(mesh, k, coordinates)
        moving = strain_changes(mesh, k, motion.velocity[first:])
        varied = strain_changes(mesh, k, image.velocity[first:])
        local_rate = tangent_rate(
            magnus(length, strains),
            magnus_derivative(length, strains, moving),
            magnus_derivative(length, strains, varied),
            magnus_curvature(length, moving, varied),
        )
        rotation, position = read_pose(poses[parent])
        lever = sub(read_pose(poses[k])[1], position)
        spin, parent_speed = read_twist(motion.twists[parent])
        lever_rate = sub(read_twist(motion.twists[k])[1], parent_speed)
        # The step's own share of J times the operand turns with the parent.
        here, before = read_twist(image.twists[k]), read_twist(image.twists[parent])
        share = (sub(here[0], before[0]), sub(sub(here[1], before[1]), cross(here[0], lever)))
        rate = add_twists(read_twist(rates[parent]), rotate_twist(rotation, local_rate))
        angular, linear = add_twists(rate, (cross(spin, share[0]), cross(spin, share[1])))
        carried = add(cross(angular, lever), cross(here[0], lever_rate))
        write_twist(rates[k], (angular, add(linear, carried)))


@kernel
def jacobian_rates(mesh: Mesh, q: Array, poses: Array, motion: Motion, image: Motion) -> Array:
    """dJ/dt times the velocity of ``image`` for every frame (frames, 6), during ``motion``."""
    rates = np.zeros((len(poses), 6))
    _fill_rates(mesh, q[len(q) - mesh.basis.shape[2] :], poses, motion, image, rates)
    return rates


@kernel
def largest_motion(jacobians: Array, step: Array, length: float) -> float:
    """The largest turn in rad, or shift in lengths, that ``step`` gives any frame."""
    size = 0.0
    for twist in frame_twists(jacobians, step):
        size = max(size, largest(twist[:3]), largest(twist[3:]) / length)
    return size
