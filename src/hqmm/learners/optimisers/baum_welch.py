"""Baum-Welch on our own kernel, for any classical family.

A probability times the likelihood's derivative by it is the expected count of its event, so one
gradient gives one update. After a burn-in, the count is that of the whole sequence less that of
the burn-in.
"""

from functools import partial

import numpy as np

from hqmm.learners.bookkeeping.ledger import Ledger
from hqmm.learners.optimisers.objective import Iterates, quasi_newton
from hqmm.learners.training import TrainingData
from hqmm.spaces.space import Parameters, ParameterSpace
from hqmm.spaces.stochastic import StochasticSpace


def update(
    ledger: Ledger, space: StochasticSpace, data: TrainingData, model: Parameters
) -> tuple[Parameters, float]:
    """One Baum-Welch update, and the log-likelihood before it."""
    grad_table = ledger.gradient(data, space.table(model))
    grad_entry, grad_state = space.derivatives(model, grad_table)
    initial = model.initial
    if space.learns_start:  # with a prior worth one sequence, as in the other learners
        initial = np.maximum(initial * grad_state, 0.0) + 1 / len(initial)
    return space.normalised(model.matrices * grad_entry, initial), data.total(
        grad_table.log_likelihoods
    )


def baum_welch(
    ledger: Ledger, space: ParameterSpace, data: TrainingData, model: Parameters
) -> Iterates:
    """Extrapolate each two updates, by SQUAREM (Varadhan and Roland, 2008) on the square roots.

    Updates find the better basins. But on a flat likelihood they then take thousands of iterations
    to reach their fixed point, so quasi-Newton steps finish a long run.
    """
    assert isinstance(space, StochasticSpace)
    step = partial(update, ledger, space, data)
    once, score = step(model)
    longest = 4.0
    for _ in range(ledger.settings.rung):
        yield score, model
        twice, middle_score = step(once)
        first, second, third = (np.sqrt(each.matrices) for each in (model, once, twice))
        change, bend = second - first, third - 2 * second + first
        length = min(
            max(float(np.linalg.norm(change) / (np.linalg.norm(bend) + 1e-30)), 1), longest
        )
        model = space.normalised(
            (first + 2 * length * change + length**2 * bend) ** 2, twice.initial
        )
        once, score = step(model)
        if score >= middle_score:
            longest *= 2 if length == longest else 1
        else:
            model, longest = twice, max(longest / 2, 2.0)
            once, score = step(model)
    yield from quasi_newton(ledger, space, data, model)
