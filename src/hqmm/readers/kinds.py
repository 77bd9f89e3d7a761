"""The four kinds of data that a table can hold: symbols, events, dwells and measured values."""

import math
from typing import Any

from hqmm.readers.options import ReadOptions, flag


def options_like(other: Any, options: ReadOptions) -> ReadOptions:
    """The options with the tick or the number of bins of a model, or of other data."""
    if (bins := getattr(other, "bins", None)) is not None:
        options = options.settled(bins=max(bins.shape))
        # Few different values give fewer bins than were asked for.
        if (options.bins or 0) < max(bins.shape):
            raise ValueError(f"the model has its own {max(bins.shape)} bins, so leave --bins out")
    if (timing := getattr(other, "timing", None)) is None:
        return options
    options = options.settled(**timing._asdict())
    if options.between != timing.between or not math.isclose(float(options.tick or 0), timing.tick):
        own = f"{flag('tick', f'{timing.tick:g}')} and {flag('between', timing.between)}"
        raise ValueError(f"the model was made for {own}, so its data must be read with those")
    return options


def has_dwells(options: ReadOptions) -> bool:
    return options.duration_column not in (None, "none") or options.between == "held"


def is_measured(options: ReadOptions) -> bool:
    """Whether the cells are times or values, and no labels."""
    return bool(options.bins or (options.tick and not has_dwells(options)))


def check_options(options: ReadOptions) -> None:
    """Refuse the options that mean nothing for symbols, events, dwells or values."""
    of_events, of_labels = "between start duration", "shots probability_column end_symbol"
    if options.bins:
        kind, others = "measured values", f"tick duration_column literal {of_events} {of_labels}"
    elif has_dwells(options):
        kind, others = "dwells", f"start duration input_column gaps missing time_step {of_labels}"
        others += " between" * (options.between != "held")
    elif options.tick:
        kind, others = "events", f"gaps missing time_step {of_labels}"
    else:
        kind, others = "symbols; for events, give --tick too", of_events
    given = options.given()
    refused = [name for name in others.split() if given.get(name) not in (None, False)]
    refused = [name for name in refused if given[name] != "none" or name == "between"]
    refused += ["layout"] * (options.layout == "pairs" and kind != "events")
    refused += ["blank_rows"] * (options.blank_rows == "gap" and kind in ("events", "dwells"))
    if kind in ("events", "measured values") and options.symbol_separator not in (None, "none"):
        refused.append("symbol_separator")
    for name in refused:
        raise ValueError(f"{flag(name, given[name])} does not apply to {kind}")
