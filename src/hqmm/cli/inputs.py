"""Read a command's sequences, say what was read, and check that they suit the job."""

from argparse import Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import hqmm
from hqmm.cli.console import say
from hqmm.cli.reading_options import reading_options

if TYPE_CHECKING:
    from hqmm.models.base import Model
    from hqmm.readers import SequenceData


def labels_of(model: "Model") -> tuple[str, ...]:
    """The model's alphabet; one that was saved without labels counts from 0."""
    return model.alphabet or tuple(map(str, range(model.n_symbols)))


def input_labels_of(model: "Model") -> tuple[str, ...] | None:
    """The labels of the inputs that the user must give the model, or `None` if it needs none."""
    if model.n_inputs is None or model.by_position:
        return None
    return model.input_labels or tuple(map(str, range(model.n_inputs)))


def known_inputs(model: "Model") -> list[int]:
    """The inputs that the model was trained on."""
    scheme = model.input_scheme
    return [] if scheme is None else sorted({*range(scheme.n_inputs)} - {*scheme.unseen})


def input_number(model: "Model", label: str, flag: str) -> int:
    """The number of the input that was named after `flag`."""
    if (labels := input_labels_of(model)) is None:
        raise ValueError(f"{flag} is for a model that was fitted with inputs from a file")
    numbers = {labels[number]: number for number in known_inputs(model)}
    if label not in numbers:
        known = ", ".join(list(numbers)[:12])
        raise ValueError(f"{flag}: the model never saw the input {label!r}; it knows {known}")
    return numbers[label]


def read_to_learn(
    arguments: Namespace,
    alphabet: Sequence[str] | None,
    input_labels: Sequence[str] | None = None,
    like: "Model | None" = None,
) -> "SequenceData":
    """The sequences in FILE, if there is anything to learn from them."""
    from hqmm.readers.probabilities import refuse_probabilities

    data = _read(arguments, alphabet=alphabet, input_labels=input_labels, like=like)
    if arguments.shots is None:
        refuse_probabilities(data)
    if getattr(arguments, "inputs", None) and data.inputs is not None:
        raise ValueError(f"{name_of(arguments)} has inputs, so position cannot be its input too")
    if len(data.alphabet) < 2:
        raise ValueError(
            f"{name_of(arguments)}: the alphabet has only one symbol, {data.alphabet[0][:40]!r}, "
            "and a model needs at least two"
        )
    return data


def read_for(model: "Model", arguments: Namespace, **defaults: Any) -> "SequenceData":
    """The sequences in FILE, with the model's numbering of labels, and its tick or bins."""
    if model.alphabet is None and model.bins is None:
        say(f"{arguments.model} has no labels, so its symbols are 0 to {model.n_symbols - 1}")
    data = _read(
        arguments,
        alphabet=labels_of(model),
        input_labels=input_labels_of(model),
        like=model,
        **defaults,
    )
    name = name_of(arguments)
    if input_labels_of(model) and data.inputs is None:
        raise ValueError(f"{name}: the model needs each step's input; name it with --input-column")
    if model.by_position:
        for number, sequence in enumerate(data.sequences, start=1):
            if len(sequence) > model.size.n_tables:
                raise ValueError(
                    f"{name}: sequence {number:,} has {len(sequence):,} steps, but the model has "
                    f"only {model.n_inputs:,} positions"
                )
    return data


def name_of(arguments: Namespace) -> str:
    """What messages call FILE."""
    from hqmm.readers.api import file_name

    return file_name(arguments.file)


def _read(arguments: Namespace, **defaults: Any) -> "SequenceData":
    data = hqmm.read_sequences(arguments.file, **defaults | reading_options(arguments))
    say(f"read {name_of(arguments)}: {data.describe()}")
    burn_in = getattr(arguments, "burn_in", 0)
    for number, sequence in enumerate(data.sequences if burn_in and not data.timing else (), 1):
        if len(sequence) <= burn_in:
            raise ValueError(
                f"{name_of(arguments)}: a --burn-in of {burn_in:,} leaves nothing to score of "
                f"sequence {number:,}, which has length {len(sequence):,}"
            )
    return data
