"""Read a command's sequences, say what was read, and check that they suit the job."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING

import hqmm
from hqmm.cli.console import say
from hqmm.readers import ReadOptions

if TYPE_CHECKING:
    from hqmm.models.base import Model
    from hqmm.readers import SequenceData


def labels_of(model: "Model") -> tuple[str, ...]:
    """The model's alphabet; one that was saved without labels counts from 0."""
    return model.alphabet or tuple(map(str, range(model.n_symbols)))


def read_to_learn(arguments: Namespace, alphabet: Sequence[str] | None) -> "SequenceData":
    """The sequences in FILE, if there is anything to learn from them."""
    data = _read(arguments, alphabet)
    if len(data.alphabet) < 2:
        raise ValueError(
            f"{name_of(arguments)}: the alphabet has only one symbol, {data.alphabet[0][:40]!r}, "
            "and a model needs at least two"
        )
    return data


def read_for(model: "Model", arguments: Namespace) -> "SequenceData":
    """The sequences in FILE, numbered as the model numbers its labels."""
    if model.alphabet is None:
        say(f"{arguments.model} has no labels, so its symbols are 0 to {model.n_symbols - 1}")
    return _read(arguments, labels_of(model))


def name_of(arguments: Namespace) -> str:
    """What messages call FILE."""
    from hqmm.readers.api import file_name

    return file_name(arguments.file)


def _read(arguments: Namespace, alphabet: Sequence[str] | None) -> "SequenceData":
    options = {option.name: getattr(arguments, option.name) for option in fields(ReadOptions)}
    data = hqmm.read_sequences(arguments.file, alphabet=alphabet, **options)
    say(f"read {name_of(arguments)}: {data.describe()}")
    burn_in = getattr(arguments, "burn_in", 0)
    for number, sequence in enumerate(data.sequences, start=1):
        if len(sequence) <= burn_in:
            raise ValueError(
                f"{name_of(arguments)}: a --burn-in of {burn_in:,} leaves nothing to score of "
                f"sequence {number:,}, which has length {len(sequence):,}"
            )
    return data
