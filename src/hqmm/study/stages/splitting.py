"""Divide data into training, validation and test splits. `docs/compare.md` has the reasoning."""

from dataclasses import replace

import numpy as np

from hqmm.records import Records
from hqmm.study.stages.datasets import LEAD_IN, SPLITS, Dataset

ENOUGH_TO_DEAL = 8  # sequences, so that each split can have whole ones
ENOUGH_FOR_INTERVALS = 5  # sequences; with fewer, blocks are the units of an interval
_FEWEST_TESTED = 3  # sequences, which is what a verdict needs
_SHORTEST_BLOCK = 50
_MOST_COPIES = 10**9 - 1  # what NumPy's hypergeometric sampler takes

Shares = dict[str, float]


def split_records(
    records: Records,
    given_test: Records | None = None,
    *,
    validation: float,
    test: float,
    blocks: int,
    seed: int,
    by: str = "sequences",
) -> Dataset:
    """Divide sequences into splits, so that each scored symbol lands in exactly one.

    Where there are enough sequences, whole ones are dealt at random. Otherwise each is cut into
    a first part to train on, a middle part to validate on and a last part to test on. Equal
    sequences are merged first, so a weight of k gives the same splits as k copies in any order.

    Args:
        records: The data.
        given_test: Data to be the test split, in place of a share of `records`.
        validation: The share to hold out for choosing models; 0 for none.
        test: The share to hold out for judging them; 0 for none.
        blocks: About how many blocks the data is scored in, if it has few sequences. With 1, no
            sequence is ever cut.
        seed: Decides the dealing.
        by: With "inputs", all sequences that have the same inputs stay together.

    Returns:
        The splits, with the units over which intervals are to be taken.
    """
    records = _merged(records)
    wanted = {"validation": validation, "test": test if given_test is None else 0}
    shares = {split: share for split, share in wanted.items() if share > 0}
    rng, count = np.random.default_rng(seed), _effective_count(records)
    may_cut = blocks > 1 and not (records.input_scheme and records.input_scheme.by_position)
    clustered, in_blocks = False, False
    if by == "inputs":
        splits, clustered = _deal_by_inputs(records, shares, rng), True
    elif may_cut and count < ENOUGH_TO_DEAL:
        splits = _cut(records, shares)
        clustered, in_blocks = count >= ENOUGH_FOR_INTERVALS, count < ENOUGH_FOR_INTERVALS
    else:
        splits = _deal(records, shares, rng)
    if not all(part.total_scored for part in splits.values()):
        raise ValueError(
            f"too little data: {records.total_scored:,.0f} scored symbols in "
            f"{records.weights.sum():,.0f} sequences cannot be divided into {len(splits)} parts to "
            "learn from and to score"
        )
    block_lengths = dict.fromkeys(splits if in_blocks else (), _block_length(records, blocks))
    clustered_splits = tuple(splits) if clustered else ()
    if given_test is not None:
        splits["test"] = tested = _merged(given_test)
        if may_cut and _effective_count(tested) < ENOUGH_FOR_INTERVALS:
            block_lengths["test"] = _block_length(tested, max(_FEWEST_TESTED, blocks // 5))
    _check_inputs_are_trained(splits)
    ordered = {split: splits[split] for split in SPLITS if split in splits}
    return Dataset(ordered, records.n_symbols, records.alphabet, block_lengths, clustered_splits)


def _merged(records: Records) -> Records:
    merged = records.merged()
    merged = merged.take((merged.weights > 0) & (merged.n_scored > 0))
    if not len(merged):
        raise ValueError("nothing is observed: every symbol is missing or has the weight 0")
    return replace(merged, origins=np.arange(len(merged)))


def _effective_count(records: Records) -> int:
    """Kish's count: one long sequence among a few short ones is still about one sequence."""
    lengths = records.n_scored.astype(float)
    return round(records.total_scored**2 / float(np.sum(records.weights * lengths**2)))


def _block_length(records: Records, blocks: int) -> int:
    return max(int(np.sum(records.lengths - records.burn_ins)) // blocks, _SHORTEST_BLOCK)


def _cut(records: Records, shares: Shares) -> dict[str, Records]:
    """Each later part is filtered through what came before it, but never trained on."""
    shares = {"train": 1 - sum(shares.values()), **shares}
    ends = np.cumsum([0, *shares.values()])[:, None] * (records.lengths - records.burn_ins)
    ends = records.burn_ins + np.rint(ends).astype(np.int64)
    lead_ins = np.maximum(records.burn_ins, LEAD_IN)
    splits = {}
    for split, starts, stops in zip(shares, ends, ends[1:], strict=False):
        part = records.windows(np.arange(len(records)), starts, stops, lead_ins)
        splits[split] = part.take(part.n_scored > 0)
    return splits


def _deal(records: Records, shares: Shares, rng: np.random.Generator) -> dict[str, Records]:
    if not shares:
        return {"train": records}
    copies = np.rint(records.weights)
    if (fractional := ~np.isclose(copies, records.weights, rtol=0)).any():
        raise ValueError(
            "weights must be whole numbers of copies for some copies to be held out, got "
            f"{records.weights[fractional][0]:g}"
        )
    if copies.sum() > _MOST_COPIES:
        raise ValueError(
            f"the weights add up to {copies.sum():,.0f}, but at most {_MOST_COPIES:,} sequences "
            "can be divided into splits"
        )
    dealt = _dealt_copies(records, np.arange(len(records)), copies.astype(np.int64), shares, rng)
    return {split: records.with_weights(own).take(own > 0) for split, own in dealt.items()}


def _deal_by_inputs(
    records: Records, shares: Shares, rng: np.random.Generator
) -> dict[str, Records]:
    if records.inputs is None:
        raise ValueError("split: `by: inputs` needs data with inputs")
    firsts, groups = replace(records, symbols=np.zeros_like(records.symbols)).distinct()
    dealt = _dealt_copies(records, groups, np.ones(len(firsts), np.int64), shares, rng)
    records = replace(records, origins=groups)
    return {split: records.take(own[groups] > 0) for split, own in dealt.items()}


def _dealt_copies(
    records: Records,
    groups: np.ndarray,
    copies: np.ndarray,
    shares: Shares,
    rng: np.random.Generator,
) -> dict[str, np.ndarray]:
    """Shuffle all copies of all groups of sequences, and say how many each split gets."""
    total, left, dealt = int(copies.sum()), copies.copy(), {}
    for position, (split, share) in enumerate(shares.items()):
        fewest = _FEWEST_TESTED if split == "test" and total >= ENOUGH_TO_DEAL else 1
        most = max(int(left.sum()) - (len(shares) - position), 0)  # one for each later split
        count = min(max(round(share * total), fewest), most)
        dealt[split] = rng.multivariate_hypergeometric(left, count)
        left -= dealt[split]
    # A model cannot score an input that it was not trained on, such as a last position.
    while records.inputs is not None:
        owners = np.repeat(groups, records.lengths)
        untrained = ~np.isin(records.inputs, records.inputs[left[owners] > 0])
        if not untrained.any():
            break
        group = owners[np.where(untrained, records.inputs.astype(np.int64), -1).argmax()]
        next(own for own in dealt.values() if own[group])[group] -= 1
        left[group] += 1
    return {"train": left, **dealt}


def _check_inputs_are_trained(splits: dict[str, Records]) -> None:
    scheme, trained = splits["train"].input_scheme, splits["train"].inputs
    for split, part in splits.items():
        if scheme is None or trained is None or part.inputs is None:
            return
        if len(untrained := np.setdiff1d(part.inputs, trained)):
            first = int(untrained[0])
            name = repr(scheme.labels[first]) if scheme.labels else first
            kind = "position" if scheme.by_position else "input"
            raise ValueError(
                f"{kind} {name} occurs in the {split} split but not in the training split, so no "
                "model could score it"
            )
