"""Sequences with their inputs, gaps and weights, as one value."""

from hqmm.records.arguments import Inputs, Sequences, as_records, as_sequence
from hqmm.records.bins import Bins
from hqmm.records.inputs import InputScheme
from hqmm.records.records import Records
from hqmm.records.timing import Timing

__all__ = [
    "Bins",
    "InputScheme",
    "Inputs",
    "Records",
    "Sequences",
    "Timing",
    "as_records",
    "as_sequence",
]
