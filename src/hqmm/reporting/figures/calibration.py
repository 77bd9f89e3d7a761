"""The verdicts on sources that are known to be classical or quantum."""

import numpy as np
from matplotlib.figure import Figure

from hqmm.reporting.figures.canvas import labelled_rows, nothing_to_show, shared_legend
from hqmm.reporting.folder import StudyFolder
from hqmm.reporting.style import BLUE, FAINT, ORANGE
from hqmm.reporting.tables.calibration import TOTAL, VERDICT_KINDS, rate_records

_OUTCOMES = (
    ("advantage", "Advantage", BLUE),
    ("too_little_data", "Too little data to tell", FAINT),
    ("no_advantage", "No advantage", ORANGE),
)


def outcomes(study: StudyFolder) -> Figure:
    """One bar per source, divided by verdict."""
    labels: list[str] = []
    rows = {}
    for kind, heading in VERDICT_KINDS.items():
        sources = [r for r in rate_records(study) if r["truth"] == kind and r["source"] != TOTAL]
        labels += [heading.upper()] if sources else []
        for source in sources:
            rows[len(labels)] = source
            labels.append(source["title"])
    if not rows:
        return nothing_to_show("the study has no classical or quantum source")
    figure, axes = labelled_rows(labels, 0.22, "Share of the data sets")
    start = np.zeros(len(rows))
    for name, label, colour in _OUTCOMES:
        shares = np.array([row[name] / row["data_sets"] for row in rows.values()])
        axes.barh(list(rows), shares, left=start, color=colour, label=label)
        start += shares
    axes.set_xlim(0, 1)
    shared_legend(figure)
    return figure
