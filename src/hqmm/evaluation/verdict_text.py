"""The verdict in words. Nothing is decided here."""

import math
from collections.abc import Sequence

from hqmm.evaluation import decision
from hqmm.evaluation.decision import ADVANTAGE, Reason, SizeComparison
from hqmm.evaluation.intervals import Interval
from hqmm.evaluation.margins import ENTROPY_SHARE, STRUCTURE_SHARE, Basis, Margin
from hqmm.evaluation.model_key import ModelKey
from hqmm.evaluation.scores import ExperimentScores
from hqmm.evaluation.text_table import aligned
from hqmm.evaluation.wording import counted, listed, places_for
from hqmm.models.registry import FAMILIES

NOTHING_TO_COMPARE = (
    "Nothing to compare: a verdict needs test scores of an HQMM with two or more states, and of "
    "an HMM with at least as many."
)


def headline(
    scores: ExperimentScores,
    comparisons: Sequence[SizeComparison],
    shown: SizeComparison,
    margin: Margin,
) -> str:
    """Return the verdict as one sentence. `shown` is the size that decides it."""
    states, best = shown.quantum.n, shown.best_classical.label
    alike = listed(each.quantum.n for each in comparisons if each.reason is shown.reason)
    threshold = f"{_bits(margin.bits, margin)} bits per symbol"
    match shown.reason:
        case Reason.SHOWN:
            cause = (
                f"an HQMM with {states} states{shown.quantum.padding_note} predicts this data "
                f"better than every classical model tried with {states} states or fewer, and no "
                "larger classical model is much better"
            )
        case Reason.FEW_TEST_DATA:
            cause = (
                f"the test split has {counted(scores.n_symbols('test'), 'symbol')} in "
                f"{counted(scores.n_units('test'), _unit(scores))}, and a verdict needs at least "
                f"{decision.MIN_TEST_SYMBOLS} in {decision.MIN_TEST_SEQUENCES}"
            )
        case Reason.FEW_TRAINING_DATA:
            cause = (
                f"{counted(shown.training_symbols, 'training symbol')} are too few to fit the "
                f"models to within {threshold}"
            )
            if math.isfinite(shown.symbols_needed):
                cause += f", which takes about {float(f'{shown.symbols_needed:.2g}'):,.0f}"
        case Reason.SAVING_UNCERTAIN if not shown.gain.bounded:
            cause = "a model gave a sequence zero probability, which leaves no interval"
        case Reason.SAVING_UNCERTAIN:
            cause = (
                f"at {alike} states the data neither shows nor rules out that an HQMM saves more "
                f"than {threshold} over the classical models of its size"
            )
        case Reason.SHORTFALL_UNCERTAIN:
            cause = (
                f"at {alike} states an HQMM beats the classical models of its size, but the data "
                "does not rule out that a larger classical model is clearly better still"
            )
        case Reason.FILTER_UNCERTAIN:
            cause = (
                f"at {alike} states an HQMM beats the classical models of its size, but the data "
                "does not rule out that a linear filter on the values accounts for that"
            )
        case Reason.FILTERED:
            cause = (
                f"at {alike} states a classical model behind a linear filter, such as an "
                "amplifier's, predicts these values as well as an HQMM does"
            )
        case Reason.OUTCLASSED if shown.wins_at_its_size:
            winners = listed(each.quantum.n for each in comparisons if each.wins_at_its_size)
            cause = (
                f"at {winners} states an HQMM beats the classical models of its size, but it does "
                f"not describe the data, since the {best} is clearly better still"
            )
        case _ if any(each.reason is Reason.FILTERED for each in comparisons):
            cause = (
                "each HQMM tried is no better than a classical model, with or without a linear "
                "filter on the values"
            )
        case _ if any(each.reason is Reason.OUTCLASSED for each in comparisons):
            cause = (
                "each HQMM tried is either no better than a classical model of its size, or "
                f"clearly worse than the {best}"
            )
        case _ if margin.basis is Basis.ENTROPY:
            cause = (
                "no model predicts this data better than independent symbols do, though structure "
                f"below {threshold} could show with more data"
            )
        case _:
            cause = (
                f"at no size tried does an HQMM save as much as {threshold} over a classical "
                "model of that size"
            )
    return f"{shown.outcome.capitalize()}: {cause}{_scope(scores)}."


