"""Sentences on what a table of values and errors would hide."""

from collections.abc import Iterator

import numpy as np

from hqmm.evaluation.wording import listed
from hqmm.physics.parameters.box import Box
from hqmm.physics.parameters.errors import UNDETERMINED, ErrorBars
from hqmm.physics.parameters.surface import Place

_AS_GOOD = 3.0  # nats
_PRESSED = 3.0  # standard errors by which the likelihood would move a value beyond its bound
_MOVED = 0.01  # the share of its own size by which a parameter must change along a ridge


def remarks(box: Box, bars: ErrorBars, optima: list[Place]) -> Iterator[str]:
    """Name what is undetermined, other optima, bounds that bind, and units that disagree."""
    yield from _undetermined(box, bars)
    yield from _rival(box, bars, optima)
    for index in np.flatnonzero(np.abs(bars.pulls) > _PRESSED):
        bound = (box.high if bars.pulls[index] > 0 else box.low)[index]
        if abs(bound - optima[0].values[index]) < bars.errors[index]:
            yield (
                f"The likelihood still rises where {box.names[index]} meets its bound of "
                f"{bound:g}, so the bound or the model is wrong."
            )
    if scatter := bars.disagreement:
        worst = int(scatter.ratios.argmax())
        yield (
            f"The {scatter.units} disagree about {box.names[worst % len(box.names)]}: they scatter "
            f"{scatter.ratios[worst] ** 0.5:.1f} times as much as the model allows. The device may "
            "have drifted. The errors are robust ones, taken from that scatter."
        )


def _undetermined(box: Box, bars: ErrorBars) -> Iterator[str]:
    open_ones, told = [i for i, each in enumerate(bars.sources) if each == UNDETERMINED], set[int]()
    for index in open_ones:
        if index in told:
            continue
        first, last = (place.values for place in bars.ridge(index))
        has_moved = np.abs(last - first) > _MOVED * box.scales(np.maximum(abs(first), abs(last)))
        group = [i for i in open_ones if i == index or has_moved[i]]
        told.update(group)
        names = listed(box.names[i] for i in group)
        if len(group) == 1:
            low, high = bars.interval(index, 0.95)
            yield f"The data does not determine {names}: all of {low:.3g} to {high:.3g} fits."
        else:
            ends = " fits as well as ".join(box.describe(end, group, 3) for end in (first, last))
            yield f"The data determines {names} only in combination: {ends}."


def _rival(box: Box, bars: ErrorBars, optima: list[Place]) -> Iterator[str]:
    best = optima[0]
    for other in optima[1:]:
        if (gap := max(best.height - other.height, 0)) < _AS_GOOD:
            low, high = np.array([bars.interval(i, 0.95) for i in range(len(box.names))]).T
            if len(outside := np.flatnonzero((other.values < low) | (other.values > high))):
                how = "fits as well" if gap < 0.05 else f"is only {gap:.1f} nats lower"
                yield (
                    f"Another optimum, at {box.describe(other.values, outside, 4)}, {how}. "
                    "The intervals hold only if bounds can rule it out."
                )
                return
