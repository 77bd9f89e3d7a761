"""`fit`, `fit_hmm` and `fit_ngram`: check the arguments, run a learner, wrap up its result."""

import hashlib
import math
import time
from collections.abc import Callable
from numbers import Real
from typing import NamedTuple

import numpy as np

from hqmm import __version__
from hqmm.atomic import PathLike
from hqmm.kernels.forms import Operators
from hqmm.kernels.threads import serial_blas
from hqmm.learners import baum_welch, counts, givens, gradient
from hqmm.learners.journal import Journal, Run
from hqmm.learners.protection import floor_kraus, probability_floor
from hqmm.learners.result import FitResult, Fitted, Progress
from hqmm.learners.search import OutOfTimeError, Search
from hqmm.learners.starts import resized
from hqmm.learners.training import Group, TrainingData
from hqmm.limits import (
    MAX_DATA_SYMBOLS,
    MAX_MODEL_ENTRIES,
    MAX_SYMBOLS,
    check_hmm_size,
    check_hqmm_size,
    whole_number,
)
from hqmm.models import checks
from hqmm.models.checks import Seed, Sequences
from hqmm.models.classical import HMM
from hqmm.models.ngram import NGram
from hqmm.models.quantum import HQMM

# An HQMM learner takes the search, the sizes (n, s, w) and perhaps a start.
METHODS: dict[str, Callable[[Search, tuple[int, int, int], Operators | None], Run]] = {
    "gradient": gradient.learn,
    "givens": givens.learn,
}


class _Settings(NamedTuple):
    seed: Seed
    effort: float
    validate: bool
    time_limit: float | None
    progress: bool | None
    checkpoint: PathLike | None


