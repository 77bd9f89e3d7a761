"""What every learner returns."""

from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from hqmm.models.base import Model

Fitted = TypeVar("Fitted", bound=Model)


class Progress(NamedTuple):
    """The model that a learner would have returned, had it been stopped at this point."""

    seconds: float
    evaluations: int  # of a likelihood or its gradient, on any part of the data
    log_likelihood: float  # in nats a scored symbol, on all the training data


@dataclass(frozen=True)
class FitResult(Generic[Fitted]):
    """A learned model, and how the search went.

    history: ends with the returned model.
    converged: the last optimisation met its stopping rule, and not a limit on iterations or time.
        It does not say that the optimum is the global one.
    resumed: part of the work came from a checkpoint.
    """

    model: Fitted
    history: list[Progress] = field(repr=False)
    converged: bool
    resumed: bool = False

    @property
    def seconds(self) -> float:
        return self.history[-1].seconds
