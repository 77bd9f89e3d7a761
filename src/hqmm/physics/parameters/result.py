"""What `fit_parameters` returns."""

import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hqmm.atomic import PathLike
from hqmm.evaluation.text_table import aligned
from hqmm.kernels.threads import serial_blas
from hqmm.learners.result import FitResult
from hqmm.models.base import Model
from hqmm.physics.parameters.errors import UNDETERMINED, ErrorBars
from hqmm.physics.parameters.free_model import FreeComparison, compare_with_free_model
from hqmm.physics.uncertainty import rounded
from hqmm.theory.arguments import real_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hqmm.learners.training import TrainingData
    from hqmm.models.checks import Seed

_WIDTH = 88


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ParameterFit(FitResult[Model]):
    """Fitted parameters with their errors. It prints as a table, and is a `FitResult` too.

    Attributes:
        values: By name, the values of highest likelihood.
        errors: By name, the standard errors. They are robust ones if the units of the data
            disagree, and infinite for a parameter that the data does not determine.
        robust_errors: By name, the errors from the scatter of the units, whether or not they agree.
        covariance: (k, k) in the order of `start`, with the squares of `errors` on its diagonal.
        log_likelihood: In nats, of all the data.
        optima: The log-likelihood and the values of each optimum that came close, best first.
        describes_data: Whether the check after the fit found nothing, or `None` if it was not run.
    """

    values: dict[str, float]
    errors: dict[str, float]
    robust_errors: dict[str, float]
    covariance: np.ndarray
    log_likelihood: float
    optima: list[tuple[float, dict[str, float]]]
    describes_data: bool | None
    _bars: ErrorBars = field(repr=False)
    _data: "TrainingData" = field(repr=False)
    _refit: Callable[["TrainingData", np.random.Generator], Model] = field(repr=False)

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The parameters that the data does not determine, alone or in combination."""
        return tuple(name for name, error in self.errors.items() if error == math.inf)

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval of one parameter, which never leaves its bounds.

        It comes from the profile likelihood wherever the likelihood is not Gaussian, as near a
        bound, and is then not symmetric.
        """
        if name not in self.values:
            raise ValueError(
                f"there is no parameter {name!r}; choose from {', '.join(self.values)}"
            )
        if not 0 < real_number("level", level) < 1:
            raise ValueError(f"level must lie between 0 and 1, got {level!r}")
        with serial_blas(), np.errstate(all="ignore"):
            return self._bars.interval(list(self.values).index(name), level)

    def profile(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Values of one parameter across its 99.7% interval, and the profile likelihood at each.

        That is the highest log-likelihood with the parameter held there, less the optimum's.
        """
        ends = self.interval(name, 0.997)
        profile = self._bars.profiles[list(self.values).index(name)]
        low, high = (
            end if math.isfinite(end) else extreme(profile.places)
            for end, extreme in zip(ends, (min, max), strict=True)
        )
        grid = np.unique([profile.value, *(low + (high - low) * np.linspace(1e-3, 0.999, 16))])
        with serial_blas(), np.errstate(all="ignore"):
            for value in sorted(grid.tolist(), key=lambda x: abs(x - profile.value)):
                profile.depth(value)
        return grid, np.array([-(profile.depth(value) ** 2) / 2 for value in grid.tolist()])

    def plot_profiles(self, path: PathLike | None = None) -> "Figure":
        """Draw each parameter's profile likelihood, and save it if a path is given."""
        from hqmm.physics.parameters.figure import profile_figure

        panels = {name: (*self.profile(name), self.interval(name)) for name in self.values}
        return profile_figure(panels, path)

    def compare_with_free_model(
        self, n_states: int | None = None, seed: "Seed" = None
    ) -> FreeComparison:
        """Ask whether an HQMM that knows no physics predicts held-out data better.

        Both models are fitted afresh, without a quarter of the data's units.

        Args:
            n_states: The size of the free HQMM; by default, that of this model.
            seed: An integer, a NumPy `Generator`, or `None`.
        """
        return compare_with_free_model(self._refit, self._data, n_states, seed)

    def as_dict(self) -> dict[str, Any]:
        """The result as strict JSON values, in which a number that is not finite is `None`."""
        parameters = {
            name: {
                "value": value,
                "error": _finite(self.errors[name]),
                "robust_error": _finite(self.robust_errors[name]),
                "interval": _finite(self.interval(name)),
                "interval_from": source,
            }
            for (name, value), source in zip(self.values.items(), self._bars.sources, strict=True)
        }
        names = ("log_likelihood", "describes_data", "converged", "stopping_reason", "warnings")
        totals = {name: getattr(self, name) for name in names}
        return {"parameters": parameters, "covariance": _finite(self.covariance), **totals}

    def estimates(self) -> dict[str, str]:
        """Each parameter as text, with its 95% interval."""
        return {
            name: "not determined" if source == UNDETERMINED else f"{value} [{limits}]"
            for name, value, _, limits, source in self._rows()[1:]
        }

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [("parameter", "value", "error", "95% interval", "from")]
        for (name, value), source in zip(self.values.items(), self._bars.sources, strict=True):
            error = self.errors[name]
            limits = " to ".join(rounded(end, error) for end in self.interval(name))
            if source == UNDETERMINED:
                rows.append((name, "-", "-", limits, source))
            else:
                source += ", robust" * (self._bars.disagreement is not None)
                rows.append((name, rounded(value, error), rounded(error, error), limits, source))
        return rows

    def __repr__(self) -> str:
        notes = [f"The log-likelihood is {self.log_likelihood:,.1f}. {self.stopping_reason}"]
        if self.describes_data:
            notes.append(
                "The check found no structure in the data that the model fails to predict."
            )
        notes += [f"Warning: {sentence}" for sentence in self.warnings]
        lines = [textwrap.fill(note, _WIDTH) for note in notes]
        return "\n".join([*aligned(self._rows(), to_right=(1, 2, 3)), "", *lines])


def _finite(numbers: Any) -> Any:
    return np.ma.masked_invalid(numbers).tolist()
