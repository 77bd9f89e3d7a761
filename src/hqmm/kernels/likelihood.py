"""Score, differentiate, filter and sample: the entry point to the kernels.

A model is a table of operators, and data is a list of indices into it. With s symbols and U
inputs, index u s + y is symbol y under input u. Index U s + u is a gap under input u, whose
operator is the sum of that input's s operators.

The compiled modules are loaded on first use, since importing Numba takes half a second.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hqmm.kernels.values import (
    AnyOperators,
    Gradient,
    Operators,
    SignedOperators,
    Waits,
    alphabet_of,
)

if TYPE_CHECKING:
    from hqmm.kernels.plan import Plan
    from hqmm.kernels.runs import Unrolled

__all__ = [
    "Gradient",
    "Likelihood",
    "Operators",
    "SignedOperators",
    "Waits",
    "filtered_states",
    "predictions",
    "sample",
    "sample_runs",
    "sample_steps",
    "unrolled",
]

_MAX_SHARED = 2**25  # indices; searching more for repeats would take several times their memory
_LEAK = 1e-80  # a probability that is far from underflow, and far below any that data can show


class Likelihood:
    """Sequences that are prepared for evaluations of their likelihood under models of any size.

    Args:
        indices: (T,) integers, all sequences end to end. They are not copied.
        offsets: (N + 1,) where each sequence starts, and where the last one ends.
        n_symbols: The number of symbols, s.
        n_inputs: The number of inputs, U. A model has U s rows.
        burn_ins: (N,) how many steps of each sequence are filtered but not scored.
        weights: (N,) what each sequence's log-likelihood is multiplied by in the gradient.
        reused: Whether there will be many evaluations. If so, equal sequences are merged, common
            prefixes are filtered once, and repeated words are multiplied out.
        waits: A run of one index before each step. It is part of that step's score.
    """

    def __init__(
        self,
        indices: np.ndarray,
        offsets: np.ndarray,
        n_symbols: int,
        n_inputs: int = 1,
        burn_ins: np.ndarray | None = None,
        weights: np.ndarray | None = None,
        reused: bool = True,
        waits: Waits | None = None,
    ) -> None:
        from hqmm.kernels.evaluators import Sequences, evaluator_for

        indices, offsets = np.asarray(indices), np.asarray(offsets, dtype=np.int64)
        starts, stops = offsets[:-1], offsets[1:]
        lengths = stops - starts
        if offsets[0] < 0 or offsets[-1] > len(indices) or np.count_nonzero(lengths < 0):
            raise ValueError(f"offsets must rise from 0 to at most {len(indices)}")
        if burn_ins is not None and np.count_nonzero(burn_ins):
            burn_ins = np.maximum(np.minimum(np.asarray(burn_ins, np.int64), lengths), 0)
        else:
            burn_ins = None
        alphabet = alphabet_of(indices, n_symbols, n_inputs)
        if waits is not None:
            if {len(part) for part in waits} != {len(indices)} or waits.counts.min(initial=0) < 0:
                raise ValueError(f"each of the {len(indices)} steps needs a wait from 0")
            alphabet = max(alphabet, alphabet_of(waits.indices, n_symbols, n_inputs))
        self._sequences = Sequences(indices, alphabet, starts, stops, burn_ins, waits)
        self._weights = np.ones(len(lengths)) if weights is None else self._checked(weights)
        self._evaluator = evaluator_for(self._sequences, reused and len(indices) <= _MAX_SHARED)

    def log_likelihoods(self, model: AnyOperators) -> np.ndarray:
        """(N,) the natural logarithm of each sequence's probability, given its burn-in."""
        return self._evaluate(model, None).log_likelihoods

    def gradient(self, model: AnyOperators, weights: np.ndarray | None = None) -> Gradient:
        """The log-likelihoods, and the derivatives of their weighted sum.

        Args:
            model: The operator table and the initial state.
            weights: (N,) numbers of any sign, in place of those that the data was prepared with.
        """
        return self._evaluate(model, self._weights if weights is None else self._checked(weights))

    def plan(self, model: AnyOperators) -> "Plan":
        """How models of this size are evaluated: in which form, with which words, in what tasks."""
        return self._evaluator.plan(model)

    def _checked(self, weights: np.ndarray) -> np.ndarray:
        weights, shape = np.array(weights, dtype=float), self._sequences.starts.shape
        if weights.shape != shape:
            raise ValueError(f"expected {shape[0]} weights, got an array of shape {weights.shape}")
        return weights

    def _evaluate(self, model: AnyOperators, weights: np.ndarray | None) -> Gradient:
        """Sequences on which a state was lost are taken again, in logarithms.

        A table with a little added to every entry loses no state. Where it gives the same score,
        no lost one can have mattered.
        """
        result, has_faint = self._scaled(model, weights)
        is_quantum = model.matrices.ndim == 4
        if not has_faint or (is_quantum and model.initial.ndim == 1):  # kets only serve searches
            return result
        leaky = model._replace(matrices=model.matrices + _LEAK ** (0.5 if is_quantum else 1))
        scores = result.log_likelihoods
        is_lost = ~np.isclose(scores, self._scaled(leaky, None)[0].log_likelihoods, 1e-12, 1e-10)
        if not is_lost.any():
            return result
        from hqmm.kernels.log_space import LogChain

        rows = np.flatnonzero(is_lost)
        indices, alphabet, starts, stops, burn_ins, waits = self._sequences.take(rows)
        chain = LogChain(model, indices, alphabet.n_symbols, waits)
        spans = []  # ln P(the rest | the burn-in) is ln P(all) - ln P(the burn-in)
        cuts = starts if burn_ins is None else starts + burn_ins
        for row, start, cut, stop in zip(rows, starts, cuts, stops, strict=True):
            scores[row] = chain.log_likelihood(start, stop)
            if scores[row] > -np.inf and cut > start:
                scores[row] -= chain.log_likelihood(start, cut)
            if scores[row] > -np.inf and weights is not None and weights[row]:
                spans += [(start, stop, weights[row])] + [(start, cut, -weights[row])] * int(
                    cut > start
                )
        if weights is None:
            return result
        _, *kept = self._scaled(model, weights * ~is_lost)[0]
        return Gradient(scores, *map(np.add, kept, chain.gradient(spans)))

    def _scaled(self, model: AnyOperators, weights: np.ndarray | None) -> tuple[Gradient, bool]:
        """Also whether anything was faint. A doubtful sequence is taken again, by symbols."""
        result, (any_doubtful, has_faint) = self._evaluator.evaluate(model, weights)
        if not any_doubtful:
            return result, has_faint
        from hqmm.kernels.evaluators import evaluator_for

        rows = np.flatnonzero(result.log_likelihoods == -np.inf)
        exact = evaluator_for(self._sequences.take(rows), exact=True)
        again, doubts = exact.evaluate(model, None if weights is None else weights[rows])
        result.log_likelihoods[rows] = again.log_likelihoods
        derivatives = map(np.add, result[1:], again[1:])
        return Gradient(result.log_likelihoods, *derivatives), has_faint or doubts.has_faint


