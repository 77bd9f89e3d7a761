"""Every learning method, by the name that studies and the command line give it."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hqmm import __version__
from hqmm.atomic import PathLike
from hqmm.kernels import clock
from hqmm.kernels.threads import serial_blas
from hqmm.learners.algorithm3 import schedule
from hqmm.learners.baselines import with_hmmlearn
from hqmm.learners.baselines.counts import count_ngram
from hqmm.learners.bookkeeping.checkpoint import Checkpoint
from hqmm.learners.bookkeeping.ledger import Ledger, OutOfTimeError
from hqmm.learners.bookkeeping.outcome import Ending, Outcome
from hqmm.learners.bookkeeping.stopping_reason import stopping_reason
from hqmm.learners.checks.after_fit import check_fit
from hqmm.learners.optimisers.objective import quasi_newton
from hqmm.learners.result import FitResult, Progress
from hqmm.learners.search.search import search
from hqmm.learners.settings import Settings
from hqmm.learners.training import TrainingData
from hqmm.limits import MAX_DATA_SYMBOLS, MAX_MODEL_ENTRIES, whole_number
from hqmm.models.base import Model
from hqmm.models.checks import Seed, as_generator
from hqmm.models.family import Size
from hqmm.records import Records
from hqmm.spaces.edge import EdgeSpace
from hqmm.spaces.hmm import HMMSpace
from hqmm.spaces.kraus import KrausSpace
from hqmm.spaces.rates import in_rates
from hqmm.spaces.readout import ReadoutSpace
from hqmm.spaces.space import Parameters, ParameterSpace

Learner = Callable[[Ledger, ParameterSpace, Parameters | None], Outcome]


class Method(NamedTuple):
    """A way of learning one family.

    Attributes:
        family: The family's name in `FAMILIES`.
        title: The method's name in prose.
        space: The family's parameter space, or `None` if the model is counted, not searched for.
        learn: Takes the fit in progress, the space and perhaps a start.
        validates: Whether it holds data out by default.
    """

    family: str
    title: str
    space: type[ParameterSpace] | None = None
    learn: Learner = partial(search, quasi_newton)
    validates: bool = False


METHODS = {
    "gradient": Method("hqmm", "gradient", KrausSpace, validates=True),
    "givens": Method("hqmm", "Algorithm 3", KrausSpace, schedule.learn),
    "edge_hmm": Method("edge_hmm", "gradient", EdgeSpace, validates=True),
    "baum_welch": Method("hmm", "Baum-Welch", HMMSpace, with_hmmlearn.search_and_check),
    "hmmlearn": Method("hmm", "hmmlearn", HMMSpace, with_hmmlearn.learn_alone),
    "counts": Method("ngram", "counts"),
}


def fit_method(
    method: str,
    records: Records,
    n_states: int,
    n_kraus: int | None = None,
    *,
    seed: Seed = None,
    effort: float = 1.0,
    validate: bool | None = None,
    initial_model: Model | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
    shared: dict[str, Any] | None = None,
    diagnose: bool = True,
    settings: Settings | None = None,
) -> FitResult[Any]:
    """Learn a model by any method of `METHODS`. The other arguments are those of `hqmm.fit`.

    Args:
        method: The method's name.
        records: The training data.
        n_states: The number of hidden states or, for the method "counts", the order.
        validate: By default, as the method prefers.
        shared: A dict to keep between fits of several sizes to the same data with the same seed.
            Smaller sizes are then searched only once. The results are the same without it.
        diagnose: Whether to look for structure that the model does not predict.
        settings: The search's, of which `effort` and `validate` are replaced by the arguments.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    _, _, space_class, learn, validates = METHODS[method]
    data = _training_data(records)
    if space_class is None:
        return _count(data, n_states, diagnose)
    if not space_class.model_class.traits.has_kraus_rank:
        n_kraus = None
    elif n_kraus is None:
        n_kraus = 1
    size = Size(n_states, records.n_symbols, n_kraus, records.input_scheme)
    space = space_class(space_class.checked_size(size), learns_start=data.n_starts > 0)
    if (records.timing or records.bins) and method in ("givens", "hmmlearn"):
        raise ValueError(
            f"{METHODS[method].title} takes symbols one by one, and so no event times or values"
        )
    if records.timing is not None:
        space = in_rates(space, records.timing, data.pace)
    if records.bins is not None and (initial_model is None or initial_model.readout):
        space = ReadoutSpace(space, records.bins)
    effort = _positive("effort", effort, maximum=1e4)
    time_limit = None if time_limit is None else _positive("time_limit", time_limit)
    validate = validates if validate is None else bool(validate)
    settings = replace(settings or Settings(), effort=effort, validate=validate)
    entropy = int(as_generator(seed).integers(2**63))
    start = _warm_start(space, initial_model, data, entropy) if initial_model else None

    stages = saved = None
    if checkpoint is not None or shared is not None:
        origin = hashlib.sha256(b"".join(part.tobytes() for part in start or ())).hexdigest()
        key = f"{__version__} {method} {settings} {origin} {data.digest()}"
        stages = None if shared is None else shared.setdefault(f"{key} {entropy}", {})
        if checkpoint is not None:  # an unseeded fit resumes with the entropy in its checkpoint
            saved = Checkpoint(checkpoint, f"{key} {size} {None if seed is None else entropy}")
    with serial_blas():
        # Importing the kernels is no part of a fit's time.
        one_state = space.with_states(1)
        records.take([0]).likelihood(reused=False).gradient(one_state.table(one_state.blank()))
        ledger = Ledger(data, entropy, settings, time_limit, progress, saved, stages)
        try:
            outcome = learn(ledger, space, start)
            if saved and outcome.ending is not Ending.TIME_LIMIT:
                saved.remove()
        except OutOfTimeError:
            assert ledger.best is not None
            outcome = ledger.best
        finally:
            ledger.bar.close()
        unpadded, model = _finished_models(space, outcome, data)
        logs = data.likelihood.log_likelihoods(model.table())
        ledger.record(data.total(logs))
        n_fitted = (outcome.tied or unpadded).n_free_parameters
        misfit, warnings = check_fit(unpadded, data, logs, n_fitted) if diagnose else (None, ())
    return FitResult(
        model,
        ledger.history,
        outcome.ending is Ending.CONVERGED,
        ledger.resumed,
        stopping_reason(outcome, space.size.n_states),
        warnings,
        misfit,
        outcome.ending.value,
        states_used=unpadded.n_states,
        n_fitted=n_fitted,
        n_entries=unpadded.n_parameters,
    )


