"""How an optimisation ended, and how a whole search did."""

from enum import StrEnum
from typing import NamedTuple

from hqmm.spaces.space import Parameters, ParameterSpace


class Ending(StrEnum):
    """Why an optimisation stopped."""

    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration limit"
    EARLY_STOP = "early stop"
    TIME_LIMIT = "time limit"


class Run(NamedTuple):
    """Where one optimisation ended. Both log-likelihoods are totals in nats."""

    parameters: Parameters
    training: float  # on the data that it optimised, with any prior
    held_out: float  # on the held-out data, or the same if there is none
    ending: Ending = Ending.ITERATION_LIMIT
    peak: "Run | None" = None  # the iterate that did best on the held-out data
    key: str = ""  # of its stage in the ledger


class Outcome(NamedTuple):
    """What a learner found.

    Attributes:
        space: That of `parameters`, which is smaller than was asked for if that did best.
        n_starts: How many independent starts were optimised to the end at that size.
        n_agreeing: How many of them reached the best likelihood.
        remarks: Further sentences for the stopping reason.
        tied: The space that was fitted, if inputs share their operators.
    """

    space: ParameterSpace
    parameters: Parameters
    ending: Ending
    n_starts: int = 0
    n_agreeing: int = 0
    remarks: tuple[str, ...] = ()
    tied: ParameterSpace | None = None
