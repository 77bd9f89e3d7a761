"""Does the data still have structure that a fitted model does not predict?

Let x_t be 1 where a chosen symbol occurs, and p_t the model's probability of it given the past. If
the model is right, the residuals x_t - p_t are martingale differences: no feature g_t of the past
predicts them. The features tried here are earlier residuals, damped oscillations driven by them,
the length of the current run, and the last few symbols.

A scan by fast Fourier transforms and counts finds the most promising feature of each kind, and
`evidence` tests it. `words` adds a test of all contexts together.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from hqmm.kernels.likelihood import predictions
from hqmm.learners.checks.contexts import by_context, by_run, odd_groups
from hqmm.learners.checks.correlations import correlations
from hqmm.learners.checks.events import Predicted, labels_and_waits, uneven_ranks
from hqmm.learners.checks.evidence import Candidate, Finding, Series, confirmed, in_steps
from hqmm.learners.checks.words import word_errors
from hqmm.models.base import Model
from hqmm.models.coarse import coarse_model, coarse_records
from hqmm.records import Records
from hqmm.records.units import expanded, subsample

FALSE_ALARM_RATE = 0.05

_MAX_STEPS, _MAX_PROBABILITIES = 2**19, 2**22  # bound the time and the memory
_STEPS_PER_EVENT = 8  # in which the filter takes a wait
_MAX_LAG = 8192
_MAX_SYMBOLS_TESTED = 4


def unexplained_structure(model: Model, records: Records) -> tuple[str, ...]:
    """Describe the patterns in the data that the model fails to predict.

    At most 524,288 steps are read, and the four symbols that the model is least sure of are
    tested, over lags of up to 8,192 steps. If the data comes from the model, the chance of any
    finding is below `FALSE_ALARM_RATE`. No finding is no proof that the model is right.

    Args:
        model: Any model, usually one that was fitted to `records`.
        records: The data, with symbols and inputs numbered as the model numbers them.

    Returns:
        One sentence for each kind of pattern found (autocorrelation or a spectral line, run
        lengths, one context, many contexts), the strongest evidence first.
    """
    return tuple(finding.sentence for finding in findings(model, records))


def findings(model: Model, records: Records) -> list[Finding]:
    """What `unexplained_structure` describes."""
    if not records.total_scored:
        return []
    model, records = coarse_model(model), coarse_records(model, records)
    sample = _independent_sample(model, records)
    labels = model.alphabet or records.alphabet
    names = [repr(label) for label in labels] if labels else list(map(str, range(model.n_symbols)))
    if sample.timing is not None:
        parts, ranks = labels_and_waits(model, sample, names, np.random.default_rng(0))
    else:
        predicted = predictions(model.table(), sample.indices(), sample.offsets, model.n_symbols)
        symbols = sample.symbols.astype(np.int64)
        if sample.missing is not None:
            symbols[sample.missing] = model.n_symbols  # to the past, a gap is one more symbol
        parts, ranks = [Predicted(symbols, predicted, names)], np.zeros(0)
    level = FALSE_ALARM_RATE / (len(parts) + bool(len(ranks)))
    found = [each for part in parts for each in _scan(sample, part, level)]
    found += uneven_ranks(ranks, level)
    return sorted(found, key=lambda finding: -finding.evidence)


def _scan(sample: Records, part: Predicted, false_alarm_rate: float) -> list[Finding]:
    """The strongest pattern of each kind."""
    (symbols, predicted, names), positions = part, sample.positions()
    is_scored = sample.past_burn_in() & (symbols < len(names))
    is_scored &= ~np.isnan(predicted[:, 0])  # nothing is predicted after an impossible symbol
    predicted[~is_scored] = 0
    uncertainty = np.einsum("ts,ts->s", predicted, 1 - predicted)
    tested = np.argsort(-uncertainty)[: 1 if len(names) == 2 else _MAX_SYMBOLS_TESTED]
    scans: list[Callable[[Series], Iterator[Candidate]]] = [
        partial(correlations, max_lag=min(_MAX_LAG, int(positions.max()))),
        partial(odd_groups, *by_run(symbols, positions, [*names, "a gap"])),
        partial(odd_groups, *by_context(symbols, positions, [*names, "a gap"])),
    ]
    level = false_alarm_rate / (len(scans) + 1)
    found: dict[int, Finding] = {}
    for symbol in tested:
        series = Series(names[symbol], is_scored & (symbols == symbol), predicted[:, symbol].copy())
        for kind, scan in enumerate(scans):
            if kind in found:
                continue
            if finding := confirmed(series, scan(series), level / len(tested)):
                found[kind] = finding
    if words := word_errors(symbols, positions, predicted, level):
        sentence = (
            f"The model's errors depend on what happened up to {in_steps(words.order)} before. "
            f"That is about {words.share:.{int(words.share < 0.01)}%} of the structure seen."
        )
        found[len(scans)] = Finding(words.evidence, sentence, words.share)
    return list(found.values())


def _independent_sample(model: Model, records: Records) -> Records:
    """Unweighted sequences in random order, so that their residuals can be laid end to end."""
    rng = np.random.default_rng(0)
    n_steps = min(_MAX_STEPS, _MAX_PROBABILITIES // model.n_symbols)
    sample = subsample(records, n_steps // _STEPS_PER_EVENT if records.timing else n_steps, rng)
    copies = sample.weights.copy()
    if len(repeated := np.flatnonzero(copies > 1)):
        # Copies of a sequence too unlikely to recur by chance are not independent draws.
        expected = copies.sum() * np.exp(model.log_likelihood(sample.take(repeated)))
        copies[repeated[expected < 1e-3]] = 1
    return expanded(sample.with_weights(copies), rng)
