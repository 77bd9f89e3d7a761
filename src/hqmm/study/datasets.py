"""An experiment's sequences, divided into splits, and their file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hqmm.atomic import PathLike, atomic_write

SPLITS = ("train", "validation", "test")
_SHORTEST_BLOCK = 50  # below this, a model's start matters as much as its dynamics

Symbols = NDArray[np.integer]


@dataclass(frozen=True)
class Dataset:
    """Sequences by split. `alphabet` is None where symbols are plain numbers from 0."""

    splits: dict[str, list[Symbols]]
    n_symbols: int
    alphabet: tuple[str, ...] | None = None

    def save(self, path: PathLike) -> None:
        """Write an .npz with each split's symbols end to end, and the sequences' lengths."""
        arrays: dict[str, np.ndarray] = {"n_symbols": np.array(self.n_symbols)}
        if self.alphabet is not None:
            arrays["alphabet"] = np.array(self.alphabet)
        dtype = np.min_scalar_type(self.n_symbols - 1)
        for split, sequences in self.splits.items():
            if len(sequences):
                arrays[split] = np.concatenate(sequences, dtype=dtype, casting="unsafe")
                arrays[f"{split}_lengths"] = np.array([len(sequence) for sequence in sequences])
        with atomic_write(path) as stream:
            np.savez(stream, allow_pickle=False, **arrays)

    @classmethod
    def load(cls, path: PathLike, splits: Sequence[str] = SPLITS) -> "Dataset":
        """Read those of `splits` that have any sequences."""
        with np.load(path) as arrays:
            found = {
                split: np.split(arrays[split], np.cumsum(arrays[f"{split}_lengths"])[:-1])
                for split in splits
                if split in arrays
            }
            alphabet = tuple(arrays["alphabet"].tolist()) if "alphabet" in arrays else None
            return cls(found, int(arrays["n_symbols"]), alphabet)


def split_sequences(
    sequences: Sequence[Symbols],
    given_test: Sequence[Symbols] | None = None,
    *,
    validation: float,
    test: float,
    blocks: int,
    burn_in: int,
    seed: int,
) -> dict[str, list[Symbols]]:
    """Cut long sequences into blocks, and deal the pieces at random into the splits.

    `validation` and `test` are shares of the pieces, and each that is not zero gets at least one.
    With `given_test`, that is the test split. Every symbol lands in exactly one piece.
    """
    shortest = min(len(sequence) for sequence in [*sequences, *(given_test or [])])
    if shortest <= burn_in:
        raise ValueError(
            f"burn_in is {burn_in}, which leaves nothing to score in a sequence of {shortest}"
        )
    shares = {"validation": validation, "test": test if given_test is None else 0}
    needed = 1 + sum(share > 0 for share in shares.values())
    pieces = _cut_into_blocks(sequences, blocks, burn_in, needed)
    order = np.random.default_rng(seed).permutation(len(pieces))
    splits = {}
    for split, share in shares.items():
        count = round(share * len(pieces))
        needed -= share > 0
        count = min(max(count, share > 0), len(order) - needed)
        splits[split], order = [pieces[index] for index in np.sort(order[:count])], order[count:]
    if given_test is not None:
        splits["test"] = _cut_into_blocks(given_test, max(1, round(test * blocks)), burn_in, 1)
    return {"train": [pieces[index] for index in np.sort(order)], **splits}


def _cut_into_blocks(
    sequences: Sequence[Symbols], blocks: int, burn_in: int, at_least: int
) -> list[Symbols]:
    """Cut each sequence that holds two or more `blocks`-ths of the data into equal pieces."""
    lengths = np.array([len(sequence) for sequence in sequences])
    total = int(lengths.sum())
    block_length = max(total // blocks, _SHORTEST_BLOCK, 2 * burn_in)
    if np.maximum(lengths // block_length, 1).sum() < at_least:
        block_length = max(int(lengths.max()) // at_least, burn_in + 1)
    counts = np.maximum(lengths // block_length, 1)
    if counts.sum() < at_least:
        raise ValueError(
            f"too little data: {total} symbols with a burn-in of {burn_in} cannot be divided into "
            f"{at_least} parts to learn from and to score"
        )
    pieces = []
    for sequence, count in zip(sequences, counts, strict=True):
        pieces += np.array_split(sequence, count) if count > 1 else [sequence]
    return pieces
