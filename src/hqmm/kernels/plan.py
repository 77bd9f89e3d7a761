"""Choose the form of the operators, the dictionary of words and the split into tasks.

The choice follows from sizes and data alone, never from the machine or the thread count, so that
results repeat to the last bit. Costs are rough processor cycles for a gradient.
"""

import math
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hqmm.kernels.forms import Form, KrausForm, SuperoperatorForm
from hqmm.kernels.lanes import LANES, padded
from hqmm.kernels.values import Alphabet
from hqmm.kernels.words import count_words

_CALL_CYCLES = 8e4
_TASK_CYCLES = 1.5e6  # a shorter task does not repay waking a thread
_MAX_TASKS = 32
_MAX_WORD_LENGTH = 12
_MAX_WORDS_DOUBLES = 2**20  # larger dictionaries come from main memory, and lose what they save
_MAX_TASK_DOUBLES = 2**23  # in the gradients of all tasks
_TAPE_STEPS = 4096  # a tape may have this many, if their states fit in the larger of the next two
_TAPE_DOUBLES, _MAX_TAPE_DOUBLES = 2**19, 2**23
_STEPS_PER_WORD = 16  # on one tape, so that reading the word's operator costs little per step
# The cycles to read a double from a table of 2^12, 2^15, ... doubles, as it outgrows each cache.
_TABLE_BITS, _READ_CYCLES = (12, 15, 17, 20), (0.18, 0.27, 0.42, 0.9)
_MULTIPLY_CYCLES = 0.17  # per multiply-add of a matrix product
_NO_USES = np.zeros(0)
_cost = attrgetter("cycles")


class Plan(NamedTuple):
    """How to evaluate models of one size on some data."""

    form: Form
    by_word: bool  # whether the steps of one depth are sorted by word
    n_tasks: int
    tape_steps: int  # about how many steps a tape should have
    longest: int  # a sequence of more steps is cut into segments
    cycles: float
    word_length: int = 1  # all words up to this length are multiplied out; or, if it is 1,
    n_found: int = 0  # so many of the words that were found in the data; or
    digit_bits: int = 1  # the digits of waits, in the base that has so many bits


