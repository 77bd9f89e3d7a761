"""The sentences with which `hqmm fit` opens its output."""

import textwrap
from typing import Any

from hqmm.evaluation.wording import counted
from hqmm.learners.bookkeeping.outcome import Ending
from hqmm.learners.result import FitResult

_ENDINGS = {
    Ending.CONVERGED: "ended normally",
    Ending.EARLY_STOP: "ended normally: it stopped before converging so as not to overfit",
    Ending.ITERATION_LIMIT: "ran out of iterations, so more --effort may improve it",
    Ending.TIME_LIMIT: "ran out of time",
}


def fit_summary(result: FitResult[Any]) -> str:
    """How the fit went, and what the fields that are easily misread mean."""
    model = result.model
    opening = f"The fit of the {model.traits.title} {_ENDINGS[Ending(result.ending)]}."
    if result.warnings:
        opening += " Read the warning below before you use the model."
    sentences = [opening]
    if result.misfit is not None:
        sentences.append(f"The misfit is {result.misfit.describe()}.")
    sentences.append(
        f"The model has {counted(result.n_fitted, 'free real parameter')}; the field "
        '"parameters" counts matrix entries instead, as the paper does.'
    )
    return textwrap.fill(" ".join(sentences), 80, break_on_hyphens=False) + "\n\n"
