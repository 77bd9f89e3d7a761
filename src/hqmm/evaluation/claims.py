"""The paper's claims, each put to the test on paired differences in DA.

A claim that two models match needs the whole 95% interval inside the margin. An interval that
merely includes zero shows nothing, and gives "cannot tell". A model with states that it
never enters is not of its size, so no claim rests on it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from hqmm.evaluation.intervals import Interval
from hqmm.evaluation.model_key import ModelKey
from hqmm.evaluation.scores import ExperimentScores
from hqmm.models.registry import FAMILIES

AGREES = "agrees"
DISAGREES = "disagrees"
CANNOT_TELL = "cannot tell"
NOT_TESTED = "not tested"

# Where the paper says that two models match, its printed test DAs differ by 0.0008 at most;
# where it says that an HMM falls short, by 0.0185 at least.
MARGIN_DA = 0.002

# For each table of quantum data: the largest HMM that the paper finds short of the HQMM, and the
# smallest that it finds to match.
PAPER_HMM_STATES = {2: (4, 8), 3: (3, 4), 4: (5, 6)}
PAPER_RIVAL = "hmm"  # the paper's claims are about state-emitting HMMs
CLASSICAL_TABLE = 5
SMALL_STATES = 4  # up to this size, Table 5's HQMMs with w = 1 beat the HMMs; above it they lose

Case = tuple[str, str, Interval | None]  # a verdict, what was compared, and the difference


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, the tables it rests on, and its test for one learner.

    `any_case` marks a statement that something may happen, which one case makes true.
    """

    name: str
    statement: str
    rule: str
    tables: tuple[int, ...]
    test: Callable[[ExperimentScores, str, int], Iterator[Case]]
    any_case: bool = False


@dataclass(frozen=True)
class Finding:
    """The verdict on one case of a claim, with the difference in DA that it rests on."""

    claim: Claim
    experiment: str
    method: str
    verdict: str
    comparison: str
    difference: Interval | None


@dataclass(frozen=True)
class StatesNeeded:
    """How each HMM fares against one HQMM: its DA minus the HQMM's, by number of states."""

    gains: dict[int, Interval]
    rivals: dict[int, ModelKey] = field(default_factory=dict)

    @property
    def matching(self) -> list[int]:
        """Sizes shown to be no more than the margin below the HQMM."""
        return [n for n, gain in self.gains.items() if gain.low > -MARGIN_DA]

    @property
    def short(self) -> list[int]:
        """Sizes shown to be more than the margin below it."""
        return [n for n, gain in self.gains.items() if gain.high < -MARGIN_DA]

    @property
    def at_most(self) -> int | None:
        return min(self.matching, default=None)

    @property
    def more_than(self) -> int | None:
        enough = self.at_most
        return max((n for n in self.short if enough is None or n < enough), default=None)

    @property
    def deciding_size(self) -> int | None:
        """The smallest HMM that matches, or else the largest that was tried."""
        return self.at_most or max(self.gains, default=None)

    def __str__(self) -> str:
        above, enough = self.more_than, self.at_most
        if enough is None:
            return CANNOT_TELL if above is None else f"more than {above}"
        if above is None:
            return f"at most {enough}"
        return str(enough) if enough == above + 1 else f"{above + 1} to {enough}"


def states_needed(
    scores: ExperimentScores, quantum: ModelKey, family: str = PAPER_RIVAL
) -> StatesNeeded:
    """Compare the best model of each size of `family` with `quantum` on the test sequences.

    A model counts at the size that it uses.
    """
    by_size: dict[int, list[ModelKey]] = {}
    for key in sorted(scores.find(family=family), key=lambda key: key.states_used):
        if len(key.used) < 2:  # fits of mixed sizes say nothing of any one
            by_size.setdefault(key.states_used, []).append(key)
    rivals = {n: scores.best(keys) for n, keys in by_size.items()}
    return StatesNeeded({n: scores.gain(key, quantum) for n, key in rivals.items()}, rivals)


def hidden_state_families(scores: ExperimentScores) -> list[str]:
    """Return the classical families with hidden states that were fitted, in registry order."""
    fitted = {key.family for key in scores.classical() if key.traits.has_hidden_states}
    return [family for family in FAMILIES if family in fitted]


def at_true_size(scores: ExperimentScores, method: str) -> ModelKey | None:
    """The HQMM that a learner fitted with the true model's n and w, if there is one."""
    wanted = replace(scores.truth, method=method) if scores.truth else None
    return next((key for key in scores.quantum() if key == wanted), None)


def equivalence(difference: Interval) -> str:
    """Whether a difference is shown to lie within the margin, shown to lie outside, or neither."""
    return _verdict(
        difference.low > -MARGIN_DA and difference.high < MARGIN_DA,
        difference.high < -MARGIN_DA or difference.low > MARGIN_DA,
    )


def check_claims(experiments: Mapping[str, tuple[int, ExperimentScores]]) -> list[Finding]:
    """Test every claim, for every HQMM learner, on experiments given as name: (table, scores)."""
    findings = []
    for claim in CLAIMS:
        for name, (table, scores) in experiments.items():
            if table not in claim.tables:
                continue
            for method in scores.hqmm_methods:
                cases = list(claim.test(scores, method, table))
                cases = cases or [(NOT_TESTED, "no fit has the sizes needed", None)]
                findings += [Finding(claim, name, method, *case) for case in cases]
    return findings


