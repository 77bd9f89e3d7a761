"""Real values become the numbers of their bins."""

import numpy as np
import pytest
from scipy.stats import norm

import hqmm
from hqmm.records import Records, as_records


def test_symbols_are_the_cells_of_numpys_histogram():
    values = np.random.default_rng(0).normal(size=(30, 40, 2)) * [1e-4, 1e3]
    data = hqmm.from_values(values, bins=(5, 7))
    ends = [np.concatenate([[-1e9], edges, [1e9]]) for edges in data.bins.edges]
    counts = np.histogram2d(*values.reshape(-1, 2).T, ends)[0]
    assert np.array_equal(np.bincount(data.symbols, minlength=35), counts.ravel())
    as_complex = hqmm.from_values(values @ [1, 1j], bins=(5, 7))
    assert as_complex.bins == data.bins
    assert np.array_equal(as_complex.symbols, data.symbols)


def test_ragged_records_with_gaps_and_values_beyond_the_bins():
    rows = [[-1e30, np.nan, 0.0], np.ma.array([0.5, 7, 1e30], mask=[0, 1, 0]), [], [np.ma.masked]]
    data = hqmm.from_values(rows, bins=[0, 1])
    assert [row.tolist() for row in data] == [[0, None, 1], [1, None, 2], [], [None]]
    assert np.array_equal(data.take([1]).values[:, 0], [0.5, np.nan, 1e30], equal_nan=True)


@pytest.mark.parametrize("seed", range(8))
def test_the_bins_are_as_many_as_asked_and_none_is_empty(seed):
    rng = np.random.default_rng(seed)
    draw = [rng.standard_cauchy, rng.standard_exponential, lambda n: rng.poisson(9, n)][seed % 3]
    values, wanted = draw(int(rng.integers(20, 9000))), int(rng.integers(2, 200))
    data = hqmm.from_values(values, wanted)
    assert len(data.bins) == min(wanted, len(np.unique(values)))
    assert np.bincount(data.symbols, minlength=len(data.bins)).min() > 0


def test_a_rare_level_is_resolved_and_glitches_waste_no_bins():
    values = np.random.default_rng(0).normal(size=20_000)
    values[::100] += 12
    values[1::500] = 1e9
    data = hqmm.from_values(values)
    edges = data.bins.edges[0]
    assert 1e-4 < data.binning_loss < 1e-2
    assert np.count_nonzero(abs(edges - 12) < 3) >= 6
    assert np.count_nonzero(abs(edges) < 3) >= 32


@pytest.mark.parametrize("n_bins", [2, 8, 64])
def test_the_loss_is_that_of_fishers_information_on_the_level(n_bins):
    data = hqmm.from_values(np.random.default_rng(0).normal(size=100_000), n_bins)
    ends = np.concatenate([[-np.inf], data.bins.edges[0], [np.inf]])
    kept = np.sum(np.diff(norm.pdf(ends)) ** 2 / np.diff(norm.cdf(ends)))
    assert data.binning_loss == pytest.approx(1 - kept, rel=0.15)


def test_bins_survive_a_file_and_inputs_go_on_top():
    data = as_records(hqmm.from_values([[0.1, 0.7, 0.4]], 2), inputs=[[0, 1, 0]], weights=[3])
    assert Records.from_arrays(data.to_arrays()).bins == data.bins
    assert data.total_scored == 9


@pytest.mark.parametrize(
    ("values", "bins", "message"),
    [
        ([[0.0, 1.0], [2.0, np.inf]], 4, "record 1 has an infinite value at position 1"),
        ([1.0, 1.0], 4, "nothing to bin"),
        ([np.nan], 4, "no values"),
        ([], 4, "no values"),
        (["a", "b"], 4, "must hold numbers"),
        (np.zeros((2, 5, 3)), 4, r"\(T, 2\) for I and Q"),
        (np.arange(9.0)[:, None], 4, "ravel"),
        ([np.zeros(3), np.zeros((3, 2))], 4, "one channel, and others two"),
        ([0.0, 1.0], 1, "at least 2"),
        ([0.0, 1.0], 2.5, "whole number"),
        ([0.0, 1.0], [1, 0], "must rise"),
        ([0.0, 1.0], [[0], [1]], "1 channel"),
        (np.arange(400.0).reshape(1, 200, 2), 65, "above the limit of 4,096"),
    ],
)
def test_bad_values_and_bins_are_refused(values, bins, message):
    with pytest.raises(ValueError, match=message):
        hqmm.from_values(values, bins)
