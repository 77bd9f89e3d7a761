"""Choose the form of the operators, the word length and the split into tasks.

The choice follows from sizes alone, never from the machine or the thread count, so that results
repeat to the last bit. Costs are rough processor cycles for a gradient.
"""

from functools import lru_cache
from typing import NamedTuple

from hqmm.kernels.algebra import Layout, padded_layout
from hqmm.kernels.forms import KET, REAL
from hqmm.kernels.lanes import LANES
from hqmm.kernels.words import count_words

_CACHE_DOUBLES = 2**17  # about what a core's own cache holds
_MAX_TABLE_DOUBLES = 2**19  # larger tables come from main memory, and lose what they save
_TASK_CYCLES = 4e6  # a shorter task does not repay waking a thread
_MAX_TASKS = 32
_MAX_WORD_LENGTH = 12


class Plan(NamedTuple):
    layout: Layout
    word_length: int
    n_tasks: int


def choose_plan(
    n_states: int,
    n_symbols: int,
    n_kraus: int,
    n_data: int,
    max_word_length: int = _MAX_WORD_LENGTH,
) -> Plan:
    """The cheapest plan for `n_data` symbols; the sizes are those of `Operators.sizes`."""
    return _cheapest(n_states, n_symbols, n_kraus, n_data, max_word_length)[1]


def cycles_per_gradient(n_states: int, n_symbols: int, n_kraus: int, n_data: int) -> float:
    return _cheapest(n_states, n_symbols, n_kraus, n_data, _MAX_WORD_LENGTH)[0]


@lru_cache(maxsize=1024)
def _cheapest(
    n_states: int, n_symbols: int, n_kraus: int, n_data: int, max_word_length: int
) -> tuple[float, Plan]:
    if n_kraus == REAL:
        layouts = [padded_layout(n_states, 0)]
    elif n_kraus == KET:
        layouts = [padded_layout(2 * n_states, 0, pure=True)]
    else:
        layouts = [padded_layout(n_states, n_kraus), padded_layout(n_states**2, 0)]
    options: list[tuple[float, Plan]] = []
    for layout in layouts:
        # Words in Kraus form would need w^k operators each.
        for length in range(1, 2 if layout.n_kraus > 1 else max_word_length + 1):
            n_words = count_words(n_symbols, length)
            too_large = n_words * layout.operator_size > _MAX_TABLE_DOUBLES
            if too_large and options:
                break
            walking = n_data * (_step_cycles(layout, n_words) / length + 4)
            building = _table_cycles(layout, n_symbols, n_words)
            n_tasks = 1
            while n_tasks < _MAX_TASKS and walking / n_tasks > 2 * max(_TASK_CYCLES, 2 * building):
                n_tasks *= 2
            options.append((walking + building, Plan(layout, length, n_tasks)))
    return min(options)


def sorts_by_word(layout: Layout, n_words: int, n_steps: float) -> bool:
    """Whether a segment of `n_steps` repays summing its derivatives word by word."""
    return layout.n_kraus == 0 and layout.n > LANES and n_steps >= 4 * n_words


def _product_cycles(layout: Layout) -> float:
    vectors = layout.rows * layout.width / LANES
    return 15 + vectors * ((4 * layout.n + 8) if layout.n_kraus else (1.5 * layout.n + 4))


def _step_cycles(layout: Layout, n_words: int) -> float:
    spill = min(max(3 * n_words * layout.operator_size / _CACHE_DOUBLES - 1, 0) / 3, 1)
    traffic = layout.operator_size / LANES * (4.5 + 3 * spill)
    if layout.n_kraus:
        return 80 + 5 * layout.n_kraus * _product_cycles(layout) + traffic / 2
    return 60 + traffic


def _table_cycles(layout: Layout, n_symbols: int, n_words: int) -> float:
    products = 4 * (n_words - n_symbols) * _product_cycles(layout)
    return products + layout.operator_size * (5 * n_words + 30 * n_symbols)
