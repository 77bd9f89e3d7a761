"""How often the verdict is right, from the rows of `calibration.csv`."""

import pandas as pd

from hqmm.evaluation.decision import ADVANTAGE, NO_ADVANTAGE, TOO_LITTLE_DATA

_OUTCOMES = {
    "advantage": ADVANTAGE,
    "no_advantage": NO_ADVANTAGE,
    "too_little_data": TOO_LITTLE_DATA,
}
_TALLIES = ("covered", "covered_by_test_interval", "warned")


def rates(frame: pd.DataFrame) -> pd.DataFrame:
    """Count the outcomes of each source, and of all sources with the same truth.

    Args:
        frame: The rows of `calibration.csv`, one for each data set.

    Returns:
        The columns `source`, `title`, `truth` and `data_sets`, and the counts `advantage`,
        `no_advantage`, `too_little_data`, `covered`, `covered_by_test_interval` and `warned`. The
        last three are NaN where they were not measured. Each truth ends with a total, "all".
    """
    frame, rows = frame.reindex(columns=frame.columns.union(_TALLIES)), []  # 0.2.0 lacks one
    for _, alike in frame.groupby("truth", sort=False, observed=True):
        for source, own in alike.groupby("source", sort=False, observed=True):
            rows.append(_counts(str(source), own["title"].iloc[0], own))
        rows.append(_counts("all", "All", alike))
    return pd.DataFrame(rows)


def _counts(source: str, title: str, rows: pd.DataFrame) -> dict[str, object]:
    return {
        "source": source,
        "title": title,
        "truth": rows["truth"].iloc[0],
        "data_sets": len(rows),
        **{name: int((rows["outcome"] == outcome).sum()) for name, outcome in _OUTCOMES.items()},
        **{name: pd.to_numeric(rows[name]).sum(min_count=1) for name in _TALLIES},
    }
