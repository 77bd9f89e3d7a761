"""Does the noise have memory? The answer comes from circuits that no model was fitted to."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from hqmm.dynamics.entropy import Estimate
from hqmm.learners.training import TrainingData
from hqmm.physics.gates.circuits import Circuits
from hqmm.physics.gates.search import polished, search
from hqmm.physics.gates.space import GateSet, GateSetSpace
from hqmm.physics.uncertainty import rounded
from hqmm.records.units import Units

HELD_OUT_SHARE, FEWEST_HELD_OUT, LEVEL = 0.25, 20, 0.025

_BEYOND_SHOT_NOISE = 4.0  # nats, which luck gives one circuit less than once in e^4 times
_BLENDS = np.linspace(0, 1, 11)


class MemoryTest(NamedTuple):
    """A gate set with an environment against the best without one, on held-out circuits.

    Attributes:
        gain: By how many nats in all it predicts their counts better, where no circuit counts for
            more than 4 nats, or than the worst counts against if that is more.
        p_value: That of a one-sided t-test, in which each circuit is one observation.
        n_circuits: How many were held out. It is 0 if there were too few for a test.
    """

    gain: Estimate = Estimate(0.0, math.inf)
    p_value: float = 1.0
    n_circuits: int = 0

    @property
    def has_memory(self) -> bool:
        """Whether memory was shown. False does not show that there is none."""
        return self.p_value < LEVEL

    def __bool__(self) -> bool:
        return self.has_memory

    def __str__(self) -> str:
        if not self.n_circuits:
            needed = FEWEST_HELD_OUT / HELD_OUT_SHARE
            return f"Too few circuits to tell: the test needs {needed:.0f} different ones."
        gain, error = (rounded(each, self.gain.error) for each in (abs(self.gain), self.gain.error))
        chance = f"p = {self.p_value:.2g}" if self.p_value >= 1e-4 else "p < 0.0001"
        evidence = (
            f"Adding an environment predicts {self.n_circuits:,} held-out circuits {gain} ± "
            f"{error} nats {'better' if self.gain > 0 else 'worse'} than the best gates without "
            f"one, whose noise may differ from gate to gate ({chance})."
        )
        if self.has_memory:
            return (
                f"Yes, or the device drifted. {evidence} Drift from shot to shot or between "
                "circuits can look the same as memory, and so can leakage."
            )
        return (
            f"No memory was found. {evidence} Memory may be too weak for these circuits to show. "
            "Drift can look the same as memory."
        )


def memory_test(
    space: GateSetSpace, data: TrainingData, rng: np.random.Generator
) -> tuple[MemoryTest, list[GateSet]]:
    """The test, and any gate set with an environment that it fitted.

    An environment can imitate noise that differs from gate to gate. So the rival is not only the
    same model without one: it is whichever blend of the predictions with shared noise and with
    each gate's own noise does best on the held-out circuits. An environment also brings many
    parameters, whose errors would hide weak memory. Averaging its predictions with the rival's
    keeps three quarters of a true gain, and only a quarter of that loss.
    """
    units = Units.by_inputs(data.records)
    left, held = units.split([int(HELD_OUT_SHARE * units.total)], rng)
    if not len(held) or len(held_out := Circuits(TrainingData(held))) < FEWEST_HELD_OUT:
        return MemoryTest(), []
    fitted = TrainingData(left)

    def fit(within: GateSetSpace, centre: GateSet, *known: GateSet) -> tuple[GateSet, np.ndarray]:
        centre, known = within.embedded(centre), tuple(map(within.embedded, known))
        best = polished(within, fitted, search(within, fitted, centre, rng, known)[0].gate_set)
        return best.gate_set, held_out.probabilities(within.table(best.gate_set))

    def scores(probabilities: np.ndarray) -> np.ndarray:
        return np.sum(held_out.counts * np.log(probabilities), axis=1)

    memoryless = replace(space, environment=1, shared_noise=True)
    shared, by_shared = fit(memoryless, memoryless.ideal)
    own, by_own = fit(replace(memoryless, shared_noise=False), memoryless.ideal, shared)
    simpler = shared if space.shared_noise else own
    with_memory, by_memory = fit(space, simpler, simpler)
    blends = (by_shared + blend * (by_own - by_shared) for blend in _BLENDS)
    rival = max(blends, key=lambda blend: scores(blend).sum())
    gains = scores((rival + by_memory) / 2) - scores(rival)
    # A few huge gains would swamp the test with their variance. Cutting them favours the rival.
    gains = np.minimum(gains, max(-gains.min(), _BEYOND_SHOT_NOISE))
    gain = Estimate(gains.sum(), gains.std(ddof=1) * math.sqrt(len(gains)))
    # Counts that every model predicts perfectly leave gains of no size and of no spread.
    p_value = stdtr(len(gains) - 1, -gain / max(gain.error, 1.0))
    return MemoryTest(gain, float(p_value), len(gains)), [with_memory]
