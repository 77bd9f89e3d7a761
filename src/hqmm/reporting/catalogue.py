"""The registry of tables and figures: which ones a study has, who makes each, and where it goes.

To add one, write a function in `tables/` that returns a `Table`, or one in `figures/` that returns
a matplotlib `Figure`, and add a call of `_once` or `_each` to `_TABLES` or `_FIGURES`. The
workflow, the page and `snakemake --report` all follow those lists, and the `findings` of a
study-wide table open the page. A new family or learner needs no change here.

This module depends on the content of `study.json` alone and imports nothing heavy, so that the
workflow knows its outputs before any job has run.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from importlib import import_module
from inspect import signature
from typing import Any

Settings = Mapping[str, Any]
Condition = Callable[[Settings], bool]

TABLE_FORMATS = ("csv", "md", "tex")
FIGURE_FORMATS = ("png", "pdf")


class Place(Enum):
    """Where the page puts a table or a figure."""

    OPENING = "under the findings at the top; such a table is also printed in the terminal"
    SHOWN = "open, in its experiment's section or in a section of its own"
    LINKED = "open below those, with a link from the top by the number that the paper gives it"
    FOLDED = "behind its title, until the reader opens it"


@dataclass(frozen=True)
class Entry:
    """One table or figure. `name` is its file name without the ending; the rest is plain text."""

    name: str
    title: str
    caption: str
    maker: str  # "module:function", below hqmm.reporting
    experiment: str | None = None
    place: Place = Place.FOLDED

    def make(self, study: Any) -> Any:
        """Call the maker with its experiment, with the whole study, or, if it takes none, alone."""
        module, name = self.maker.split(":")
        function = getattr(import_module(f"hqmm.reporting.{module}"), name)
        if not signature(function).parameters:
            return function()
        return function(study if self.experiment is None else study.experiments[self.experiment])


@dataclass(frozen=True)
class _Kind:
    """An entry, made once if `applies(study)` or for each experiment that `applies` to."""

    entry: Entry
    applies: Condition
    per_experiment: bool = False


def table_entries(study: Settings) -> list[Entry]:
    """The tables of a study, in reading order: `tables/<name>.{csv,md,tex}`."""
    return _entries(_TABLES, study)


def figure_entries(study: Settings) -> list[Entry]:
    """The figures of a study, in reading order: `figures/<name>.{png,pdf}`."""
    return _entries(_FIGURES, study)


def has_known_source(experiment: Settings) -> bool:
    """Whether an experiment's models can be tested against the process behind its data."""
    return (_simulated(experiment) or _in_paper(experiment)) and _tested(experiment)


def has_verdict(experiment: Settings) -> bool:
    """Whether an experiment is a user's data with a test split, and fits more than physics."""
    return _own_data(experiment) and _tested(experiment) and not _only_physics(experiment)


def _entries(kinds: list[_Kind], study: Settings) -> list[Entry]:
    entries = []
    for kind in kinds:
        if not kind.per_experiment:
            entries += [kind.entry] if kind.applies(study) else []
            continue
        for name, experiment in study["experiments"].items():
            if kind.applies(experiment):
                fields = {
                    "name": name,
                    "title": experiment.get("title") or name,
                    "table": experiment.get("paper_table"),
                }
                entry = replace(
                    kind.entry,
                    name=kind.entry.name.format(**fields),
                    title=kind.entry.title.format(**fields),
                    experiment=name,
                )
                entries.append(entry)
    return entries


def _once(
    applies: Condition, place: Place, name: str, maker: str, title: str, caption: str
) -> _Kind:
    """One for the whole study, if `applies` to study.json. The maker takes a `StudyFolder`."""
    return _Kind(Entry(name, title, caption, maker, place=place), applies)


def _each(
    applies: Condition, place: Place, name: str, maker: str, title: str, caption: str
) -> _Kind:
    """One for each experiment that `applies` to. The maker takes its `ExperimentResults`."""
    return _Kind(Entry(name, title, caption, maker, place=place), applies, per_experiment=True)


def _always(settings: Settings) -> bool:
    return True


def _tested(experiment: Settings) -> bool:
    return bool(experiment.get("has_test", True))


def _in_paper(experiment: Settings) -> bool:
    return bool(experiment.get("paper_table"))


def _from_process(name: str) -> Condition:
    return lambda experiment: experiment.get("process") == name


def _simulated(experiment: Settings) -> bool:
    return bool(experiment.get("process")) and not _in_paper(experiment)


def _own_data(experiment: Settings) -> bool:
    return not experiment.get("process") and not _in_paper(experiment)


def _physics(experiment: Settings) -> bool:
    return any("name" in model for model in experiment.get("models", ()))


