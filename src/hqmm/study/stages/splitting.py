"""Divide data into training, validation and test splits. `docs/compare.md` has the reasoning."""

from dataclasses import replace

import numpy as np

from hqmm.records import Records
from hqmm.records.units import ENOUGH_TO_DEAL, Units, weighted
from hqmm.study.stages.datasets import LEAD_IN, SPLITS, Dataset

ENOUGH_FOR_INTERVALS = 5  # sequences; with fewer, blocks are the units of an interval
_FEWEST_TESTED = 3  # sequences, which is what a verdict needs
_SHORTEST_BLOCK = 50

Shares = dict[str, float]


def split_records(
    records: Records,
    given_test: Records | None = None,
    *,
    validation: float,
    test: float,
    blocks: int,
    seed: int,
    by: str | None = None,
) -> Dataset:
    """Divide sequences into splits, so that each scored symbol lands in exactly one.

    Where there are enough circuits or sequences, whole ones are dealt at random. Otherwise each
    sequence is cut into a first part to train on, a middle part to validate on and a last part to
    test on. Equal sequences are merged first, so a weight of k gives the same splits as k copies.
    Copies part only if chance explains them.

    Args:
        records: The data.
        given_test: Data to be the test split, in place of a share of `records`.
        validation: The share to hold out for choosing models; 0 for none.
        test: The share to hold out for judging them; 0 for none.
        blocks: About how many blocks the data is scored in, if it has few sequences. With 1, no
            sequence is ever cut.
        seed: Decides the dealing.
        by: With "inputs", all sequences that have the same inputs stay together. With
            "sequences" they need not. By default they do if enough different circuits repeat.

    Returns:
        The splits, with the units over which intervals are to be taken.
    """
    records = _merged(records)
    wanted = {"validation": validation, "test": test if given_test is None else 0}
    shares = {split: share for split, share in wanted.items() if share > 0}
    rng, sequences = np.random.default_rng(seed), Units.to_hold_out(records)
    may_cut = blocks > 1 and not (records.input_scheme and records.input_scheme.by_position)
    clustered, in_blocks = False, False
    if circuits := _circuits(records, by):
        splits, clustered = _deal(circuits, shares, rng), True
    elif may_cut and (count := sequences.effective_count) < ENOUGH_TO_DEAL:
        splits = _cut(records, shares)
        clustered, in_blocks = count >= ENOUGH_FOR_INTERVALS, count < ENOUGH_FOR_INTERVALS
    else:
        _check_whole_copies(records, shares)
        splits = _deal(sequences, shares, rng)
    if not all(part.total_scored for part in splits.values()):
        raise ValueError(
            f"too little data: {records.total_scored:,.0f} scored symbols in "
            f"{records.weights.sum():,.0f} sequences cannot be divided into {len(splits)} parts to "
            "learn from and to score"
        )
    block_lengths = dict.fromkeys(splits if in_blocks else (), _block_length(records, blocks))
    clustered_splits = tuple(splits) if clustered else ()
    if given_test is not None:
        tested = _merged(given_test)
        if circuits := _circuits(tested, by):
            tested, clustered_splits = circuits.records, (*clustered_splits, "test")
        elif may_cut and Units.to_hold_out(tested).effective_count < ENOUGH_FOR_INTERVALS:
            block_lengths["test"] = _block_length(tested, max(_FEWEST_TESTED, blocks // 5))
        splits["test"] = replace(tested, origins=len(records) + tested.origins)
    _check_inputs_are_trained(splits)
    ordered = {split: splits[split] for split in SPLITS if split in splits}
    return Dataset(ordered, records.n_symbols, records.alphabet, block_lengths, clustered_splits)


def _merged(records: Records) -> Records:
    merged = weighted(records, records.weights).merged()
    if not len(merged):
        raise ValueError("nothing is observed: every symbol is missing or has the weight 0")
    return replace(merged, origins=np.arange(len(merged)))


def _circuits(records: Records, by: str | None) -> Units | None:
    """The circuits, as the origins of their sequences, if they are to be the units."""
    if by == "inputs" and records.inputs is None:
        raise ValueError("split: `by: inputs` needs data with inputs")
    if by == "sequences":
        return None
    units = Units.by_inputs(records) if by else Units.circuits(records)
    return units and units._replace(records=replace(records, origins=units.owners))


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
        splits[split] = weighted(part, part.weights)
    return splits


def _deal(units: Units, shares: Shares, rng: np.random.Generator) -> dict[str, Records]:
    total = units.total
    counts: list[int] = []
    for position, (split, share) in enumerate(shares.items()):
        fewest = _FEWEST_TESTED if split == "test" and total >= ENOUGH_TO_DEAL else 1
        most = max(total - sum(counts) - (len(shares) - position), 0)  # one for each later split
        counts.append(min(max(round(share * total), fewest), most))
    return dict(zip(("train", *shares), units.split(counts, rng), strict=True))


def _check_whole_copies(records: Records, shares: Shares) -> None:
    fractional = ~np.isclose(np.rint(records.weights), records.weights, rtol=0)
    if shares and fractional.any():
        raise ValueError(
            "weights must be whole numbers of copies for some copies to be held out, got "
            f"{records.weights[fractional][0]:g}; if they are probabilities, give the number of "
            "shots (--shots)"
        )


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
