"""Everything that can be set about a search, as one frozen value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """How the search spends its work. `benchmarks/ablation.py` measures what each device is worth.

    Log-likelihoods are in nats. Work is in estimated multiplications, not in seconds, so that a
    slow or busy machine gives the same model.

    Attributes:
        effort: Multiplies every budget, and the number of times that each move is tried.
        validate: Whether to hold data out, to choose among models and to stop early.
        exact_size: Whether the result must use all its states, even if fewer do as well.
        held_out_share: How much is held out.
        significance: The smallest difference of log-likelihoods that counts.
        starts: The rows of `search.starts.STARTS` that are tried at each size.
        max_starts: The most fresh starts in one successive halving.
        rung: The iterations after which half of the starts are dropped. The next rung has twice
            as many.
        slow_starts: Whether to try starts with long memories.
        spectral_lines: Whether those oscillate at the peaks of the data's periodogram.
        shared_inputs: Whether to try the simple models in which gates share their operators.
        moves: The rows of `search.moves.MOVES` by which to escape from local optima, in order.
        large_share: A share of the structure that calls for a noisy move, if the model leaves it
            in short words or if it lies between two optima.
        widening_share: The share of the structure that one more Kraus operator must add to be a
            sign of a local optimum. On classical data it adds about half of this at any optimum.
        start_budget: The work for each kind of start at each size.
        move_budget: The work for the optimisations in one try of a move.
        escape_budget: The work for all the tries of a move.
        refit_budget: The work for each stage of the refit.
        iteration_limits: The fewest iterations that a budget may allow, and the most at effort 1.
        search_tolerance: An optimisation ends when its last iterations gain less than this.
        final_tolerance: The same for the refit.
        negligible_share: A gain below this share of the structure is not worth a search's time.
        memory: The most steps that L-BFGS remembers.
        scaled_coordinates: Whether L-BFGS works in units that even out the curvature.
        kets: Whether to search with pure states where they are quicker.
        patience: Stop early after so many iterations that predict held-out data worse than an
            earlier one. With 0, never stop early.
        pseudo_counts: The strengths of the penalty to try, per state and input.
        ample_gain: The structure per parameter at which overfitting costs only half a per cent of
            it, so that nothing is regularised.
        sampled_work: Data on which a gradient takes more work than this is searched on a sample.
        symbols_per_parameter: The least that such a sample holds.
    """

    effort: float = 1.0
    validate: bool = True
    exact_size: bool = False
    held_out_share: float = 0.2
    significance: float = 2.0

    starts: tuple[str, ...] = ("fresh", "grown", "extended", "chain")
    max_starts: int = 12
    rung: int = 15
    slow_starts: bool = True
    spectral_lines: bool = True
    shared_inputs: bool = True

    moves: tuple[str, ...] = ("Langevin", "widening", "annealing", "split and merge", "restart")
    large_share: float = 0.1
    widening_share: float = 0.02

    start_budget: float = 2e9
    move_budget: float = 6e9
    escape_budget: float = 1e11
    refit_budget: float = 6e10
    iteration_limits: tuple[int, int] = (50, 1000)
    search_tolerance: float = 0.2
    final_tolerance: float = 0.02
    negligible_share: float = 1e-5

    memory: int = 150
    scaled_coordinates: bool = True
    kets: bool = True

    patience: int = 30
    pseudo_counts: tuple[float, ...] = (1.0, 5.0, 25.0)
    ample_gain: float = 100.0

    sampled_work: float = 4e7
    symbols_per_parameter: int = 300
