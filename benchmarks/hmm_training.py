"""Training an HMM: the time that hqmm, hmmlearn and dynamax take to one likelihood.

All three begin at the same random model. The target is one nat below where hmmlearn ends, by its
own default tolerance or after 100 iterations. Each library is charged only for the iterations up to
the target, and not for compiling, and each rival gets its faster setting. `fit_hmm` itself goes on
until it converges, which has a column of its own. dynamax is left out unless it is installed.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any

import numpy as np

import hqmm
from benchmarks.measure import best_seconds, print_table
from hqmm.learners.bookkeeping.ledger import Ledger
from hqmm.learners.optimisers.baum_welch import baum_welch
from hqmm.learners.training import TrainingData
from hqmm.records import as_records
from hqmm.spaces.hmm import HMMSpace

CASES = [(2, 20, 3000), (4, 20, 3000), (8, 20, 3000), (4, 2000, 12)]  # states, sequences, length
_N_SYMBOLS = 6
_MAX_ITERATIONS = 100


def run() -> None:
    heading = ["States", "Data", "`fit_hmm` to its end (nats above)", "hqmm"]
    heading += ["hmmlearn", "Ratio", "dynamax", "Ratio"]
    print_table("HMM training: seconds to equal likelihood", heading, map(_row, CASES))


def _row(case: tuple[int, int, int]) -> list[str]:
    (n, n_sequences, length), rng = case, np.random.default_rng(0)
    sequences = _random_hmm(n, 0.5, rng).sample(n_sequences, length, seed=0)
    start = _random_hmm(n, 2.0, rng)
    target, by_hmmlearn = _hmmlearn(start, sequences)
    iterate = partial(_iterate_to, target, start, sequences)
    ours = best_seconds(iterate, 0.2) if iterate() else np.inf
    cells = [str(n), f"{n_sequences:,} x {length:,}", _whole_fit(target, start, sequences)]
    cells += [_seconds(ours), _seconds(by_hmmlearn), f"{by_hmmlearn / ours:.1f}"]
    if find_spec("dynamax") is None:
        return [*cells, "not installed", ""]
    by_dynamax = _dynamax(start, sequences, target)
    return [*cells, _seconds(by_dynamax), f"{by_dynamax / ours:.1f}"]


def _seconds(seconds: float) -> str:
    return f"{seconds:.3f}" if np.isfinite(seconds) else "never"


def _random_hmm(n: int, concentration: float, rng: np.random.Generator) -> hqmm.HMM:
    transition, emission = (rng.dirichlet(np.full(k, concentration), n).T for k in (n, _N_SYMBOLS))
    return hqmm.HMM(transition, emission, first_state=np.full(n, 1 / n))


def _iterate_to(target: float, start: hqmm.HMM, sequences: np.ndarray) -> bool:
    """Prepare the data and run the iteration of `fit_hmm`; return whether it reached the target."""
    data = TrainingData.of(as_records(sequences, _N_SYMBOLS))
    space = HMMSpace(start.size, learns_start=True)
    iterates = baum_welch(Ledger(data, 0), space, data, space.from_model(start))
    return any(score >= target for score, _ in islice(iterates, _MAX_ITERATIONS))


def _whole_fit(target: float, start: hqmm.HMM, sequences: np.ndarray) -> str:
    started = time.perf_counter()
    model = hqmm.fit_hmm(sequences, start.n_states, _N_SYMBOLS, seed=0, initial_model=start).model
    seconds = time.perf_counter() - started
    return f"{seconds:.2f} ({model.log_likelihood(sequences).sum() - target:+.0f})"


def _hmmlearn(start: hqmm.HMM, sequences: np.ndarray) -> tuple[float, float]:
    """The target, and the seconds until it."""
    model = start.to_hmmlearn()
    model.set_params(implementation="scaling", init_params="", params="ste", n_iter=_MAX_ITERATIONS)
    model.monitor_.n_iter = _MAX_ITERATIONS
    started = time.perf_counter()
    model.fit(sequences.reshape(-1, 1), [sequences.shape[1]] * len(sequences))
    seconds, scores = time.perf_counter() - started, np.array(model.monitor_.history)
    target = scores[-1] - 1
    return target, seconds / len(scores) * np.argmax(scores >= target)


def _dynamax(start: hqmm.HMM, sequences: np.ndarray, target: float) -> float:
    """The faster of single and double precision, if both reach the target."""
    import jax

    times = []
    for double in (False, True):
        with jax.enable_x64(double):
            step, parameters = _dynamax_step(start, sequences)
            scores = _scores(step, parameters, sequences)
            needed = next((count for count, score in enumerate(scores) if score >= target), np.inf)
            times.append(needed * best_seconds(partial(step, parameters), 0.2))
    return min(times)


def _dynamax_step(start: hqmm.HMM, sequences: np.ndarray) -> tuple[Callable[[Any], Any], Any]:
    """One compiled iteration of `fit_em`, with flat priors, and the parameters to start from."""
    import jax
    import jax.numpy as jnp
    from dynamax.hidden_markov_model import CategoricalHMM

    priors = ("initial_probs", "transition_matrix", "emission_prior")
    model = CategoricalHMM(
        start.n_states, 1, _N_SYMBOLS, **{f"{p}_concentration": 1.0 for p in priors}
    )
    first, properties = model.initialize(
        initial_probs=jnp.asarray(start.first_state),
        transition_matrix=jnp.asarray(start.transition.T),
        emission_probs=jnp.asarray(start.emission.T[:, None]),
    )
    emissions = jnp.asarray(sequences[..., None])

    @jax.jit
    def step(parameters: Any, emissions: Any) -> Any:
        counts, _ = jax.vmap(lambda row: model.e_step(parameters, row))(emissions)
        state = model.initialize_m_step_state(parameters, properties)
        return model.m_step(parameters, properties, counts, state)[0]

    return lambda parameters: jax.block_until_ready(step(parameters, emissions)), first


def _scores(step: Callable[[Any], Any], parameters: Any, sequences: np.ndarray) -> Iterator[float]:
    """The log-likelihood after 0, 1, ... iterations, in double precision whatever dynamax uses."""
    for _ in range(_MAX_ITERATIONS * 3 // 2):
        parts = parameters.transitions.transition_matrix, parameters.emissions.probs[:, 0]
        tables = [np.array(part, float).T for part in (*parts, parameters.initial.probs)]
        if not all(np.isfinite(table).all() for table in tables):
            return
        transition, emission, first = (table / table.sum(axis=0) for table in tables)
        yield float(
            hqmm.HMM(transition, emission, first_state=first).log_likelihood(sequences).sum()
        )
        parameters = step(parameters)