def _only_physics(experiment: Settings) -> bool:
    return _physics(experiment) and all("name" in model for model in experiment["models"])


def _measured(experiment: Settings) -> bool:
    return bool(experiment.get("measure"))


def _unmeasured(experiment: Settings) -> bool:
    return not _measured(experiment)


def _some(applies: Condition) -> Condition:
    return lambda study: any(map(applies, study["experiments"].values()))


def _several(study: Settings) -> bool:
    return len(study["experiments"]) > 1


def _flag(key: str) -> Condition:
    return lambda study: bool(study.get(key))


OPENING, SHOWN, LINKED, FOLDED = Place

# fmt: off
_TABLES = [
    _once(
        _flag("calibration"), OPENING, "calibration", "tables.calibration:rates",
        "How often the verdict is right",
        "The verdicts on simulated data sets whose source is known to be classical or quantum.",
    ),
    _once(
        _some(has_known_source), OPENING, "states", "tables.states:states_to_match",
        "Classical states needed to match an HQMM",
        "For each process, an HQMM's test DA (higher is better), and how many states a classical "
        "model needs to do as well.",
    ),
    _once(
        _flag("classification"), OPENING, "classification", "tables.classification:errors",
        "Cross-validated errors",
        "The share of sequences that were given a wrong class by a classifier that had not seen "
        "them.",
    ),
    _once(
        _flag("classification"), FOLDED, "confusion", "tables.classification:confusion",
        "Errors by class", "Which classes each classifier confuses, over all folds.",
    ),
    _once(
        _some(_flag("references")), OPENING, "references", "tables.measures:beside_references",
        "Beside the published values", "Our models against another paper's (lower is better).",
    ),
    _once(
        _some(lambda each: _measured(each) and _tested(each) and not _only_physics(each)), OPENING,
        "held_out", "tables.measures:held_out", "On held-out data",
        "The best model of each family on the test split (lower is better).",
    ),
    _each(
        _measured, SHOWN, "measured_{name}", "tables.measures:every_model",
        "{title}: results by model", "Each model in the experiment's measure (lower is better).",
    ),
    _each(
        _physics, SHOWN, "estimates_{name}", "tables.estimates:estimates",
        "{title}: fitted quantities", "What each fit of known physics found, with 95% intervals.",
    ),
    _once(
        lambda study: _several(study) and _some(has_verdict)(study), OPENING, "verdicts",
        "tables.verdicts:by_experiment", "The verdict on each data set",
        "The best quantum and classical models, with their bits per test symbol (lower is better).",
    ),
    _once(
        _some(_in_paper), SHOWN, "claims_summary", "tables.claims:summary", "The paper's claims",
        "Whether the results of each HQMM learner agree with each claim.",
    ),
    _once(
        _some(_in_paper), FOLDED, "claims", "tables.claims:cases",
        "The paper's claims, case by case",
        "Each case rests on the paired differences in DA on the test sequences.",
    ),
    _each(
        has_verdict, SHOWN, "advantage_{name}", "tables.verdicts:advantage",
        "{title}: quantum against classical, by size",
        "Bits per test symbol that the HQMM saves. A positive number favours the HQMM.",
    ),
    _each(
        lambda experiment: _unmeasured(experiment) and not has_verdict(experiment), SHOWN,
        "sizes_{name}", "tables.states:by_size", "{title}: scores by size",
        "Each learner's best model of each size, by the same score as in the figure.",
    ),
    _each(
        _in_paper, LINKED, "table{table}_{name}", "tables.scores:beside_printed",
        "{title}: the paper's Table {table}, with our models",
        "Description accuracy (DA, higher is better) of our models and of the paper's.",
    ),
    _each(
        _simulated, FOLDED, "scores_{name}", "tables.scores:beside_truth", "{title}: every model",
        "Description accuracy (DA, higher is better) and bits per symbol (lower is better).",
    ),
    _each(
        _own_data, FOLDED, "scores_{name}", "tables.scores:held_out", "{title}: every model",
        "Bits per symbol on each split (lower is better).",
    ),
    _each(
        _unmeasured, FOLDED, "criteria_{name}", "tables.scores:criteria",
        "{title}: free parameters, AIC and BIC",
        "Both criteria weigh the fit to the training data against the number of free parameters. "
        "Lower is better.",
    ),
    _once(
        _some(_from_process("haar")), FOLDED, "haar", "tables.states:haar",
        "Classical models of the Haar-random processes",
        "HQMMs learned at the true size, against classical models of growing size.",
    ),
    _once(
        _flag("rescored"), FOLDED, "rescored", "tables.checks:rescored",
        "The authors' models, scored again",
        "The authors' saved models, scored by this package on the authors' sequences.",
    ),
    _once(
        _some(_in_paper), FOLDED, "time_to_printed", "tables.timing:time_to_printed",
        "Time to reach the paper's DA",
        "Seconds until each learner's training DA first reaches the level that the paper prints.",
    ),
    _once(
        _flag("theory"), FOLDED, "circuits", "tables.checks:circuits",
        "Quantum circuits that simulate HMMs",
        "The largest difference between each construction and the classical forward algorithm.",
    ),
    _once(
        _flag("theory"), FOLDED, "hankel", "tables.checks:hankel",
        "Lower bounds on the number of classical states",
        "An HMM of either kind needs at least as many states as the rank of the process's Hankel "
        "matrix.",
    ),
]

