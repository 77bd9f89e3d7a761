from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import hqmm
from hqmm import processes
from hqmm.learners.bookkeeping import ledger
from hqmm.learners.bookkeeping.ledger import Ledger
from hqmm.learners.registry import fit_method
from hqmm.learners.settings import Settings
from hqmm.learners.training import TrainingData
from hqmm.records import as_records

pytestmark = pytest.mark.filterwarnings("ignore::hqmm.UnexplainedStructureWarning")

LEARNERS = {
    "gradient": hqmm.fit,
    "givens": lambda rows, n, **options: hqmm.fit(rows, n, method="givens", **options),
    "edge_hmm": hqmm.fit_edge_hmm,
    "baum_welch": hqmm.fit_hmm,
}
every_learner = pytest.mark.parametrize("learn", LEARNERS.values(), ids=list(LEARNERS))


def gap(model, true_model, length=3000, burn_in=100):
    """The test DA of `model` less that of the true one."""
    rows = true_model.sample(30_000 // length, length, seed=12345)
    ours, true = (hqmm.description_accuracy(m, rows, burn_in).mean() for m in (model, true_model))
    return ours - true


def contents(model):
    return [array.tobytes() for array in model._arrays().values()]


@pytest.fixture(scope="module")
def spin_rows():
    return processes.build("spin").sample(6, 300, seed=0)


@pytest.mark.parametrize("name", ["clock", "monras", "spin"])
def test_the_papers_quantum_processes_are_learned(name):
    true_model = processes.build(name)
    rows = true_model.sample(20, 3000, seed=0)
    result = hqmm.fit(rows, 2, burn_in=1000, seed=0)
    assert abs(gap(result.model, true_model)) < 0.001
    assert result.converged
    stacked = result.model.kraus.reshape(-1, 2)
    np.testing.assert_allclose(stacked.conj().T @ stacked, np.eye(2), atol=1e-12)
    assert result.history[-1].log_likelihood == pytest.approx(
        result.model.log_likelihood(rows, 1000).sum() / 40_000
    )


def test_algorithm_3_learns_the_spin_model():
    spin = processes.build("spin")
    result = hqmm.fit(spin.sample(20, 1000, seed=0), 2, method="givens", seed=0, effort=0.5)
    assert abs(gap(result.model, spin)) < 0.002


def test_validation_beats_maximum_likelihood_on_little_data():
    true_model, gains = processes.build("handwritten"), []
    for seed in range(3):
        rows = true_model.sample(4, 600, seed=seed)
        guarded, free = (
            hqmm.fit(rows, 4, 2, seed=0, effort=0.1, validate=validate).model
            for validate in (True, False)
        )
        assert free.log_likelihood(rows).sum() > guarded.log_likelihood(rows).sum()
        gains.append(gap(guarded, true_model) - gap(free, true_model))
    assert np.mean(gains) > 0.01


def test_baum_welch_finds_the_four_states_of_monras():
    monras = processes.build("monras")
    result = hqmm.fit_hmm(monras.sample(10, 1000, seed=0), 4, burn_in=100, seed=0, effort=0.1)
    assert abs(gap(result.model, monras)) < 0.002
    assert result.converged


@pytest.mark.parametrize("learner", ["gradient", "edge_hmm", "baum_welch"])
def test_the_initial_state_is_learned_without_a_burn_in(learner):
    true_model = hqmm.HMM([[0.9, 0.1], [0.1, 0.9]], [[0.95, 0.05], [0.05, 0.95]], [1, 0])
    model = LEARNERS[learner](true_model.sample(1500, 5, seed=0), 2, seed=0, effort=0.1).model
    np.testing.assert_allclose(model.predict_next([]), true_model.predict_next([]), atol=0.03)


def test_large_data_is_searched_on_a_sample(monkeypatch):
    sizes, total = set(), TrainingData.total
    monkeypatch.setattr(
        TrainingData, "total", lambda data, scores: sizes.add(data.n_scored) or total(data, scores)
    )
    spin = processes.build("spin")
    records = as_records(spin.sample(1, 200_000, seed=0))
    result = fit_method("gradient", records, 2, seed=0, settings=Settings(sampled_work=1))
    assert len(sizes) >= 4 and sorted(sizes)[1] < 20_000 and max(sizes) == 200_000
    assert abs(gap(result.model, spin)) < 0.0005


@pytest.mark.parametrize("learn", [*LEARNERS.values(), None])
def test_nothing_unseen_is_impossible(learn):
    rows = np.tile([0, 1], (3, 40))
    if learn:
        model = learn(rows, 2, n_symbols=3, seed=0, effort=0.1).model
    else:
        model = hqmm.fit_ngram(rows, 2, n_symbols=3).model
    assert np.isfinite(model.log_likelihood([[2, 2, 0, 0, 1, 1, 2] * 20])).all()
    assert hqmm.description_accuracy(model, rows).min() > 0.7


def test_ngram_smoothing_by_hand():
    model = hqmm.fit_ngram([[0, 0, 1, 0, 0]], order=1).model
    zero = (4 + 2 * 0.5) / (5 + 2)
    expected = [zero, (2 + 2 * zero) / (3 + 2), (1 + zero) / (1 + 1)]
    np.testing.assert_allclose(model.probabilities[:, 0], expected)


@every_learner
def test_a_seed_fixes_the_model(learn, spin_rows):
    first, again, other = (learn(spin_rows, 2, seed=seed, effort=0.1).model for seed in (1, 1, 2))
    assert contents(first) == contents(again) != contents(other)


@every_learner
def test_a_time_limit_gives_the_best_so_far(learn, spin_rows, monkeypatch):
    result = learn(spin_rows, 3, seed=0, time_limit=1e-9)
    assert result.model.n_states == 3 and not result.converged
    assert result.history[-1].evaluations < 10
    scores = [result.history[-1].log_likelihood]
    for limit in (300, 600):  # on a clock that ticks once each time that it is read
        monkeypatch.setattr(ledger, "clock", SimpleNamespace(seconds=count().__next__))
        result = learn(spin_rows, 3, seed=0, time_limit=limit)
        assert "time limit" in result.stopping_reason
        scores.append(result.model.log_likelihood(spin_rows).sum() / spin_rows.size)
    assert scores[0] + 0.01 < scores[1] <= scores[2] + 1e-3


@pytest.mark.parametrize("method", ["gradient", "givens"])
@pytest.mark.parametrize("size", [(2, 1), (3, 2)])
def test_a_warm_start_is_built_on(method, size, spin_rows):
    start = processes.build("spin").with_alphabet("abcdef")
    model = hqmm.fit(spin_rows, *size, method, seed=0, effort=0.05, initial_model=start).model
    assert (model.n_states, model.n_kraus, model.alphabet) == (*size, tuple("abcdef"))
    slack = 1 if size == (2, 1) else 30  # growing adds noise
    assert model.log_likelihood(spin_rows).sum() > start.log_likelihood(spin_rows).sum() - slack


@every_learner
def test_an_interrupted_fit_resumes_to_the_same_bits(learn, spin_rows, tmp_path, monkeypatch):
    options = {"seed": 3, "effort": 0.1, "checkpoint": tmp_path / "fit"}
    whole = learn(spin_rows, 3, **options)
    assert not whole.resumed and not list(tmp_path.iterdir())
    monkeypatch.setenv("HQMM_CHECKPOINT_SECONDS", "0")
    plain_count, total = Ledger.count, whole.history[-1].evaluations

    def interrupt_at(share):
        def counting(self, *number):
            if self.evaluations > share * total:
                raise KeyboardInterrupt
            plain_count(self, *number)

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Ledger, "count", counting)
            learn(spin_rows, 3, **options)

    interrupt_at(0.3)
    interrupt_at(0.7)
    resumed = learn(spin_rows, 3, **options)
    assert resumed.resumed and contents(resumed.model) == contents(whole.model)
    assert resumed.history[-1][1:] == whole.history[-1][1:]
    interrupt_at(0.3)
    assert not learn(spin_rows[:2], 3, **options).resumed