def fit(
    sequences: Sequences,
    n_states: int,
    n_kraus: int = 1,
    method: str = "gradient",
    n_symbols: int | None = None,
    burn_in: int = 0,
    seed: Seed = None,
    *,
    effort: float = 1.0,
    validate: bool = True,
    initial_model: HQMM | HMM | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
) -> FitResult[HQMM]:
    """Learn an HQMM of `n_states` states and `n_kraus` operators a symbol.

    method: "gradient", or "givens" for the paper's Algorithm 3.
    n_symbols: by default, one more than the largest symbol in the data.
    burn_in: this many symbols of each sequence are filtered through but not scored.
    effort: scales how long the learner searches.
    validate: hold out part of the data to guard against overfitting ("gradient" only). Without
        it, the training likelihood is maximised.
    initial_model: refine this model and try no other start. It is grown to `n_states` if smaller.
    time_limit: in seconds; at the limit the best model so far is returned, as not converged.
    progress: show a bar on stderr; by default, if that is a terminal.
    checkpoint: a file from which the same call resumes if this one is killed; removed at the end.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if isinstance(initial_model, HMM):
        initial_model = initial_model.to_hqmm()
    if initial_model is not None and not isinstance(initial_model, HQMM):
        raise ValueError(f"initial_model must be an HQMM or an HMM, got {initial_model!r}")
    if initial_model and n_symbols is None:
        n_symbols = initial_model.n_symbols
    data = _training_data(sequences, n_symbols, burn_in)
    check_hqmm_size(n_states, data.n_symbols, n_kraus)
    sizes = int(n_states), data.n_symbols, int(n_kraus)
    floor = probability_floor(data.n_scored, data.n_symbols)
    identity = f"{method} {sizes} {validate}"
    if initial_model:
        _check_initial_model(initial_model, sizes)
        arrays = initial_model.kraus.tobytes() + initial_model.initial_state.tobytes()
        identity += hashlib.sha256(arrays).hexdigest()

    def learn(search: Search) -> Run:
        start = _warm_start(initial_model, sizes, floor, search.rng) if initial_model else None
        return METHODS[method](search, sizes, start)

    def to_model(found: Operators) -> HQMM:
        if found.sizes != sizes:  # a smaller model did best
            found = resized(found, sizes, 0.0, np.random.default_rng(0))
        alphabet = initial_model.alphabet if initial_model else None
        return HQMM(floor_kraus(found.matrices, floor), found.initial, alphabet=alphabet)

    settings = _Settings(seed, effort, validate, time_limit, progress, checkpoint)
    return _run(learn, to_model, identity, data, settings)


def fit_hmm(
    sequences: Sequences,
    n_states: int,
    n_symbols: int | None = None,
    burn_in: int = 0,
    seed: Seed = None,
    *,
    effort: float = 1.0,
    time_limit: float | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
) -> FitResult[HMM]:
    """Learn an HMM by Baum-Welch, from the best of at least 10 starts. Arguments as for `fit`."""
    data = _training_data(sequences, n_symbols, burn_in)
    check_hmm_size(n_states, data.n_symbols)
    return _run(
        lambda search: baum_welch.learn(search, int(n_states)),
        lambda found: baum_welch.to_model(found, data.n_scored),
        f"baum_welch {n_states} {data.n_symbols}",
        data,
        _Settings(seed, effort, False, time_limit, progress, checkpoint),
    )


def fit_ngram(
    sequences: Sequences, order: int, n_symbols: int | None = None, burn_in: int = 0
) -> FitResult[NGram]:
    """Count a smoothed Markov chain that looks back `order` symbols; order 0 is i.i.d."""
    data = _training_data(sequences, n_symbols, burn_in)
    order = whole_number("order", order, minimum=0, maximum=int(math.log2(MAX_MODEL_ENTRIES)))
    whole_number("the n-gram's size", data.n_symbols ** (order + 1), maximum=MAX_MODEL_ENTRIES)
    started = time.perf_counter()
    model = counts.learn(data, order)
    score = float(model.log_likelihood(*data.groups[0]).sum()) / data.n_scored
    return FitResult(model, [Progress(time.perf_counter() - started, 1, score)], converged=True)


def _run(
    learn: Callable[[Search], Run],
    to_model: Callable[[Operators], Fitted],
    identity: str,
    data: TrainingData,
    settings: _Settings,
) -> FitResult[Fitted]:
    seed, effort, validate, time_limit, progress, checkpoint = settings
    effort = _positive("effort", effort, maximum=1e4)
    if time_limit is not None:
        time_limit = _positive("time_limit", time_limit)
    entropy = int(checks.as_generator(seed).integers(2**63))
    journal = None
    if checkpoint is not None:  # an unseeded fit resumes with the entropy in its checkpoint
        fixed = None if seed is None else entropy
        journal = Journal(checkpoint, f"{__version__} {identity} {effort} {fixed} {data.digest()}")
    with serial_blas():
        search = Search(data, entropy, effort, validate, time_limit, progress, journal)
        try:
            found, _, converged = learn(search)
            if journal:
                journal.remove()
        except OutOfTimeError:
            assert search.best is not None
            found, converged = search.best, False
        finally:
            search.close()
        model = to_model(found)
        search.record(float(model.log_likelihood(*data.groups[0]).sum()) / data.n_scored)
    return FitResult(model, search.history, bool(converged), search.resumed)


def _training_data(sequences: Sequences, n_symbols: int | None, burn_in: int) -> TrainingData:
    if n_symbols is not None:
        n_symbols = whole_number("n_symbols", n_symbols, minimum=2, maximum=MAX_SYMBOLS)
    rows = checks.as_sequences(sequences, n_symbols, burn_in)
    if not isinstance(rows, np.ndarray):
        rows = [row for row in rows if len(row)]
    size = rows.size if isinstance(rows, np.ndarray) else sum(map(len, rows))
    whole_number("the number of symbols in the data", size, maximum=MAX_DATA_SYMBOLS)
    if n_symbols is None:
        n_symbols = 1 + int(rows.max() if isinstance(rows, np.ndarray) else max(map(np.max, rows)))
        if n_symbols < 2:
            raise ValueError(
                "the data holds only the symbol 0, and an alphabet needs at least 2 symbols; "
                "pass n_symbols if there are more"
            )
    return TrainingData([Group(rows, int(burn_in))], n_symbols)


def _check_initial_model(model: HQMM, sizes: tuple[int, int, int]) -> None:
    if model.n_symbols != sizes[1]:
        raise ValueError(f"initial_model has {model.n_symbols} symbols, not n_symbols={sizes[1]}")
    if model.n_states > sizes[0]:
        raise ValueError(f"initial_model has {model.n_states} states, above n_states={sizes[0]}")


def _warm_start(
    model: HQMM, sizes: tuple[int, int, int], floor: float, rng: np.random.Generator
) -> Operators:
    start = Operators(model.kraus, model.initial_state)
    if start.sizes != sizes:
        start = resized(start, sizes, 0.1, rng)
    return start._replace(matrices=floor_kraus(start.matrices, floor))


def _positive(name: str, value: object, maximum: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise ValueError(f"{name} must be a number above 0, got {value!r}")
    if float(value) > maximum:
        raise ValueError(f"{name} is {value}, above the limit of {maximum:g}")
    return float(value)
