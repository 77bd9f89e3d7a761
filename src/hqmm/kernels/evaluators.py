"""Ways to evaluate sequences: as they are, with repeats shared, with waits, and step by step."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hqmm.kernels.digits import estimated_sizes, longest_waits, spell
from hqmm.kernels.forms import Form, KetForm, form_for_waits, forms_for
from hqmm.kernels.grammar import Grammar, find_grammar
from hqmm.kernels.long_sequences import LongSequence, differentiate_long, score_long
from hqmm.kernels.passes import backward, forward, trellis_for
from hqmm.kernels.plan import Plan, choose_plan, quick_plan, stepwise_plan, waiting_plan
from hqmm.kernels.prefixes import Tree, find_pieces, separate_paths, shared_paths
from hqmm.kernels.table import workspace
from hqmm.kernels.tapes import Spelling, Tape, divide
from hqmm.kernels.text import as_text
from hqmm.kernels.threads import map_in_order
from hqmm.kernels.values import Alphabet, AnyOperators, Gradient, Waits
from hqmm.kernels.words import all_words

_MAX_KEPT_STEPS = 2**20  # the tapes of more are recorded afresh, unless repeats are shared
_MAX_SCHEDULES = 8
_SEGMENT_STEPS = 2**14 - 1
_NOTHING = np.zeros(0)


class Sequences(NamedTuple):
    """Checked indices, and where each sequence lies among them."""

    indices: np.ndarray
    alphabet: Alphabet
    starts: np.ndarray
    stops: np.ndarray
    burn_ins: np.ndarray | None
    waits: Waits | None = None

    def take(self, rows: np.ndarray) -> "Sequences":
        burn_ins = None if self.burn_ins is None else self.burn_ins[rows]
        starts, stops = self.starts[rows], self.stops[rows]
        if self.waits is None:
            return self._replace(starts=starts, stops=stops, burn_ins=burn_ins)
        # Waits are spelled out all at once, so those of the other sequences must go.
        lengths = stops - starts
        ends = lengths.cumsum()
        steps = np.repeat(stops - ends, lengths) + np.arange(lengths.sum())
        waits = Waits(*(part[steps] for part in self.waits))
        return Sequences(self.indices[steps], self.alphabet, ends - lengths, ends, burn_ins, waits)


class Doubts(NamedTuple):
    """What an evaluation met that may have spoilt it."""

    has_impossible: bool  # unless the evaluator is exact, -inf means only that a step was doubtful
    has_faint: bool  # an entry that came near to underflow


class _Schedule(NamedTuple):
    """A plan applied to the data."""

    plan: Plan
    spelling: Spelling
    pairs: np.ndarray
    tasks: list[list[Callable[[], Tape]]]
    long: list[int]


class Evaluator:
    """Takes each sequence by itself, in words of one length. It needs no search of the data."""

    exact = False
    _squares: tuple[Sequence[int], int] = (), 0  # the repeated indices, and how many squares

    def __init__(self, sequences: Sequences) -> None:
        self._sequences, self._alphabet = sequences, sequences.alphabet
        self._text = as_text(sequences.indices, self._alphabet.n_rows + self._alphabet.n_gaps)
        self._keeps_tapes = len(sequences.indices) <= _MAX_KEPT_STEPS
        self._plans: dict[tuple[Form, ...], Plan] = {}
        self._schedules: dict[tuple[Form, ...], _Schedule] = {}

    def plan(self, model: AnyOperators) -> Plan:
        """How models of this size are evaluated."""
        forms, alphabet = forms_for(model), self._alphabet
        if forms not in self._plans:
            if len(model.matrices) != alphabet.n_rows:
                raise ValueError(f"expected {alphabet.n_rows} operators, got {len(model.matrices)}")
            if alphabet.n_gaps and isinstance(forms[0], KetForm):
                raise ValueError("a gap mixes the state, so it needs a density matrix, not a ket")
            self._plans[forms] = self._choose(forms)
        return self._plans[forms]

    def evaluate(self, model: AnyOperators, weights: np.ndarray | None) -> tuple[Gradient, Doubts]:
        """The result, with empty derivatives if there are no `weights`."""
        plan, spelling, pairs, tasks, long = self._schedule(model)
        space = workspace(plan.form, self._alphabet, len(pairs), plan.n_tasks)
        table, gradients = space.load(model, pairs, self.exact, *self._squares), space.gradients
        sizes, scores = (space.layout, space.alphabet), np.empty(len(spelling.tree.ends))

        def run(task: int) -> int:
            n_doubtful = 0
            if weights is not None:
                gradients[task].fill(0.0)
            for make_tape in tasks[task] if tasks else ():
                tape = make_tape()
                trellis = trellis_for(space.layout, table, tape)
                n_doubtful += forward(*sizes, table, tape, trellis, scores)
                if weights is not None:
                    backward(*sizes, table, tape, trellis, weights, _NOTHING, gradients[task])
            return n_doubtful

        any_doubtful = sum(map_in_order(run, range(len(tasks) or 1))) > 0
        if long:
            steps = min(plan.longest, _SEGMENT_STEPS)
            sequences = [LongSequence(space, table, spelling, number, steps) for number in long]
            score_long(sequences)
            for gradient in () if weights is None else differentiate_long(sequences, weights):
                gradients[0] += gradient
            scores[long] = [sequence.log_likelihood for sequence in sequences]
            any_doubtful |= -np.inf in scores[long]
        doubts = Doubts(any_doubtful, table.faint[0])
        if weights is None:
            return Gradient(scores, _NOTHING, _NOTHING), doubts
        for gradient in gradients[1 : len(tasks)]:
            gradients[0] += gradient
        return Gradient(scores, *space.pull_back(model, pairs)), doubts

    def _choose(self, forms: tuple[Form, ...]) -> Plan:
        return quick_plan(
            forms, self._alphabet, len(self._sequences.indices), len(self._sequences.starts)
        )

    def _spell(self, plan: Plan) -> tuple[Spelling, np.ndarray]:
        """The sequences in the plan's words, and the pairs that make those words."""
        tree, pairs = (
            separate_paths(*self._sequences[2:5]),
            all_words(self._text.radix, plan.word_length),
        )
        return Spelling(tree, self._text, plan.word_length), pairs

    def _schedule(self, model: AnyOperators) -> _Schedule:
        forms = forms_for(model)
        if schedule := self._schedules.get(forms):
            return schedule
        if len(self._schedules) >= _MAX_SCHEDULES:
            self._schedules = {}
        plan = self.plan(model)
        spelling, pairs = self._spell(plan)
        tasks, long = divide(
            spelling, plan.n_tasks, plan.tape_steps, plan.longest, self._keeps_tapes
        )
        schedule = self._schedules[forms] = _Schedule(plan, spelling, pairs, tasks, long)
        return schedule


