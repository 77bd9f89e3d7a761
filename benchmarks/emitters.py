"""Verdicts and rates from simulated time tags: `python -m benchmarks.emitters`.

Neither source comes from our own models. The atom is QuTiP's `mcsolve`, of whose photons a share is
kept. The blinking emitter is Poisson light that a telegraph signal switches, and that slowly fades.
"""

import tempfile

import numpy as np

import hqmm
from benchmarks.measure import print_table
from hqmm import theory
from hqmm.records import Records
from hqmm.study.compare import compare

TICK, SEEDS = 1e-9, (21, 22, 23)
TRUTH = {"rabi": 3.0, "decay": 1.0, "efficiency": 0.7}
LOWER = np.array([[0, 1], [0, 0.0]])


def atom_tags(seed: int, duration: float = 1500) -> Records:
    import qutip

    hamiltonian, jump = TRUTH["rabi"] / 2 * (LOWER + LOWER.T), TRUTH["decay"] ** 0.5 * LOWER
    options = {"progress_bar": False, "nsteps": 10**6}
    arguments = qutip.Qobj(hamiltonian), qutip.basis(2, 0), [0, duration], [qutip.Qobj(jump)]
    result = qutip.mcsolve(*arguments, ntraj=10, seeds=seed, options=options)
    rng = np.random.default_rng(seed)
    seen = [np.array(row)[rng.random(len(row)) < TRUTH["efficiency"]] for row in result.col_times]
    return hqmm.from_events(seen, tick=TICK, duration=duration)


def blinking_tags(seed: int, duration: float = 2500) -> Records:
    rng = np.random.default_rng(seed)
    switches = rng.exponential([20, 10], (int(duration), 2)).cumsum()
    times = np.sort(rng.uniform(0, duration, rng.poisson(5 * duration)))
    brightness = np.where(np.searchsorted(switches, times) % 2, 0.05, 1 - 0.2 * times / duration)
    return hqmm.from_events(
        times[rng.random(len(times)) < brightness], tick=TICK, duration=duration
    )


def atom(rabi: float, decay: float, efficiency: float) -> hqmm.HQMM:
    seen, lost = (np.sqrt(share * decay) * LOWER for share in (efficiency, 1 - efficiency))
    hamiltonian, ground = rabi / 2 * (LOWER + LOWER.T), np.array([1, 0])
    return theory.monitored_system(
        hamiltonian, [seen], TICK, unmonitored=[lost], initial_state=ground
    )


def rates(data: Records) -> str:
    start = {"rabi": 2.0, "decay": 2.0, "efficiency": 0.5}
    bounds = {"rabi": (0, 20), "decay": (0, 20), "efficiency": (0, 1)}
    result = hqmm.fit_parameters(atom, data, start, bounds=bounds, seed=0)
    return ", ".join(f"{result.values[name]:.3f} ± {result.errors[name]:.3f}" for name in TRUTH)


def row(name: str, seed: int) -> tuple[object, ...]:
    data = (atom_tags if name == "atom" else blinking_tags)(seed)
    with tempfile.TemporaryDirectory() as folder:
        verdict = compare(data, folder, states=2, seed=seed, progress=False)
    found = rates(data) if name == "atom" else ""
    return name, seed, len(data.symbols), verdict.outcome, found


if __name__ == "__main__":
    heading = ["Source", "Seed", "Stored steps", "Verdict", ", ".join(TRUTH)]
    rows = (row(name, seed) for name in ("atom", "blinking") for seed in SEEDS)
    print_table("Time tags of one emitter", heading, rows)
