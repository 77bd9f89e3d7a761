"""The gradient against JAX, and HMM scoring against hmmlearn, on 20 x 3,000 symbols."""

from functools import partial

import numpy as np

import hqmm
from benchmarks.measure import best_seconds, one_thread, print_table
from hqmm.kernels.plan import choose_plan
from hqmm.kernels.threads import serial_blas
from hqmm.kernels.words import count_words

SIZES = [(2, 6, 1), (4, 6, 1), (5, 6, 3), (6, 6, 6), (16, 6, 1), (32, 4, 2)]
_MAX_OPERATOR_STATES = 8  # beyond it, JAX would store gigabytes of n^2 x n^2 matrices


def run() -> None:
    rate = _matrix_multiply_rate()
    print_table(
        f"Gradient, in ms; one core multiplies matrices at {rate / 1e9:.0f} GFLOP/s",
        [
            "n, s, w",
            "hqmm",
            "hqmm, 1 thread",
            "JAX, Kraus form",
            "Ratio",
            "JAX, operator form",
            "Ratio",
            "Share of the core's rate",
        ],
        (_gradient_row(size, rate) for size in SIZES),
    )
    heading = ["n, s", "hqmm, 1 thread", "hmmlearn", "Ratio"]
    print_table("HMM scoring, in ms", heading, map(_scoring_row, (2, 6, 16, 64)))


def _gradient_row(size: tuple[int, int, int], rate: float) -> list[str]:
    from benchmarks.jax_baseline import gradient_function

    model = hqmm.random_hqmm(*size, seed=0)
    sequences = model.sample(20, 3000, seed=0)
    call = partial(model.log_likelihood_gradient, sequences)
    total, gradient = call()
    ours = best_seconds(call)
    with one_thread():
        alone = best_seconds(call)
    cells = [", ".join(map(str, size)), f"{ours * 1e3:,.2f}", f"{alone * 1e3:,.2f}"]
    for form in ("kraus", "operator"):
        if form == "operator" and model.n_states > _MAX_OPERATOR_STATES:
            cells += ["", ""]
            continue
        baseline = gradient_function(form, model.kraus, sequences)
        their_total, their_gradient = baseline()
        np.testing.assert_allclose(their_total, total, rtol=1e-10)
        np.testing.assert_allclose(their_gradient, gradient, rtol=1e-6, atol=1e-6)
        theirs = best_seconds(baseline)
        cells += [f"{theirs * 1e3:,.0f}", f"{theirs / ours:.1f}"]
    return [*cells, f"{_operations(size, sequences.size) / alone / rate:.0%}"]


def _operations(size: tuple[int, int, int], n_data: int) -> float:
    """Floating-point operations in the products of the chosen plan. Padding does not count."""
    layout, word_length, _ = choose_plan(*size, n_data)
    n_steps, n_longer = n_data / word_length, count_words(size[1], word_length) - size[1]
    if layout.n_kraus:
        return 8 * layout.n**3 * (5 * layout.n_kraus * n_steps + 4 * n_longer)
    return 2 * layout.n**2 * (3 * n_steps + 4 * layout.n * n_longer)


def _matrix_multiply_rate() -> float:
    matrix = np.random.default_rng(0).normal(size=(1024, 1024))
    with serial_blas():
        return 2 * 1024**3 / best_seconds(lambda: matrix @ matrix)


def _scoring_row(n: int) -> list[str]:
    rng = np.random.default_rng(0)
    hmm = hqmm.HMM(rng.dirichlet(np.ones(n), n).T, rng.dirichlet(np.ones(6), n).T)
    sequences = hmm.sample(20, 3000, seed=0)
    baseline = partial(hmm.to_hmmlearn().score, sequences.reshape(-1, 1), [3000] * 20)
    np.testing.assert_allclose(baseline(), hmm.log_likelihood(sequences).sum())
    with one_thread():
        ours, theirs = best_seconds(partial(hmm.log_likelihood, sequences)), best_seconds(baseline)
    return [f"{n}, 6", f"{ours * 1e3:.2f}", f"{theirs * 1e3:.1f}", f"{theirs / ours:.0f}"]
