"""Bootstrap intervals for the decay rates and frequencies of a fitted model."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hqmm.dynamics.modes import Modes, decay_modes
from hqmm.dynamics.time_step import TICK
from hqmm.learners.registry import METHODS, fit_method
from hqmm.limits import whole_number
from hqmm.models.base import Model
from hqmm.models.ngram import NGram
from hqmm.records import Records, Sequences
from hqmm.records.units import Units, cut, weighted

_CONFIDENCE = 0.95
_MIN_RESAMPLES = 10
_MIN_UNITS = 10  # independent pieces of data; fewer sequences than this are cut into blocks
_N_BLOCKS = 40


class ModeIntervals(NamedTuple):
    """95% intervals for the m modes of a model.

    Attributes:
        modes: The model's own modes, as `model.modes(time_step)` gives them.
        decay_rates: (m, 2), the lower and upper limit of each decay rate.
        frequencies: (m, 2), the same for each angular frequency.
        resampled: (n_resamples, m), the eigenvalue that stands for each mode in each refit.
    """

    modes: Modes
    decay_rates: np.ndarray
    frequencies: np.ndarray
    resampled: np.ndarray


def bootstrap_modes(
    model: Model,
    sequences: Sequences,
    *,
    burn_in: int = 0,
    weights: ArrayLike | None = None,
    time_step: float = TICK,
    n_resamples: int = 50,
    seed: int = 0,
) -> ModeIntervals:
    """Return 95% bootstrap intervals for the modes of a model that was fitted to `sequences`.

    Whole sequences are drawn with replacement, and the model is refitted to each resample, starting
    from itself. With fewer than 10 sequences, where one long one among short ones counts as about
    one, about 40 blocks are drawn instead (Kunsch, Annals of Statistics 17, 1989). The intervals
    describe sampling error, given the family and size.

    Args:
        model: A fitted model without inputs. `inspect_model` takes one with inputs too.
        sequences: Its training data, in any form that `model.log_likelihood` takes.
        burn_in: The burn-in that it was fitted with.
        weights: One count per sequence.
        time_step: The duration of one step, which sets the unit of time; by default the tick.
        n_resamples: The number of refits, at least 10.
        seed: The seed of the resampling.

    Returns:
        The modes and their intervals.
    """
    model.modes(time_step)  # refuses a model with inputs
    records = model.records(sequences, burn_in, weights=weights)
    return intervals_by_input(model, records, model.time_step(time_step), n_resamples, seed)[0]


def intervals_by_input(
    model: Model, records: Records, time_step: float, n_resamples: int, seed: int
) -> dict[int, ModeIntervals]:
    """`bootstrap_modes` for the modes of each input when it is repeated, or of the only one.

    Repeated circuits are drawn whole, with all their shots. An input that no other step follows,
    such as a final measurement, gets no intervals: the data says nothing of the state after it.
    """
    if model.by_position:
        raise ValueError("a model with operators for each position has no modes to bootstrap")
    n_resamples = whole_number("the number of resamples", n_resamples, minimum=_MIN_RESAMPLES)
    rng = np.random.default_rng(whole_number("seed", seed, minimum=0))
    units = _units(records)
    refits = [_refit(model, units.resample(rng), rng) for _ in range(n_resamples)]
    inputs = [0]
    if records.inputs is not None:
        inputs = np.unique(np.delete(records.inputs, records.offsets[1:] - 1)).tolist()
    originals, *resampled = (modes_by_input(each, inputs, time_step) for each in (model, *refits))
    return {
        each: _intervals(modes, [found[each] for found in resampled], units, time_step)
        for each, modes in originals.items()
    }


def modes_by_input(model: Model, inputs: Iterable[int], time_step: float = 1.0) -> dict[int, Modes]:
    """The modes when each of these inputs is repeated. A model without inputs has the input 0."""
    if model.n_inputs is None:
        return {0: model.modes(time_step)}
    operators = model.reachable_form().operators
    averaged = operators.reshape(-1, model.n_symbols, *operators.shape[1:]).sum(axis=1)
    return {each: decay_modes(averaged[each], time_step) for each in inputs}


def _intervals(modes: Modes, refits: list[Modes], units: Units, time_step: float) -> ModeIntervals:
    from scipy.stats import t as student

    values = np.array([_matched(modes.eigenvalues, refit.eigenvalues) for refit in refits])
    n_units = units.effective_count
    dof = min(n_units, len(refits)) - 1
    factor = student.ppf((1 + _CONFIDENCE) / 2, dof) * np.sqrt(n_units / (n_units - 1))

    def limits(part: Callable[[np.ndarray], np.ndarray], largest: float) -> np.ndarray:
        centre = part(modes.eigenvalues)
        spread = np.sqrt(((part(values) - centre) ** 2).mean(axis=0))
        return (centre[:, None] + factor * np.outer(spread, [-1, 1])).clip(0, largest)

    with np.errstate(divide="ignore"):
        rates = np.log(1 / limits(np.abs, 1.0)[:, ::-1])
    return ModeIntervals(modes, rates / time_step, limits(np.angle, np.pi) / time_step, values)


def _units(records: Records) -> Units:
    """Circuits, sequences or blocks. Each block is filtered through the half block before it."""
    if records.total_scored:
        records = weighted(records, records.weights)
        if (circuits := Units.circuits(records)) is not None:
            return circuits
        units = Units.sequences(records)
        if units.effective_count < _MIN_UNITS:
            size = max(2, np.sum(records.lengths - records.burn_ins) // _N_BLOCKS)
            units = Units.sequences(cut(records, size, np.maximum(size // 2, records.burn_ins)))
        if units.effective_count >= _MIN_UNITS:
            return units
    raise ValueError(f"a bootstrap needs more data than {records.total_scored:g} symbols")


def _refit(model: Model, records: Records, rng: np.random.Generator) -> Model:
    method = next(name for name, each in METHODS.items() if each.family == model.family)
    seed = int(rng.integers(2**32))
    if isinstance(model, NGram):
        return fit_method(method, records, model.order, seed=seed, progress=False).model
    return fit_method(
        method,
        records,
        model.n_states,
        model.size.n_kraus,
        seed=seed,
        validate=False,
        progress=False,
        initial_model=model,
        diagnose=False,
    ).model


def _matched(eigenvalues: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Pair each eigenvalue with its own one of the refit, so that the total distance is least."""
    from scipy.optimize import linear_sum_assignment

    # Two real eigenvalues can merge into a complex pair, which must then stand for both.
    candidates = np.concatenate([found, found[found.imag > 0]])
    # A refit lacks the modes whose eigenvalues have become 0.
    candidates = np.pad(candidates, (0, max(0, len(eigenvalues) - len(candidates))))
    return candidates[linear_sum_assignment(np.abs(eigenvalues[:, None] - candidates))[1]]
