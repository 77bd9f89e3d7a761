"""The classical rival on real values: an HMM behind a linear filter.

A filter in the amplifier correlates the noise, and a qubit's three real numbers can imitate that
better than two classical states can. So this rival is given the filter for free. Each value is a
weighted sum of earlier ones plus the output of an edge-emitting HMM, which makes it a switching
autoregression. The sum reads the last few values, running means over several time scales, and
damped oscillations at the HQMM's own modes. So whatever linear memory the HQMM has, the rival can
have too.

It sees the same bins as the HQMM, and its scores are the probabilities of those bins.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from hqmm.kernels.likelihood import Gradient, Likelihood, Operators
from hqmm.learners.optimisers.lbfgs import minimise
from hqmm.learners.registry import fit_method
from hqmm.learners.training import TrainingData
from hqmm.models.base import Model
from hqmm.models.densities import step_operators
from hqmm.models.readout import cell_masses
from hqmm.records import Records
from hqmm.records.units import cut, subsample
from hqmm.spaces.edge import EdgeSpace
from hqmm.spaces.readout import ReadoutSpace

_LAGS = 8
_TIME_SCALES = (8, 32, 128, 512)  # of the running means, in steps
_MODES = 6  # the slowest
_DAMPINGS = (0, 1, 3)  # further decay rates: a line's best predictor forgets faster than the line
_CLIPPED = 0.002  # of the values at each end, so that a glitch does not ring through the filter
_RESTART = 2  # steps after a gap or a start, whose noise may be wider since their past is unknown

_MAX_STEPS = 2**20  # of training data
_BLOCK, _LEAD_IN, _BATCH = 8192, 512, 2**14  # steps
_START_EFFORT = 0.3
_FIRST_ITERATIONS, _ITERATIONS, _SPAN, _TOLERANCE = 10, 150, 8, 0.5  # the last in nats


class FilteredHMM:
    """The rival of `quantum`, with as many states, fitted to the real values in `training`."""

    def __init__(self, quantum: Model, training: Records, seed: int = 0) -> None:
        assert training.bins is not None
        self._bins = training.bins
        if len(training.symbols) > _MAX_STEPS:
            training = subsample(training, _MAX_STEPS, np.random.default_rng(seed))
        data = TrainingData.of(training)
        plain = fit_method(
            "edge_hmm",
            training,
            quantum.n_states,
            seed=seed,
            effort=_START_EFFORT,
            progress=False,
            diagnose=False,
        ).model
        self._space = ReadoutSpace(EdgeSpace(plain.size, data.n_starts > 0), self._bins)
        self._poles = _poles(quantum)

        records = data.records
        is_scored = records.past_burn_in()
        is_scored &= True if records.missing is None else ~records.missing
        values = self._bins.points[records.symbols[is_scored]]
        self._limits = np.quantile(values, [_CLIPPED, 1 - _CLIPPED], axis=0)
        values = values.clip(*self._limits)
        self._mean, self._spread = values.mean(axis=0), values.std(axis=0) + 1e-300
        features = self._features(records)
        variances, axes = np.linalg.eigh(features[is_scored].T @ features[is_scored] / len(values))
        is_kept = variances > 1e-7 * variances[-1]
        self._whitening = axes[:, is_kept] / np.sqrt(variances[is_kept])
        features = features @ self._whitening
        weights = features[is_scored].T @ (values - self._mean) / len(values)
        left = (values - features[is_scored] @ weights).std(axis=0) + 1e-3 * self._spread

        steps = _Steps(records, features)
        starts = [(np.zeros_like(weights), self._spread), (weights, left)]
        runs = [self._ascent(data, steps, plain, *start) for start in starts]
        reached = [list(islice(run, _FIRST_ITERATIONS))[-1] for run in runs]
        best = int(np.argmax([total for total, _ in reached]))
        totals, self._vector = [reached[best][0]], reached[best][1]
        for total, self._vector in islice(runs[best], _ITERATIONS):
            totals.append(total)
            if len(totals) > _SPAN and total - totals[-1 - _SPAN] < _TOLERANCE:
                break

    def log_likelihood(self, records: Records) -> np.ndarray:
        """(N,): ln P(each sequence's bins after its burn-in)."""
        steps = _Steps(records, self._features(records) @ self._whitening)
        return self._evaluate(steps, self._vector)[0]

    def _features(self, records: Records) -> np.ndarray:
        """(T, m): linear functions of each step's past, in which a gap counts as the mean."""
        from scipy.signal import lfilter

        values = (
            self._bins.points[records.symbols].clip(*self._limits) - self._mean
        ) / self._spread
        if records.missing is not None:
            values[records.missing] = 0.0
        positions = records.positions()[:, None]
        columns = [np.roll(values, lag, axis=0) * (positions >= lag) for lag in range(1, _LAGS + 1)]
        for pole in self._poles:
            sums = lfilter([0, np.sqrt(1 - abs(pole) ** 2)], [1, -pole], values, axis=0)
            sums -= pole**positions * sums[np.arange(len(sums)) - positions[:, 0]]  # other records
            columns += [sums.real, sums.imag] if pole.imag else [sums.real]
        return np.hstack(columns)

    def _ascent(
        self,
        data: TrainingData,
        steps: "_Steps",
        plain: Model,
        weights: np.ndarray,
        left: np.ndarray,
    ) -> Iterator[tuple[float, np.ndarray]]:
        """L-BFGS from a filter, and the plain HMM shrunk to the deviation that it leaves."""
        space, c = self._space, len(left)
        hidden, noise = space.parted(space.from_model(plain))
        shrinking = left / self._spread
        noise[:, :c] = self._mean + (noise[:, :c] - self._mean) * shrinking
        noise[:, c : 2 * c] += np.log(shrinking)
        start = space.smoothed(space.joined(hidden, noise), data.probability_floor)
        uses = data.index_counts.sum(axis=1)
        widenings = np.append(-np.log(shrinking.min()), np.zeros(_RESTART - 1))
        vector = np.concatenate([space.to_vector(start), weights.ravel(), widenings])
        scales = np.concatenate(
            [
                space.scales(uses, data.frequencies, data.n_starts) * space.units(start),
                np.tile(np.exp(noise[:, c : 2 * c].mean(axis=0)), len(weights)),
                1 / np.sqrt(steps.restarts.mean(axis=0) + 1e-2),
            ]
        )

        def loss(scaled: np.ndarray) -> tuple[float, np.ndarray]:
            scores, log_prior, gradient = self._evaluate(steps, scaled * scales)
            return (
                data.total(scores) + log_prior
            ) / -data.n_scored, gradient * scales / -data.n_scored

        return (
            (-each * data.n_scored, at * scales) for at, each in minimise(loss, vector / scales)
        )

    def _evaluate(
        self, steps: "_Steps", vector: np.ndarray
    ) -> tuple[np.ndarray, float, np.ndarray]:
        """Each sequence's score, the prior's, and the gradient. Each step has its own operator."""
        c, records = self._bins.n_channels, steps.records
        cuts = np.cumsum([_RESTART, c * self._whitening.shape[1]])[::-1]
        of_hmm, weights, widenings = np.split(vector, -cuts)
        of_hidden, noise = self._space.split_vector(of_hmm)
        hidden = self._space.hidden.at(of_hidden)
        matrices, initial = hidden.table
        rows = matrices.reshape(records.n_tables, len(noise), *matrices.shape[1:])
        shifts = np.zeros((len(records.symbols), noise.shape[1]))
        shifts[:, :c] = steps.features @ weights.reshape(-1, c)
        shifts[:, c : 2 * c] = (steps.restarts @ widenings)[:, None]

        scores, grad_initial = np.zeros(len(records)), np.zeros_like(initial)
        grad_rows, grad_noise, grad_shifts = map(np.zeros_like, (rows, noise, shifts))
        for batch, likelihood in steps.batches:
            at, inputs = batch.symbols, batch.inputs
            places = self._bins.places(records.symbols[at])
            masses, slopes = cell_masses(self._bins, places, noise[:, None] + shifts[at])
            if batch.missing is not None:
                masses[:, batch.missing], slopes[..., batch.missing] = 1.0, 0.0
            found = likelihood.gradient(Operators(step_operators(rows, masses.T, inputs), initial))
            scores += np.bincount(batch.origins, found.log_likelihoods, len(records))
            grad_initial += found.grad_initial
            for setting in (0,) if inputs is None else np.unique(inputs):
                own = slice(None) if inputs is None else inputs == setting
                grad_steps = found.grad_matrices[own]
                grad_rows[setting] += np.tensordot(masses[:, own], grad_steps, 1)
                slopes[..., own] *= np.tensordot(rows[setting], grad_steps, ((1, 2), (1, 2)))
            grad_noise += slopes.sum(axis=2).T
            for column, slope in zip(grad_shifts.T, slopes, strict=True):
                column += np.bincount(at, slope.sum(axis=0), len(column))
        gradient = [
            hidden.pull_back(Gradient(scores, grad_rows.reshape(matrices.shape), grad_initial)),
            grad_noise.ravel(),
            (steps.features.T @ grad_shifts[:, :c]).ravel(),
            steps.restarts.T @ grad_shifts[:, c : 2 * c].sum(axis=1),
        ]
        return scores, hidden.log_prior, np.concatenate(gradient)


class _Steps:
    """Records with their features, in batches whose symbols are the numbers of their steps."""

    def __init__(self, records: Records, features: np.ndarray) -> None:
        self.records, self.features = records, features
        count, positions = len(records.symbols), records.positions()
        missing = np.zeros(count, bool) if records.missing is None else records.missing
        self.restarts = np.column_stack(
            [(positions < lag) | np.roll(missing, lag) for lag in range(1, _RESTART + 1)]
        ).astype(float)
        numbered = replace(records, symbols=np.arange(count), origins=np.arange(len(records)))
        blocks = cut(numbered, _BLOCK, _LEAD_IN)
        groups = blocks.offsets[:-1] // _BATCH
        self.batches = []
        for batch in (blocks.take(groups == group) for group in np.unique(groups)):
            size, parts = len(batch.symbols), (batch.burn_ins, batch.weights)
            likelihood = Likelihood(np.arange(size), batch.offsets, size, 1, *parts, reused=False)
            self.batches.append((batch, likelihood))


def _poles(quantum: Model) -> list[complex]:
    """Those of the running means, and of the modes that outlast the lags."""
    operators = (quantum.hidden or quantum).reachable_form().operators
    mean_step = operators.sum(axis=0) / quantum.size.n_tables
    modes = [each for each in np.linalg.eigvals(mean_step) if 0.5 < abs(each) < 1 - 1e-9]
    slowest = sorted((each for each in modes if each.imag >= 0), key=abs)[-_MODES:]
    damped = [each * abs(each) ** extra for each in slowest for extra in _DAMPINGS]
    return [np.exp(-1 / scale) for scale in _TIME_SCALES] + damped
