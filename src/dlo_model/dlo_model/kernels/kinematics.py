"""Poses and Jacobians of a rod's frames, by fourth-order Magnus steps.

A frame's twist is its angular velocity and the velocity of its own origin, both in world axes.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dlo_core.arrays import Array
from dlo_core.kernels import (
    LANES,
    Twist,
    Vec,
    add,
    add_twists,
    apply,
    apply_tangent,
    bracket,
    cross,
    dot,
    exp_se3,
    inner,
    kernel,
    largest,
    load,
    load_twist,
    load_vector,
    multiply,
    read_packed,
    read_pose,
    read_twist,
    rotate_twist,
    scale_twist,
    series,
    spread,
    store,
    store_twist,
    store_vector,
    sub,
    tangent_rate,
    total,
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
    rest: Array  # (2, 6, frames) rest strains there
    inertia: Array  # (frames, 4) principal moments in kg m², then the mass in kg
    runs: NDArray[np.int64]  # (frames, 7) where each strain's coordinates start and end in a step
    samples: Array  # (coordinates, 2, frames) the basis again, with the frames along its rows
    component: NDArray[np.int64]  # (coordinates,) the strain that each polynomial adds to
    axes: Array  # (6, coordinates) the same, as unit strains


class Motion(NamedTuple):
    velocity: Array
    twists: Array  # (frames, 6) what it gives each frame


@kernel
def strain_table(mesh: Mesh, state: Array) -> Array:
    """What the coordinates at the end of a q or a v add to the strains: (2, 6, frames)."""
    count, _, frames = mesh.samples.shape
    table, coordinates = np.zeros((2, 6, frames)), state[len(state) - count :]
    start = 0
    for end in range(1, count + 1):
        component = mesh.component[start]
        if end < count and mesh.component[end] == component:
            continue
        rows = table[0, component], table[1, component]
        for k in range(0, frames, LANES):
            first, second = load(rows[0], k), load(rows[1], k)
            for j in range(start, end):
                first += coordinates[j] * load(mesh.samples[j, 0], k)
                second += coordinates[j] * load(mesh.samples[j, 1], k)
            store(rows[0], k, first)
            store(rows[1], k, second)
        start = end
    return table


@inner
def _add_strains(a: Strains, b: Strains) -> Strains:
    return add_twists(a[0], b[0]), add_twists(a[1], b[1])


@inner
def _read_strains(table: Array, k: int) -> Strains:
    return read_twist(table[0, :, k]), read_twist(table[1, :, k])


@inner
def _load_strains(table: Array, k: int) -> Strains:
    """The lanes of the steps from k on."""
    return load_twist(table[0], k), load_twist(table[1], k)


@inner
def step_strains(mesh: Mesh, k: int, table: Array) -> Strains:
    return _add_strains(_read_strains(mesh.rest, k), _read_strains(table, k))


@inner
def magnus(length: float, strains: Strains) -> Twist:
    """The twist whose exponential is a step's relative pose."""
    mean = scale_twist(0.5 * length, add_twists(strains[0], strains[1]))
    commutator = bracket(strains[0], strains[1])
    return add_twists(mean, scale_twist(COMMUTATOR_WEIGHT * length * length, commutator))


@inner
def magnus_curvature(length: float, a: Strains, b: Strains) -> Twist:
    """The second derivative of :func:`magnus`, along two changes of the strains."""
    commutators = add_twists(bracket(a[0], b[1]), bracket(b[0], a[1]))
    return scale_twist(COMMUTATOR_WEIGHT * length * length, commutators)


@inner
def magnus_derivative(length: float, strains: Strains, change: Strains) -> Twist:
    """The derivative of :func:`magnus` along a change of the strains."""
    mean = scale_twist(0.5 * length, add_twists(change[0], change[1]))
    return add_twists(mean, magnus_curvature(length, strains, change))


@inner
def strains_the_step(mesh: Mesh, k: int, j: int) -> bool:
    """Whether any of the lanes of coordinates from j on belongs to the element of step k."""
    return bool(mesh.runs[k, 0] - LANES < j < mesh.runs[k, 6])


@inner
def coordinate_derivatives(mesh: Mesh, k: int, strains: Strains, j: int) -> Twist:
    """:func:`magnus_derivative` by the lanes of coordinates from j on, each of which is one strain."""
    length, first, second = mesh.step[k], load(mesh.basis[k, 0], j), load(mesh.basis[k, 1], j)
    axes, weight = load_twist(mesh.axes, j), COMMUTATOR_WEIGHT * length * length
    other = add_twists(
        scale_twist(weight * second, strains[0]), scale_twist(-weight * first, strains[1])
    )
    return add_twists(scale_twist(0.5 * length * (first + second), axes), bracket(other, axes))


@inner
def add_cross(out: Array, rows: Array, vector: Vec) -> None:
    """Add each column of ``rows`` (3, n), crossed with ``vector``, to that of ``out``."""
    for j in range(0, out.shape[1], LANES):
        store_vector(out, j, add(load_vector(out, j), cross(load_vector(rows, j), vector)))


