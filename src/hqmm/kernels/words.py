"""Words: runs of symbols whose operators are multiplied out, so that one step covers them all.

A dictionary of words is a list of pairs. Words below the `radix` are single indices, and word
radix + r is the two earlier words of pair r, one after the other. The idea is that of zipHMM
(Sand et al., zipHMMlib).
"""

from functools import lru_cache

import numpy as np

NO_PAIRS = np.zeros((0, 2), dtype=np.int32)


def count_words(n_symbols: int, word_length: int) -> int:
    """How many words there are of 1 to `word_length` symbols."""
    return sum(n_symbols**length for length in range(1, word_length + 1))


@lru_cache(maxsize=32)
def all_words(radix: int, word_length: int) -> np.ndarray:
    """The pairs of all words up to a length: word u followed by index y is (u + 1) radix + y."""
    words = np.arange(radix, count_words(radix, word_length), dtype=np.int32)
    return np.column_stack([words // radix - 1, words % radix])
