"""Sizes past which we refuse to start, and the check of whole-number arguments."""

from numbers import Integral

MAX_SYMBOLS = 4096
MAX_INPUTS = 4096
MAX_TABLE_ROWS = 2**16  # inputs x symbols
MAX_HQMM_STATES = 128
MAX_HMM_STATES = 1024
MAX_MODEL_ENTRIES = 2**24  # s w n^2 for an HQMM, s n^2 for an HMM, s^(order+1) for an n-gram
MAX_DATA_SYMBOLS = 200_000_000
MAX_WEIGHT = 1e15  # of all sequences; a double counts no further by ones


def whole_number(name: str, value: object, minimum: int = 1, maximum: int | None = None) -> int:
    """Return `value` as an int, or raise a `ValueError` that names the argument."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    number = int(value)
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {number}")
    if maximum is not None and number > maximum:
        raise ValueError(f"{name} is {number:,}, above the limit of {maximum:,}")
    return number


def check_table_size(n_inputs: int, n_symbols: int) -> None:
    """Refuse more pairs of an input and a symbol than an operator table may have."""
    whole_number("the number of inputs", n_inputs, maximum=MAX_INPUTS)
    whole_number("inputs x symbols", n_inputs * n_symbols, maximum=MAX_TABLE_ROWS)


def check_hqmm_size(n_states: int, n_symbols: int, n_kraus: int, n_inputs: int = 1) -> None:
    """Refuse an HQMM that is too large, before anything is allocated."""
    _check_size(n_states, MAX_HQMM_STATES, n_symbols, n_inputs * whole_number("n_kraus", n_kraus))


def check_hmm_size(n_states: int, n_symbols: int, n_inputs: int = 1) -> None:
    """Refuse an HMM that is too large, before anything is allocated."""
    _check_size(n_states, MAX_HMM_STATES, n_symbols, n_inputs)


def _check_size(n_states: int, max_states: int, n_symbols: int, matrices_per_symbol: int) -> None:
    n_states = whole_number("n_states", n_states, maximum=max_states)
    n_symbols = whole_number("n_symbols", n_symbols, maximum=MAX_SYMBOLS)
    entries = n_symbols * matrices_per_symbol * n_states**2
    if entries > MAX_MODEL_ENTRIES:
        raise ValueError(
            f"a model of {n_states} states, {n_symbols} symbols and {matrices_per_symbol} "
            f"operator(s) per symbol has {entries:,} entries, "
            f"above the limit of {MAX_MODEL_ENTRIES:,}"
        )
