"""What a job asks of a scheduler, from the size of its model and data.

`make costs` holds these requests against a finished study's benchmarks.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hqmm.models.registry import FAMILIES
from hqmm.study.plan.study import Experiment, Row

LONG_JOB_SECONDS = 600  # longer fits are submitted alone, and get more threads
LONG_JOB_THREADS = 4

_START_SECONDS = 3  # imports and Numba's cache
_COLD_START_SECONDS = 120  # compiling the kernels; Snakemake's own start on a node
_TIME_MARGIN = 3  # for slower nodes and unlucky searches
_BASE_MEGABYTES = 950  # a worker with the libraries and Numba's compiler, and two Snakemakes
_ROUND, _MOST_ROUNDS = 10**6, 10**3  # a priority is a round, and then seconds
FIRST = _ROUND * (_MOST_ROUNDS + 1)  # the priority of data, so that all fits can be ranked early
_UNKNOWN_ALPHABET = 8
_COMPRESSED = (".gz", ".mat", ".npz", ".xlsx")
_LEAST_EFFORT = 0.3  # a search from several starts tries a few however low the effort
_HMMLEARN_MEGABYTES = 800  # the learner leaves out hmmlearn where it would take more


class _Cost(NamedTuple):
    """A method's measured cost at effort 1, for a million training symbols."""

    seconds: float
    seconds_per_product: float  # for each multiplication in a step
    megabytes_per_state: float = 0  # hmmlearn keeps several numbers per state and symbol
    # Algorithm 3 draws batches, so more symbols than this do not slow it. It turns each row of
    # the stacked operators, and reuses nothing from smaller sizes.
    batch_millions: float | None = None


_SEARCH = _Cost(100, 0.1)  # of a method that is not listed
_COSTS = {
    "givens": _Cost(40, 0.015, batch_millions=0.06),
    "baum_welch": _Cost(50, 0.5, megabytes_per_state=40),
    "hmmlearn": _Cost(50, 0.5, megabytes_per_state=40),
    "edge_hmm": _Cost(100, 0.5),
    "counts": _Cost(0, 0),
}


@dataclass(frozen=True)
class Need:
    """The expected time on one core, and the memory beyond what every job takes."""

    seconds: float = 0
    megabytes: float = 0

    @property
    def is_long(self) -> bool:
        return self.seconds > LONG_JOB_SECONDS

    @property
    def threads(self) -> int:
        return LONG_JOB_THREADS if self.is_long else 1

    def mem_mb(self, attempt: int = 1) -> int:
        """Megabytes to request. Each retry doubles them."""
        return math.ceil(_BASE_MEGABYTES + self.megabytes) * 2 ** (attempt - 1)

    def runtime(self, attempt: int = 1) -> int:
        """Minutes to request. Each retry doubles them."""
        seconds = _COLD_START_SECONDS + _TIME_MARGIN * (_START_SECONDS + self.seconds)
        return math.ceil(seconds / 60) * 2 ** (attempt - 1)


TO_CALIBRATE = Need(seconds=300)  # one source of the calibration, which makes many tiny fits
TO_CLASSIFY = Need(seconds=600, megabytes=200)  # all folds of one classifier


def to_prepare(experiment: Experiment) -> Need:
    """Sampling the sequences, or reading them from text."""
    millions = _symbols(experiment) / 1e6
    return Need(millions, (100 if experiment.sources else 20) * millions)


def to_learn(experiment: Experiment, row: Row) -> Need:
    millions = _symbols(experiment, training_only=True) / 1e6
    n_symbols = _alphabet_size(experiment)
    cost = _COSTS.get(row.method, _SEARCH)
    searched, products = max(row.effort, _LEAST_EFFORT) * millions, step_cost(row)
    if cost.batch_millions:
        searched = row.effort * min(millions, cost.batch_millions)
        products *= n_symbols * (row.states or 1) * (row.kraus or 1)
    scoring = millions * (1 + 0.01 * step_cost(row))
    seconds = searched * (cost.seconds + cost.seconds_per_product * products) + scoring
    if row.states is None:
        return Need(seconds, 30 * millions + 32e-6 * n_symbols ** ((row.order or 0) + 1))
    lattice = min(cost.megabytes_per_state * row.states * millions, _HMMLEARN_MEGABYTES)
    copies = 1e-3 * n_symbols * max(row.kraus or 1, row.states) * row.states**2  # for L-BFGS
    return Need(seconds, 30 * millions + lattice + copies)


def priority(experiment: Experiment, row: Row, larger_fits: int) -> int:
    """Return the place of a fit in the queue, where higher numbers start first.

    Longer fits start first, so that no core waits for one at the end. But a search reuses the
    smaller sizes of its method, so those start in earlier rounds, in turn with other methods and
    data sets. Algorithm 3 reuses nothing and takes longest, so it comes before all of them.

    Args:
        experiment: The experiment that the fit belongs to.
        row: The model to learn.
        larger_fits: How many larger models the same method learns on the same data.
    """
    reuses_nothing = _COSTS.get(row.method, _SEARCH).batch_millions is not None
    rounds = _MOST_ROUNDS if reuses_nothing else min(larger_fits, _MOST_ROUNDS)
    return rounds * _ROUND + min(round(to_learn(experiment, row).seconds), _ROUND - 1)


def to_evaluate(experiment: Experiment) -> Need:
    millions = _symbols(experiment) / 1e6
    steps = sum(step_cost(row) for row in experiment.rows.values())
    return Need(millions * (0.5 * len(experiment.rows) + 1e-3 * steps), 30 * millions)


def to_report(experiments: list[Experiment], replicates: int) -> Need:
    """Any job that reads scores.csv, which has one row per model and sequence."""
    rows = sum(
        len(entry.rows) * (_symbols(entry) / 50 if entry.sources else _drawn(entry) * replicates)
        for entry in experiments
    )
    return Need(10 + 3 * len(experiments) + rows / 1e4, rows / 1e3)


def step_cost(row: Row) -> int:
    """Multiplications for one symbol, in the cheaper of the operator and Kraus forms."""
    states = row.states or 1
    if FAMILIES[row.family].traits.is_classical:
        return states**2
    return min(states**4, 8 * (row.kraus or 1) * states**3)


def _drawn(experiment: Experiment) -> int:
    return sum(experiment.sampling[split] for split in ("train", "validation", "test"))


def _symbols(experiment: Experiment, training_only: bool = False) -> int:
    """Exact for a process. For a file, a guess from its size, since it is read only by a job."""
    if not experiment.sources:
        count = experiment.sampling["train"] if training_only else _drawn(experiment)
        return count * experiment.sampling["length"]
    paths = [path for path in map(Path, experiment.files) if path.exists()]
    return sum(path.stat().st_size * (4 if path.suffix in _COMPRESSED else 1) for path in paths)


def _alphabet_size(experiment: Experiment) -> int:
    return experiment.parameters.get("n_symbols", _UNKNOWN_ALPHABET)
