"""Errors that go with the run, or the last few symbols, before a step."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from hqmm.learners.checks.evidence import Candidate, Series

_MAX_CONTEXTS = 256


def context_numbers(
    symbols: np.ndarray, positions: np.ndarray, order: int, base: int
) -> np.ndarray:
    """For each step, a number whose digits are the `order` symbols before it, the latest last.

    The digits before the start of a sequence are 0.
    """
    numbers = np.zeros(len(symbols), np.int64)
    for distance in range(1, order + 1):
        numbers += np.roll(symbols, distance) * (positions >= distance) * base ** (distance - 1)
    return numbers


def odd_groups(
    groups: np.ndarray, describe: Callable[[int], str], series: Series
) -> Iterator[Candidate]:
    """The groups of steps in which the symbol's count is furthest from the predicted one."""
    observed, expected, variances = (
        np.bincount(groups, values)
        for values in (series.occurs, series.probabilities, series.variances)
    )
    # Adding 1 keeps a single rare event from outranking real patterns.
    gains = (observed - expected) ** 2 / (2 * variances + 1)
    for group in np.argsort(-gains)[:3].tolist():
        yield Candidate(
            gains[group],
            len(gains),
            partial(np.equal, groups, group, out=np.empty(len(groups))),
            f"{describe(group)}, symbol {series.name} occurs {observed[group]:,.0f} times in the "
            f"data checked, where the model expects {expected[group]:,.0f}.",
        )


def by_run(
    symbols: np.ndarray, positions: np.ndarray, names: list[str]
) -> tuple[np.ndarray, Callable[[int], str]]:
    """Group the steps by the run before them: its symbol, and its length to a factor of 2."""
    steps = np.arange(len(symbols))
    begins = (positions == 0) | (symbols != np.roll(symbols, 1))
    octaves = np.frexp(1 + steps - np.maximum.accumulate(steps * begins))[1] - 1
    groups = np.roll(1 + octaves * len(names) + symbols, 1) * (positions > 0)

    def describe(group: int) -> str:
        if not group:
            return "At the start of a sequence"
        octave, symbol = divmod(group - 1, len(names))
        lengths = f"{2**octave:,} to {2 ** (octave + 1) - 1:,}" if octave else "1"
        return f"After {names[symbol]} has run for a length of {lengths}"

    return groups, describe


def by_context(
    symbols: np.ndarray, positions: np.ndarray, names: list[str]
) -> tuple[np.ndarray, Callable[[int], str]]:
    """Group the steps by the last few symbols."""
    base = len(names)
    order = max(1, int(math.log(_MAX_CONTEXTS, base)))
    groups = context_numbers(1 + symbols, positions, order, base)  # so that 0 is no symbol

    def describe(group: int) -> str:
        word: list[str] = []
        while group:
            group, symbol = divmod(group - 1, base)
            word.insert(0, names[symbol])
        return f"After {', '.join(word)}" if word else "At the start of a sequence"

    return groups, describe
