"""A study of one data set that runs without Snakemake: its default models, and its stages."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from hqmm.learners.registry import METHODS
from hqmm.limits import whole_number
from hqmm.models.registry import FAMILIES
from hqmm.records import Records
from hqmm.study.cluster.resources import step_cost
from hqmm.study.layout import FolderLayout
from hqmm.study.plan.config import Config, check_schema
from hqmm.study.plan.preflight import check_row
from hqmm.study.plan.study import Study, size_keys
from hqmm.study.stages.data import split_data
from hqmm.study.stages.datasets import Dataset
from hqmm.study.stages.evaluation import evaluate
from hqmm.study.stages.learning import learn

STATES = (2, 3, 4, 6)
KRAUS = (1, 2)
STUDY_NAME = "compare"
EXPERIMENT = "data"

_MAX_ORDER, _MAX_TIMED_ORDER = 8, 2
_MAX_NGRAM_ENTRIES = 2**22
_SYMBOLS_PER_COUNT = 4  # an n-gram with fewer is little but its smoothing

Sizes = int | Iterable[int] | None
Fit = Callable[[], None]


def comparison_config(
    source: str,
    *,
    states: Sizes = None,
    kraus: Sizes = None,
    burn_in: int = 0,
    seed: int | None = None,
    effort: float = 1.0,
    inputs: str | None = None,
    margin: float | None = None,
) -> Config:
    """Return the study that a YAML file would describe, with every hidden-state family in it."""
    if not isinstance(effort, Real) or not 0 < effort < math.inf:
        raise ValueError(f"effort must be a number above 0, got {effort!r}")
    if margin is not None and not (isinstance(margin, Real) and 0 <= margin < math.inf):
        raise ValueError(f"margin must be a finite number of bits, at least 0, got {margin!r}")
    quantum = _sizes("states", states, STATES)
    if quantum[-1] < 2:
        raise ValueError("states must include 2 or more: with 1 state, every model is i.i.d.")
    classical = sorted({*quantum, 3 * quantum[-1] // 2, 2 * quantum[-1]})
    models = []
    for method in _default_methods("states"):
        traits = FAMILIES[METHODS[method].family].traits
        ranks = {"kraus": _sizes("kraus", kraus, KRAUS)} if traits.has_kraus_rank else {}
        sizes = classical if traits.is_classical else quantum
        models.append({"method": method, "states": sizes, **ranks})
    name = Path(source).name.encode(errors="replace").decode()
    config = {
        "name": STUDY_NAME,
        "title": f"Quantum and classical models of {name}",
        "seed": whole_number("seed", 0 if seed is None else seed, minimum=0),
        "burn_in": whole_number("burn_in", burn_in, minimum=0),
        "inputs": inputs,
        "margin": None if margin is None else float(margin),
        "effort": dict.fromkeys(_default_methods("states"), float(effort)),
        "experiments": {
            EXPERIMENT: {"title": name, "source": {"path": f"./{name}"}, "models": models}
        },
    }
    check_schema(config)
    return config


def plan_comparison(config: Config, data: Any) -> tuple[Study, Dataset]:
    """Split `data`, and add the n-grams that so much data can support to the study of `config`."""
    dataset = split_data(data, **Study(config).split_settings(EXPERIMENT))
    training, experiment = dataset.splits["train"], config["experiments"][EXPERIMENT]
    ngrams = [{"method": name, "order": _orders(training)} for name in _default_methods("order")]
    if (
        training.bins is not None
    ):  # counts have no readout; an HMM behind a filter takes their place
        ngrams = []
    experiment = {**experiment, "models": [*experiment["models"], *ngrams]}
    study = Study({**config, "experiments": {EXPERIMENT: experiment}})
    for row in study.experiments[EXPERIMENT].rows.values():
        check_row(row, dataset.n_symbols, training.n_tables)
    return study, dataset


def fit_and_score(
    study: Study,
    dataset: Dataset,
    layout: FolderLayout,
    run: Callable[[Sequence[Fit]], object] | None = None,
) -> None:
    """Write the models and their result rows. `run` does the fits; by default they run in turn."""
    key = (EXPERIMENT, 0)
    rows, sequences = study.experiments[EXPERIMENT].rows, layout.sequences(*key)
    files = {label: (layout.model(*key, label), layout.fit_record(*key, label)) for label in rows}
    for path in next(iter(files.values())):
        Path(path).parent.mkdir(parents=True)
    dataset.save(sequences)

    def learner(label: str) -> Callable[..., None]:
        return partial(learn, sequences, *files[label], **study.learn_settings(*key, label))

    # Only fits of one method and Kraus rank share a search. The longest groups go first, so that
    # no core waits for one at the end. With no held-out data, a search can skip no size.
    groups: dict[tuple[str, int | None], list[str]] = {}
    for method, labels in study.fit_groups(EXPERIMENT).items():
        for label in labels:
            groups.setdefault((method, rows[label].kraus), []).append(label)

    def rank(labels: list[str]) -> tuple[bool, int]:
        return METHODS[rows[labels[-1]].method].validates, -step_cost(rows[labels[-1]])

    ordered = sorted(groups.values(), key=rank)
    (run or _run_in_turn)([partial(_learn_all, list(map(learner, each))) for each in ordered])

    parts, settings = layout.result_parts(*key), study.evaluate_settings(*key)
    evaluate(layout.folder, sequences, None, list(files.values()), parts, **settings)


def _learn_all(learners: Sequence[Callable[..., None]]) -> None:
    shared: dict[str, Any] = {}
    for learner in learners:
        learner(shared=shared)


def _run_in_turn(fits: Sequence[Fit]) -> None:
    for fit in fits:
        fit()


def _default_methods(size_key: str) -> list[str]:
    """The first method of each family whose size is given by this key."""
    first: dict[str, str] = {}
    for name, method in METHODS.items():
        first.setdefault(method.family, name)
    return [name for name in first.values() if size_key in size_keys(name)]


def _sizes(name: str, given: Any, default: tuple[int, ...]) -> list[int]:
    values = default if given is None else given if isinstance(given, Iterable) else [given]
    sizes = sorted({whole_number(name, value) for value in values})
    if not sizes:
        raise ValueError(f"{name} must hold at least one size")
    return sizes


def _orders(training: Records) -> list[int]:
    """Order 0 is the i.i.d. model. Order 1 is tried however little data there is."""
    s, n_tables = training.n_symbols, training.n_tables
    affordable = max(training.total_scored / _SYMBOLS_PER_COUNT, n_tables * s**2)
    entries = min(affordable, _MAX_NGRAM_ENTRIES)
    longest_context = max(1, min(_MAX_ORDER, int(training.lengths.max()) - 1))
    if training.timing:  # a context is of ticks, and few of those reach back to an event
        longest_context = min(longest_context, _MAX_TIMED_ORDER)
    return [order for order in range(longest_context + 1) if n_tables * s ** (order + 1) <= entries]
