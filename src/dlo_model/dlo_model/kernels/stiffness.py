"""Geometric stiffness: how the generalised force of fixed wrenches changes with the shape."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import (
    LANES,
    ZERO,
    Twist,
    add,
    add_scaled,
    add_twists,
    apply_tangent,
    cobracket,
    copy,
    cross,
    dot,
    exp_se3,
    inner,
    kernel,
    load,
    load_twist,
    load_vector,
    multiply,
    read_pose,
    read_twist,
    rotate_twist,
    scale,
    scale_twist,
    series,
    store,
    sub,
    tangent_rate,
    transpose,
    write_twist,
)
from dlo_model.kernels.kinematics import (
    COMMUTATOR_WEIGHT,
    Mesh,
    Strains,
    add_cross,
    coordinate_derivatives,
    magnus,
    step_strains,
    strain_table,
    strains_the_step,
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
def _add_step(
    mesh: Mesh,
    k: int,
    strains: Strains,
    parent: tuple[Array, Array],
    burden: tuple[Twist, Array],
    rows: Array,
) -> None:
    """Add step k's share to the ``rows`` of the strain coordinates.

    The ``parent`` is a pose and a Jacobian. The ``burden`` is a wrench and its torque's derivatives.
    """
    (pose, jacobian), (wrench, derivatives) = parent, burden
    backward = transpose(read_pose(pose)[0])
    reverse = scale_twist(-1.0, magnus(mesh.step[k], strains))
    c, (_, _, diagonal, coupling) = series(dot(reverse[0], reverse[0])), exp_se3(reverse)
    diagonal, coupling = multiply(diagonal, backward), multiply(coupling, backward)
    local = _swap(rotate_twist(backward, wrench))
    pulled = _swap(apply_tangent(diagonal, coupling, _swap(wrench)))  # Tᵀ f
    for column in range(0, rows.shape[1], LANES):
        # The wrench changes with each coordinate, also as the parent's axes turn under it.
        spin, j = load_vector(jacobian, column), column - rows.shape[1] + len(rows)
        torque = add(load_vector(derivatives, column), cross(wrench[0], spin))
        change = apply_tangent(diagonal, coupling, (cross(wrench[1], spin), torque))
        if strains_the_step(mesh, k, j):
            own = scale_twist(-1.0, coordinate_derivatives(mesh, k, strains, j))
            change = add_twists(change, tangent_rate(reverse, c, own, local, (ZERO, ZERO)))
        _add_rows(mesh, k, _work_changes(mesh, k, j, strains, pulled, _swap(change)), column, rows)


@inner
def _work_changes(
    mesh: Mesh, k: int, j: int, strains: Strains, pulled: Twist, change: Twist
) -> Strains:
    """The derivatives of Zᵀ ``pulled`` by the lanes of coordinates from j on, given its ``change``."""
    length, basis = mesh.step[k], mesh.basis[k]
    mean, weight = scale_twist(0.5 * length, change), COMMUTATOR_WEIGHT * length * length
    turned = cobracket(pulled, load_twist(mesh.axes, j))
    first = add_twists(cobracket(change, strains[1]), scale_twist(load(basis[1], j), turned))
    second = add_twists(cobracket(change, strains[0]), scale_twist(load(basis[0], j), turned))
    first, second = scale_twist(weight, first), scale_twist(-weight, second)
    return add_twists(mean, first), add_twists(mean, second)


@inner
def _add_rows(mesh: Mesh, k: int, works: Strains, column: int, rows: Array) -> None:
    """Give each polynomial of step k its share of the lanes of ``works`` on its strain."""
    firsts, seconds = works[0][0] + works[0][1], works[1][0] + works[1][1]
    for c in range(6):
        first, second = firsts[c], seconds[c]
        for i in range(mesh.runs[k, c], mesh.runs[k, c + 1]):
            share = mesh.basis[k, 0, i] * first + mesh.basis[k, 1, i] * second
            store(rows[i], column, load(rows[i], column) + share)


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
    has_child = np.zeros(frames, np.bool_)
    for k in range(frames - 1, 0, -1):
        parent = mesh.parent[k]
        if has_child[k] or read_twist(carried[k]) != (ZERO, ZERO):
            has_child[parent] = True
            wrench = _pass_to_parent(k, parent, poses, jacobians, carried, derivatives)
            if mesh.step[k]:
                strains, frame = step_strains(mesh, k, table), (poses[parent], jacobians[parent])
                _add_step(mesh, k, strains, frame, (wrench, derivatives[k]), out[dofs - count :])
    if dofs > count:
        copy(out[:3], derivatives[0])
    return out
