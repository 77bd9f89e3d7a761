from functools import reduce

import numpy as np
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import dft

from hqmm import theory


def printed_h(size, i, j, theta, phi, psi, delta):
    matrix = np.eye(size, dtype=complex)
    matrix[i, i] = np.exp(1j * (phi / 2 + psi)) * np.cos(theta)
    matrix[i, j] = np.exp(1j * (phi / 2 + delta)) * np.sin(theta)
    matrix[j, i] = -np.exp(1j * (phi / 2 - delta)) * np.sin(theta)
    matrix[j, j] = np.exp(1j * (phi / 2 - psi)) * np.cos(theta)
    return matrix


def assert_factors(unitary):
    size = len(unitary)
    rotations = theory.factor_unitary(unitary)
    assert len(rotations) == size * (size - 1) // 2
    assert_allclose(theory.multiply_rotations(rotations, size), unitary, atol=1e-12)
    product = reduce(np.matmul, (printed_h(size, *rotation) for rotation in rotations))
    assert_allclose(product, unitary, atol=1e-12)


@given(st.integers(2, 12), st.integers(0, 2**32))
def test_haar_unitaries_multiply_back(size, seed):
    assert_factors(qutip.rand_unitary(size, seed=seed).full())


@given(st.integers(2, 6).flatmap(lambda size: st.permutations(range(size))), st.floats(-4, 4))
def test_permutations_with_phases_multiply_back(order, phase):
    assert_factors(np.eye(len(order))[order] * np.exp(1j * phase * np.arange(len(order))))


@pytest.mark.parametrize(
    "unitary", [-np.eye(2), -np.eye(3), 1j * np.eye(4), np.diag([1, 1, -1]), dft(8, "sqrtn")]
)
def test_degenerate_unitaries_multiply_back(unitary):
    assert_factors(unitary)


@given(st.lists(st.complex_numbers(max_magnitude=1e6), min_size=2, max_size=6))
def test_lemma_1_holds_for_entries_of_any_phases(vector):
    size, norm = len(vector), np.linalg.norm(vector)
    aligned = theory.multiply_rotations(theory.align_vector(vector), size) @ vector
    assert_allclose(aligned, norm * np.eye(size)[0], atol=1e-13 * (1 + norm))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (theory.factor_unitary, (np.ones((2, 2)),), "not unitary"),
        (theory.factor_unitary, (np.eye(3)[:2],), "square"),
        (theory.factor_unitary, ([[1j]],), "size 1"),
        (theory.align_vector, ([1],), "at least 2"),
        (theory.multiply_rotations, ([(1, 1, 0, 0, 0, 0)], 3), "i=1, j=1"),
        (theory.multiply_rotations, ([(0, 3, 0, 0, 0, 0)], 3), "j=3"),
        (theory.multiply_rotations, ([(0, 1, np.nan, 0, 0, 0)], 3), "nan"),
        (theory.multiply_rotations, ([(0, 1, 0.5)], 3), "list of .i, j, theta"),
    ],
)
def test_bad_arguments_are_refused(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
