"""A study's main results as plain text, for a terminal."""

import textwrap

from hqmm.atomic import PathLike
from hqmm.evaluation.text_table import aligned
from hqmm.reporting.folder import StudyFolder, as_study
from hqmm.reporting.outline import effort_warning, outline, paper_tables
from hqmm.reporting.tables.formats import to_text

_WIDTH = 80


def headline_text(folder: PathLike | StudyFolder) -> str:
    """The findings and the headline table with which a study's page opens.

    Args:
        folder: A study folder. A study with no headline table gives each experiment's table.

    Returns:
        Lines of plain text, the last with its line end.
    """
    study = as_study(folder)
    opening, experiments, _ = outline(study)
    sections = [opening] if opening.tables or not experiments else experiments
    exhibits = [each for section in sections for each in section.tables or section.folded[:1]]
    blocks = [
        _paragraph(finding) for finding in (*opening.findings, effort_warning(study)) if finding
    ]
    blocks += [
        f"{_paragraph(f'{entry.title}. {entry.caption}')}\n{to_text(table, _WIDTH)}"
        for entry, table in exhibits
        if table
    ]
    if files := [[name, f"tables/{entry.name}.md"] for name, entry in paper_tables(study)]:
        blocks.append("\n".join(aligned(files)) + "\n")
    return "\n".join(blocks)


def _paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False) + "\n"