def filtered_states(
    model: AnyOperators, indices: np.ndarray, n_symbols: int
) -> Iterator[np.ndarray]:
    """Yield the state after each step of one sequence, given the steps so far, in blocks.

    Args:
        model: The operator table, with a distribution or a density matrix.
        indices: (T,) indices into the table, or of gaps.
        n_symbols: The number of symbols per input.

    Raises:
        ValueError: If a symbol has probability 0.
    """
    from hqmm.kernels import walks

    return walks.filtered_states(model, indices, n_symbols)


def predictions(
    model: AnyOperators, indices: np.ndarray, offsets: np.ndarray, n_symbols: int
) -> np.ndarray:
    """The distribution of each step's symbol, given its input and its sequence's earlier steps.

    Args:
        model: The operator table, with a distribution or a density matrix.
        indices: (T,) indices into the table, or of gaps, of all sequences end to end.
        offsets: (N + 1,) where each sequence starts, and T.
        n_symbols: The number of symbols per input, s.

    Returns:
        (T, s) probabilities. After an impossible symbol, the rest of its sequence is NaN.
    """
    from hqmm.kernels import walks

    return walks.predictions(model, indices, offsets, n_symbols)


def sample(
    model: AnyOperators,
    n_symbols: int,
    n_sequences: int,
    length: int,
    rng: np.random.Generator,
    inputs: np.ndarray | None = None,
) -> np.ndarray:
    """Draw sequences, with one uniform number per symbol.

    Args:
        model: The operator table, with a distribution or a density matrix.
        n_symbols: The number of symbols per input.
        n_sequences: How many sequences to draw.
        length: How many symbols each has.
        rng: The source of randomness.
        inputs: (n_sequences, length) inputs, if the model has several.

    Returns:
        (n_sequences, length) symbols.
    """
    from hqmm.kernels import walks

    return walks.sample(model, n_symbols, n_sequences, length, rng, inputs)


def sample_steps(
    model: AnyOperators,
    indices: np.ndarray,
    offsets: np.ndarray,
    n_symbols: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """(T,) new symbols under the inputs of `indices`. The arguments are as in `predictions`."""
    from hqmm.kernels import walks

    return walks.sample_steps(model, indices, offsets, n_symbols, rng)


def unrolled(model: AnyOperators, indices: np.ndarray, waits: Waits, n_symbols: int) -> "Unrolled":
    """A table and indices without waits, for the functions above. A wait takes a step per bit."""
    from hqmm.kernels import runs

    return runs.unrolled(model, indices, waits, n_symbols)


def sample_runs(
    model: AnyOperators,
    n_ticks: np.ndarray,
    n_steps: np.ndarray,
    held: bool,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Draw sequences as steps with waits, in a time that follows the number of steps.

    Args:
        model: The operator table of a model without inputs.
        n_ticks: (N,) each sequence ends after so many ticks,
        n_steps: (N,) or after so many steps if that is sooner and not -1.
        held: Whether a wait repeats its step's own symbol. Otherwise it repeats symbol 0.
        rng: The source of randomness.

    Returns:
        The symbols, the wait before each, and (N + 1,) where each sequence starts.
    """
    from hqmm.kernels import runs

    return runs.sample_runs(model, n_ticks, n_steps, held, rng)
