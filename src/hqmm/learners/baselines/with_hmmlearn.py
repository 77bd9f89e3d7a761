"""What hmmlearn does for us: check our Baum-Welch, or learn an HMM alone."""

import logging
import math
from typing import Any

import numpy as np

from hqmm.kernels import clock
from hqmm.learners.bookkeeping.ledger import Ledger
from hqmm.learners.bookkeeping.outcome import Ending, Outcome, Run
from hqmm.learners.optimisers.baum_welch import baum_welch
from hqmm.learners.optimisers.objective import quasi_newton
from hqmm.learners.search.search import search
from hqmm.models.classical import HMM
from hqmm.records import Records
from hqmm.spaces.space import Parameters, ParameterSpace

_CHECKED_STEPS, _CHECKED_SEQUENCES, _CHECK_ITERATIONS = 100_000, 200, 2
_STARTS, _MIN_STARTS, _ITERATIONS, _TOLERANCE = 10, 3, 200, 0.02


def search_and_check(ledger: Ledger, space: ParameterSpace, start: Parameters | None) -> Outcome:
    """Our search with Baum-Welch updates. hmmlearn then scores the result and tries to improve it.

    hmmlearn knows no inputs or gaps, and is slow, so it gets only plain data, and a bounded part.
    """
    # An update would move a rate by a mere tick's worth, and has no closed form for binned noise.
    if ledger.data.records.timing or ledger.data.records.bins:
        return search(quasi_newton, ledger, space, start)
    if ledger.data.records.input_scheme or ledger.data.records.missing is not None:
        return search(baum_welch, ledger, space, start)
    clock.load("hmmlearn.hmm")
    outcome = search(baum_welch, ledger, space, start)
    data, space = ledger.data, outcome.space
    lengths = data.records.lengths[:_CHECKED_SEQUENCES]
    stops = np.minimum(lengths, max(_CHECKED_STEPS // len(lengths), 1))
    part = data.records.windows(np.arange(len(lengths)), 0, stops).with_weights(1)
    model = space.to_model(space.smoothed(outcome.parameters, data.probability_floor))
    checker = model.to_hmmlearn("scaling")
    ours, theirs = model.log_likelihood(part).sum(), checker.score(*_columns(part))
    if not math.isclose(ours, theirs, rel_tol=1e-8, abs_tol=1e-6):
        raise RuntimeError(f"hmmlearn scores the fitted HMM at {theirs}, but hqmm at {ours}")
    if len(part.symbols) < len(data.records.symbols) or ledger.settings.validate:
        return outcome._replace(remarks=("hmmlearn confirmed the model's likelihood.",))
    scored = _columns(data.records.with_weights(np.minimum(data.records.weights, 10)))
    continued = _run(ledger, space, checker, scored, _CHECK_ITERATIONS)
    gain = continued.training - ledger.log_likelihood(data, model.table())
    if gain <= 0:
        return outcome._replace(
            remarks=("hmmlearn confirmed the likelihood, and could not raise it.",)
        )
    remark = f"hmmlearn confirmed the likelihood, and then raised it by {gain:.2g} nats."
    return outcome._replace(parameters=continued.parameters, remarks=(remark,))


def learn_alone(ledger: Ledger, space: ParameterSpace, start: Parameters | None) -> Outcome:
    """hmmlearn's Baum-Welch from its own random starts; the best training likelihood wins."""
    clock.load("hmmlearn.hmm")
    from hmmlearn.hmm import CategoricalHMM

    records = ledger.data.records
    if records.input_scheme or records.missing is not None or (records.weights % 1).any():
        raise ValueError("hmmlearn takes no inputs, no gaps and no weights but whole numbers")
    n, s = space.size[:2]
    space = type(space)(space.size, learns_start=True)

    def from_own_start(rng: np.random.Generator) -> Run:
        seed = int(rng.integers(2**31))
        learner = CategoricalHMM(n, n_features=s, random_state=seed, implementation="scaling")
        return _run(ledger, space, learner, _columns(records), _ITERATIONS)

    runs: list[Run] = []
    n_starts = max(_MIN_STARTS, round(_STARTS * ledger.settings.effort))
    for index in range(n_starts):
        runs.append(ledger.stage(f"hmmlearn {n} {index}", from_own_start))
        best = max(runs, key=lambda run: run.training)
        ledger.keep(space, best.parameters, best.training)
        ledger.bar.advance_to((index + 1) / n_starts)
    n_agreeing = sum(run.training >= best.training - ledger.settings.significance for run in runs)
    return Outcome(space, best.parameters, best.ending, n_starts, n_agreeing)


def _columns(records: Records) -> tuple[np.ndarray, np.ndarray]:
    """hmmlearn's X and lengths. It knows no burn-in, so it gets the scored symbols."""
    rows = np.repeat(np.arange(len(records)), np.ceil(records.weights).astype(np.int64))
    scored = records.windows(rows, records.burn_ins[rows], records.lengths[rows])
    return scored.symbols.astype(np.int64)[:, None], scored.lengths


def _run(
    ledger: Ledger, space: ParameterSpace, learner: Any, columns: tuple, n_iterations: int
) -> Run:
    learner.set_params(n_iter=n_iterations, tol=_TOLERANCE)
    learner.monitor_.n_iter, learner.monitor_.tol = n_iterations, _TOLERANCE
    ledger.count()
    logger = logging.getLogger("hmmlearn.base")
    logger.addFilter(_silence)  # it warns of little data, and of losses at rounding error
    try:
        learner.fit(*columns)
    finally:
        logger.removeFilter(_silence)
    ledger.evaluations += learner.monitor_.iter
    learned = space.from_model(HMM.from_hmmlearn(learner, free_start=True))
    parameters = space.smoothed(learned, ledger.data.probability_floor)
    total = ledger.log_likelihood(ledger.data, space.table(parameters))
    has_settled = learner.monitor_.iter < n_iterations
    return Run(
        parameters, total, total, Ending.CONVERGED if has_settled else Ending.ITERATION_LIMIT
    )


def _silence(_: logging.LogRecord) -> bool:
    return False
