"""The histogram of real values, in the data and under the model."""

import numpy as np
from matplotlib.figure import Figure

from hqmm.inspection.checks import scored_steps
from hqmm.inspection.drawing import new_figure
from hqmm.inspection.replicates import replicates
from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.records.units import expanded, subsample
from hqmm.reporting.style import BLUE, INK

_SIMULATIONS = 20


def histogram_figure(
    model: Model, records: Records, max_symbols: int, rng: np.random.Generator
) -> Figure:
    """Draw the density of each channel in the data, and in simulations of the same lengths."""
    bins = model.bins
    assert bins is not None
    records = expanded(subsample(records, max_symbols, rng), rng)
    is_scored, source = scored_steps(records), model.hidden or model
    drawn = [each[is_scored] for each in replicates(source, records, _SIMULATIONS, rng)]
    expected = np.bincount(np.concatenate(drawn), minlength=source.n_symbols) / _SIMULATIONS
    expected = model.readout.masses(bins) @ expected if model.readout else expected
    observed = np.bincount(records.symbols[is_scored], minlength=len(bins))

    figure = new_figure()
    panels = figure.subplots(1, bins.n_channels, squeeze=False)[0]
    for channel, (axes, name) in enumerate(zip(panels, bins.channel_names, strict=True)):
        places, edges = bins.places(np.arange(len(bins)))[channel], bins.edges[channel]
        areas, middles = observed.sum() * np.diff(edges), (edges[1:] + edges[:-1]) / 2
        data, fitted = (np.bincount(places, each)[1:-1] / areas for each in (observed, expected))
        axes.stairs(fitted, edges, baseline=None, color=BLUE, lw=1.1, label="Model")
        axes.plot(middles, data, "o", color=INK, ms=2.4, label="Data")
        axes.set(xlabel=name[0].upper() + name[1:])
        if data.any():
            axes.set(yscale="log", ylim=(data[data > 0].min() / 3, 2 * max(*data, *fitted)))
        axes.ticklabel_format(axis="x", scilimits=(-2, 4))
    panels[0].set_ylabel("Density")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
