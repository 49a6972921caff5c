"""Lanes, and the algebra on them, at every length of tail."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from dlo_core.kernels import lanes, linear

SIZES = [1, 3, 7, 8, 9, 16, 21]


def work(row, out, first):
    values = lanes.load(row, first)
    lanes.store(out, first, (2.0 * values - lanes.spread(1.0)) * values + 3.0)
    return lanes.total(values), lanes.first_lane(values)


compiled_work = numba.njit(work)


@numba.njit
def algebra(rows, width, gram, factor, reduced):
    linear.add_gram(gram, rows, width)
    linear.cholesky(factor)
    linear.substitute_rows(factor, reduced)


@pytest.mark.parametrize("stride", [1, 2, -1])
@pytest.mark.parametrize("size", [0, *SIZES])
def test_the_instructions_do_what_numpy_does_and_keep_within_the_row(size, stride):
    around = np.random.default_rng(0).normal(size=80)
    for first in range(-9, size + 2):
        outs = np.zeros((2, 80))
        row, *targets = (whole[::stride][10 : 10 + size] for whole in (around, *outs))
        assert_allclose(compiled_work(row, targets[0], first), work(row, targets[1], first))
        assert_allclose(*outs)


@pytest.mark.parametrize("size", SIZES)
def test_gram_matrices_factors_and_substitutions(size):
    rows, width = np.random.default_rng(0).normal(size=(30, size)), (size + 1) // 2
    rows[:, width:], matrix = 0.0, rows.T @ rows
    gram, factor, reduced = np.ones((size, size)), np.tril(matrix), rows.copy()
    algebra(rows, width, gram, factor, reduced)
    assert_allclose(np.tril(gram), np.tril(1 + rows.T @ rows))
    assert_allclose(np.tril(factor), np.linalg.cholesky(matrix))
    assert_allclose(reduced @ np.tril(factor).T, rows, atol=1e-12)


@pytest.mark.parametrize("pivot", [-1.0, 0.0])
def test_a_matrix_that_is_not_positive_has_no_factor(pivot):
    factor = np.diag([1.0, pivot, 1.0])
    algebra(np.eye(3), 3, np.eye(3), factor, np.eye(3))
    assert np.isnan(factor[2, 2])