def test_a_checkpoint_never_replaces_another_file(spin_rows, tmp_path):
    processes.build("spin").save(tmp_path / "model.npz")
    (tmp_path / "notes").write_text("mine")
    (tmp_path / "folder").mkdir()
    for name in ("model.npz", "notes", "folder"):
        with pytest.raises(ValueError, match="not a checkpoint"):
            hqmm.fit(spin_rows, 2, checkpoint=tmp_path / name)


def test_progress_goes_to_stderr_only_when_wanted(spin_rows, capsys):
    hqmm.fit(spin_rows, 2, seed=0, effort=0.1)
    assert capsys.readouterr() == ("", "")
    hqmm.fit(spin_rows, 2, seed=0, effort=0.1, progress=True)
    printed = capsys.readouterr()
    assert printed.out == "" and "Fitting" in printed.err


@pytest.mark.parametrize("n_states", [1, 3])
@pytest.mark.parametrize("rows", [[[0, 1]], [[1], [], [0, 0, 1]]])
@every_learner
def test_the_smallest_inputs(learn, rows, n_states):
    model = learn(rows, n_states, seed=0, effort=0.05).model
    assert model.n_states == n_states and np.isfinite(model.log_likelihood(rows)).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n_states": 0}, "n_states must be at least 1"),
        ({"n_states": 2.5}, "whole number"),
        ({"n_states": 10**6}, "above the limit"),
        ({"n_kraus": 10**9}, "above the limit"),
        ({"method": "adam"}, "unknown method 'adam'"),
        ({"n_symbols": 2}, "symbol 2"),
        ({"burn_in": 4}, "nothing to score"),
        ({"effort": 0}, "effort"),
        ({"time_limit": -1}, "time_limit"),
        ({"sequences": [[0, 0]]}, "at least 2 symbols"),
        ({"sequences": [[]]}, "symbols in the data"),
        ({"initial_model": "model.npz"}, "initial_model"),
        ({"initial_model": hqmm.random_hqmm(3, 3, seed=0)}, "3 states"),
    ],
)
def test_bad_arguments_name_their_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        hqmm.fit(**{"sequences": [[0, 1, 2, 1]], "n_states": 2, **options})
