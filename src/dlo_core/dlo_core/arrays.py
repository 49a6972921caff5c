"""The array type of the stack, and dense solves without NumPy's per-call overhead."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import blas, lapack

from dlo_core.errors import ConvergenceError, InputError

Array = NDArray[Any]  # of float64; NumPy's stubs lose the dtype through most operations
_FLOAT = np.dtype(float)


def checked(name: str, value: ArrayLike, *shape: int) -> Array:
    """A float copy of a caller's ``value``, which must be finite and of the given shape."""
    try:
        array = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, not {value!r}") from None
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    if not is_finite(array):
        raise InputError(f"{name} must be finite, but holds NaN or infinity")
    return array


def quickly_checked(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    """Like :func:`checked`, but a fit array passes with no copy and no search for NaN."""
    if type(value) is np.ndarray and value.shape == shape and value.dtype == _FLOAT:
        flags = value.flags
        if flags.c_contiguous and flags.writeable:
            return value
    return checked(name, value, *shape)


def is_finite(array: Array) -> bool:
    """Whether it holds no NaN and nothing near infinity. It costs a third of ``np.isfinite``."""
    flat = array.ravel("K")
    return not flat.size or math.isfinite(blas.dasum(flat))


def solve(matrix: Array, right_side: Array) -> Array:
    """Solve a square system by LU decomposition."""
    *_, solution, info = lapack.dgesv(matrix, right_side)
    if info != 0 or not is_finite(solution):
        raise ConvergenceError("a linear system is singular or not finite")
    return solution


def inverse(matrix: Array) -> Array:
    """For a small matrix that multiplies many vectors, one at a time."""
    factors, pivots, info = lapack.dgetrf(matrix)
    result = lapack.dgetri(factors, pivots)[0]
    if info != 0 or not is_finite(result):
        raise ConvergenceError("a linear system is singular or not finite")
    return result


class Cholesky:
    """A factorised positive definite matrix, for repeated solves."""

    def __init__(self, matrix: Array) -> None:
        self._factor, info = lapack.dpotrf(matrix, lower=True, clean=False)
        if info != 0:
            raise ConvergenceError("a matrix that must be positive definite is not")

    def solve(self, right_side: Array) -> Array:
        return lapack.dpotrs(self._factor, right_side, lower=True)[0]