_FIGURES = [
    _once(
        _flag("calibration"), OPENING, "calibration", "figures.calibration:outcomes",
        "Verdicts on known sources",
        "The share of each verdict for each kind of source. A classical source should seldom get "
        "the verdict \"advantage\", and a quantum source nearly always.",
    ),
    _once(
        _flag("classification"), OPENING, "classification", "figures.classification:errors",
        "Cross-validated errors",
        "Each classifier's error with its 95% interval. The grey ticks are the single folds.",
    ),
    _once(
        _some(_measured), OPENING, "measures", "figures.measures:against_states",
        "Results against size",
        "Each learner's best model of each size (lower is better). Hollow marks are published "
        "values.",
    ),
    _each(
        lambda experiment: experiment.get("measure") == "misfit", SHOWN, "misfit_{name}",
        "figures.measures:misfit_by_length", "{title}: misfit against length",
        "The mean misfit of the settings of each length, for up to six models. A setting is a "
        "sequence of inputs, such as a circuit and its measurement.",
    ),
    _once(
        lambda study: _some(_unmeasured)(study) and (_several(study) or _some(_in_paper)(study)),
        OPENING, "overview", "figures.accuracy:overview", "Overview",
        "How well each kind of model predicts, against its number of hidden states. Each point is "
        "a learner's best model of that size, chosen without the test data.",
    ),
    _each(
        _unmeasured, SHOWN, "accuracy_{name}", "figures.accuracy:against_size",
        "{title}: accuracy against size",
        "Lines join each learner's best model of each size, chosen without the test data, and "
        "small marks are its other models. If the study has replicates, bars are 95% intervals.",
    ),
    _each(
        has_verdict, SHOWN, "advantage_{name}", "figures.advantage:bits_saved",
        "{title}: bits that the HQMM saves",
        "An advantage needs a size whose interval lies above the grey margin on the left. The "
        "right panel shows whether that HQMM also keeps up with larger classical models.",
    ),
    _each(
        _from_process("clock"), FOLDED, "oscillation_{name}", "figures.oscillation:oscillation",
        "{title}: the next symbol's probability",
        "The probability of one more a (symbol 0), after a b (symbol 1) and a run of k a's. The "
        "true probability oscillates for ever, which no finite HMM follows exactly. The models "
        "are those of the first replicate.",
    ),
    _each(
        _from_process("spin"), FOLDED, "bloch_{name}", "figures.bloch:bloch_spheres",
        "{title}: filtered states on the Bloch sphere",
        "The state after each symbol of one sequence from the true model. Data fix an HQMM only "
        "up to a unitary or antiunitary change of basis, so each learned sphere is turned or "
        "mirrored as a whole to lie closest to the true one. The models are those of the first "
        "replicate.",
    ),
    _once(
        _some(_always), FOLDED, "learning_curves", "figures.learning:learning_curves",
        "Learning curves",
        "The training DA of the model that the learner would return, against wall time, in the "
        "first replicate. A mark shows where the fit ended. Times depend on the machine and its "
        "load.",
    ),
    _once(
        _flag("theory"), FOLDED, "hmm_graph", "figures.diagrams:hmm_graph",
        "A hidden Markov model (the paper's Figure 1)",
        "Hidden states form a Markov chain, and each emits one symbol.",
    ),
    _once(
        _flag("theory"), FOLDED, "hmm_circuits", "figures.diagrams:hmm_circuits",
        "An HMM as a circuit (the paper's Figure 2)",
        "One step of an HMM as a quantum circuit, in full and simplified.",
    ),
    _once(
        _flag("theory"), FOLDED, "kraus_schemes", "figures.diagrams:kraus_schemes",
        "Kraus operators (the paper's Figure 3)",
        "One step as Kraus operators, with the transition and the emission first apart, and then "
        "joined as in an HQMM.",
    ),
]
# fmt: on