def _training_data(records: Records) -> TrainingData:
    whole_number("the number of symbols in the data", len(records.symbols), 1, MAX_DATA_SYMBOLS)
    if not records.total_scored > 0:
        raise ValueError("nothing is observed: every symbol is missing or has the weight 0")
    if records.n_symbols < 2:
        raise ValueError(
            "the data holds only the symbol 0, and an alphabet needs at least 2 symbols; "
            "pass n_symbols if there are more"
        )
    return TrainingData.of(records)


def _count(data: TrainingData, order: int, diagnose: bool) -> FitResult[Any]:
    records = data.records
    order = whole_number("order", order, minimum=0, maximum=int(math.log2(MAX_MODEL_ENTRIES)))
    entries = records.n_tables * records.n_symbols ** (order + 1)
    whole_number("the n-gram's size", entries, maximum=MAX_MODEL_ENTRIES)
    started = clock.seconds()
    model = labelled(count_ngram(data, order), records)
    logs = model.log_likelihood(records)
    history = [Progress(clock.seconds() - started, 1, data.total(logs) / data.n_scored)]
    misfit, warnings = check_fit(model, data, logs) if diagnose else (None, ())
    reason = "Counted: there is nothing to search."
    return FitResult(model, history, True, False, reason, warnings, misfit)


def _warm_start(space: ParameterSpace, model: Model, data: TrainingData, seed: int) -> Parameters:
    n, s, _, _ = space.size
    if model.n_symbols != s:
        raise ValueError(f"initial_model has {model.n_symbols} symbols, not n_symbols={s}")
    if model.size.n_tables != space.size.n_tables:
        raise ValueError(
            f"initial_model has {model.size.n_tables} inputs, not {space.size.n_tables}"
        )
    start = space.from_model(model)
    if len(start.initial) > n:
        raise ValueError(f"initial_model has {len(start.initial)} states, above n_states={n}")
    if start.matrices.shape != space.shape:
        start = space.resized(start, 0.1, np.random.default_rng(seed))
    return space.smoothed(start, data.probability_floor)


def _finished_models(
    wanted: ParameterSpace, outcome: Outcome, data: TrainingData
) -> tuple[Model, Model]:
    """The model that did best, and the same with the states that it may lack, never entered."""
    space = outcome.space.with_size(wanted.size)
    found = padded = outcome.space.smoothed(outcome.parameters, data.probability_floor)
    if found.matrices.shape != space.shape:  # smoothing after this would open a way in
        padded = space.padded(found)
    models = outcome.space.to_model(found), space.to_model(padded)
    return labelled(models[0], data.records), labelled(models[1], data.records)


def labelled(model: Model, records: Records) -> Model:
    """The model with the labels or bins, and the tick, of the data that it was fitted to."""
    model = model.with_bins(records.bins) if records.bins else model.with_alphabet(records.alphabet)
    return model.with_tick(*records.timing) if records.timing else model


def _positive(name: str, value: object, maximum: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise ValueError(f"{name} must be a number above 0, got {value!r}")
    if float(value) > maximum:
        raise ValueError(f"{name} is {value}, above the limit of {maximum:g}")
    return float(value)
