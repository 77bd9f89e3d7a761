"""Pairs of events by the time between them, at a cost that follows the events and not the ticks."""

import numpy as np


def lagged_products(places: np.ndarray, values: np.ndarray, n_lags: int) -> np.ndarray:
    """The sums of x[t] x[t + lag] for lags from 0, where x is `values` at the sorted `places`."""
    firsts = np.flatnonzero(np.diff(places, prepend=-1))
    places, values = places[firsts], np.add.reduceat(values, firsts) if len(firsts) else values
    products, earlier = np.zeros(n_lags), np.arange(len(places))
    for distance in range(n_lags):
        earlier = earlier[earlier < len(places) - distance]
        lags = places[earlier + distance] - places[earlier]
        earlier, lags = earlier[lags < n_lags], lags[lags < n_lags]
        if not len(earlier):
            break
        products += np.bincount(lags, values[earlier] * values[earlier + distance], n_lags)
    return products
