"""Timed data from the command line, and through a comparison."""

import json

import numpy as np
import pytest
from timed_models import atom, blinking, channel, folding

import hqmm
from hqmm.cli import main
from hqmm.study.compare import compare


@pytest.mark.parametrize("model", [atom(1e-12), channel(1e-6)], ids=["events", "dwells"])
def test_a_sample_is_read_back_as_it_was_drawn(model, tmp_path, capsys):
    path, table = str(tmp_path / "model.npz"), str(tmp_path / "events.csv")
    model.save(path)
    main(["sample", path, "-n", "2", "--duration", "200", "--seed", "3", "-o", table])
    flags = ["--duration", "200"] * (model.timing.between == "none")
    main(["score", path, table, *flags, "--json"])
    expected = model.log_likelihood(model.sample_events(2, 200, seed=3)).sum()
    assert json.loads(capsys.readouterr().out)["log_likelihood"] == pytest.approx(expected)


def test_labels_are_drawn_at_the_times_of_a_file_and_fitted_in_rates(tmp_path, capsys):
    names = ("model.npz", "times.csv", "drawn.csv", "fitted.npz")
    path, times, drawn, fitted = (str(tmp_path / name) for name in names)
    folding(1e-3).save(path)
    rows = "".join(f"{k * 0.5},{k % 2}\n" for k in range(4000))
    (tmp_path / "times.csv").write_text("time,channel\n" + rows)
    main(["sample", path, "--like", times, "--seed", "0", "-o", drawn])
    options = "--tick 1e-3 --between gap --states 2 --method baum_welch --seed 0 --json"
    main(["fit", drawn, *options.split(), "-o", fitted])
    report = json.loads(capsys.readouterr().out)
    assert report["decay_rates"] == pytest.approx([0.07], rel=0.4)
    assert np.sort(report["rates"]["by_state"][0]) == pytest.approx([0.3, 0.8], abs=0.06)
    assert hqmm.load(fitted).timing == (1e-3, "gap")


@pytest.mark.parametrize(("model", "duration"), [(atom(1e-4), 4000), (blinking(1e-4), 600)])
def test_an_atom_has_an_advantage_and_a_blinking_emitter_has_none(model, duration, tmp_path):
    data = model.sample_events(1, duration, seed=0)
    verdict = compare(data, tmp_path, states=2, kraus=1, effort=0.1, progress=False)
    assert (verdict.outcome == "advantage") == isinstance(model, hqmm.HQMM)
