"""The end symbol, with which a model says where a sequence stops."""

import numpy as np

END = "(end)"  # its label, which is how data and models show that they have one


def masked_after_end(samples: np.ndarray, alphabet: tuple[str, ...] | None) -> np.ndarray:
    """Rows of symbols with all that follows the end masked, if the alphabet has an end symbol."""
    if alphabet is None or END not in alphabet:
        return samples
    is_end = samples == alphabet.index(END)
    return np.ma.masked_array(samples, is_end.cumsum(axis=1) > is_end)


def before_end(samples: np.ndarray, alphabet: tuple[str, ...]) -> list[np.ndarray]:
    """Each row of symbols up to its end symbol, and without it."""
    is_before = (np.asarray(samples) == alphabet.index(END)).cumsum(axis=1) == 0
    return [row[kept] for row, kept in zip(np.asarray(samples), is_before, strict=True)]
