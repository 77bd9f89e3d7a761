import numpy as np
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import ks_2samp

import hqmm
from hqmm.processes import build


@given(st.integers(1, 6), st.integers(2, 5), st.integers(1, 4), st.integers(0, 2**63))
def test_any_size_is_complete_and_follows_its_seed(n, s, w, seed):
    kraus = hqmm.random_hqmm(n, s, w, seed).kraus
    assert kraus.shape == (s, w, n, n)
    assert_allclose(np.einsum("ywki,ywkj->ij", kraus.conj(), kraus), np.eye(n), atol=1e-13)
    assert np.array_equal(kraus, build("haar", seed, n_states=n, n_symbols=s, n_kraus=w).kraus)
    assert not np.allclose(kraus, hqmm.random_hqmm(n, s, w, seed + 1).kraus)


def test_distribution_is_that_of_columns_of_a_qutip_haar_unitary():
    generator = np.random.default_rng(0)
    ours = np.array([hqmm.random_hqmm(2, 2, 1, generator).kraus.reshape(4, 2) for _ in range(250)])
    theirs = np.array([qutip.rand_unitary(4, seed=generator).full()[:, :2] for _ in range(250)])
    # The real part of a diagonal entry is what QR without the phase correction gets wrong.
    for statistic in (
        lambda stack: stack[:, 0, 0].real,
        lambda stack: stack[:, 1, 1].real,
        lambda stack: np.angle(stack[:, 3, 0]),
        lambda stack: np.abs(np.linalg.det(stack[:, :2])),
    ):
        assert ks_2samp(statistic(ours), statistic(theirs)).pvalue > 1e-3


def test_a_size_whose_whole_unitary_would_not_fit_in_memory():
    assert hqmm.random_hqmm(4, 2000, 16, seed=0).kraus.shape == (2000, 16, 4, 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 2), "n_states"),
        ((2.5, 2), "2.5"),
        ((10**6, 2), "limit"),
        ((2, 2, 10**12), "limit"),
        ((2, 2, 1, -1), "seed"),
        ((2, 2, 1, "one"), "seed"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        hqmm.random_hqmm(*arguments)
