"""A fit, and every table of it, says how many states it used and how many numbers it fitted."""

import os
import subprocess
import sys
from functools import partial
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from experiments.in_process import run_in_process
from study.running import read_rows, write_study
from timed_models import blinking

import hqmm
from hqmm import processes
from hqmm.evaluation import claims
from hqmm.learners.bookkeeping import ledger
from hqmm.reporting.figures.accuracy import against_size
from hqmm.reporting.figures.advantage import bits_saved
from hqmm.reporting.folder import StudyFolder

pytestmark = pytest.mark.filterwarnings("ignore::hqmm.UnexplainedStructureWarning")

CHAIN = hqmm.HMM([[0.9, 0.2], [0.1, 0.8]], np.eye(2))
ROWS = CHAIN.sample(10, 300, seed=0)
DATA = {
    "symbols": ROWS,
    "values": hqmm.from_values(ROWS + np.random.default_rng(0).normal(0, 0.2, ROWS.shape), 12),
    "events": blinking(1e-9).sample_events(1, 300, seed=0),
}


@pytest.mark.parametrize("learn", [partial(hqmm.fit, n_kraus=2), hqmm.fit_edge_hmm, hqmm.fit_hmm])
@pytest.mark.parametrize("kind", DATA)
def test_a_padded_model_is_the_smaller_one_in_every_figure(learn, kind):
    result = learn(DATA[kind], 6, seed=0, effort=0.1, validate=True)
    model, used = result.model, result.states_used
    assert used < model.n_states == 6
    assert f"A model of {used} state" in result.stopping_reason
    assert result.n_fitted == learn(DATA[kind], used, seed=0, effort=0.1).model.n_free_parameters
    state = model.stationary_state()
    assert np.abs(state[used:]).max() < 1e-9
    assert len(model.reachable_form().initial) == used**state.ndim
    assert len(model.modes().eigenvalues) < used**state.ndim


def study(folder, **keys):
    np.savetxt(folder / "data.txt", processes.build("spin").sample(12, 500, seed=0), "%d")
    models = [{"method": "gradient", "states": [2, 5]}, {"method": "baum_welch", "states": [2, 5]}]
    experiments = {"data": {"source": "data.txt", "models": models}}
    effort = {"gradient": 0.2, "baum_welch": 0.1}
    return run_in_process(
        write_study(folder / "s.yaml", effort=effort, experiments=experiments, **keys)
    )


def test_a_report_shows_and_charges_the_size_that_was_used(tmp_path):
    report = study(tmp_path)
    small, padded, *_ = read_rows(report.folder / "results.csv")
    assert (padded["n"], padded["states_used"]) == ("5", "2")
    assert (padded["parameters"], padded["free_parameters"]) == ("24", "38")
    assert float(padded["aic"]) == pytest.approx(float(small["aic"]), abs=2)
    tables = [path.read_text() for path in report.folder.glob("tables/*.md")]
    assert sum(text.count("5,6,1-HQMM (2 used)") for text in tables) > 1
    assert not any("5,6,1-HQMM |" in text for text in tables)
    experiment = report.experiments["data"]
    for draw, place in ((against_size, 5), (bits_saved, 1)):
        crosses = [line for line in draw(experiment).axes[0].lines if line.get_marker() == "x"]
        assert [line.get_xdata().tolist() for line in crosses] == [[place]]
    findings = claims.check_claims({"data": (5, experiment.scores)})
    verdicts = {each.claim.name: each.verdict for each in findings}
    assert (
        verdicts["Larger HQMMs may lose"] == claims.NOT_TESTED != verdicts["Small HQMMs beat HMMs"]
    )


def test_a_study_can_ask_for_exact_sizes(tmp_path):
    report = study(tmp_path, exact_sizes=True)
    for row in read_rows(report.folder / "results.csv"):
        assert row["states_used"] == row["n"]
    assert (
        len(hqmm.load(report.folder / "models/data/0/gradient-n5-w1.npz").reachable_form().initial)
        == 25
    )


def test_a_folder_of_the_last_release_shows_its_padded_rows():
    folder = StudyFolder(Path(__file__).parents[1] / "released/0.3.0/study")
    clock = folder.experiments["clock"]
    assert {"6,2,1-HQMM (4 used)", "6,2-edge HMM (3 used)"} < {key.label for key in clock.results}
    needed = claims.states_needed(clock.scores, clock.truth, "edge_hmm")
    assert list(needed.gains) == [2, 3]


@pytest.mark.parametrize("learn", [hqmm.fit, hqmm.fit_edge_hmm, hqmm.fit_hmm])
def test_a_warm_start_keeps_its_progress_at_the_time_limit(learn, monkeypatch):
    start = hqmm.HMM([[0.5, 0.4], [0.5, 0.6]], [[0.6, 0.4], [0.4, 0.6]])
    monkeypatch.setattr(ledger, "clock", SimpleNamespace(seconds=count().__next__))
    result = learn(ROWS, 2, seed=0, initial_model=start, time_limit=14)
    assert result.ending == "time limit"
    assert result.model.log_likelihood(ROWS).sum() > start.log_likelihood(ROWS).sum() + 50


def test_the_clock_of_fits_stands_still_while_a_loop_is_compiled():
    """Time is faked: it moves by 1,000 seconds while the compiler holds its lock."""
    script = """
import time
real, jump = time.perf_counter, [0]
time.perf_counter = lambda: real() + jump[0]
import numba, hqmm
from numba.core import event
class Slow(event.Listener):
    def on_start(self, _): jump[0] += 1000
    def on_end(self, _): pass
event.register("numba:compile", Slow())
from hqmm.learners.bookkeeping import ledger
count = ledger.Ledger.count
ledger.Ledger.count = lambda *each: (jump[0] or numba.njit(lambda: 1)(), count(*each))
print(hqmm.fit_edge_hmm([[0, 1, 1, 0] * 9], 2, seed=0).seconds < 1000 <= jump[0])
"""
    env = os.environ | {"PYTHONWARNINGS": "ignore"}
    assert subprocess.check_output([sys.executable, "-c", script], env=env) == b"True\n"
