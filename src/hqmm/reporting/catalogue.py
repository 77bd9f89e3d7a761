"""The registry of tables and figures: which ones a study has, and who makes each.

This depends on the content of `study.json` alone and imports nothing heavy, so that the workflow
knows its outputs before any job has run.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from inspect import signature
from typing import Any

Settings = Mapping[str, Any]
Condition = Callable[[Settings], bool]

TABLE_FORMATS = ("csv", "md", "tex")
FIGURE_FORMATS = ("png", "pdf")


@dataclass(frozen=True)
class Entry:
    """One table or figure. `name` is its file name without the ending; the rest is plain text."""

    name: str
    title: str
    caption: str
    maker: str  # "module:function", below hqmm.reporting
    experiment: str | None = None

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


def _once(applies: Condition, name: str, maker: str, title: str, caption: str) -> _Kind:
    return _Kind(Entry(name, title, caption, maker), applies)


def _each(applies: Condition, name: str, maker: str, title: str, caption: str) -> _Kind:
    return _Kind(Entry(name, title, caption, maker), applies, per_experiment=True)


def _in_paper(experiment: Settings) -> bool:
    return bool(experiment.get("paper_table"))


def _from_process(name: str) -> Condition:
    return lambda experiment: experiment.get("process") == name


def _simulated(experiment: Settings) -> bool:
    return bool(experiment.get("process")) and not _in_paper(experiment)


def _own_data(experiment: Settings) -> bool:
    return not experiment.get("process") and not _in_paper(experiment)


def _some(applies: Condition) -> Condition:
    return lambda study: any(map(applies, study["experiments"].values()))


def _flag(key: str) -> Condition:
    return lambda study: bool(study.get(key))


# fmt: off
_TABLES = [
    _once(
        _some(_in_paper), "claims", "tables.verdicts:claims", "The paper's claims",
        "Each verdict is computed from paired differences in DA on the test sequences.",
    ),
    _each(
        _own_data, "advantage_{name}", "tables.verdicts:advantage",
        "{title}: quantum against classical, size by size",
        "Bits a symbol that the HQMM saves on the test sequences; positive favours the HQMM.",
    ),
    _each(
        _in_paper, "table{table}_{name}", "tables.scores:beside_printed",
        "{title} (the paper's Table {table})",
        "Description accuracy (DA) of every model, beside the value that the paper prints.",
    ),
    _once(
        _some(_from_process("haar")), "haar", "tables.verdicts:haar",
        "Classical states needed to match a Haar-random HQMM",
        "HQMMs learned at the true size, against HMMs of growing size.",
    ),
    _each(
        _simulated, "scores_{name}", "tables.scores:beside_truth", "{title}: every model",
        "Description accuracy (DA, higher is better) and bits a symbol (lower is better).",
    ),
    _each(
        _own_data, "scores_{name}", "tables.scores:held_out", "{title}: every model",
        "Description accuracy (DA, higher is better) and bits a symbol (lower is better).",
    ),
    _once(
        _flag("rescored"), "rescored", "tables.checks:rescored", "The authors' models, rescored",
        "The authors' saved models, scored by this package on the authors' sequences.",
    ),
    _once(
        _some(_in_paper), "time_to_printed", "tables.timing:time_to_printed",
        "Time to reach the printed DA",
        "Seconds until each learner's training DA first reaches the level that the paper prints.",
    ),
    _once(
        _flag("theory"), "circuits", "tables.checks:circuits",
        "Quantum circuits that simulate HMMs",
        "Largest difference between each construction and the classical forward algorithm.",
    ),
    _once(
        _flag("theory"), "hankel", "tables.checks:hankel", "Lower bounds on classical states",
        "No HMM with fewer states than the rank of a process's Hankel matrix can generate it.",
    ),
]

_FIGURES = [
    _once(
        _some(_in_paper), "overview", "figures.accuracy:overview", "The paper's experiments",
        "Test DA against hidden states. At each size, the HQMM shown is the one with the best "
        "training DA. Hollow marks are the paper's printed values: where its sequences differ "
        "from ours, read them against its own true model, the dotted line.",
    ),
    _each(
        _own_data, "advantage_{name}", "figures.advantage:bits_saved",
        "{title}: bits that the HQMM saves",
        "An advantage needs a size whose interval lies above the band on the left, and does not "
        "lie below it on the right.",
    ),
    _each(
        lambda experiment: True, "accuracy_{name}", "figures.accuracy:against_size",
        "{title}: accuracy against size",
        "Test DA against hidden states and against parameters. Lines join each learner's best "
        "model of a size, chosen without the test data; small marks are its other models. With "
        "replicates, bars are 95% intervals of the gap to the true model.",
    ),
    _once(
        lambda study: True, "learning_curves", "figures.learning:learning_curves",
        "Learning curves",
        "Training DA of the model that the learner would return, against wall time; the mark is "
        "the end of the fit. Times depend on the machine and its load. First replicate.",
    ),
    _each(
        _from_process("clock"), "oscillation_{name}", "figures.oscillation:oscillation",
        "{title}: the next symbol's probability",
        "Probability of one more a (symbol 0), after a b (symbol 1) and then k a's. The true "
        "probability oscillates for ever, which no finite HMM follows exactly. First replicate.",
    ),
    _each(
        _from_process("spin"), "bloch_{name}", "figures.bloch:bloch_spheres",
        "{title}: filtered states on the Bloch sphere",
        "The state after each symbol of one sequence from the true model. Data fix an HQMM only "
        "up to a unitary or antiunitary change of basis, so each learned sphere is turned or "
        "mirrored as a whole to lie closest to the true one. First replicate.",
    ),
    _once(
        _flag("theory"), "hmm_graph", "figures.diagrams:hmm_graph",
        "A hidden Markov model (the paper's Figure 1)",
        "Hidden states form a Markov chain, and each emits one symbol.",
    ),
    _once(
        _flag("theory"), "hmm_circuits", "figures.diagrams:hmm_circuits",
        "An HMM as a circuit (the paper's Figure 2)",
        "One step of an HMM as a quantum circuit, in full and simplified.",
    ),
    _once(
        _flag("theory"), "kraus_schemes", "figures.diagrams:kraus_schemes",
        "Kraus operators (the paper's Figure 3)",
        "One step as Kraus operators: transition and emission apart, and joined as in an HQMM.",
    ),
]
# fmt: on
