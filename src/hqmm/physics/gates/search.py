"""The most likely gate set, searched for from starts near the target."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hqmm.learners.optimisers.objective import Objective
from hqmm.learners.search.circuits import growing_lengths
from hqmm.learners.training import TrainingData
from hqmm.physics.gates.space import GateSet, GateSetSpace
from hqmm.spaces.isometry import adjoint


class Stop(NamedTuple):
    """An optimisation ends after `iterations`, or when `window` of them gain less than `nats`."""

    nats: float
    iterations: int
    window: int = 20


_BASIN, _ROUGH, _FINE = Stop(1.0, 40, window=8), Stop(1.0, 150), Stop(0.002, 2000)
_FINE_WITH_MEMORY = Stop(0.1, 600)  # no error bars are drawn from it, and it is far slower
_RESOLVED = 1e-11  # a smaller probability is lost in the rounding errors of a long circuit
_AMPLITUDES = (0.1, 0.3, 1.0)  # of the errors of a start, summed in squares over one circuit


class Optimum(NamedTuple):
    """Where an optimisation ended, with the log-likelihood in nats."""

    gate_set: GateSet
    log_likelihood: float
    converged: bool


def climb(space: GateSetSpace, data: TrainingData, start: GateSet, stop: Stop) -> Optimum:
    """The nearest optimum. The more the circuits scatter, the less a nat means."""
    scores: list[float] = []
    for iterate in Objective(space, data).maximise(space.to_vector(start)):
        score, gate_set = iterate
        scores.append(score)
        gain = score - scores[-1 - stop.window] if len(scores) > stop.window else np.inf
        if gain < stop.nats * data.dispersion(score) or len(scores) == stop.iterations:
            break
    return Optimum(gate_set, score, len(scores) < stop.iterations)


def search(
    space: GateSetSpace,
    data: TrainingData,
    centre: GateSet,
    rng: np.random.Generator,
    known: Sequence[GateSet] = (),
) -> list[Optimum]:
    """The optima from several starts around `centre`, and from any `known` ones, best first.

    Tomography needs its short circuits fitted first, since long ones allow many angles. In
    benchmarking they show little and can mislead, so one start takes all lengths at once. Nor do
    random circuits tell a rotation well from its inverse, so the best fit's inverse is tried too.
    """
    ladder = [data.up_to(limit) for limit in growing_lengths(data)]

    def from_start(amplitude: float, rungs: list[TrainingData]) -> Optimum:
        gate_set = space.shaken(centre, amplitude / np.sqrt(rungs[0].mean_length), rng)
        for rung in rungs[:-1]:
            gate_set = climb(space, rung, gate_set, _BASIN).gate_set
        return climb(space, data, gate_set, _ROUGH)

    optima = [from_start(amplitude, ladder) for amplitude in _AMPLITUDES]
    optima += [from_start(_AMPLITUDES[1], [data])]
    optima += [climb(space, data, start, _ROUGH) for start in known]
    best = _ranked(optima)[0].gate_set
    optima += [climb(space, data, best._replace(noise=adjoint(best.noise)), _ROUGH)]
    return _ranked(optima)


def polished(space: GateSetSpace, data: TrainingData, start: GateSet) -> Optimum:
    """The optimum to the precision of a result, with no outcome quite impossible."""
    found = climb(space, data, start, _FINE if space.environment == 1 else _FINE_WITH_MEMORY)
    floor = max(data.probability_floor, _RESOLVED)
    return found._replace(gate_set=found.gate_set.smoothed(floor))


def _ranked(optima: list[Optimum]) -> list[Optimum]:
    return sorted(optima, key=lambda optimum: -optimum.log_likelihood)
