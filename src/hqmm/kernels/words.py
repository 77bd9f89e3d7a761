"""Operators for whole words, so that the filter takes several symbols a step.

Words of 1 to k symbols are numbered as a tree: symbol y is word y, and word u followed by y is
word (u + 1) s + y. The idea is that of zipHMM (Sand et al., BMC Bioinformatics 14:339, 2013).
"""

import numpy as np

from hqmm.kernels.algebra import Layout, add_product, set_zero
from hqmm.kernels.jit import compiled
from hqmm.kernels.lanes import at


def count_words(n_symbols: int, word_length: int) -> int:
    return sum(n_symbols**length for length in range(1, word_length + 1))


@compiled
def multiply_out(
    operators: np.ndarray, adjoints: np.ndarray, n_symbols: int, layout: Layout, both: bool
) -> None:
    """Fill the rows of longer words from the first `n_symbols`; of `adjoints` too, if `both`."""
    size = layout.operator_size
    for word in range(n_symbols, len(operators)):
        here, prefix, last = word * size, (word // n_symbols - 1) * size, word % n_symbols * size
        set_zero(at(operators, here), size)
        add_product(at(operators, here), at(operators, prefix), at(operators, last), layout)
        if both:
            set_zero(at(adjoints, here), size)
            add_product(at(adjoints, here), at(adjoints, last), at(adjoints, prefix), layout)


@compiled
def fold_gradient(
    by_word: np.ndarray, adjoints: np.ndarray, n_symbols: int, layout: Layout
) -> None:
    """Pass the derivatives by longer words down to the first `n_symbols` rows: the chain rule."""
    size = layout.operator_size
    for word in range(len(by_word) - 1, n_symbols - 1, -1):
        here, prefix, last = word * size, (word // n_symbols - 1) * size, word % n_symbols * size
        add_product(at(by_word, prefix), at(by_word, here), at(adjoints, last), layout)
        add_product(at(by_word, last), at(adjoints, prefix), at(by_word, here), layout)
