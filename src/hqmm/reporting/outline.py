"""The order in which a report presents a study: findings first, then experiments, then detail."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hqmm.reporting.catalogue import Entry, Place, figure_entries, table_entries
from hqmm.reporting.folder import ExperimentResults, StudyFolder
from hqmm.reporting.tables import make_table
from hqmm.reporting.tables.table import Table


class Exhibit(NamedTuple):
    """A table with its content, or a figure, whose content is in its file."""

    entry: Entry
    table: Table | None = None


@dataclass
class Section:
    """A part of the report: sentences, tables beside figures, and what is folded away."""

    title: str
    experiment: ExperimentResults | None = None
    findings: list[str] = field(default_factory=list)
    tables: list[Exhibit] = field(default_factory=list)
    figures: list[Exhibit] = field(default_factory=list)
    folded: list[Exhibit] = field(default_factory=list)

    def add(self, exhibit: Exhibit) -> None:
        """Put a table or a figure in its place."""
        if exhibit.entry.place in (Place.LINKED, Place.FOLDED):
            self.folded.append(exhibit)
        else:
            (self.figures if exhibit.table is None else self.tables).append(exhibit)


class Outline(NamedTuple):
    """The sections of a report."""

    opening: Section
    experiments: list[Section]
    closing: Section


def outline(study: StudyFolder) -> Outline:
    """Arrange a study's tables and figures. Tables without rows are left out.

    The report opens with the findings of the tables that cover the whole study. If there are none,
    it opens with the experiments' findings. A lone experiment with no overview is the opening.
    """
    opening, closing = Section("Findings"), Section("Further results")
    sections = {name: Section(each.title, each) for name, each in study.experiments.items()}
    exhibits = [Exhibit(entry, make_table(entry, study)) for entry in table_entries(study.settings)]
    exhibits += map(Exhibit, figure_entries(study.settings))
    for exhibit in exhibits:
        entry, table = exhibit
        home = sections.get(entry.experiment or "")
        if table is None or table.records:
            (opening if entry.place is Place.OPENING else home or closing).add(exhibit)
        if table:
            (home or opening).findings.extend(table.findings)

    experiments = list(sections.values())
    if not opening.findings:
        for section in experiments:
            subject = f"{section.title}. " if len(experiments) > 1 else ""
            opening.findings += [subject + finding for finding in section.findings]
    if len(experiments) == 1 and not opening.figures:
        only = experiments.pop()
        opening = replace(only, findings=opening.findings, tables=opening.tables + only.tables)
    return Outline(opening, experiments, closing)


def paper_tables(study: StudyFolder) -> list[tuple[str, Entry]]:
    """The paper's tables that a study repeats, each with its name in the paper and its subject."""
    entries = [entry for entry in table_entries(study.settings) if entry.place is Place.LINKED]
    experiments = (study.experiments[entry.experiment or ""] for entry in entries)
    names = (f"Table {each.paper_table}: {each.title}" for each in experiments)
    return list(zip(names, entries, strict=True))


def effort_warning(study: StudyFolder) -> str:
    """A sentence to go with the findings if any learner searched less than by default, else ""."""
    efforts = (study.settings.get("config") or {}).get("effort", {})
    reduced = [
        f"{name} {effort:g}"
        for name, effort in efforts.items()
        if effort < 1 and name in study.methods
    ]
    if not reduced:
        return ""
    return (
        f"The learners ran at reduced effort ({', '.join(reduced)}; the default is 1), so these "
        "findings may say more about the search than about the models."
    )
