"""An experiment's sequences, divided into splits, and their file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hqmm.atomic import PathLike, atomic_write
from hqmm.records import Records, as_records
from hqmm.records.units import cut

SPLITS = ("train", "validation", "test")
LEAD_IN = 5000  # steps filtered before a piece of a sequence is scored, so that memory carries over


@dataclass(frozen=True)
class Dataset:
    """Sequences by split, and what counts as one independent unit of each split.

    Attributes:
        splits: The sequences of each split that has any.
        n_symbols: The size of the alphabet.
        alphabet: The symbols' labels, or None where symbols are plain numbers from 0.
        block_lengths: For each split that has too few sequences for an interval, the length of the
            blocks in which it is scored.
        clustered: The splits in which all sequences of one origin are one unit.
    """

    splits: dict[str, Records]
    n_symbols: int
    alphabet: tuple[str, ...] | None = None
    block_lengths: dict[str, int] = field(default_factory=dict)
    clustered: tuple[str, ...] = ()

    def records(self, split: str, burn_in: int = 0) -> Records:
        """Return a split, with at least `burn_in` steps of each sequence left unscored."""
        return as_records(self.splits[split], self.n_symbols, burn_in)

    def scored_pieces(self, split: str, burn_in: int = 0) -> Records:
        """Return the sequences or blocks of a split that each get a row of `scores.csv`."""
        records = self.records(split, burn_in)
        if split in self.block_lengths:
            return cut(records, self.block_lengths[split], max(LEAD_IN, burn_in))
        return records if records.n_scored.all() else records.take(records.n_scored > 0)

    def save(self, path: PathLike) -> None:
        """Write an .npz file, in which the arrays of each split are named `<split>.<array>`."""
        arrays: dict[str, np.ndarray] = {"n_symbols": np.array(self.n_symbols)}
        if self.alphabet is not None:
            arrays["alphabet"] = np.array(self.alphabet)
        for split in self.splits:
            own = self.records(split).to_arrays()
            own["block_length"] = np.array(self.block_lengths.get(split, 0))
            own["clustered"] = np.array(split in self.clustered)
            arrays |= {f"{split}.{name}": array for name, array in own.items()}
        with atomic_write(path) as stream:
            np.savez(stream, allow_pickle=False, **arrays)

    @classmethod
    def load(cls, path: PathLike, splits: Sequence[str] = SPLITS) -> "Dataset":
        """Read those of `splits` that the file holds."""
        with np.load(path) as arrays:
            n_symbols = int(arrays["n_symbols"])
            alphabet = tuple(arrays["alphabet"].tolist()) if "alphabet" in arrays else None
            parts = {split: own for split in splits if (own := _arrays_of(split, arrays))}
        return cls(
            {split: Records.from_arrays(own) for split, own in parts.items()},
            n_symbols,
            alphabet,
            {
                split: int(own["block_length"])
                for split, own in parts.items()
                if own["block_length"]
            },
            tuple(split for split, own in parts.items() if own["clustered"]),
        )


def _arrays_of(split: str, arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    if split in arrays:  # version 0.1.0 stored the symbols and the lengths alone
        sequences = np.split(arrays[split], np.cumsum(arrays[f"{split}_lengths"])[:-1])
        own = as_records(sequences, int(arrays["n_symbols"])).to_arrays()
        return own | {"block_length": np.array(0), "clustered": np.array(False)}
    prefix = f"{split}."
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
