"""How far a model's probabilities are from the frequencies in counted data."""

import numpy as np
import pandas as pd

from hqmm.records import Records


def misfit_by_setting(scores: pd.DataFrame) -> pd.DataFrame:
    """Return the misfit 2 sum(count ln(frequency / probability)) of each setting.

    A setting is one sequence of inputs, such as a circuit, and the sum runs over the outcomes that
    were seen under it. The misfit is also called the deviance or the G statistic. For the true
    model and large counts, a setting with k possible outcomes has a chi-squared misfit with k - 1
    degrees of freedom (Wilks, 1938).

    Args:
        scores: One model's rows of `scores.csv` on one split, of an experiment that is split by
            inputs. Each row is then one outcome, and its `cluster` is its setting.

    Returns:
        One row per setting, with its `misfit`, its total `count`, its length in `steps`, and the
        mean `squared_error` of the probabilities of the outcomes that were seen.
    """
    if scores["cluster"].isna().any():
        raise ValueError("the misfit needs an experiment with `split: {by: inputs}`")
    counts = scores["weight"]
    frequencies = counts / counts.groupby(scores["cluster"]).transform("sum")
    terms = 2 * counts * (np.log(frequencies) - scores["log_likelihood"])
    errors = (frequencies - np.exp(scores["log_likelihood"])) ** 2
    settings = scores.assign(misfit=terms, error=errors).groupby("cluster")
    return settings.agg(
        misfit=("misfit", "sum"),
        count=("weight", "sum"),
        steps=("steps", "first"),
        squared_error=("error", "mean"),
    )


def mean_by_length(train: Records, records: Records) -> np.ndarray | None:
    """The log-likelihoods of a baseline that knows only each circuit's length.

    It gives the training frequencies at that length, interpolated if no such circuit was trained
    on. The result is `None` unless every sequence has just its last symbol seen.
    """
    for each in (train, records):
        is_last_seen = each.missing is not None and not each.missing[each.offsets[1:] - 1].any()
        if not is_last_seen or (each.n_scored != 1).any():
            return None
    lengths, places = np.unique(train.lengths, return_inverse=True)
    counts = np.full((train.n_symbols, len(lengths)), 0.5)
    np.add.at(counts, (train.symbols[train.offsets[1:] - 1], places), train.weights)
    means = np.array([np.interp(records.lengths, lengths, row) for row in counts / counts.sum(0)])
    return np.log(means[records.symbols[records.offsets[1:] - 1], np.arange(len(records))])
