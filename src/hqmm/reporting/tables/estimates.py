"""The numbers that fits of known physics found."""

import json

from hqmm.reporting.folder import ExperimentResults
from hqmm.reporting.tables import table as cells
from hqmm.reporting.tables.table import Table


def estimates(experiment: ExperimentResults) -> Table:
    """Each quantity of each such fit, on the first data set."""
    rows = experiment.rows("timings")
    rows = rows[(rows["replicate"] == rows["replicate"].min()) & (rows["estimates"] != "")]
    records = [
        {"fit": name, "quantity": quantity, "estimate": estimate}
        for name, found in zip(rows["method"], rows["estimates"], strict=True)
        for quantity, estimate in json.loads(found).items()
    ]
    columns = [cells.label("Quantity", "quantity"), cells.label("Estimate", "estimate", "prose")]
    return Table(columns, records, group_by="fit", group_headings=True)
