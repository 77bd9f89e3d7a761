"""The one search of every family: work up to the size, escape, choose on held-out data, refit."""

from hqmm.learners.bookkeeping.ledger import Ledger
from hqmm.learners.bookkeeping.outcome import Ending, Outcome, Run
from hqmm.learners.optimisers.objective import Optimiser, Penalty
from hqmm.learners.search import signs
from hqmm.learners.search.circuits import Sharing, by_length, lengthened, simple_members
from hqmm.learners.search.escape import allowed_tries, escape
from hqmm.learners.search.holdout import Holdout, Start
from hqmm.learners.search.penalties import choose_penalty
from hqmm.learners.search.pool import Pool
from hqmm.learners.search.refit import growing_samples, refit
from hqmm.learners.search.sizes import work_up
from hqmm.spaces.space import Parameters, ParameterSpace

_WIDER_IS_BETTER = (
    "One more Kraus operator per symbol predicted held-out data better, so either the process "
    "needs it or a better model of this size was missed."
)
_SHARED = "A model in which all gates act alike did best."


def search(
    optimiser: Optimiser, ledger: Ledger, space: ParameterSpace, start: Parameters | None
) -> Outcome:
    """Fit a model of `space`, or a simpler one if that does best on held-out data."""
    settings, data, quick = ledger.settings, ledger.data, space
    if settings.kets:
        quick = space.for_search(data.mean_length, has_gaps=data.records.missing is not None)
    samples = growing_samples(ledger, quick)
    name, sample = samples[0]
    rng = ledger.generator(f"{name} split")
    split = sample.split(settings.held_out_share, rng) if settings.validate else None
    holdout = Holdout(ledger, f"{name} search", optimiser, sample, split)
    first, *longer = by_length(holdout)

    pools = _explore(first, quick) if start is None else [_refine(first, space, start)]
    remarks = (_WIDER_IS_BETTER,) if split and _wider_still_gains(pools[-1]) else ()
    pools = [lengthened(pool, longer) for pool in pools]
    sharing = Sharing.of(data) if start is None and settings.shared_inputs else None
    if sharing:
        pools += simple_members(holdout, quick, sharing)
    if settings.exact_size:
        pools = [pool for pool in pools if pool.space.size.n_states == space.size.n_states]
    # A penalty would pull a given start away from what its owner has already fitted.
    may_penalise = split is not None and start is None and len(samples) == 1 and not longer
    may_penalise &= data.records.timing is None  # its imagined symbols would be mere ticks
    pool, run, penalty = _choose(holdout, pools, may_penalise)

    found = space if start else space.with_states(pool.space.size.n_states)
    ledger.bar.advance_to(0.9)
    if sharing and pool.space.size.n_tables < space.size.n_tables:
        samples = [(f"{name} shared", sharing.data(sample)) for name, sample in samples]
        tied = sharing.space(found)
        run = refit(ledger, optimiser, samples, (pool.space, tied), run, penalty)
        remarks = (_SHARED,) if found.size.n_states > 1 else ()
        return Outcome(
            found, sharing.untied(run.parameters), run.ending, remarks=remarks, tied=tied
        )
    if start is None and pool.space.size.n_states == 1:
        return Outcome(found, found.memoryless(data.frequencies), Ending.CONVERGED)
    run = refit(ledger, optimiser, samples, (pool.space, found), run, penalty)
    if start is not None:
        scores = [
            ledger.log_likelihood(data, space.table(each)) for each in (start, run.parameters)
        ]
        run = run._replace(parameters=start) if scores[0] > scores[1] else run
    counts = len(pool.independent), pool.count_agreeing(pool.independent)
    return Outcome(found, run.parameters, run.ending, *counts, remarks)


def _explore(holdout: Holdout, space: ParameterSpace) -> list[Pool]:
    """The pools that may hold the best model: the memoryless, the best smaller and the wanted."""
    ledger = holdout.ledger
    for pool in work_up(holdout, space):
        n = pool.space.size.n_states
        if 1 < n == space.size.n_states:
            escape(pool)
        if pool.preferred is pool:
            holdout.offer(pool.space, pool.best)
            ledger.keep(pool.space, pool.best.parameters)
        ledger.bar.advance_to(0.6 * (n / space.size.n_states) ** 2)
    smaller = [each for each in pool.smaller if each in (pool.smaller[0], pool.preferred)]
    return [*smaller, pool]


def _refine(holdout: Holdout, space: ParameterSpace, start: Parameters) -> Pool:
    holdout.begin(space.with_states(1))
    holdout.offer(space, holdout.judge(space, start))
    holdout.ledger.keep(space, start)
    pool = Pool(holdout, space)
    pool.polish("given", Start(lambda _: start), holdout.settings.start_budget)
    return pool


def _wider_still_gains(pool: Pool) -> bool:
    return bool(pool.smaller and allowed_tries(pool, "widening") and signs.wider_gains(pool))


def _choose(
    holdout: Holdout, pools: list[Pool], may_penalise: bool
) -> tuple[Pool, Run, Penalty | None]:
    """Regularise each, and take a larger only if it then does clearly better on held-out data."""
    choices: list[tuple[Pool, Run, Penalty | None]] = []
    for pool in sorted(pools, key=lambda pool: pool.space.n_free_parameters):
        run, penalty = pool.best, None
        ample = holdout.settings.ample_gain * pool.space.n_free_parameters
        if pool.holdout.gain(run.training) > ample:
            # Nothing is overfitted, so all the data may choose, and the refit goes on to the end.
            run = max(pool.runs, key=lambda each: each.training + each.held_out)
            run = run._replace(ending=Ending.ITERATION_LIMIT)
        elif may_penalise and pool.space.size.n_states > 1:
            run, penalty = choose_penalty(pool)
        rival = choices[-1][0] if choices else pool
        n_more = pool.space.n_free_parameters - rival.space.n_free_parameters
        if not choices or holdout.is_clearly_better(run, choices[-1][1], n_more):
            choices.append((pool, run, penalty))
    return choices[-1]
