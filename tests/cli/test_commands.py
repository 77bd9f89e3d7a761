import math
import statistics
from pathlib import Path

import numpy as np
import pytest

from hqmm import NGram, load, read_sequences
from hqmm.processes import build

PROBABILITIES = [1 / 2 * 1 * 3 / 4, 1 / 2 * 3 / 4 * 1 / 4 * 1]  # of data.txt under chain.npz
EXAMPLE = Path(__file__).parents[2] / "data" / "examples" / "spin.txt"


def test_score_matches_the_closed_form(hqmm):
    outcome = hqmm("score chain.npz data.txt --each --json")
    logs = np.log(PROBABILITIES)
    accuracies = 1 + logs / np.log(3) / [3, 4]
    assert [row["log_likelihood"] for row in outcome.json["each"]] == pytest.approx(logs)
    assert outcome.json["bits_per_symbol"] == pytest.approx(-logs.sum() / 7 / math.log(2))
    assert outcome.json["da"] == pytest.approx(accuracies.mean())
    assert outcome.json["da_std"] == pytest.approx(statistics.stdev(accuracies))
    assert "read data.txt: 2 sequences of length 3 to 4, alphabet of 3" in outcome.err


def test_burn_in_is_seen_but_not_scored(hqmm):
    report = hqmm("score chain.npz data.txt --burn-in 2 --json").json
    assert report["scored_symbols"] == 3
    assert report["log_likelihood"] == pytest.approx(math.log(3 / 4 * 1 / 4))


def test_impossible_sequence_is_null_in_json(hqmm):
    Path("data.txt").write_text("rain rain sun\n")
    report = hqmm("score chain.npz data.txt --json").json
    assert (report["log_likelihood"], report["da"], report["impossible"]) == (None, -1, 1)
    assert "-inf" in hqmm("score chain.npz data.txt").out


def test_predict(hqmm):
    assert hqmm("predict chain.npz data.txt").out.splitlines()[:2] == [
        "sequence\tafter\tmost_likely\tP(sun)\tP(rain)\tP(fog)",
        "1\t3\tsun\t0.750000\t0.250000\t0.000000",
    ]
    steps = hqmm("predict chain.npz data.txt --each --json").json["predictions"][:4]
    assert [step["after"] for step in steps] == [0, 1, 2, 3]
    assert [step["probabilities"][0] for step in steps] == pytest.approx([0.5, 1, 0.75, 0.75])


def test_info_gives_the_long_run_frequencies(hqmm):
    report = hqmm("info chain.npz --json").json
    assert (report["family"], report["states"], report["alphabet"][0]) == ("hmm", 3, "sun")
    assert report["frequencies"] == pytest.approx([0.8, 0.2, 0])


def test_model_without_labels_counts_from_zero(hqmm):
    NGram([[0.25, 0.75]]).save("coin.npz")
    Path("flips.txt").write_text("1 1 1\n")
    outcome = hqmm("score coin.npz flips.txt --json")
    assert outcome.json["log_likelihood"] == pytest.approx(3 * math.log(0.75))
    assert "its symbols are 0 to 1" in outcome.err
    assert hqmm("info coin.npz --json").json["order"] == 0


@pytest.mark.parametrize("name", ["s.txt", "s.csv.gz", "-"])
@pytest.mark.parametrize("shape", [(1, 50), (9, 1), (30, 2)])
def test_sample_reads_back(hqmm, name, shape):
    outcome = hqmm(f"sample chain.npz -n {shape[0]} --length {shape[1]} --seed 3 -o {name}")
    if name == "-":
        Path(name := "piped").write_text(outcome.out)
    model = load("chain.npz")
    data = read_sequences(name, alphabet=model.alphabet)
    assert np.array_equal(data.sequences, model.sample(*shape, seed=3))


def test_unseeded_sample_reports_a_seed_that_repeats_it(hqmm):
    first = hqmm("sample chain.npz --json").json
    assert hqmm(f"sample chain.npz --json --seed {first['seed']}").json == first


def test_fit_learns_the_spin_process_in_the_users_labels(hqmm):
    Path("spin.txt").write_text(EXAMPLE.read_text())
    report = hqmm("fit spin.txt --states 2 --effort 0.2 -o model.npz --json").json
    build("spin").with_alphabet(["z+", "z-", "x+", "x-", "y+", "y-"]).save("true.npz")
    assert load("model.npz").alphabet == ("x+", "x-", "y+", "y-", "z+", "z-")
    assert report["da"] == hqmm("score model.npz spin.txt --json").json["da"]
    assert report["da"] == pytest.approx(
        hqmm("score true.npz spin.txt --json").json["da"], abs=1e-3
    )


@pytest.mark.parametrize("method", ["gradient", "givens", "baum_welch"])
def test_fit_repeats_and_gives_an_unseen_symbol_a_chance(hqmm, method):
    line = f"fit data.txt --states 2 --method {method} --effort 0.02 --alphabet sun,rain,fog -o "
    assert hqmm(line + "a").status == hqmm(line + "b").status == 0
    assert Path("a").read_bytes() == Path("b").read_bytes()
    Path("later.txt").write_text("fog fog rain rain\n")
    assert hqmm("score a later.txt --json").json["impossible"] == 0


def test_warm_start_keeps_the_alphabet_of_its_model(hqmm):
    line = "fit data.txt --states 3 --initial-model chain.npz --effort 0.02 -o next.npz --json"
    assert hqmm(line).json["alphabet"] == ["sun", "rain", "fog"]


def test_reproduce_passes_its_arguments_on(hqmm, monkeypatch):
    calls = []

    def record(study, **settings):
        calls.append((study, settings["cores"], settings["snakemake_args"]))
        return settings["directory"] / "reports" / study, False

    monkeypatch.setattr("hqmm.study.snakemake_driver.reproduce.run_study", record)
    outcome = hqmm("reproduce quick --cores 1 --directory here --json -- --dry-run --cores 2")
    assert outcome.json["folder"] == "here/reports/quick"
    assert calls == [("quick", 1, ["--dry-run", "--cores", "2"])]
