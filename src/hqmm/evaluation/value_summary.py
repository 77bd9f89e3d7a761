"""What is said of a model of real values, wherever it is described."""

from typing import Any

import numpy as np

from hqmm.models.base import Model
from hqmm.records import Records


def value_summary(model: Model, records: Records | None = None) -> dict[str, Any]:
    """The bins and hidden outcomes and, with data, its log-density and what the bins lose of it.

    It is empty for a model of symbols.
    """
    if model.bins is None:
        return {}
    summary: dict[str, Any] = {"bins": list(model.bins.shape), "outcomes": []}
    if model.readout:
        deviations = np.sqrt(model.readout.covariances.diagonal(axis1=1, axis2=2))
        pairs = zip(model.readout.means.tolist(), deviations.tolist(), strict=True)
        summary["outcomes"] = [{"mean": mean, "deviation": spread} for mean, spread in pairs]
    if records is not None and records.values is not None:
        summary["log_density"] = float(model.log_density(records) @ records.weights)
        summary["binning_loss"] = records.binning_loss
    return summary


def value_lines(summary: dict[str, Any]) -> dict[str, str]:
    """A `value_summary` as named lines of text."""
    if not summary:
        return {}
    lines = {"bins": " x ".join(map(str, summary["bins"]))}
    for number, outcome in enumerate(summary["outcomes"]):
        parts = (f"{name} {' '.join(f'{x:.4g}' for x in each)}" for name, each in outcome.items())
        lines[f"outcome {number}"] = ", ".join(parts)
    if "log_density" in summary:
        lines["log density"] = f"{summary['log_density']:,.2f}"
        lines["binning loss"] = f"about {100 * summary['binning_loss']:.2g}% of the information"
    return lines