def choose_plan(
    forms: tuple[Form, ...], alphabet: Alphabet, lengths: np.ndarray, depth: int, uses: np.ndarray
) -> Plan:
    """The cheapest plan for a tree of pieces of these `lengths`, with words of these `uses`."""
    steps = [int((-(-lengths // length)).sum()) for length in _word_lengths(alphabet)]
    plans = [_plan(form, alphabet, steps, uses, max(depth, 1)) for form in forms]
    return min(plans, key=_cost)


@lru_cache(maxsize=1024)
def quick_plan(forms: tuple[Form, ...], alphabet: Alphabet, n_data: int, n_pieces: int) -> Plan:
    """The cheapest plan for `n_data` indices in `n_pieces`, without a look at them."""
    steps = [(n_data + n_pieces * (k - 1) // 2) // k for k in _word_lengths(alphabet)]
    return min((_plan(form, alphabet, steps) for form in forms), key=_cost)


@lru_cache(maxsize=1024)
def stepwise_plan(forms: tuple[Form, ...], alphabet: Alphabet, n_data: int) -> Plan:
    """The cheapest plan without words."""
    return min((_plan(form, alphabet, [n_data]) for form in forms), key=_cost)


def waiting_plan(form: Form, alphabet: Alphabet, n_pairs: np.ndarray, n_steps: np.ndarray) -> Plan:
    """The cheapest plan for waits whose digits of 1, 2, ... bits take so many pairs and steps."""
    best, plan = _cheapest(form, alphabet, n_pairs, n_steps, math.inf)
    return plan._replace(digit_bits=best + 1)


@lru_cache(maxsize=64)
def _word_lengths(alphabet: Alphabet) -> list[int]:
    radix, most = alphabet.n_rows + alphabet.n_gaps, _MAX_WORDS_DOUBLES // LANES**2
    return [1] + [k for k in range(2, _MAX_WORD_LENGTH + 1) if count_words(radix, k) <= most]


def _plan(
    form: Form,
    alphabet: Alphabet,
    steps: list[int],
    uses: np.ndarray = _NO_USES,
    depth: float = math.inf,
) -> Plan:
    """The best dictionary for one form. With all words up to length k there are `steps[k - 1]`."""
    radix = alphabet.n_rows + alphabet.n_gaps
    fixed = [count_words(radix, length + 1) - radix for length in range(len(steps))]
    n_pairs = np.concatenate([fixed, np.arange(1, len(uses) + 1)])
    n_steps = np.concatenate([steps, steps[0] - uses.cumsum()])
    best, plan = _cheapest(form, alphabet, n_pairs, n_steps, depth)
    if best < len(steps):
        return plan._replace(word_length=best + 1)
    return plan._replace(n_found=best + 1 - len(steps))


def _cheapest(
    form: Form, alphabet: Alphabet, n_pairs: np.ndarray, n_steps: np.ndarray, depth: float
) -> tuple[int, Plan]:
    """Which of the dictionaries with so many pairs and steps costs least, and its other choices."""
    radix, layout = alphabet.n_rows + alphabet.n_gaps, form.layout
    doubles = (radix + n_pairs) * layout.operator_size
    longest = min(_TAPE_STEPS, _MAX_TAPE_DOUBLES // layout.state_size)
    longest = max(_TAPE_DOUBLES // layout.state_size, longest) - 1
    # About so many pairs of a depth and a word occur. The steps of one pair go in fours.
    n_groups = depth * alphabet.n_symbols * (1 + n_pairs / radix)
    in_fours = np.maximum(1 - 2 * n_groups / np.clip(n_steps / 2, 1, longest), 0)
    reading = np.interp(np.log2(doubles), _TABLE_BITS, _READ_CYCLES)
    walking = n_steps * _step_cycles(form, alphabet, reading, in_fours)
    cycles = walking + n_pairs * _pair_cycles(form, reading) + alphabet.n_rows * _row_cycles(form)
    # A word of several Kraus operators per symbol would need all their products.
    has_words = not isinstance(form, KrausForm) or (form.w == 1 and not alphabet.n_gaps)
    cycles[n_pairs * layout.operator_size > _MAX_WORDS_DOUBLES * has_words] = np.inf
    if isinstance(form, SuperoperatorForm) and doubles[0] > _MAX_TASK_DOUBLES:
        cycles[:] = np.inf
    best, is_wide = int(cycles.argmin()), layout.state_size == layout.width > 2 * LANES
    by_word = bool(is_wide and in_fours[best] > 0)
    tape_steps = longest
    if is_wide:  # shorter tapes stay in the cache
        wanted = 2 * _STEPS_PER_WORD * (n_groups[best] if by_word else radix + n_pairs[best])
        tape_steps = int(min(longest, max(_TAPE_STEPS, wanted)))
    most = walking[best] / max(_TASK_CYCLES, 20 * doubles[best])
    if by_word:
        most = min(most, max(2, n_steps[best] / (_STEPS_PER_WORD * n_groups[best])))
    n_tasks = 1 << int(math.log2(max(1, min(most, _MAX_TASKS, _MAX_TASK_DOUBLES / doubles[best]))))
    total = float(cycles[best]) + _CALL_CYCLES
    return best, Plan(form, by_word, n_tasks, tape_steps, longest, total)


def _product_cycles(n_rows: int, width: int, depth: int) -> float:
    return 10 + n_rows * width * (depth + 2) * _MULTIPLY_CYCLES


def _step_cycles(
    form: Form, alphabet: Alphabet, reading: np.ndarray, in_fours: np.ndarray
) -> np.ndarray:
    dimension, width = form.layout.dimension, form.layout.width
    if isinstance(form, KrausForm):
        n_terms = form.w * (alphabet.n_symbols if alphabet.n_gaps else 1)
        each = 5 * _product_cycles(padded(form.n), width, dimension) + 100
        return 60 + 2 * form.layout.state_size + n_terms * (each + 3 * reading * width * width)
    if width <= 2 * LANES:
        return 5 * width + 3 * reading * width * width
    each = in_fours * _MULTIPLY_CYCLES + (1 - in_fours) * reading
    return 50 + 3 * width + dimension * width * (2 * each + _MULTIPLY_CYCLES)


def _pair_cycles(form: Form, reading: np.ndarray) -> np.ndarray:
    dimension, width = form.layout.dimension, form.layout.width
    return 3 * _product_cycles(width, width, dimension) + 10 * reading * width * width


def _row_cycles(form: Form) -> float:
    """Storing one of the model's rows, and pulling its derivative back."""
    size = form.layout.operator_size
    return 200 + size * (12 + form.w if isinstance(form, SuperoperatorForm) else 6)
