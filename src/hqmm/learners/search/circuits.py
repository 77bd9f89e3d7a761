"""What the search adds for circuits: growing lengths, and models whose gates are all alike."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hqmm.learners.search.holdout import Holdout, Start
from hqmm.learners.search.pool import Pool
from hqmm.learners.search.sizes import work_up
from hqmm.learners.training import TrainingData
from hqmm.records import InputScheme
from hqmm.spaces.space import Hints, Parameters, ParameterSpace


def growing_lengths(data: TrainingData) -> list[int]:
    """Limits on the length that double up to the longest, from one that a twentieth meet.

    Across long gaps the likelihood oscillates rapidly in the parameters. So the shortest sequences
    are fitted first, and each optimum lies in the basin of the next.
    """
    lengths = np.sort(data.records.lengths)
    limits = [int(lengths[-1])]
    while data.is_mostly_gaps and limits[0] // 2 >= max(4, lengths[len(lengths) // 20]):
        limits.insert(0, limits[0] // 2)
    return limits


def by_length(holdout: Holdout) -> list[Holdout]:
    """The same data and split for each of the growing lengths. The last is `holdout` itself."""
    held_out, shorter = holdout.held_out, []
    for limit in growing_lengths(holdout.fitted)[:-1]:
        split = None
        if held_out and held_out.records.lengths.min() <= limit:
            split = holdout.fitted.up_to(limit), held_out.up_to(limit)
        data = (holdout.data if split else holdout.fitted).up_to(limit)
        name = f"{holdout.name} up to {limit}"
        shorter.append(Holdout(holdout.ledger, name, holdout.optimiser, data, split))
    return [*shorter, holdout]


def lengthened(pool: Pool, longer: list[Holdout]) -> Pool:
    """The pool's best run, optimised on each of the longer parts in turn."""
    for holdout in longer:
        memoryless = holdout.begin(pool.space.with_states(1))
        start, pool = Start.at(pool.best), Pool(holdout, pool.space)
        if pool.space.size.n_states == 1:
            pool.runs.append(memoryless)
        else:
            pool.polish("lengthened", start, holdout.settings.start_budget)
    return pool


class Sharing(NamedTuple):
    """For each input, the group whose operators it shares."""

    groups: np.ndarray

    @classmethod
    def of(cls, data: TrainingData) -> "Sharing | None":
        """The gates, whose symbols are never seen, share; or all inputs if there are no gates."""
        scheme = data.records.input_scheme
        if scheme is None or scheme.by_position:
            return None
        shares = data.index_counts[:, :-1].sum(axis=1) == 0
        if not data.index_counts[shares].any():
            shares[:] = True
        leaders = np.where(shares, shares.argmax(), np.arange(len(shares)))
        return cls(np.unique(leaders, return_inverse=True)[1])

    @property
    def scheme(self) -> InputScheme:
        return InputScheme(int(self.groups.max()) + 1)

    def data(self, data: TrainingData) -> TrainingData:
        """The data with each input replaced by its group."""
        inputs = self.groups.astype(np.min_scalar_type(len(self.groups)))[data.records.inputs]
        return TrainingData(replace(data.records, inputs=inputs, input_scheme=self.scheme).merged())

    def space(self, space: ParameterSpace) -> ParameterSpace:
        return space.with_size(space.size._replace(inputs=self.scheme))

    def untied(self, parameters: Parameters) -> Parameters:
        """The same model, with a copy of its group's operators for each input."""
        shape = parameters.matrices.shape[1:]
        by_group = parameters.matrices.reshape(self.scheme.n_inputs, -1, *shape)
        return parameters._replace(matrices=by_group[self.groups].reshape(-1, *shape))


def simple_members(holdout: Holdout, space: ParameterSpace, sharing: Sharing) -> list[Pool]:
    """The best model with shared operators, and that model with each input set free.

    In randomized benchmarking, short circuits show nothing, and the signal is a slow decay that is
    alike for all gates. So this search sees all lengths, and starts near the identity.
    """
    fitted = sharing.data(holdout.fitted)
    split = (fitted, sharing.data(holdout.held_out)) if holdout.held_out else None
    tied = Holdout(holdout.ledger, f"{holdout.name} shared", holdout.optimiser, fitted, split)
    if fitted.is_mostly_gaps:
        longest = fitted.records.lengths.max()
        tied.hints = [Hints(fitted.frequencies, 1 + longest * each) for each in (1 / 8, 1, 8)]
    for pool in work_up(tied, sharing.space(space)):
        if pool.preferred is not pool:
            break
    shared = pool.preferred
    if (n_states := shared.space.size.n_states) == 1:
        return [shared]
    free = Pool(holdout, space.with_states(n_states))
    start = Start(lambda _: sharing.untied(shared.best.parameters), shared.best.key)
    free.polish("set free", start, holdout.settings.start_budget)
    return [shared, free]
