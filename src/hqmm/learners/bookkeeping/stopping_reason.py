"""Say in plain sentences why a fit ended."""

from hqmm.learners.bookkeeping.outcome import Ending, Outcome

_ENDINGS = {
    Ending.CONVERGED: "Converged: further iterations no longer raised the likelihood.",
    Ending.ITERATION_LIMIT: "Stopped at the iteration limit while the likelihood was still rising.",
    Ending.EARLY_STOP: "Stopped early, because further iterations predicted held-out data worse.",
    Ending.TIME_LIMIT: "Stopped at the time limit, with the best model found so far.",
}


def stopping_reason(outcome: Outcome, n_states: int) -> str:
    """Why the fit of a model with `n_states` states ended, and how far to trust its optimum."""
    sentences = [_ENDINGS[outcome.ending]]
    if (used := outcome.space.size.n_states) < n_states:
        sentences.append(
            f"A model of {used} state{'s' * (used > 1)} did best, and was padded to {n_states} "
            "with states that it never enters."
        )
    if outcome.n_agreeing > 1:
        sentences.append(
            f"Independent starts agreed: {outcome.n_agreeing} of the {outcome.n_starts} that were "
            "run to the end reached the best likelihood."
        )
    elif outcome.n_starts > 1:
        few = "only one" if outcome.n_agreeing else "none"
        sentences.append(
            f"Independent starts disagreed: {few} of the {outcome.n_starts} that were run to "
            "the end reached the best likelihood, so a higher effort may find a better model."
        )
    return " ".join([*sentences, *outcome.remarks])
