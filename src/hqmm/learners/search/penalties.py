"""The penalty that keeps a model from fitting the sampling noise, and its strength."""

from functools import partial

import numpy as np

from hqmm.kernels.likelihood import Operators
from hqmm.learners.bookkeeping.outcome import Ending, Run
from hqmm.learners.optimisers.objective import Penalty
from hqmm.learners.search.holdout import Start
from hqmm.learners.search.pool import Pool


def pseudo_counts(counts: np.ndarray, table: Operators) -> tuple[float, np.ndarray]:
    """Minus the log-likelihood of `counts` imagined symbols of each row, in every state.

    For an HQMM, a symbol's probabilities in the states of its eigenbasis are the eigenvalues of
    its sum of K'K.
    """
    matrices = table.matrices
    if matrices.ndim == 3:
        probabilities = matrices.sum(axis=1) + 1e-300
        slope = np.broadcast_to((counts[:, None] / probabilities)[:, None], matrices.shape)
        return -counts @ np.log(probabilities).sum(axis=1), -slope
    stacked = matrices.reshape(len(matrices), -1, matrices.shape[-1])
    effects = stacked.conj().swapaxes(1, 2) @ stacked + 1e-14 * np.eye(matrices.shape[-1])
    slope = 2 * counts[:, None, None] * stacked @ np.linalg.inv(effects)
    return -counts @ np.linalg.slogdet(effects)[1], -slope.reshape(matrices.shape)


def choose_penalty(pool: Pool) -> tuple[Run, Penalty | None]:
    """Keep the best run, or go on under a penalty: whichever does best on held-out data."""
    holdout, settings, start = pool.holdout, pool.holdout.settings, pool.best
    chosen: tuple[Run, Penalty | None] = start, None
    bar, weaker = start.held_out, start.held_out - settings.significance
    if start.ending is Ending.EARLY_STOP:  # a converged model gains more from the refit than this
        bar, weaker = weaker, -np.inf
    for count in settings.pseudo_counts:
        penalty = partial(pseudo_counts, count * holdout.fitted.frequencies.ravel())
        limit = 2 * settings.iteration_limits[0]
        run = holdout.optimise(
            f"{count} counts", pool.space, Start.at(start), limit, penalty=penalty
        )
        if run.held_out > bar:
            chosen, bar = (run, penalty), run.held_out
        if run.held_out < weaker:
            break
        weaker = run.held_out
    return chosen