@inner
def _fill(mesh: Mesh, table: Array, poses: Array, jacobians: Array) -> None:
    base_dofs = jacobians.shape[2] - len(mesh.samples)
    for k in range(1, len(poses)):
        parent = mesh.parent[k]
        rotation, position = read_pose(poses[parent])
        strains = step_strains(mesh, k, table)
        turn, shift, diagonal, coupling = exp_se3(magnus(mesh.step[k], strains))
        lever = apply(rotation, shift)
        write_pose(poses[k], multiply(rotation, turn), add(position, lever))
        diagonal, coupling = multiply(rotation, diagonal), multiply(rotation, coupling)
        for column in range(0, jacobians.shape[2], LANES):
            twists, j = load_twist(jacobians[parent], column), column - base_dofs
            if strains_the_step(mesh, k, j):
                own = coordinate_derivatives(mesh, k, strains, j)
                twists = add_twists(twists, apply_tangent(diagonal, coupling, own))
            store_twist(jacobians[k], column, (twists[0], add(twists[1], cross(twists[0], lever))))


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
    jacobians[0] = 0.0
    for j in range(base_dofs):
        jacobians[0, j, j] = 1.0
    _fill(mesh, strain_table(mesh, q), poses, jacobians)
    return poses, jacobians


@kernel
def frame_poses(mesh: Mesh, clamp: Array, q: Array) -> Array:
    """Those of :func:`forward_kinematics`, at a fraction of its cost."""
    poses, table = np.empty((len(mesh.step), 4, 4)), strain_table(mesh, q)
    rotation, position = read_packed(q) if len(q) > len(mesh.samples) else read_pose(clamp)
    write_pose(poses[0], rotation, position)
    for k in range(1, len(poses)):
        rotation, position = read_pose(poses[mesh.parent[k]])
        turn, shift, _, _ = exp_se3(magnus(mesh.step[k], step_strains(mesh, k, table)))
        write_pose(poses[k], multiply(rotation, turn), add(position, apply(rotation, shift)))
    return poses


@kernel
def frame_twists(jacobians: Array, velocity: Array) -> Array:
    twists, zero = np.empty((len(jacobians), 6)), spread(0.0)
    for k in range(len(jacobians)):
        sums = (zero, zero, zero), (zero, zero, zero)
        for j in range(0, len(velocity), LANES):
            sums = add_twists(sums, scale_twist(load(velocity, j), load_twist(jacobians[k], j)))
        (a, b, c), (x, y, z) = sums
        write_twist(twists[k], ((total(a), total(b), total(c)), (total(x), total(y), total(z))))
    return twists


@inner
def _fill_local_rates(mesh: Mesh, tables: tuple[Array, Array, Array], c: Array, out: Array) -> None:
    """Each step's own share of a rate, in its parent's axes: (6, frames).

    The strain ``tables`` are those of the shape, the motion and the image. ``c`` is room for the series.
    """
    for k in range(0, len(mesh.step), LANES):
        length = load(mesh.step, k)
        strains = _add_strains(_load_strains(mesh.rest, k), _load_strains(tables[0], k))
        moving, varied = _load_strains(tables[1], k), _load_strains(tables[2], k)
        twist = magnus(length, strains)
        store(c[0], 0, dot(twist[0], twist[0]))
        for lane in range(LANES):
            c[0, lane], c2, c3, c4, c5, c6, c7 = series(c[0, lane])
            write_twist(c[1:, lane], ((c2, c3, c4), (c5, c6, c7)))
        low, high = load_twist(c[1:], 0)
        rate = tangent_rate(
            twist,
            (load(c[0], 0), *low, *high),
            magnus_derivative(length, strains, moving),
            magnus_derivative(length, strains, varied),
            magnus_curvature(length, moving, varied),
        )
        store_twist(out, k, rate)


@inner
def _fill_rates(
    mesh: Mesh, local_rates: Array, poses: Array, motion: Motion, image: Motion, rates: Array
) -> None:
    for k in range(1, len(poses)):
        parent, local_rate = mesh.parent[k], read_twist(local_rates[:, k])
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
    rates, moving = np.zeros((len(poses), 6)), strain_table(mesh, motion.velocity)
    varied = moving if image.velocity is motion.velocity else strain_table(mesh, image.velocity)
    tables, local_rates = (strain_table(mesh, q), moving, varied), np.empty((6, len(poses)))
    _fill_local_rates(mesh, tables, np.empty((7, LANES)), local_rates)
    _fill_rates(mesh, local_rates, poses, motion, image, rates)
    return rates


@kernel
def largest_motion(jacobians: Array, step: Array, length: float) -> float:
    """The largest turn in rad, or shift in lengths, that ``step`` gives any frame."""
    size = 0.0
    for twist in frame_twists(jacobians, step):
        size = max(size, largest(twist[:3]), largest(twist[3:]) / length)
    return size
