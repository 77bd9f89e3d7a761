"""Four experiments, each simulated by one of QuTiP's own solvers and described for a fit.

The simulations share only the Hamiltonians and collapse operators with the models that are fitted.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import qutip

import hqmm
from hqmm import theory

Build = Callable[..., Any]
Experiment = tuple[Build, Any, dict[str, Any]]  # the function, the data, and keywords for the fit

X, Z, LOWER, GROUND = qutip.sigmax(), qutip.sigmaz(), qutip.sigmam(), qutip.basis(2, 1)
TICK, BIN, HOMODYNE_STEP, SUBSTEPS = 1e-6, 0.05, 0.1, 2
DURATION, DELAYS, SHOTS = 10_000, np.arange(1, 31) * 0.25, 200
QUIET = {"progress_bar": False}


class System(NamedTuple):
    """Typical values, the bounds of the fit, and a simulation from values and a seed."""

    typical: dict[str, float]
    bounds: dict[str, tuple[float, float]]
    simulate: Callable[[dict[str, float], int], Experiment]


def jumps(
    hamiltonian: Any, start: Any, collapses: list[Any], duration: float, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """The times and channels of one quantum trajectory."""
    options = QUIET | {"method": "diag", "norm_steps": 100}
    times = np.arange(0, duration + 1, 2.0)
    result = qutip.mcsolve(
        hamiltonian,
        start,
        times,
        collapses,
        ntraj=1,
        seeds=seed,
        e_ops=[],
        options=options | {"store_states": False},
    )
    return np.array(result.col_times[0]), np.array(result.col_which[0])


def _atom(rabi: float, decay: float, efficiency: float) -> tuple[Any, Any, Any]:
    return rabi / 2 * X, *(np.sqrt(share * decay) * LOWER for share in (efficiency, 1 - efficiency))


def fluorescence(values: dict[str, float], seed: int) -> Experiment:
    """Time tags of a two-level atom, of whose photons some are lost."""

    def build(**values: float) -> Any:
        hamiltonian, seen, lost = _atom(**values)
        return theory.monitored_system(
            hamiltonian, [seen], TICK, unmonitored=[lost], initial_state=GROUND
        )

    hamiltonian, *collapses = _atom(**values)
    times, channels = jumps(hamiltonian, GROUND, collapses, DURATION, seed)
    return build, hqmm.from_events([times[channels == 0]], tick=TICK, duration=DURATION), {}


_PUMP, _STOKES, _SECOND = (qutip.projection(3, *levels) for levels in ((0, 2), (1, 2), (1, 1)))
_DRIVES = _PUMP + _PUMP.dag(), _STOKES + _STOKES.dag()


def _lambda(
    pump: float, stokes: float, detuning: float, decay_0: float, decay_1: float
) -> tuple[Any, list[Any]]:
    hamiltonian = pump / 2 * _DRIVES[0] + stokes / 2 * _DRIVES[1] + detuning * _SECOND
    return hamiltonian, [np.sqrt(decay_0) * _PUMP, np.sqrt(decay_1) * _STOKES]


def lambda_model(**values: float) -> Any:
    return theory.monitored_system(*_lambda(**values), BIN, initial_state=qutip.basis(3, 0))


def three_levels(values: dict[str, float], seed: int) -> Experiment:
    """A Lambda atom with two drives and two detectors. Each time bin holds its first click."""
    hamiltonian, collapses = _lambda(**values)
    times, channels = jumps(hamiltonian, qutip.basis(3, 0), collapses, DURATION, seed)
    bins, first = np.unique((times // BIN).astype(int), return_index=True)
    clicks = np.zeros(round(DURATION / BIN), int)
    clicks[bins] = channels[first] + 1
    return lambda_model, [clicks], {}


def _probed(rabi: float, dephasing: float, efficiency: float) -> tuple[Any, Any, Any]:
    return rabi / 2 * X, *(np.sqrt(share * dephasing) * Z for share in (efficiency, 1 - efficiency))


def homodyne(values: dict[str, float], seed: int) -> Experiment:
    """The current of a driven qubit whose Z is measured, averaged over each step."""

    def build(bins: Any, **values: float) -> Any:
        hamiltonian, seen, lost = _probed(**values)
        return theory.homodyne_system(
            hamiltonian, seen, HOMODYNE_STEP, bins, [lost], initial_state=GROUND
        )

    hamiltonian, seen, lost = _probed(**values)
    dt = HOMODYNE_STEP / SUBSTEPS
    options = QUIET | {"method": "platen", "dt": dt / 5, "store_measurement": "middle"}
    times = np.arange(4000 * SUBSTEPS + 1) * dt
    result = qutip.smesolve(
        hamiltonian,
        GROUND.proj(),
        times,
        [lost],
        [seen],
        e_ops=[Z],
        ntraj=1,
        seeds=seed,
        options=options,
    )
    current = np.real(result.measurement[0][0]).reshape(1, -1, SUBSTEPS).mean(axis=2)
    data = hqmm.from_values(current, bins=16)
    return partial(build, data.bins), data, {}


def ramsey(values: dict[str, float], seed: int) -> Experiment:
    """Counts at 30 delays, which are the inputs. The rate of false readouts is near its bound."""

    def build(detuning: float, t2: float, false: float) -> Any:
        plus = 0.5 + (0.5 - false) * np.exp(-DELAYS / t2) * np.cos(detuning * DELAYS)
        return hqmm.HMM(np.ones((len(DELAYS), 1, 1)), np.stack([1 - plus, plus], 1)[:, :, None])

    plus = (qutip.basis(2, 0) + GROUND).unit()
    hamiltonian, collapse = values["detuning"] / 2 * Z, np.sqrt(0.5 / values["t2"]) * Z
    shares = qutip.mesolve(hamiltonian, plus, [0, *DELAYS], [collapse], e_ops=[plus.proj()])
    rng, false = np.random.default_rng(seed), values["false"]
    true = rng.binomial(SHOTS, shares.expect[0][1:])
    seen = rng.binomial(true, 1 - false) + rng.binomial(SHOTS - true, false)
    inputs, weights = np.arange(len(DELAYS)).repeat(2), np.column_stack([SHOTS - seen, seen])
    data = np.tile([[0], [1]], (len(DELAYS), 1))
    return build, data, {"inputs": inputs[:, None], "weights": weights.ravel()}


SYSTEMS = {
    "fluorescence (mcsolve)": System(
        {"rabi": 4, "decay": 1, "efficiency": 0.75},
        {"rabi": (0, 20), "decay": (0.01, 10), "efficiency": (0, 1)},
        fluorescence,
    ),
    "three levels (mcsolve)": System(
        {"pump": 5, "stokes": 8, "detuning": 2, "decay_0": 1, "decay_1": 0.5},
        dict.fromkeys(("pump", "stokes"), (0, 20))
        | {"detuning": (0, 10)}
        | dict.fromkeys(("decay_0", "decay_1"), (0.01, 5)),
        three_levels,
    ),
    "homodyne (smesolve)": System(
        {"rabi": 3, "dephasing": 0.5, "efficiency": 0.6},
        {"rabi": (0, 20), "dephasing": (0.01, 3), "efficiency": (0, 1)},
        homodyne,
    ),
    "Ramsey (mesolve)": System(
        {"detuning": 5, "t2": 6, "false": 0.01},
        {"detuning": (0, 12), "t2": (0.1, 100), "false": (0, 0.3)},
        ramsey,
    ),
}