class ExactEvaluator(Evaluator):
    """Takes one symbol per step, and so can tell a rare symbol from an impossible one."""

    exact = True

    def _choose(self, forms: tuple[Form, ...]) -> Plan:
        n_data = int((self._sequences.stops - self._sequences.starts).sum())
        return stepwise_plan(forms, self._alphabet, n_data)


class SharingEvaluator(Evaluator):
    """Merges equal sequences, filters common prefixes once, and multiplies out repeated words."""

    def __init__(self, sequences: Sequences) -> None:
        super().__init__(sequences)
        self._keeps_tapes = True
        self._tree, self._spelled, self._merged = shared_paths(self._text, *sequences[2:5])

    def evaluate(self, model: AnyOperators, weights: np.ndarray | None) -> tuple[Gradient, Doubts]:
        if weights is not None and len(weights):
            weights = np.bincount(self._merged, weights)
        (scores, *derivatives), doubts = super().evaluate(model, weights)
        return Gradient(scores[self._merged], *derivatives), doubts

    @cached_property
    def _grammar(self) -> Grammar:
        return find_grammar(self._spelled, self._text.radix)

    def _choose(self, forms: tuple[Form, ...]) -> Plan:
        lengths = self._tree.stops - self._tree.starts
        depth = int((self._sequences.stops - self._sequences.starts).max(initial=1))
        return choose_plan(forms, self._alphabet, lengths, depth, self._grammar.uses)

    def _spell(self, plan: Plan) -> tuple[Spelling, np.ndarray]:
        radix, tree, spelled = self._text.radix, self._tree, self._spelled
        pairs = all_words(radix, plan.word_length)
        if plan.n_found:
            pairs, radix = self._grammar.pairs[: plan.n_found], radix + plan.n_found
            spelled = self._grammar.spelled_with(plan.n_found)
            tree = Tree(*find_pieces(spelled), *tree[2:])
        return Spelling(tree, as_text(spelled, radix), plan.word_length, plan.by_word), pairs


class WaitingEvaluator(Evaluator):
    """Takes each wait in digits. An `exact` one takes a power of two per step."""

    def __init__(self, sequences: Sequences, waits: Waits, exact: bool = False) -> None:
        super().__init__(sequences)
        self._waits, self.exact, longest = waits, exact, longest_waits(waits)
        self._squares = list(longest), sum(count.bit_length() - 1 for count in longest.values())
        n_pairs, n_steps = estimated_sizes(sequences.indices, waits)
        self._sizes = (n_pairs[:1], n_steps[:1]) if exact else (n_pairs, n_steps)
        self._keeps_tapes = True

    def _choose(self, forms: tuple[Form, ...]) -> Plan:
        form = form_for_waits(forms, self._text.radix + self._squares[1])
        return waiting_plan(form, self._alphabet, *self._sizes)

    def _spell(self, plan: Plan) -> tuple[Spelling, np.ndarray]:
        (indices, _, starts, stops, burn_ins, _), radix = self._sequences, self._text.radix
        text, offsets, pairs = spell(indices, self._waits, radix, plan.digit_bits, not self.exact)
        if burn_ins is not None:
            burn_ins = offsets[starts + burn_ins] - offsets[starts]
        tree = separate_paths(offsets[starts], offsets[stops], burn_ins)
        return Spelling(tree, as_text(text, radix + len(pairs)), 1), pairs


def evaluator_for(sequences: Sequences, shares: bool = False, exact: bool = False) -> Evaluator:
    """The kind of evaluator that suits the data, and that `shares` repeats or is `exact`."""
    if sequences.waits is not None:
        return WaitingEvaluator(sequences, sequences.waits, exact)
    return (ExactEvaluator if exact else SharingEvaluator if shares else Evaluator)(sequences)
