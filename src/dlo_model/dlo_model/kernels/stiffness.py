"""Geometric stiffness: how the generalised force of fixed wrenches changes with the shape."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import (
    ZERO,
    Twist,
    add,
    add_scaled,
    add_twists,
    apply_tangent,
    bracket,
    copy,
    cross,
    dot_twists,
    exp_se3,
    inner,
    kernel,
    multiply,
    read_pose,
    read_twist,
    rotate_twist,
    scale,
    scale_twist,
    sub,
    tangent_rate,
    transpose,
    unit_twist,
    write_twist,
)
from dlo_model.kernels.kinematics import (
    COMMUTATOR_WEIGHT,
    Mesh,
    add_cross,
    magnus,
    step_strains,
    strain_table,
    unit_derivatives,
)


@inner
def _swap(a: Twist) -> Twist:
    """Swapping the halves transposes the left Jacobian: T(x)ᵀ f = swap(T(-x) swap(f))."""
    return (a[1], a[0])


@inner
def _pass_to_parent(
    k: int, parent: int, poses: Array, jacobians: Array, carried: Array, derivatives: Array
) -> Twist:
    """Move the wrench that frame k carries, and its torque's derivatives, to the parent's origin."""
    torque, force = read_twist(carried[k])
    lever = sub(read_pose(poses[k])[1], read_pose(poses[parent])[1])
    wrench = (add(torque, cross(lever, force)), force)
    write_twist(carried[parent], add_twists(read_twist(carried[parent]), wrench))
    add_cross(derivatives[k], jacobians[k, 3:], force)
    add_cross(derivatives[k], jacobians[parent, 3:], scale(-1.0, force))
    for axis in range(3):
        add_scaled(derivatives[parent, axis], 1.0, derivatives[k, axis])
    return wrench


@inner
def _step_terms(
    mesh: Mesh, k: int, table: Array, parent_pose: Array, wrench: Twist, terms: Array
) -> None:
    """For each strain component at each collocation point, a row of ``terms`` (12, 24).

    A row holds the step's twist per unit of that strain in world axes, the derivative of the Magnus
    twist, and the derivatives of the wrench's work on that strain by each of the twelve.
    """
    rotation, length = read_pose(parent_pose)[0], mesh.step[k]
    strains = step_strains(mesh, k, table)
    twist = magnus(length, strains)
    _, _, diagonal, coupling = exp_se3(twist)
    diagonal, coupling = multiply(rotation, diagonal), multiply(rotation, coupling)
    local = _swap(rotate_twist(transpose(rotation), wrench))
    pulled = _swap(apply_tangent(transpose(diagonal), transpose(coupling), _swap(wrench)))
    for c in range(6):
        for point, derivative in enumerate(unit_derivatives(length, strains, c)):
            write_twist(terms[2 * c + point], apply_tangent(diagonal, coupling, derivative))
            write_twist(terms[2 * c + point, 6:], derivative)
            terms[2 * c + point, 12:] = 0.0
    for axis in range(6):
        change = scale_twist(-1.0, unit_twist(axis))
        rate = _swap(tangent_rate(scale_twist(-1.0, twist), change, local, (ZERO, ZERO)))
        for a in range(12):
            work = dot_twists(rate, read_twist(terms[a, 6:]))
            for b in range(12):
                terms[a, 12 + b] += work * terms[b, 6 + axis]
        for c in range(6):
            work = dot_twists(pulled, bracket(unit_twist(axis), unit_twist(c)))
            terms[2 * axis, 13 + 2 * c] += COMMUTATOR_WEIGHT * length**2 * work
            terms[2 * c + 1, 12 + 2 * axis] += COMMUTATOR_WEIGHT * length**2 * work


@inner
def _work_gradient(mesh: Mesh, k: int, terms: Array, changes: Array, out: Array) -> None:
    """The derivative by q of the work on one strain, from its row of :func:`_step_terms`."""
    twist, strain_part = read_twist(terms), out[len(out) - mesh.basis.shape[2] :]
    for j in range(len(out)):
        out[j] = dot_twists(twist, read_twist(changes[:, j]))
    for c in range(6):
        first, second = terms[12 + 2 * c], terms[13 + 2 * c]
        for j in range(np.uint64(mesh.runs[k, c]), np.uint64(mesh.runs[k, c + 1])):
            strain_part[j] += first * mesh.basis[k, 0, j] + second * mesh.basis[k, 1, j]


@inner
def _add_rows(mesh: Mesh, k: int, terms: Array, changes: Array, work: Array, rows: Array) -> None:
    """Add step k's share to the ``rows`` of the strain coordinates."""
    first, second = work[0], work[1]
    for c in range(6):
        if mesh.runs[k, c] < mesh.runs[k, c + 1]:
            _work_gradient(mesh, k, terms[2 * c], changes, first)
            _work_gradient(mesh, k, terms[2 * c + 1], changes, second)
        for i in range(mesh.runs[k, c], mesh.runs[k, c + 1]):
            row, a, b = rows[i], mesh.basis[k, 0, i], mesh.basis[k, 1, i]
            for j in range(len(row)):
                row[j] += a * first[j] + b * second[j]


@inner
def _wrench_changes(
    wrench: Twist, derivatives: Array, parent_jacobian: Array, changes: Array
) -> None:
    """How the wrench changes with q, as seen from the parent's turning axes: (6, dofs)."""
    copy(changes[:3], derivatives)
    changes[3:] = 0.0
    add_cross(changes[:3], parent_jacobian, scale(-1.0, wrench[0]))
    add_cross(changes[3:], parent_jacobian, scale(-1.0, wrench[1]))


@kernel
def force_derivative(
    mesh: Mesh, q: Array, poses: Array, jacobians: Array, wrenches: Array
) -> Array:
    """d/dq of the sum of Jᵀ w over all frames, for wrenches w that keep their world axes.

    A step contributes Zᵀ Tᵀ f, where Z is the derivative of its Magnus twist, T the left Jacobian, and
    f the wrench of all that lies beyond it, in the parent's axes. Each factor is differentiated.
    """
    (frames, _, dofs), count = jacobians.shape, mesh.basis.shape[2]
    table, carried = strain_table(mesh, q), wrenches.copy()
    derivatives, out = np.zeros((frames, 3, dofs)), np.zeros((dofs, dofs))
    terms, changes, work = np.empty((12, 24)), np.empty((6, dofs)), np.empty((2, dofs))
    has_child = np.zeros(frames, np.bool_)
    for k in range(frames - 1, 0, -1):
        parent = mesh.parent[k]
        if has_child[k] or read_twist(carried[k]) != (ZERO, ZERO):
            has_child[parent] = True
            wrench = _pass_to_parent(k, parent, poses, jacobians, carried, derivatives)
            if mesh.step[k]:
                _step_terms(mesh, k, table, poses[parent], wrench, terms)
                _wrench_changes(wrench, derivatives[k], jacobians[parent], changes)
                _add_rows(mesh, k, terms, changes, work, out[dofs - count :])
    if dofs > count:
        copy(out[:3], derivatives[0])
    return out
