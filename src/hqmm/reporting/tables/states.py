"""How the score depends on the number of states, and how many a classical model needs."""

from dataclasses import dataclass, replace

from hqmm.evaluation import claims
from hqmm.evaluation.claims import MARGIN_DA, StatesNeeded
from hqmm.evaluation.intervals import Interval
from hqmm.evaluation.model_key import ModelKey
from hqmm.evaluation.wording import listed
from hqmm.models.registry import FAMILIES
from hqmm.reporting.catalogue import has_known_source
from hqmm.reporting.folder import ExperimentResults, StudyFolder
from hqmm.reporting.names import capitalised, family_name, series_name, series_order
from hqmm.reporting.tables import table as cells
from hqmm.reporting.tables.scores import interval_note
from hqmm.reporting.tables.table import Column, Record, Table

_MOST_NAMED = 2  # more processes than this are counted in a finding, not described one by one
_MATCH_NOTES = [
    f"A classical model matches the HQMM if its test DA is shown to be less than {MARGIN_DA} "
    'lower, and falls short if it is shown to be lower by more. "5 to 8" means that 4 states fall '
    "short, 8 match, and the sizes between were not tried or not decided.",
    "These are the models learned from this much data. With more data, a smaller one might match.",
]


@dataclass(frozen=True)
class _Match:
    """One HQMM of an experiment, against the true model and each classical family."""

    experiment: ExperimentResults
    model: ModelKey
    gap: Interval | None
    needed: dict[str, StatesNeeded]

    @classmethod
    def of(cls, experiment: ExperimentResults, model: ModelKey) -> "_Match":
        scores = experiment.scores
        families = claims.hidden_state_families(scores)
        needed = {family: claims.states_needed(scores, model, family) for family in families}
        return cls(experiment, model, experiment.gap(model), needed)

    @property
    def at_true_size(self) -> bool:
        return claims.at_true_size(self.experiment.scores, self.model.method) == self.model

    @property
    def matches_truth(self) -> bool:
        return self.gap is not None and claims.equivalence(self.gap) == claims.AGREES

    @property
    def needs_fewer_states(self) -> bool:
        """Whether every classical family is shown to fall short with as many states."""
        short = [needed.more_than or 0 for needed in self.needed.values()]
        return min(short, default=0) >= self.model.n

    def sentences(self, opening: str = "The") -> str:
        results, truth = self.experiment.results, self.experiment.truth
        text = f"{opening} {self.model.n}-state HQMM{self.model.padding_note}"
        text += f" has a test DA of {_da(results[self.model])}"
        text += f", against the true model's {_da(results[truth])}." if truth else "."
        clauses = [
            f"{family_name(family)}s need {_how_many(needed)}"
            for family, needed in self.needed.items()
        ]
        return f"{text} To match it, {listed(clauses)}." if clauses else text


def by_size(experiment: ExperimentResults) -> Table:
    """One row for each learner and for the paper's models, and one column for each size."""
    score = experiment.score
    lines = [(line, experiment.results, False) for line in experiment.series]
    if experiment.scores.models:
        lines += [(line, experiment.printed, True) for line in experiment.printed_series]
    records, displayed = [], []
    for line, results, quoted in sorted(lines, key=lambda each: series_order(each[0][0])[0]):
        family = line[0].family
        name = series_name(line[0], experiment.study.methods)
        row: Record = {"family": family, "quoted": quoted}
        row["series"] = f"{capitalised(family_name(family))}, paper" if quoted else name
        for model in line:
            value = results[model][score.column]
            row[str(model.n)] = cells.figure(value) + model.padding_note
            records.append(cells.model_fields(model) | {"printed": quoted, score.column: value})
        displayed.append(row)
    sizes = sorted({record["n"] for record in records})
    columns = [cells.label("States:", "series", "prose")]
    columns += [replace(cells.label(f"{n:,}", str(n)), kind="number") for n in sizes]
    notes = [
        f"Each cell is the {score.explanation} of the learner's best model with that many states, "
        "chosen without the test data."
    ]
    if experiment.printed and not experiment.source:
        notes.append("Our sequences are not the paper's, so its values differ by sampling error.")
    findings = []
    if match := _headline_match(experiment):
        findings.append(match.sentences())
    elif experiment.scores.find():
        best = experiment.best(experiment.learned)
        accuracy = _da(experiment.results[best])
        findings.append(f"The best model is the {best.label}, with a test DA of {accuracy}.")
    return Table(columns, records, notes, "family", findings=findings, displayed=displayed)


def states_to_match(study: StudyFolder) -> Table:
    """The headline table of a study of known processes, with its findings."""
    experiments = [each for each in study.experiments.values() if has_known_source(each.settings)]
    return states_table(experiments)


