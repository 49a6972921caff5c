"""Dense algebra inside kernels, for which Numba has no triangular solve."""

from math import isnan, sqrt

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels.jit import inner, kernel
from dlo_core.kernels.lanes import LANES, first_lane, load, spread, store, total
from dlo_core.kernels.vectors import add_twists, scale_twist


@inner
def inner_product(a: Array, b: Array) -> float:
    """Over the length of ``a``."""
    products = spread(0.0)
    for i in range(0, len(a), LANES):
        products += load(a, i) * load(b[: len(a)], i)
    return total(products)


@inner
def add_scaled(out: Array, factor: float, a: Array) -> None:
    for i in range(0, len(out), LANES):
        store(out, i, load(out, i) + float(factor) * load(a, i))


@inner
def add_gram(out: Array, rows: Array, width: int) -> None:
    """Add AᵀA to the lower triangle, and to some of the upper. A is ``width`` columns of ``rows``."""
    last, zero = width - 1, spread(0.0)
    for i in range(0, width, 6):  # six sums at a time keep the processor busy
        a, b, c = i, min(i + 1, last), min(i + 2, last)
        d, e, f = min(i + 3, last), min(i + 4, last), min(i + 5, last)
        for j in range(0, f + 1, LANES):
            sums = (zero, zero, zero), (zero, zero, zero)
            for r in range(len(rows)):
                row = rows[r]
                entries = (row[a], row[b], row[c]), (row[d], row[e], row[f])
                sums = add_twists(sums, scale_twist(load(row, j), entries))
            for k in range(i, f + 1):
                store(out[k], j, load(out[k], j) + (sums[0] + sums[1])[k - i])


@inner
def copy(out: Array, matrix: Array) -> None:
    for i in range(len(out)):
        for j in range(out.shape[1]):
            out[i, j] = matrix[i, j]


@inner
def mirror(matrix: Array) -> None:
    """Copy the lower triangle onto the upper."""
    for i in range(np.uint64(len(matrix))):  # unsigned, or each index is checked for being negative
        for j in range(i):
            matrix[j, i] = matrix[i, j]


@inner
def cholesky(matrix: Array) -> None:
    """Overwrite the lower triangle with its Cholesky factor, or with NaN if it has none.

    It is worked out as its transpose in the upper triangle, where its columns fill lanes.
    """
    size = len(matrix)
    mirror(matrix)
    for i in range(size):
        row, shrink = matrix[i], 0.0
        for j in range(i, size, LANES):
            lanes = load(row, j)
            for k in range(i):
                lanes -= matrix[k, i] * load(matrix[k], j)
            if j == i:
                shrink = 1 / sqrt(first_lane(lanes))
            store(row, j, shrink * lanes)
    mirror(matrix.T)


@inner
def substitute_forward(factor: Array, vector: Array) -> None:
    """Overwrite ``vector`` with L⁻¹ times it.

    Each entry needs the one just written, which lanes would have to wait for.
    """
    for i in range(len(vector)):
        entry = vector[i]
        for j in range(i):
            entry -= factor[i, j] * vector[j]
        vector[i] = entry / factor[i, i]


@inner
def substitute_rows(factor: Array, rows: Array) -> None:
    """:func:`substitute_forward` on each of the ``rows``. They take turns, so none has to wait."""
    for i in range(len(factor)):
        for r in range(len(rows)):
            rows[r, i] = (rows[r, i] - inner_product(factor[i, :i], rows[r])) / factor[i, i]


@inner
def substitute_back(factor: Array, vector: Array) -> None:
    """Overwrite ``vector`` with L⁻ᵀ times it."""
    for i in range(len(vector) - 1, -1, -1):
        entry = vector[i] = vector[i] / factor[i, i]
        for j in range(i):
            vector[j] -= entry * factor[i, j]


@kernel
def cholesky_solve(factor: Array, right_side: Array) -> Array:
    """Solve L Lᵀ x = b, with the ``factor`` L of :func:`cholesky`."""
    vector = right_side.copy()
    substitute_forward(factor, vector)
    substitute_back(factor, vector)
    return vector


@kernel
def axpy(a: Array, factor: float, b: Array) -> Array:
    """a + factor b, as a new array. Numba compiles each array expression afresh, and slowly."""
    result = np.empty(len(a))
    for i in range(0, len(a), LANES):
        store(result, i, load(a, i) + float(factor) * load(b, i))
    return result


@kernel
def product(matrix: Array, vector: Array) -> Array:
    result = np.empty(len(matrix))
    for i in range(len(matrix)):
        result[i] = inner_product(vector, matrix[i])
    return result


@inner
def largest(vector: Array) -> float:
    """The largest size of an entry. It is infinite if one is NaN."""
    size = 0.0
    for entry in vector:
        size = np.inf if isnan(entry) else max(size, abs(entry))
    return size
