"""What every learner returns."""

from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from hqmm.learners.checks import Misfit
from hqmm.models.base import Model

Fitted = TypeVar("Fitted", bound=Model)


class Progress(NamedTuple):
    """The model that a learner would have returned, had it been stopped at this point.

    Attributes:
        seconds: The time since the fit began.
        evaluations: How many likelihoods or gradients it had computed, on any part of the data.
        log_likelihood: In nats per scored symbol, on all the training data.
    """

    seconds: float
    evaluations: int
    log_likelihood: float


@dataclass(frozen=True)
class FitResult(Generic[Fitted]):
    """A learned model, and how the search went.

    Attributes:
        model: The model.
        history: The search's progress, ending with the returned model.
        converged: Whether the last optimisation ended because it had stopped gaining, and not at
            a limit or by early stopping. It does not say that the optimum is the global one.
        resumed: Whether part of the work came from a checkpoint.
        stopping_reason: Why the fit ended, whether a smaller model was padded to the requested
            size, and whether independent starts agreed.
        warnings: Sentences on structure in the data that the model does not predict, on a gross
            misfit, and on weights that are no counts.
        misfit: For repeated circuits, the misfit: a float with `expected` and `excess`.
        ending: "converged", "early stop" (against overfitting), "iteration limit" or "time limit".
        states_used: The states of the model that did best. If they are fewer than were asked for,
            `model` has further ones that it never enters.
        n_fitted: How many real numbers were fitted, which is what AIC and BIC charge for.
        n_entries: The paper's count of parameters, for the states that are used.
    """

    model: Fitted
    history: list[Progress] = field(repr=False)
    converged: bool
    resumed: bool = False
    stopping_reason: str = ""
    warnings: tuple[str, ...] = ()
    misfit: Misfit | None = None
    ending: str = "converged"
    states_used: int = 0  # by default, these three are the model's own
    n_fitted: int = 0
    n_entries: int = 0

    def __post_init__(self) -> None:
        model = self.model
        whole = model.n_states, model.n_free_parameters, model.n_parameters
        for name, count in zip(("states_used", "n_fitted", "n_entries"), whole, strict=True):
            object.__setattr__(self, name, getattr(self, name) or count)

    @property
    def seconds(self) -> float:
        """The time that the fit took."""
        return self.history[-1].seconds


class UnexplainedStructureWarning(UserWarning):
    """The training data has structure that the fitted model does not predict."""
