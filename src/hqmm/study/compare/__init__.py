"""Quantum against classical models on one set of sequences, without Snakemake."""

from hqmm.study.compare.run import compare

__all__ = ["compare"]
