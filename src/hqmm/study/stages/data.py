"""Make an experiment's data: draw it from a known process, or read it from files."""

from collections.abc import Mapping
from typing import Any

import hqmm
from hqmm.records import as_records
from hqmm.study.stages.datasets import Dataset

Settings = Mapping[str, Any]


def build_process(output: str, *, name: str, parameters: Settings, seed: int) -> None:
    """Save the true model of a known process."""
    from hqmm.processes import build

    build(name, seed=seed, **parameters).save(output)


def sample(
    process: str,
    output: str,
    *,
    splits: Mapping[str, tuple[int, int]],
    length: int,
    inputs: str | None = None,
) -> None:
    """Draw each split's (count, seed) from the true model. `inputs` may be "position"."""
    model = hqmm.load(process)
    drawn = {
        split: as_records(model.sample(count, length, seed=seed), model.n_symbols, inputs=inputs)
        for split, (count, seed) in splits.items()
        if count
    }
    Dataset(drawn, model.n_symbols, model.alphabet).save(output)


def read_source(output: str, sources: Mapping[str, Settings], **split: Any) -> None:
    """Read an experiment's file, and its test file if it has one, with the same labels."""

    def read(source: Settings, **defaults: Any) -> Any:
        data = hqmm.read_sequences(source["path"], **{**defaults, **source["options"]})
        print(data.describe())
        return data

    data, given_test = read(sources["source"]), None
    if "test_source" in sources:
        given_test = read(sources["test_source"], like=data)
    split_data(data, given_test, **split).save(output)


def split_data(
    data: Any, given_test: Any = None, *, burn_in: int, inputs: str | None = None, **split: Any
) -> Dataset:
    """Divide what `hqmm.read_sequences` returned, or `Records`, into splits."""
    from hqmm.study.stages.splitting import split_records

    records, tested = as_records(data, burn_in=burn_in, inputs=inputs), None
    if records.n_symbols < 2:
        label = records.alphabet[0] if records.alphabet else 0
        raise ValueError(f"the data has only the symbol {label!r}: there is nothing to learn")
    if given_test is not None:
        tested = as_records(
            given_test, records.n_symbols, burn_in, inputs=inputs, n_inputs=records.n_tables
        )
        if (tested.inputs is None) != (records.inputs is None):
            raise ValueError("either both the source and the test source have inputs, or neither")
    return split_records(records, tested, **split)