def states_table(experiments: list[ExperimentResults]) -> Table:
    """For each experiment, one HQMM and the states that each classical family needs to match it."""
    matches = [match for each in experiments if (match := _headline_match(each))]
    records = [
        {
            "experiment": match.experiment.name,
            "title": match.experiment.title,
            **cells.model_fields(match.model),
            "test_da": match.experiment.results[match.model]["test_da"],
            "true_test_da": _true_da(match.experiment),
            **_needed_fields(match),
        }
        for match in matches
    ]
    columns = [
        cells.label("Process", "title", "prose"),
        cells.number("True model's DA", "true_test_da"),
        cells.number("HQMM's DA", "test_da"),
        cells.states("HQMM states"),
        *_needed_columns(matches),
    ]
    notes = [
        "The HQMM has the size of the true model where that is an HQMM, and is otherwise the "
        "smallest one fitted. Of its learners, the best is chosen without the test data.",
        *_MATCH_NOTES,
    ]
    return Table(columns, records, notes, findings=_findings(matches))


def haar(study: StudyFolder) -> Table:
    """For each Haar-random process and classical family, the comparison that decides the count."""
    experiments = [each for each in study.experiments.values() if each.process == "haar"]
    records = []
    for experiment in experiments:
        scores = experiment.scores
        for method in scores.hqmm_methods:
            learned = claims.at_true_size(scores, method)
            if learned is None or scores.truth is None:
                continue
            match = _Match.of(experiment, learned)
            for family, needed in match.needed.items():
                size = needed.deciding_size
                if size is None:
                    continue
                rival = needed.rivals[size]
                for_truth = claims.states_needed(scores, scores.truth, family)
                records.append(
                    {
                        "experiment": experiment.name,
                        **cells.model_fields(learned),
                        **cells.interval_fields("gap", match.gap),
                        "classical_family": family,
                        "states_needed": str(needed),
                        "hmm_states_too_few": needed.more_than,
                        "hmm_states_enough": needed.at_most,
                        "states_needed_for_truth": str(for_truth),
                        "hmm": rival.label,
                        "hmm_parameters": rival.parameters,
                        "hmm_free_parameters": scores.free_parameters(rival),
                        **cells.interval_fields("hmm_gain", needed.gains[size]),
                    }
                )
    columns = [
        cells.label("HQMM", "model"),
        *([cells.LEARNER] if len({record["method"] for record in records}) > 1 else []),
        cells.label("Deciding classical model", "hmm"),
        cells.interval("Its test DA minus the HQMM's", "hmm_gain"),
        cells.label("States to match the HQMM", "states_needed"),
        cells.label("States to match the true model", "states_needed_for_truth"),
    ]
    notes = [
        "Each row is about one classical family. Its deciding model is the smallest that matches "
        "the learned HQMM, or else the largest that was tried.",
        *_MATCH_NOTES,
        interval_note(*(each.scores for each in experiments)),
    ]
    return Table(columns, records, notes, group_by="experiment")


def _headline_match(experiment: ExperimentResults) -> _Match | None:
    """The best HQMM of the true size, or else of the smallest size with a memory."""
    scores = experiment.scores
    quantum = scores.quantum()
    if not quantum:
        return None
    candidates = [key for key in quantum if claims.at_true_size(scores, key.method) == key]
    smallest = min(quantum, key=lambda key: (key.n < 2, key.n))
    return _Match.of(experiment, scores.best(candidates or scores.quantum(n=smallest.n)))


def _findings(matches: list[_Match]) -> list[str]:
    """Count the quantum processes if there are many, and describe the rest one by one."""
    quantum = [match for match in matches if match.at_true_size]
    findings = []
    if len(quantum) > _MOST_NAMED:
        recovered = sum(match.matches_truth for match in quantum)
        text = (
            f"On {recovered} of {len(quantum)} quantum processes, an HQMM learned at the true size "
            f"is shown to predict as well as the true model, to within {MARGIN_DA} in description "
            "accuracy (DA)."
        )
        if rivals := [f"{family_name(family)}s" for family in _families(quantum)]:
            fewer = sum(m.needs_fewer_states and len(m.needed) == len(rivals) for m in quantum)
            text += (
                f" On {fewer} of the {len(quantum)}, {listed(rivals)} are shown to need more "
                "states to match it."
            )
        findings.append(text)
        matches = [match for match in matches if not match.at_true_size]
    for match in matches[: _MOST_NAMED + 1]:
        truth = match.experiment.truth
        kind = "classical process" if truth and truth.traits.is_classical else "process"
        findings.append(match.sentences(f'On the {kind} "{match.experiment.title}", the'))
    return findings


def _how_many(needed: StatesNeeded) -> str:
    if needed.more_than is None and needed.at_most is None:
        return "a number of states that the test data leave open"
    return f"{needed} state{'' if str(needed).split()[-1] == '1' else 's'}"


def _da(results: dict[str, float]) -> str:
    return cells.figure(results["test_da"])


def _true_da(experiment: ExperimentResults) -> float | None:
    return experiment.results[experiment.truth]["test_da"] if experiment.truth else None


def _families(matches: list[_Match]) -> list[str]:
    return [family for family in FAMILIES if any(family in match.needed for match in matches)]


def _needed_fields(match: _Match) -> Record:
    return {f"{family}_states": str(needed) for family, needed in match.needed.items()}


def _needed_columns(matches: list[_Match]) -> list[Column]:
    columns = (
        cells.label(capitalised(f"{family_name(family)} states"), f"{family}_states")
        for family in _families(matches)
    )
    return [replace(column, kind="number") for column in columns]
