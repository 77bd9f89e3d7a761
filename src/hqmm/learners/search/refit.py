"""Search large data on a sample, and refit what is found on ever more of it."""

from hqmm.learners.bookkeeping.ledger import Ledger
from hqmm.learners.bookkeeping.outcome import Ending, Run
from hqmm.learners.optimisers.objective import Optimiser, Penalty
from hqmm.learners.search.holdout import Holdout, Start
from hqmm.learners.search.work import gradient_work, n_words
from hqmm.learners.training import TrainingData
from hqmm.spaces.space import ParameterSpace

Samples = list[tuple[str, TrainingData]]

_GROWTH = 4  # from one sample to the next
_STOPPED_ITERATIONS = 5  # on all the data, for a model that was stopped early


def growing_samples(ledger: Ledger, space: ParameterSpace) -> Samples:
    """Named samples of the data, from the one to search on up to all of it."""
    data, settings = ledger.data, ledger.settings
    samples = [("all", data)]
    if data.is_mostly_gaps:  # its shortest sequences are searched instead
        return samples
    work, needed = gradient_work(n_words(data), space), settings.symbols_per_parameter
    # Copies cost nothing, so a sample saves work only once it is smaller than the distinct data.
    share = len(data.records.symbols) / (data.mean_length * data.n_sequences)
    n_scored = data.n_scored * min(share, 1.0)
    while work > settings.sampled_work and n_scored / _GROWTH >= needed * space.n_free_parameters:
        work, n_scored = work / _GROWTH, n_scored / _GROWTH
        name = f"sample {len(samples)}"
        samples.insert(0, (name, data.sample(n_scored, ledger.generator(name))))
    return samples


def refit(
    ledger: Ledger,
    optimiser: Optimiser,
    samples: Samples,
    spaces: tuple[ParameterSpace, ParameterSpace],
    run: Run,
    penalty: Penalty | None,
) -> Run:
    """Optimise on each larger sample in the first space, and last on all the data in the second."""
    (quick, space), settings = spaces, ledger.settings
    is_stopped = run.ending is Ending.EARLY_STOP and len(samples) == 1
    steps = [(name, sample, quick) for name, sample in samples[1:-1]]
    if type(quick) is not type(space) and not is_stopped:
        steps.append((*samples[-1], quick))
    for name, sample, current in [*steps, (*samples[-1], space)]:
        holdout = Holdout(ledger, name, optimiser, sample)
        # Sampling error is half a nat per parameter.
        tolerance = max(settings.final_tolerance, holdout.n_fitted(space) / 1000)
        limit = holdout.iteration_limit(current, settings.refit_budget, longer=2)
        limit = _STOPPED_ITERATIONS if is_stopped else limit
        run = holdout.optimise(
            "refit", current, Start.at(run), limit, tolerance=tolerance, penalty=penalty
        )
        holdout.offer(space, run)
    is_stopped &= run.ending is not Ending.TIME_LIMIT
    return run._replace(ending=Ending.EARLY_STOP) if is_stopped else run