def overall(findings: Iterable[Finding]) -> str:
    """Return one verdict for the findings of one claim.

    A learner gets the least favourable verdict of its cases, or the most favourable where one case
    makes the claim true. The result is the least favourable of the learners' verdicts.
    """
    by_learner: dict[str, list[Finding]] = {}
    for finding in findings:
        if finding.verdict != NOT_TESTED:
            by_learner.setdefault(finding.method, []).append(finding)
    rank = (DISAGREES, CANNOT_TELL, AGREES).index
    verdicts = [
        (max if cases[0].claim.any_case else min)((case.verdict for case in cases), key=rank)
        for cases in by_learner.values()
    ]
    return min(verdicts, key=rank, default=NOT_TESTED)


def _verdict(shown: bool, refuted: bool) -> str:
    return DISAGREES if refuted else AGREES if shown else CANNOT_TELL


def _matches_truth(scores: ExperimentScores, method: str, table: int) -> Iterator[Case]:
    if scores.truth and (learned := at_true_size(scores, method)) and not learned.is_padded:
        gap = scores.gain(learned, scores.truth)
        yield equivalence(gap), f"{learned.label} vs true model", gap


def _hmm_needs_more_states(scores: ExperimentScores, method: str, table: int) -> Iterator[Case]:
    learned = at_true_size(scores, method)
    if learned is None or learned.is_padded:
        return
    needed = states_needed(scores, learned)
    if needed.deciding_size is None:
        return
    too_few, enough = PAPER_HMM_STATES[table]
    above, at_most = needed.more_than or 0, needed.at_most
    verdict = _verdict(
        shown=at_most is not None and too_few <= above and at_most <= enough,
        refuted=(at_most is not None and at_most <= too_few) or above >= enough,
    )
    paper = str(enough) if enough == too_few + 1 else f"{too_few + 1} to {enough}"
    others = "".join(
        f"{FAMILIES[family].traits.title}: {states_needed(scores, learned, family)}; "
        for family in hidden_state_families(scores)
        if family != PAPER_RIVAL
    )
    comparison = (
        f"states needed: {needed} (paper: {paper}); {others}"
        f"{needed.rivals[needed.deciding_size].label} vs {learned.label}"
    )
    yield verdict, comparison, needed.gains[needed.deciding_size]


def _against_equal_hmms(
    scores: ExperimentScores, method: str
) -> Iterator[tuple[int, str, Interval]]:
    for quantum in scores.quantum(method=method, w=1, is_padded=False):
        rivals = scores.find(family=PAPER_RIVAL, n=quantum.n, is_padded=False)
        if rivals and quantum.n > 1:
            rival = scores.best(rivals)
            yield quantum.n, f"{quantum.label} vs {rival.label}", scores.gain(quantum, rival)


def _small_hqmms_win(scores: ExperimentScores, method: str, table: int) -> Iterator[Case]:
    for states, comparison, gain in _against_equal_hmms(scores, method):
        if states <= SMALL_STATES:
            yield _verdict(gain.low > 0, gain.high < 0), comparison, gain


def _large_hqmms_lose(scores: ExperimentScores, method: str, table: int) -> Iterator[Case]:
    for states, comparison, gain in _against_equal_hmms(scores, method):
        if states > SMALL_STATES:
            yield _verdict(gain.high < 0, gain.low > 0), comparison, gain


def _few_operators_suffice(scores: ExperimentScores, method: str, table: int) -> Iterator[Case]:
    for full in scores.quantum(method=method, is_padded=False):
        same_size = scores.quantum(method=method, n=full.n, is_padded=False)
        lean = [key for key in same_size if key.w and key.w < key.n]
        if full.w == full.n and lean:
            chosen = scores.best(lean)
            gain = scores.gain(chosen, full)
            verdict = _verdict(gain.low > -MARGIN_DA, gain.high < -MARGIN_DA)
            yield verdict, f"{chosen.label} vs {full.label}", gain


CLAIMS = (
    Claim(
        "Matches the true model",
        "On quantum data, an HQMM learned at the true size predicts as well as the true model.",
        f"the interval lies within \N{PLUS-MINUS SIGN}{MARGIN_DA}",
        tuple(PAPER_HMM_STATES),
        _matches_truth,
    ),
    Claim(
        "HMMs need more states",
        "On quantum data, an HMM needs more states to match the learned HQMM.",
        f"our HMMs fall short (by over {MARGIN_DA}) and match at the sizes where the paper's do",
        tuple(PAPER_HMM_STATES),
        _hmm_needs_more_states,
    ),
    Claim(
        "Small HQMMs beat HMMs",
        f"On classical data, small HQMMs (up to {SMALL_STATES} states, w = 1) beat HMMs with as "
        "many states, at the cost of more parameters.",
        "the interval lies above zero",
        (CLASSICAL_TABLE,),
        _small_hqmms_win,
    ),
    Claim(
        "w < n suffices",
        "On classical data, fewer Kraus operators per symbol than states (w < n) are enough.",
        f"the best such model by training score is less than {MARGIN_DA} below the one with w = n",
        (CLASSICAL_TABLE,),
        _few_operators_suffice,
    ),
    Claim(
        "Larger HQMMs may lose",
        f"On classical data, larger HQMMs (over {SMALL_STATES} states, w = 1) may lose to HMMs "
        "with as many states.",
        "the interval of at least one case lies below zero",
        (CLASSICAL_TABLE,),
        _large_hqmms_lose,
        any_case=True,
    ),
)
