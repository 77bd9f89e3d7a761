"""`fit`, `fit_edge_hmm`, `fit_hmm` and `fit_ngram`: one function per model family."""

import warnings
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from hqmm.atomic import PathLike
from hqmm.learners.registry import METHODS as _ALL_METHODS
from hqmm.learners.registry import fit_method
from hqmm.learners.result import FitResult, UnexplainedStructureWarning
from hqmm.limits import MAX_SYMBOLS, whole_number
from hqmm.models.base import Model
from hqmm.models.checks import Seed
from hqmm.models.classical import HMM
from hqmm.models.edge import EdgeHMM
from hqmm.models.ngram import NGram
from hqmm.models.quantum import HQMM
from hqmm.records import Inputs, Records, Sequences, as_records

# The methods that `fit` offers.
METHODS = {name: method for name, method in _ALL_METHODS.items() if method.family == HQMM.family}


def fit(
    sequences: Sequences,
    n_states: int,
    n_kraus: int = 1,
    method: str = "gradient",
    n_symbols: int | None = None,
    burn_in: int = 0,
    seed: Seed = None,
    *,
    inputs: Inputs = None,
    weights: ArrayLike | None = None,
    effort: float = 1.0,
    validate: bool = True,
    initial_model: Model | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
) -> FitResult[HQMM]:
    """Learn an HQMM by maximising the likelihood over the complex Stiefel manifold.

    The objective is the sum over sequences of weight times ln P(symbols after the burn-in | the
    burn-in and the inputs). The search is local and tries several kinds of start. If the data then
    still has structure that the model does not predict, an `UnexplainedStructureWarning` says so.

    Args:
        sequences: A 2-D integer array or a list of 1-D ones, with symbols from 0. Masked entries
            are missing symbols. Data from `read_sequences` keeps its labels, inputs and weights.
        n_states: n, the dimension of the Hilbert space.
        n_kraus: w, the number of Kraus operators per symbol.
        method: "gradient", or "givens" for Algorithm 3 of Srinivasan, Gordon and Boots (2018).
        n_symbols: s; by default, one more than the largest symbol in the data.
        burn_in: How many steps of each sequence are filtered through but not scored.
        seed: An integer, a NumPy `Generator`, or `None`.
        inputs: Integers from 0, shaped like `sequences`, or `"position"`. Each input gets its own
            complete set of operators.
        weights: One count per sequence. A weight of k is the same as k copies.
        effort: Scales how long the learner searches.
        validate: Hold out part of the data to guard against overfitting. Without it, the training
            likelihood is maximised. Algorithm 3 never holds data out.
        initial_model: Refine this model and try no other start. It is grown if it is smaller.
        time_limit: In seconds. At the limit the best model so far is returned, as not converged.
        progress: Show a bar on standard error; by default, if that is a terminal.
        checkpoint: A file from which the same call resumes if this one is killed. It is removed
            at the end.

    Returns:
        The model, with `kraus` of shape (s, w, n, n) or (U, s, w, n, n), and how the search went.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    records = _training_records(
        sequences, n_states, n_symbols, burn_in, inputs, weights, initial_model
    )
    result = fit_method(
        method,
        records,
        n_states,
        whole_number("n_kraus", n_kraus),
        seed=seed,
        effort=effort,
        validate=validate,
        initial_model=initial_model,
        time_limit=time_limit,
        progress=progress,
        checkpoint=checkpoint,
    )
    return _with_warnings(result)


def fit_edge_hmm(
    sequences: Sequences,
    n_states: int,
    n_symbols: int | None = None,
    burn_in: int = 0,
    seed: Seed = None,
    *,
    inputs: Inputs = None,
    weights: ArrayLike | None = None,
    effort: float = 1.0,
    validate: bool = True,
    initial_model: Model | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
) -> FitResult[EdgeHMM]:
    """Learn an edge-emitting HMM, with the same search, regularisation and smoothing as `fit`.

    The likelihood is maximised by L-BFGS on the square roots of the probabilities. The arguments
    are those of `fit`, and `initial_model` may be any classical model.

    Returns:
        The model, with `operators` of shape (s, n, n) or (U, s, n, n), and how the search went.
    """
    records = _training_records(
        sequences, n_states, n_symbols, burn_in, inputs, weights, initial_model
    )
    result = fit_method(
        "edge_hmm",
        records,
        n_states,
        seed=seed,
        effort=effort,
        validate=validate,
        initial_model=initial_model,
        time_limit=time_limit,
        progress=progress,
        checkpoint=checkpoint,
    )
    return _with_warnings(result)


def fit_hmm(
    sequences: Sequences,
    n_states: int,
    n_symbols: int | None = None,
    burn_in: int = 0,
    seed: Seed = None,
    *,
    inputs: Inputs = None,
    weights: ArrayLike | None = None,
    effort: float = 1.0,
    validate: bool = False,
    initial_model: HMM | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
) -> FitResult[HMM]:
    """Learn a state-emitting HMM by the Baum-Welch algorithm, with the same search as `fit`.

    Our own kernel does the updates. hmmlearn then checks the likelihood and tries to raise it; its
    result is kept only if it is higher. Without a burn-in, the distribution of the first state is
    learned freely, as the model's `first_state`. The arguments are those of `fit`, but by default
    no data is held out, as in the paper.

    Returns:
        The model, and how the search went.
    """
    records = _training_records(
        sequences, n_states, n_symbols, burn_in, inputs, weights, initial_model
    )
    result = fit_method(
        "baum_welch",
        records,
        n_states,
        seed=seed,
        effort=effort,
        validate=validate,
        initial_model=initial_model,
        time_limit=time_limit,
        progress=progress,
        checkpoint=checkpoint,
    )
    return _with_warnings(result)


def fit_ngram(
    sequences: Sequences,
    order: int,
    n_symbols: int | None = None,
    burn_in: int = 0,
    *,
    inputs: Inputs = None,
    weights: ArrayLike | None = None,
) -> FitResult[NGram]:
    """Count a Markov chain that looks back `order` symbols, with Witten-Bell smoothing.

    Order 0 is the i.i.d. model or, with `inputs="position"`, the position weight matrix. The other
    arguments are those of `fit`. A context that holds a missing symbol is not counted.

    Returns:
        The model, in the same form as the other learners' results.
    """
    return fit_method(
        "counts", _training_records(sequences, 1, n_symbols, burn_in, inputs, weights), order
    )


def _training_records(
    sequences: Sequences,
    n_states: int,
    n_symbols: int | None,
    burn_in: int,
    inputs: Inputs,
    weights: ArrayLike | None,
    initial_model: Model | None = None,
) -> Records:
    if n_symbols is not None:
        n_symbols = whole_number("n_symbols", n_symbols, minimum=2, maximum=MAX_SYMBOLS)
    if initial_model is not None:
        if not isinstance(initial_model, Model):
            raise ValueError(f"initial_model must be a model, got {initial_model!r}")
        if n_symbols not in (None, initial_model.n_symbols):
            raise ValueError(
                f"initial_model has {initial_model.n_symbols} symbols, not n_symbols={n_symbols}"
            )
        records = initial_model.records(sequences, burn_in, inputs=inputs, weights=weights)
        return replace(records, alphabet=initial_model.alphabet or records.alphabet)
    records = as_records(sequences, n_symbols, burn_in, inputs=inputs, weights=weights)
    if records.input_scheme or isinstance(sequences, Records):
        return records.with_unseen_inputs()
    if len(records) > 1 and (records.lengths == 1).all() and n_states != 1:
        raise ValueError(
            f"the data is {len(records)} sequences of one symbol each, which show no memory; if it "
            "is hmmlearn's (n, 1) column, pass X.ravel(), or a list with one array per sequence"
        )
    return records


def _with_warnings(result: FitResult[Any]) -> FitResult[Any]:
    if result.warnings:
        warnings.warn(" ".join(result.warnings), UnexplainedStructureWarning, stacklevel=3)
    return result
