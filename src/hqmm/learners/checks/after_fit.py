"""Every check that a fit reports."""

import numpy as np

from hqmm.learners.checks.misfit import Misfit, circuit_misfit
from hqmm.learners.checks.structure import unexplained_structure
from hqmm.learners.training import TrainingData
from hqmm.models.base import Model

_NO_COUNTS = (
    "The weights average less than 1, so they were fitted as probabilities. Without the number of "
    "shots, {}the fit was not checked against the data. Give counts, or --shots."
)


def check_fit(
    model: Model,
    data: TrainingData,
    log_likelihoods: np.ndarray | None,
    n_fitted: int | None = None,
) -> tuple[Misfit | None, tuple[str, ...]]:
    """The misfit, if the data is repeated circuits, and all warnings.

    Args:
        model: The model as it was fitted, without states that only pad it.
        data: Its training data.
        log_likelihoods: The model's, for each of those sequences, if they are at hand.
        n_fitted: How many numbers were fitted; by default, all the model's free parameters.
    """
    if not data.has_counts:
        return None, (_NO_COUNTS.format("" if data.circuits else "nothing was held out, and "),)
    if not model.traits.has_hidden_states:
        misfit = circuit_misfit(model, data.records, 0, log_likelihoods)
        return misfit, () if misfit is None else misfit.warnings
    n_fitted = model.n_free_parameters if n_fitted is None else n_fitted
    misfit = circuit_misfit(model, data.records, n_fitted, log_likelihoods)
    patterns = unexplained_structure(model, data.records)
    return misfit, patterns if misfit is None else misfit.warnings + patterns
