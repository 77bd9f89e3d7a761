"""How often the verdict is right, on sources that are known to be classical or quantum."""

from hqmm.evaluation import calibration
from hqmm.reporting.folder import StudyFolder
from hqmm.reporting.tables import table as cells
from hqmm.reporting.tables.table import Record, Table

TOTAL = "all"  # the source of the row that sums the others
VERDICT_KINDS = {
    "classical": "Classical sources",
    "quantum": "Quantum sources",
    "classical_circuits": "Circuits on classical devices",
    "quantum_circuits": "Circuits on a qubit",
}
KINDS = VERDICT_KINDS | {
    "coverage": "Subjects that differ from each other",
    "well_fitted": "Circuits that the model describes",
    "misfitted": "Circuits with twice the expected misfit",
}
_NO_VERDICTS = dict.fromkeys(("advantage", "no_advantage", "too_little_data"))
_FINDINGS = {
    "classical": (
        "advantage",
        "With classical sources, the verdict finds a false advantage in {}.",
    ),
    "quantum": ("advantage", "With quantum sources, it finds the advantage in {}."),
    "classical_circuits": ("advantage", "On classical circuits, it finds a false one in {}."),
    "quantum_circuits": ("advantage", "On a qubit's circuits, it finds the advantage in {}."),
    "coverage": ("covered", "The 95% intervals cover the true saving in {}."),
    "well_fitted": ("warned", "A fit that describes its circuits warns of its misfit in {}."),
    "misfitted": ("warned", "One with twice the expected misfit warns in {}."),
}


def rate_records(study: StudyFolder) -> list[Record]:
    """The counts of each outcome by source, kind by kind, with each kind's total last."""
    records = calibration.rates(study.frame("calibration")).to_dict("records")
    kinds = list(KINDS)
    return sorted(records, key=lambda row: (kinds.index(row["truth"]), row["source"] == TOTAL))


def rates(study: StudyFolder) -> Table:
    """How many data sets of each source got each verdict."""
    records = rate_records(study)
    displayed = [
        row
        | {"kind": KINDS[row["truth"]]}
        | ({} if row["truth"] in VERDICT_KINDS else _NO_VERDICTS)
        for row in records
    ]
    columns = [
        cells.label("Source", "title", "prose"),
        cells.count("Data sets", "data_sets"),
        cells.count("Advantage", "advantage"),
        cells.count("No advantage", "no_advantage"),
        cells.count("Too little data", "too_little_data"),
        cells.count("Interval covers", "covered"),
        cells.count("Warned", "warned"),
    ]
    notes = [
        'On a classical source, "advantage" is a false finding. On a quantum source it is the '
        'right one, and "no advantage" is wrong.',
        "An interval covers if it contains the saving that the same fitted models have on a much "
        "larger population of subjects.",
    ]
    totals = {row["truth"]: row for row in records if row["source"] == TOTAL}
    sentences = [
        sentence.format(_share(totals[kind], name))
        for kind, (name, sentence) in _FINDINGS.items()
        if kind in totals
    ]
    return Table(
        columns, records, notes, "kind", True, findings=[" ".join(sentences)], displayed=displayed
    )


def _share(row: Record, name: str) -> str:
    total = row["data_sets"]
    return f"{row[name]:,.0f} of {total:,.0f} data sets ({row[name] / total:.1%})"
