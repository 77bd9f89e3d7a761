"""`index.html`: one self-contained page with the verdicts, tables, figures and provenance."""

import base64
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import yaml

from hqmm.atomic import PathLike, write_text
from hqmm.evaluation import claims
from hqmm.reporting.catalogue import figure_entries, table_entries
from hqmm.reporting.folder import Experiment, Study, method_name


@dataclass(frozen=True)
class _Answer:
    """One line of a card: whom it is about, a verdict if it has one, and the evidence."""

    subject: str
    verdict: str | None
    evidence: list[str]


@dataclass(frozen=True)
class _Card:
    question: str
    answers: list[_Answer]
    table: str  # the name of the table that holds its numbers


def write_page(folder: PathLike) -> Path:
    """Write the study's `index.html`, once its figures are drawn, and return the path."""
    study = Study(folder)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hqmm.reporting", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    tables = [(entry, entry.make(study)) for entry in table_entries(study.settings)]
    cards = _claim_cards(study)
    for entry, table in tables:
        if entry.name == "haar" and table.records:
            cards.append(_haar_card(table.records))
        elif entry.name == f"advantage_{entry.experiment}":
            cards.append(_advantage_card(study.experiments[entry.experiment or ""], entry.name))
        elif entry.name == f"scores_{entry.experiment}":
            experiment = study.experiments[entry.experiment or ""]
            if experiment.process not in (None, "haar"):
                cards += _recovery_cards(experiment, entry.name)
    provenance = study.settings.get("provenance") or {}
    page = environment.get_template("page.html").render(
        study=study,
        cards=cards,
        tables=tables,
        figures=[(entry, _image(study, entry.name)) for entry in figure_entries(study.settings)],
        data=[(experiment, _data_summary(experiment)) for experiment in study.experiments.values()],
        commit=provenance.get("commit"),
        versions=provenance.get("versions") or {},
        config=yaml.safe_dump(study.settings.get("config"), allow_unicode=True, sort_keys=False),
    )
    path = study.folder / "index.html"
    write_text(path, page + "\n")
    return path


def _claim_cards(study: Study) -> list[_Card]:
    cards = []
    for claim in claims.CLAIMS:
        findings = [finding for finding in study.findings if finding.claim is claim]
        answers = [
            _claim_answer(method, [finding for finding in findings if finding.method == method])
            for method in sorted({finding.method for finding in findings})
        ]
        cards += [_Card(claim.statement, answers, "claims")] if answers else []
    return cards


def _claim_answer(method: str, findings: list[claims.Finding]) -> _Answer:
    """The least favourable verdict of those tested, with every case that does not agree."""
    counts = Counter(finding.verdict for finding in findings)
    order = (claims.DISAGREES, claims.CANNOT_TELL, claims.AGREES, claims.NOT_TESTED)
    verdict = next(name for name in order if counts[name])
    tested = len(findings) - counts[claims.NOT_TESTED]
    evidence = []
    if tested:
        cases = "case" if tested == 1 else "cases"
        evidence.append(f"Agrees with the paper in {counts[claims.AGREES]} of {tested} {cases}.")
    for finding in findings:
        if finding.verdict != claims.AGREES:
            difference = f": {finding.difference}" if finding.difference else ""
            evidence.append(
                f"{finding.verdict.capitalize()} on {finding.experiment}: "
                f"{finding.comparison}{difference}."
            )
    return _Answer(method_name(method), verdict, evidence)


def _haar_card(records: list[dict[str, Any]]) -> _Card:
    answers = [
        _Answer(
            method_name(method),
            None,
            [
                f"{record['model']} ({record['experiment']}): {record['states_needed']}."
                for record in records
                if record["method"] == method
            ],
        )
        for method in sorted({record["method"] for record in records})
    ]
    question = "How many states does a learned HMM need to match a Haar-random process's HQMM?"
    return _Card(question, answers, "haar")


def _advantage_card(experiment: Experiment, table: str) -> _Card:
    verdict = experiment.verdict
    answer = _Answer(experiment.title, verdict.outcome, [verdict.headline, *verdict.details])
    question = "Does a quantum model describe this data with fewer states than a classical one?"
    return _Card(question, [answer], table)


def _recovery_cards(experiment: Experiment, table: str) -> list[_Card]:
    """For a known process outside the paper: how close each learner's best model comes to it."""
    scores = experiment.scores
    words = {claims.AGREES: "matches", claims.DISAGREES: "differs"}
    answers = []
    for method in sorted({key.method for key in scores.find()}):
        model = claims.at_true_size(scores, method) or scores.best(scores.find(method=method))
        if gap := experiment.gap(model):
            verdict = claims.equivalence(gap)
            evidence = [f"{model.label} minus the true model, in test DA: {gap}."]
            answers.append(_Answer(method_name(method), words.get(verdict, verdict), evidence))
    question = f"{experiment.title}: is a learned model within {claims.MARGIN_DA} of the true one?"
    return [_Card(question, answers, table)] if answers else []


def _data_summary(experiment: Experiment) -> str:
    scores = experiment.scores
    origin = f"Read from {experiment.source}" if experiment.source else "Sampled"
    parts = []
    for split in ("train", "validation", "test") if scores.models else ():
        lengths = scores.lengths(scores.models[0], split)
        if len(lengths):
            parts.append(f"{split} {lengths.sum():,} in {len(lengths):,}")
    replicates = f", over {scores.replicates} replicates" if scores.replicates > 1 else ""
    return f"{origin}. Scored symbols in sequences{replicates}: {'; '.join(parts) or 'none'}."


def _image(study: Study, name: str) -> str:
    path = study.folder / "figures" / f"{name}.png"
    if not path.is_file():
        raise ValueError(f"{path} is missing: write the figures before the page")
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()