def details(
    scores: ExperimentScores, shown: SizeComparison, margin: Margin, level: float
) -> list[str]:
    """Return the evidence at the deciding size, and what the verdict does not mean."""
    if not shown.enough_test_data:
        return []
    quantum = shown.quantum
    ours, theirs = (_bits(scores.mean(key, "bits"), margin) for key in (quantum, shown.rival))
    sentences = [
        f"The {_sized(scores, quantum)} needs {ours} bits per test symbol and the "
        f"{_sized(scores, shown.rival)} needs {theirs}, so the HQMM {_saves(shown.gain, margin)}."
    ]
    leaner, untried = [], []
    for family, model_class in FAMILIES.items():
        traits, models = model_class.traits, scores.classical(family=family)
        if traits.is_classical and traits.has_hidden_states:
            untried += [] if any(key.n >= quantum.n for key in models) else [traits.title]
        if models:
            chosen = scores.best(models, margin.tie)
            gain = decision.saving(scores, quantum, chosen, level)
            sentences.append(
                f"The best {traits.title} of any size is the {_sized(scores, chosen)}. It "
                f"{_standing(gain, margin.bits)} this HQMM, which {_saves(gain, margin)}."
            )
            no_larger = scores.free_parameters(chosen) <= scores.free_parameters(quantum)
            leaner += [chosen] if gain.high < margin.bits and no_larger else []
    if shown.gain_on_filtered:
        sentences.append(
            "Against an HMM with no more states behind a linear filter, this HQMM "
            f"{_saves(shown.gain_on_filtered, margin)}."
        )
    if shown.outcome == ADVANTAGE:
        sentences += [
            f"No {title} with {quantum.n} or more states was fitted, and one might do as well."
            for title in untried
        ]
        sentences += [
            f"The saving is in states alone: the {key.label} does as well with no more free "
            "parameters."
            for key in leaner[:1]
        ]
        sentences.append("An advantage in states does not show that the source is quantum.")
    split = "validation" if scores.selection_split == "validation" else "training"
    units = "circuits" if _unit(scores) == "circuit" else "sequences or blocks"
    sentences.append(
        f"Models were chosen on the {split} split and judged on "
        f"{counted(scores.n_symbols('test'), 'test symbol')} in "
        f"{scores.n_units('test'):,} {units}."
    )
    return sentences


def rule(margin: Margin, level: float, n_sizes: int, has_values: bool = False) -> str:
    """Return the sentences that state the tests, the margin and the intervals' level."""
    widened = f"for trying {n_sizes} sizes and " if n_sizes > 1 else ""
    within = "the margin"
    if margin.tolerance != margin.bits:
        within = f"{_bits(margin.tolerance, margin)} bits per symbol"
    filtered = " It must also be shown to beat an HMM of its size behind a linear filter."
    return (
        "An advantage needs an HQMM that is shown to save more than the margin over every "
        f"classical model with no more states, and to come within {within} of the classical "
        f"models of any size.{filtered * has_values} {margin_sentence(margin)} Square brackets "
        f"hold {100 * level:.4g}% intervals, widened {widened}for limited training data."
    )


def margin_sentence(margin: Margin) -> str:
    """Say how large the margin is, and why."""
    structure = _bits(margin.structure.mean, margin) if margin.structure else None
    why = {
        Basis.GIVEN: "as requested",
        Basis.STRUCTURE: f"{STRUCTURE_SHARE:.0%} of the {structure} that the best model saves "
        "over i.i.d.",
        Basis.ENTROPY: f"{ENTROPY_SHARE:.1%} of the entropy, since no model beats i.i.d.",
        Basis.FIXED: "since the scores hold no i.i.d. model to measure the structure against",
    }[margin.basis]
    return f"The margin is {_bits(margin.bits, margin)} bits per symbol, {why.removesuffix('.')}."


def size_table(comparisons: Sequence[SizeComparison]) -> str:
    """Return a plain-text table with one line for each size."""
    places = places_for(comparisons[0].margin)
    rows: list[tuple[str, ...]] = [
        ("States", "Over classical of its size", "Over classical of any size", "Result")
    ]
    rows += [
        (
            f"{each.quantum.n}{each.quantum.padding_note}",
            each.gain.text(places),
            each.gain_on_best.text(places),
            each.reason,
        )
        for each in comparisons
    ]
    if filtered := [each.gain_on_filtered for each in comparisons if each.gain_on_filtered]:
        column = ["Over filtered HMM", *(gain.text(places) for gain in filtered)]
        rows = [(*row[:-1], cell, row[-1]) for row, cell in zip(rows, column, strict=True)]
    margin = f"{comparisons[0].margin:.{places}f}"
    return "\n".join(
        [*aligned(rows), f"Bits per symbol that the HQMM saves; the margin is {margin}."]
    )


def _unit(scores: ExperimentScores) -> str:
    return "circuit" if len(scores.circuits("test")) == scores.n_units("test") else "sequence"


def _scope(scores: ExperimentScores) -> str:
    """What the verdict is about, if its test circuits are not new."""
    tested = scores.circuits("test")
    if not (known := tested & scores.circuits("train")):
        return ""
    share = "" if known == tested else f"{len(known):,} of "
    return (
        f"; the models were trained on {share}the {counted(len(tested), 'test circuit')} too, so "
        "this is about further shots of the same inputs, and not about other circuits"
    )


def _bits(value: float, margin: Margin) -> str:
    return f"{value:.{places_for(margin.bits)}f}"


def _standing(gain: Interval, margin: float) -> str:
    """How a classical model stands to the HQMM that saves `gain` over it."""
    if gain.low > margin:
        return "does worse than"
    if gain.high < -margin:
        return "does better than"
    if gain.high < margin:
        return "matches" if gain.low > -margin else "matches or beats"
    return "may or may not match"


def _saves(gain: Interval, margin: Margin) -> str:
    verb = "loses" if gain.mean < 0 else "saves"
    amount = Interval(-gain.mean, -gain.high, -gain.low) if gain.mean < 0 else gain
    return f"{verb} {amount.text(places_for(margin.bits)).replace('+', '')}"


def _sized(scores: ExperimentScores, model: ModelKey) -> str:
    parameters = counted(scores.free_parameters(model), "free parameter")
    name = model.label.removesuffix(model.padding_note)
    return f"{name} ({counted(model.n, 'state')}{model.padding_note}, {parameters})"
