"""The tables of a study, each as CSV, Markdown and LaTeX."""

from dataclasses import replace
from pathlib import Path

from hqmm.atomic import PathLike, write_text
from hqmm.reporting.catalogue import Entry, table_entries
from hqmm.reporting.folder import StudyFolder, as_study
from hqmm.reporting.tables.formats import to_csv, to_latex, to_markdown
from hqmm.reporting.tables.table import Table

_PADDING = (
    "Where a size is followed by the states used, a smaller model predicted as well, and stands in "
    "its place. Parameters are counted for the states that are used."
)


def make_table(entry: Entry, study: StudyFolder) -> Table:
    """The table of a catalogue entry, without the columns that this study leaves empty."""
    if entry not in study.made:
        table = entry.make(study).without_empty_columns()
        is_noted = any(cell.endswith(" used)") for row in table.rows() for cell in row.cells)
        study.made[entry] = replace(table, notes=[*table.notes, *[_PADDING] * is_noted])
    return study.made[entry]


def write_tables(folder: PathLike | StudyFolder) -> list[Path]:
    """Write `tables/<name>.{csv,md,tex}` for every table of the study, and return the paths."""
    study = as_study(folder)
    target = study.folder / "tables"
    target.mkdir(exist_ok=True)
    paths = []
    for entry in table_entries(study.settings):
        table = make_table(entry, study)
        texts = {
            "csv": to_csv(table),
            "md": to_markdown(table, entry),
            "tex": to_latex(table, entry),
        }
        for ending, text in texts.items():
            paths.append(target / f"{entry.name}.{ending}")
            write_text(paths[-1], text)
    return paths
