"""From a model of bins back to real values: their densities, and samples of them."""

import numpy as np

from hqmm.kernels.likelihood import SignedOperators, filtered_states
from hqmm.models.operator_form import OperatorForm
from hqmm.models.readout import Readout
from hqmm.records import Records
from hqmm.records.bins import Bins

_BLOCK_ENTRIES = 2**18  # of the operators of one block of steps
_RARE = 1e-30  # where all moves are likelier, an outcome with its square as weight is negligible


def step_operators(rows: np.ndarray, weights: np.ndarray, inputs: np.ndarray | None) -> np.ndarray:
    """One operator per step: its input's `rows` (U, k, d, d), summed with its `weights` (T, k)."""
    if inputs is None:
        return np.tensordot(weights, rows[0], 1)
    return np.einsum("tk,tkij->tij", weights, rows[inputs])


def exact_log_densities(hidden: OperatorForm, readout: Readout, records: Records) -> np.ndarray:
    """(N,): the forward algorithm on the values themselves, in which bins play no part."""
    assert records.values is not None
    d = len(hidden.initial)
    rows = hidden.operators.reshape(-1, len(readout.means), d, d)
    logs = np.nan_to_num(readout.log_densities(records.values), nan=0.0)  # a gap has the weight 1
    scores, block = np.zeros(len(logs)), max(_BLOCK_ENTRIES // d**2, 1)
    forward, initial = _scaled_steps, hidden.initial
    if not (_mixes(rows) or (_mixes(rows.mT) and initial.min() > _RARE)):
        from hqmm.kernels.log_space import to_logs

        forward, initial = _logarithmic_steps, to_logs(initial)
    for start, stop in zip(records.offsets[:-1], records.offsets[1:], strict=True):
        state = initial
        for first in range(start, stop, block):
            steps = slice(first, min(first + block, stop))
            inputs = None if records.inputs is None else records.inputs[steps]
            scores[steps], state = forward(rows, logs[steps], inputs, state, hidden.readout)
    return _scored_sums(scores, records)


def _mixes(rows: np.ndarray) -> bool:
    """Whether each outcome leads from all states to the same ones, so that none can be lost."""
    is_full = np.abs(rows).min(axis=-1) > _RARE
    return bool((is_full == rows.any(axis=-1)).all() and is_full.any(axis=-1).all())


def _scaled_steps(
    rows: np.ndarray,
    logs: np.ndarray,
    inputs: np.ndarray | None,
    state: np.ndarray,
    readout: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each step's log-density given those before it, and the last state."""
    tops = logs.max(axis=1)
    matrices = step_operators(rows, np.exp(logs - tops[:, None]) + _RARE**2, inputs)
    table, count = SignedOperators(matrices, state, readout), len(matrices)
    states = np.vstack([state, *filtered_states(table, np.arange(count), count)])
    return tops + np.log((table.effects() * states[:-1]).sum(axis=1)), states[-1]


def _logarithmic_steps(
    rows: np.ndarray,
    logs: np.ndarray,
    inputs: np.ndarray | None,
    state: np.ndarray,
    readout: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The same, with the states in logarithms."""
    from hqmm.kernels.log_space import product, to_logs, walk

    words = np.empty((len(logs), len(state) ** 2), complex)
    inputs = np.zeros(len(logs), int) if inputs is None else inputs
    for value in np.unique(inputs):
        own = inputs == value
        words[own] = product(logs[own] + 1j, to_logs(rows[value].reshape(logs.shape[1], -1)))
    states, taken = walk(words.reshape(-1, *rows.shape[2:]), np.arange(len(logs)), state)
    return np.diff(taken + product(states, to_logs(readout)[:, None])[:, 0].real), states[-1]


def log_densities_in_bins(records: Records) -> np.ndarray:
    """(N,): those of the values given their bins: even, or exponential in a bin with no end."""
    assert records.values is not None
    assert records.bins is not None
    logs = np.zeros(len(records.symbols))
    for channel, places in enumerate(records.bins.places(records.symbols)):
        anchors, spans, is_open = (each[places] for each in _shapes(records.bins, channel))
        logs -= np.log(np.abs(spans)) + is_open * (records.values[:, channel] - anchors) / spans
    return _scored_sums(np.nan_to_num(logs, nan=0.0), records)


def draw_in_bins(bins: Bins, symbols: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Values with the densities of `log_densities_in_bins`, with the channel as a last axis."""
    values = []
    for channel, places in enumerate(bins.places(np.asarray(symbols))):
        anchors, spans, is_open = (each[places] for each in _shapes(bins, channel))
        shares = rng.random(symbols.shape)
        values.append(anchors + spans * np.where(is_open, -np.log1p(-shares), shares))
    return np.stack(values, axis=-1)


def _shapes(bins: Bins, channel: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each bin's finite end, its signed width or decay length from there, and if it is open."""
    edges, centres = bins.edges[channel], bins.centres[channel]
    decays = np.abs(centres[[0, -1]] - edges[[0, -1]]) / np.log(2)  # a centre is a median
    decays = np.maximum(decays, decays.max() / 100)
    spans = np.concatenate([-decays[:1], np.diff(edges), decays[1:]])
    return np.append(edges[0], edges), spans, np.isinf(bins.limits(channel)).any(axis=0)


def _scored_sums(per_step: np.ndarray, records: Records) -> np.ndarray:
    rows = np.repeat(np.arange(len(records)), records.lengths)
    return np.bincount(
        rows, per_step * (records.positions() >= records.burn_ins[rows]), len(records)
    )
