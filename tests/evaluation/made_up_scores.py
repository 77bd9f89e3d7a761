"""Rows of `scores.csv` whose true differences are known."""

from dataclasses import astuple

import numpy as np
import pandas as pd

from hqmm.evaluation.model_key import KEY_COLUMNS, ModelKey

S = 4  # so 2 bits per symbol is chance, and a difference in DA is half that in bits


def quantum(n, w=1, method="gradient"):
    return ModelKey("hqmm", method, n, S, w)


def hmm(n):
    return ModelKey("hmm", "baum_welch", n, S)


def edge(n):
    return ModelKey("edge_hmm", "edge_hmm", n, S)


def ngram(order):
    return ModelKey("ngram", "counts", S**order, S)


def scores_frame(
    bits, *, noise=0.0005, sequences=20, length=1000, replicates=1, seed=0, validation=True
):
    """`bits` maps a model to its expected bits per symbol, or to a dict of them by split.

    Sequences differ in difficulty far more than models do, so only paired tests can work.
    """
    rng = np.random.default_rng(seed)
    splits = ("train", "validation", "test") if validation else ("train", "test")
    rows = []
    for replicate in range(replicates):
        for split in splits:
            difficulty = rng.normal(0, 0.05, sequences)
            for model, level in bits.items():
                mean = level[split] if isinstance(level, dict) else level
                values = mean + difficulty + rng.normal(0, noise, sequences)
                key = ("made_up", replicate, *astuple(model)[:4], model.w or np.nan, split)
                rows += [
                    (*key, index, length, -value * length * np.log(2), 1 - value / 2)
                    for index, value in enumerate(values)
                ]
    columns = ["experiment", "replicate", *KEY_COLUMNS, "split", "sequence", "symbols"]
    return pd.DataFrame(rows, columns=[*columns, "log_likelihood", "da"])
