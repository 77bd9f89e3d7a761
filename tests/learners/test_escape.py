"""The moves out of local optima, and what must not change them."""

from dataclasses import replace

import numpy as np
import pytest

import hqmm
from hqmm import processes
from hqmm.learners.bookkeeping.ledger import Ledger
from hqmm.learners.optimisers.objective import quasi_newton
from hqmm.learners.registry import fit_method
from hqmm.learners.search.escape import allowed_tries
from hqmm.learners.search.holdout import Holdout
from hqmm.learners.search.sizes import work_up
from hqmm.learners.settings import Settings
from hqmm.learners.training import TrainingData
from hqmm.models.family import Size
from hqmm.records import as_records
from hqmm.spaces.kraus import KrausSpace

QUICK = Settings(max_starts=2, rung=3, iteration_limits=(10, 30))
EVEN = hqmm.EdgeHMM([[[0.5, 0], [0, 0]], [[0, 1], [0.5, 0]]], [2 / 3, 1 / 3])


@pytest.fixture
def stages(monkeypatch):
    """The names of the stages that fits ask for."""
    names, stage = [], Ledger.stage
    monkeypatch.setattr(
        Ledger, "stage", lambda self, name, *rest: names.append(name) or stage(self, name, *rest)
    )
    return names


def contents(result):
    return [array.tobytes() for array in result.model._arrays().values()], result.history[-1][1:]


def too_rich(method):
    """Data that three states cannot fit, so that the signs call for every move."""
    truth = hqmm.random_hqmm(4, 4, 1, seed=1) if method == "gradient" else processes.build("spin")
    return as_records(truth.sample(10, 1500, seed=0))


@pytest.fixture(scope="module")
def missed_share():
    truth = hqmm.random_hqmm(4, 4, 1, seed=1)
    train, test = (truth.sample(20, 2000, seed) for seed in (0, 1))
    true, baseline = (m.log_likelihood(test).sum() for m in (truth, hqmm.fit_ngram(train, 0).model))

    def share(*moves):
        settings = Settings(starts=("grown",), moves=moves)
        result = fit_method("gradient", as_records(train), 4, seed=0, settings=settings)
        return (true - result.model.log_likelihood(test).sum()) / (true - baseline), result

    return share


def test_without_moves_a_haar_process_is_missed_and_warned_of(missed_share):
    share, result = missed_share()
    assert share > 0.3 and "of the structure seen" in " ".join(result.warnings)


@pytest.mark.parametrize("move", ["Langevin", "annealing"])
def test_a_noisy_move_alone_finds_that_process(missed_share, move):
    assert missed_share(move)[0] < 0.05


@pytest.mark.parametrize(("process", "is_settled"), [("spin", True), ("handwritten", False)])
def test_a_search_goes_on_only_if_a_wider_model_gains(stages, process, is_settled):
    rows = processes.build(process).sample(10, 2000, seed=0)
    result = fit_method("gradient", as_records(rows), 2, 1, seed=0, diagnose=False)
    assert ("One more Kraus operator" not in result.stopping_reason) == is_settled
    assert any("back from" in name for name in stages) != is_settled


def test_only_fresh_starts_count_as_independent(stages):
    records = as_records(EVEN.sample(20, 500, seed=0))
    reason = fit_method("edge_hmm", records, 2, seed=0).stopping_reason
    assert "of the 3 that were run" in reason  # a quarter of 12
    derived = fit_method("edge_hmm", records, 2, seed=0, settings=Settings(starts=("grown",)))
    assert "Independent" not in derived.stopping_reason


@pytest.mark.parametrize(
    ("method", "moves"),
    [
        ("gradient", ["Langevin", "widening", "annealing", "restart"]),
        ("edge_hmm", ["split and merge", "restart"]),
    ],
)
def test_sharing_and_resuming_change_no_bit_of_any_move(
    method, moves, stages, tmp_path, monkeypatch
):
    def fit(n_states, **options):
        return fit_method(method, too_rich(method), n_states, seed=1, settings=QUICK, **options)

    alone = fit(3)
    assert [move for move in moves if any(f"from {move}" in name for name in stages)] == moves
    shared = {}
    fit(2, shared=shared)
    assert contents(fit(3, shared=shared)) == contents(alone)

    plain_stage = Ledger.stage
    monkeypatch.setenv("HQMM_CHECKPOINT_SECONDS", "0")
    for move in moves:

        def interrupted(self, name, *rest, move=move):
            if f"back from {move}" in name:
                raise KeyboardInterrupt
            return plain_stage(self, name, *rest)

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Ledger, "stage", interrupted)
            fit(3, checkpoint=tmp_path / "fit")
    resumed = fit(3, checkpoint=tmp_path / "fit")
    assert resumed.resumed and contents(resumed) == contents(alone)


def test_the_last_bits_of_the_likelihood_redraw_no_random_numbers(stages, monkeypatch):
    fit_method("gradient", too_rich("gradient"), 2, seed=1, settings=QUICK)
    exact, total = stages.copy(), TrainingData.total
    stages.clear()
    monkeypatch.setattr(TrainingData, "total", lambda *given: total(*given) * (1 + 1e-15))
    fit_method("gradient", too_rich("gradient"), 2, seed=1, settings=QUICK)
    assert stages == exact and any("widening" in name for name in exact)


@pytest.mark.parametrize("effort", [0.1, 0.3, 0.7, 2.5])
def test_the_tries_of_a_move_are_proportional_to_the_effort(effort):
    data = TrainingData.of(as_records(EVEN.sample(4, 100, seed=0)))
    holdout = Holdout(Ledger(data, 0, replace(QUICK, effort=effort)), "", quasi_newton, data)
    *_, pool = work_up(holdout, KrausSpace(Size(2, 2, 1), learns_start=True))
    tries = []
    for seed in range(300):
        holdout.ledger = Ledger(data, seed, holdout.settings)
        tries.append(allowed_tries(pool, "widening"))
    assert np.mean(tries) == pytest.approx(effort, abs=0.08)


def test_early_stopping_can_choose_an_iterate_of_the_first_rung():
    data = TrainingData.of(as_records(processes.build("handwritten").sample(10, 40, seed=0)))
    ledger = Ledger(data, 0, Settings(starts=("fresh",)))
    holdout = Holdout(ledger, "", quasi_newton, data, data.split(0.3, np.random.default_rng(0)))
    *_, pool = work_up(holdout, KrausSpace(Size(4, 6, 2), learns_start=True))
    first_rung = [
        stage.run for stage in ledger._stages.values() if stage.run.peak and stage.evaluations < 30
    ]
    assert any(pool.best.parameters[0] is run.peak.parameters[0] for run in first_rung)
