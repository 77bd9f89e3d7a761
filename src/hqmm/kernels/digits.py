"""Waits written in digits, so that a run of any length takes a few steps of the filter.

A wait of k ticks is the k-th power of one operator. Squaring gives its powers of two, and products
of those give a word for each digit of k in base 2^bits. The pairs are as in `words`.
"""

from typing import NamedTuple

import numpy as np

from hqmm.kernels.values import Waits

MAX_BITS = 12
_SAMPLE = 4096  # steps, from which the cost of each base is estimated


class Spelled(NamedTuple):
    """Steps and their waits, as words."""

    text: np.ndarray
    offsets: np.ndarray  # (T + 1,): where each step's words start
    pairs: np.ndarray  # first those of `squares`


def longest_waits(waits: Waits) -> dict[int, int]:
    """For each index that is repeated, its longest wait."""
    longest = np.zeros(int(waits.indices.max(initial=0)) + 1, np.int64)
    np.maximum.at(longest, waits.indices, waits.counts)
    return {index: int(longest[index]) for index in np.flatnonzero(longest).tolist()}


def squares(longest: dict[int, int], radix: int) -> tuple[dict[int, list[int]], np.ndarray]:
    """The words of the powers 1, 2, 4, ... of each repeated index, and the pairs for them."""
    powers: dict[int, list[int]] = {}
    halves: list[int] = []
    for index, count in longest.items():
        first = radix + len(halves)
        powers[index] = [index, *range(first, first + count.bit_length() - 1)]
        halves += powers[index][:-1]
    return powers, np.array([halves, halves], np.int32).T.copy()


def spell(indices: np.ndarray, waits: Waits, radix: int, bits: int, joined: bool) -> Spelled:
    """Write each step as the digits of its wait, and then its own index.

    With 1 bit and not `joined`, the only words are the powers of two. If `joined`, the lowest digit
    and the step's own index are one word.
    """
    longest = longest_waits(waits)
    powers, square_pairs = squares(longest, radix)
    pairs, n_levels = [square_pairs], -(-max(longest.values(), default=1).bit_length() // bits)
    # words[level, index, digit], with no word for the digit 0.
    words = np.full((n_levels, int(waits.indices.max(initial=0)) + 1, 2**bits), -1, np.int32)
    n_words = radix + len(square_pairs)
    for index, count in longest.items():
        for bit, power in enumerate(powers[index]):
            level, digit = bit // bits, 1 << bit % bits
            of_level = words[level, index]
            lower = of_level[1 : min(digit, (count >> level * bits) - digit + 1)]
            pairs.append(np.column_stack([lower, np.full_like(lower, power)]))
            of_level[digit] = power
            of_level[digit + 1 :][: len(lower)] = n_words + np.arange(len(lower))
            n_words += len(lower)

    def words_at(level: int) -> np.ndarray:
        return words[level, waits.indices, _digits(waits.counts, level, bits)]

    last, levels = indices.astype(np.int32), range(joined, n_levels)
    if joined:
        has_digit = (lowest := words_at(0)) >= 0
        keys = lowest[has_digit].astype(np.int64) * radix + last[has_digit]
        distinct, which = np.unique(keys, return_inverse=True)
        pairs.append(np.column_stack(np.divmod(distinct, radix)))
        last[has_digit] = n_words + which
    lengths = np.ones(len(last), np.int64)
    for level in levels:
        lengths += _digits(waits.counts, level, bits) > 0
    offsets = np.concatenate([[0], lengths.cumsum()])
    text, places = np.empty(offsets[-1], np.int32), offsets[:-1].copy()
    for level in levels:
        text[places] = found = words_at(level)  # the next word overwrites a -1
        places += found >= 0
    text[places] = last
    return Spelled(text, offsets, np.concatenate(pairs).astype(np.int32))


def estimated_sizes(indices: np.ndarray, waits: Waits) -> tuple[np.ndarray, np.ndarray]:
    """About how many pairs and how many steps `spell` gives, joined, for 1 to `MAX_BITS` bits."""
    longest, stride = longest_waits(waits), 1 + len(indices) // _SAMPLE
    counts, n_bits = waits.counts[::stride], max(longest.values(), default=0).bit_length()
    n_kinds = np.unique([indices[::stride], waits.indices[::stride]], axis=1).shape[1]
    n_pairs, n_steps = [], []
    for bits in range(1, MAX_BITS + 1):
        levels = range(-(-n_bits // bits))
        n_digits = sum(min(2**bits - 1, k >> bits * j) for k in longest.values() for j in levels)
        n_pairs.append(n_digits + min(n_kinds << min(bits, n_bits), len(indices)))
        higher = sum(np.count_nonzero(_digits(counts, level, bits)) for level in levels[1:])
        n_steps.append(len(indices) + stride * higher)
    return np.array(n_pairs), np.array(n_steps)


def _digits(counts: np.ndarray, level: int, bits: int) -> np.ndarray:
    return counts >> level * bits & 2**bits - 1
