"""Real values, from a file through every command."""

import json
from pathlib import Path

import numpy as np
import pytest
from signals import filtered, telegraph

from hqmm import HMM, Readout, load, read_sequences


@pytest.fixture
def gaussian(hqmm):
    """Levels at 0 and 2 nA on I, and at 1 nA on Q, that switch with probability 0.1."""
    chain = HMM([[0.9, 0.1], [0.1, 0.9]], np.eye(2))
    noise = Readout([[0, 1e-9], [2e-9, 1e-9]], [np.eye(2) * 0.3e-9**2] * 2)
    chain.with_bins([np.linspace(-1e-9, 3e-9, 21), [1e-9]], noise).save("true.npz")
    return load("true.npz")


@pytest.mark.parametrize("name", ["v.csv", "v.tsv.gz", "v.npy", "v.json"])
def test_samples_read_back_and_have_hmmlearns_density(hqmm, gaussian, name):
    assert hqmm(f"sample true.npz -n 3 --length 20 --seed 0 -o {name}").status == 0
    values = np.array(read_sequences(name, bins=8).values)
    assert np.array_equal(values, gaussian.sample_values(3, 20, seed=0))
    report = hqmm(f"score true.npz {name} --each --json").json
    expected = [gaussian.to_hmmlearn().score(row) for row in values]
    assert [row["log_density"] for row in report["each"]] == pytest.approx(expected)
    assert report["log_density"] == pytest.approx(sum(expected))


def test_a_prediction_is_a_mean_and_a_deviation(hqmm, gaussian):
    Path("v.csv").write_text("I,Q\n2e-9,1e-9\n9e-6,1e-9\n2e-9,1e-9\n")
    row = dict(zip(*map(str.split, hqmm("predict true.npz v.csv").out.splitlines()), strict=True))
    assert float(row["I_mean"]) * 1e9 == pytest.approx(1.8, abs=0.01)
    assert float(row["I_deviation"]) * 1e9 == pytest.approx(np.hypot(0.6, 0.3), abs=0.01)


def test_a_fit_reports_its_levels_and_has_a_page(hqmm, gaussian):
    hqmm("sample true.npz -n 4 --length 200 --seed 0 -o v.csv")
    report = hqmm(
        "fit v.csv --bins 12 --states 2 --method baum_welch --seed 0 -o m.npz --json"
    ).json
    levels = sorted(outcome["mean"][0] * 1e9 for outcome in report["outcomes"])
    assert levels == pytest.approx([0, 2], abs=0.06)
    assert 0.01 < report["binning_loss"] < 0.06
    assert "12 x 12" in hqmm("info m.npz").out
    summary = hqmm("inspect m.npz v.csv --max-symbols 400 -o page.html --json").json
    assert summary["values"]["log_density"] == report["log_density"]
    assert not summary["data"]["differs"]
    assert 'id="histogram"' in Path("page.html").read_text()


def test_filtered_noise_that_a_qubit_wins_on_is_no_advantage(hqmm):
    rng = np.random.default_rng(0)
    ringing, white = rng.normal(size=(2, 20, 600))
    noise = filtered(ringing, [1], [1, -1.2, 0.8]) + white
    np.save("v.npy", 0.2 * telegraph(noise.shape, 0.01, rng) + noise)
    assert hqmm("compare v.npy --bins 16 --states 2 --kraus 1 --effort 0.2 -o out").status == 0
    verdict = json.loads(Path("out/verdict.json").read_text())
    (size,) = verdict["comparisons"]
    assert size["bits_saved"]["mean"] > verdict["margin_bits"]
    assert (verdict["outcome"], size["reason"]) == ("no advantage", "a filter explains it")
