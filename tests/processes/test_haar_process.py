import numpy as np
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import ks_2samp

import hqmm
from hqmm.processes import build


def process(n, s, w=1, seed=None):
    return build("haar", seed, n_states=n, n_symbols=s, n_kraus=w)


either_way = pytest.mark.parametrize("draw", [process, hqmm.random_hqmm])


@either_way
@given(st.integers(1, 6), st.integers(2, 5), st.integers(1, 4), st.integers(0, 2**63))
def test_any_size_is_complete_and_follows_its_seed(draw, n, s, w, seed):
    kraus = draw(n, s, w, seed).kraus
    assert kraus.shape == (s, w, n, n)
    assert_allclose(np.einsum("ywki,ywkj->ij", kraus.conj(), kraus), np.eye(n), atol=1e-13)
    assert np.array_equal(kraus, draw(n, s, w, seed).kraus)
    assert not np.allclose(kraus, draw(n, s, w, seed + 1).kraus)


def test_the_process_is_columns_of_qutips_unitary_and_converts_back():
    model = process(3, 4, 2, seed=7)
    unitary = qutip.rand_unitary(24, seed=np.random.default_rng(7)).full()
    operators = model.to_qutip()
    assert_allclose(np.vstack([k.full() for symbol in operators for k in symbol]), unitary[:, :3])
    assert sum(qutip.kraus_to_super(symbol) for symbol in operators).iscptp
    assert np.array_equal(hqmm.HQMM.from_qutip(operators).kraus, model.kraus)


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


@either_way
def test_a_size_whose_whole_unitary_would_not_fit_in_memory(draw):
    assert draw(4, 2000, 16, seed=0).kraus.shape == (2000, 16, 4, 4)


@either_way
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
def test_bad_arguments_are_refused(draw, arguments, message):
    with pytest.raises(ValueError, match=message):
        draw(*arguments)
