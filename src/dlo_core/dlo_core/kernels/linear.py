"""Dense algebra inside kernels, for which Numba has no triangular solve."""

from math import isnan, sqrt

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels.jit import inner, kernel


@inner
def inner_product(a: Array, b: Array) -> float:
    """Over the length of ``a``."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inner
def add_scaled(out: Array, factor: float, a: Array) -> None:
    for i in range(len(out)):
        out[i] += factor * a[i]


@inner
def copy(out: Array, matrix: Array) -> None:
    for i in range(len(out)):
        for j in range(out.shape[1]):
            out[i, j] = matrix[i, j]


@inner
def cholesky(matrix: Array) -> None:
    """Overwrite the lower triangle with its Cholesky factor, or with NaN if it has none."""
    for i in range(len(matrix)):
        row = matrix[i]
        for j in range(i):
            row[j] = (row[j] - inner_product(matrix[j, :j], row)) / matrix[j, j]
        row[i] = sqrt(row[i] - inner_product(row[:i], row))


@inner
def substitute_forward(factor: Array, vector: Array) -> None:
    """Overwrite ``vector`` with L⁻¹ times it."""
    for i in range(len(vector)):
        vector[i] = (vector[i] - inner_product(factor[i, :i], vector)) / factor[i, i]


@inner
def substitute_back(factor: Array, vector: Array) -> None:
    """Overwrite ``vector`` with L⁻ᵀ times it."""
    for i in range(len(vector) - 1, -1, -1):
        vector[i] /= factor[i, i]
        add_scaled(vector[:i], -vector[i], factor[i])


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
    result = a.copy()
    add_scaled(result, factor, b)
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
