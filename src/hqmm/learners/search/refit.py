"""From the model that a search chose to the final one: regularise, and refit on all the data."""

import numpy as np

from hqmm.learners.bookkeeping.fitting import Fitting
from hqmm.learners.bookkeeping.outcome import Ending, Run
from hqmm.learners.optimisers.objective import Optimiser, Penalty
from hqmm.learners.search import penalties
from hqmm.learners.search.attempt import Attempt
from hqmm.learners.search.trials import SIGNIFICANT, Trials
from hqmm.learners.training import TrainingData
from hqmm.spaces.space import ParameterSpace

Parts = list[tuple[str, TrainingData]]

_GROWTH = 4  # from one part of the data to the next
_SEARCH_CYCLES, _SYMBOLS_PER_PARAMETER = 2e7, 300
_SHORT = 4  # steps
_PENALISED_ITERATIONS = 100
_STOPPED_ITERATIONS = 5  # on all the data, for a model that was stopped early
_BUDGET, _MIN_ITERATIONS, _MAX_ITERATIONS = 2e10, 30, 2000  # cycles at effort 1, and per stage
_TOLERANCE, _TOLERANCE_PER_PARAMETER = 0.02, 0.001  # nats; sampling error is 0.5 per parameter


def growing_parts(fitting: Fitting, space: ParameterSpace) -> Parts:
    """Named parts of the data, from the one to search on up to all of it.

    Large data is sampled. Across long gaps the likelihood oscillates rapidly in the parameters, so
    there the shortest sequences come first: each optimum lies in the basin of the next.
    """
    data = fitting.data
    parts = [("all", data)]
    if data.is_mostly_gaps:
        lengths, limit = np.sort(data.records.lengths), int(data.records.lengths.max())
        enough = lengths[len(lengths) // 20]
        while (limit := limit // 2) >= max(_SHORT, enough):
            parts.insert(0, (f"up to {limit}", data.up_to(limit)))
        return parts
    quick = space.for_search(data.mean_length, has_gaps=data.records.missing is not None)
    cost, n_scored = fitting.cost(data, quick.table(quick.blank())), data.n_scored
    needed = _SYMBOLS_PER_PARAMETER * space.n_free_parameters
    # Copies cost nothing, so a sample saves work only once it is smaller than the distinct data.
    share = len(data.records.symbols) / (data.mean_length * data.n_sequences)
    n_scored *= min(share, 1.0)
    while cost > 2 * _SEARCH_CYCLES and n_scored / _GROWTH >= needed:
        cost, n_scored = cost / _GROWTH, n_scored / _GROWTH
        name = f"sample {len(parts)}"
        parts.insert(0, (name, data.sample(n_scored, fitting.generator(name))))
    return parts


def choose_penalty(attempt: Attempt, best: Run) -> tuple[Run, Penalty | None]:
    """Keep the search's model, or go on under a penalty: whichever does best on held-out data."""
    space, trials = attempt.space, attempt.trials
    chosen: Penalty | None = None
    start = best
    # A converged model with a penalty gains more from the refit than an early stop can.
    is_stopped = best.ending is Ending.EARLY_STOP
    bar = best.held_out + (-SIGNIFICANT if is_stopped else 0.0)
    for kind in penalties.PENALTIES:
        weaker = -np.inf if is_stopped else start.held_out - SIGNIFICANT
        for index, penalty in enumerate(kind(attempt)):
            name = f"{attempt.number} {kind.__name__} {index} from {start.training}"
            run = trials.optimise(
                name, space, start.parameters, _PENALISED_ITERATIONS, penalty=penalty
            )
            if run.held_out > bar:
                best, chosen, bar = run, penalty, run.held_out
            if run.held_out < weaker:
                break
            weaker = run.held_out
    return best, chosen


def refit(
    fitting: Fitting,
    optimiser: Optimiser,
    parts: Parts,
    space: ParameterSpace,
    quick: ParameterSpace,
    run: Run,
    penalty: Penalty | None,
) -> Run:
    """Optimise on each part in turn, and last on all the data and in `space` itself."""
    is_stopped = run.ending is Ending.EARLY_STOP and len(parts) == 1
    steps = [(name, part, quick) for name, part in parts[1:-1]]
    if type(quick) is not type(space) and not is_stopped:
        steps.append((*parts[-1], quick))
    # Without validation the caller wants the maximum itself, and not just a model that predicts.
    tolerance = max(
        _TOLERANCE, fitting.validate * _TOLERANCE_PER_PARAMETER * space.n_free_parameters
    )
    for name, part, current in [*steps, (*parts[-1], space)]:
        trials = Trials(fitting, f"{name} refit from {run.training}", optimiser, part)
        affordable = _BUDGET * fitting.effort / trials.cost(current)
        limit = int(np.clip(affordable, _MIN_ITERATIONS, _MAX_ITERATIONS * max(fitting.effort, 1)))
        limit = _STOPPED_ITERATIONS if is_stopped else limit
        run = trials.optimise(
            "", current, run.parameters, limit, tolerance=tolerance, penalty=penalty
        )
        fitting.offer(space, run.parameters)
    return run._replace(ending=Ending.EARLY_STOP) if is_stopped else run
