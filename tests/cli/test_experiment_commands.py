"""The commands on data with inputs, gaps, weights and classes."""

import math
from pathlib import Path

import numpy as np
import pytest

from hqmm import EdgeHMM, load
from hqmm.learners.registry import METHODS
from hqmm.processes import build

COLUMNS = "--id-column run --input-column setting --symbol-column seen --gaps keep"


@pytest.fixture
def switch(hqmm):
    """A bit that `flip` turns over and `hold` keeps. It is then read rightly 9 times in 10."""
    readout = np.array([[0.9, 0.1], [0.1, 0.9]])[:, :, None]
    operators = [readout * np.eye(2)[::-1], readout * np.eye(2)]
    EdgeHMM(operators, [1, 0], alphabet=["off", "on"], inputs=["flip", "hold"]).save("switch.npz")
    Path("runs.csv").write_text("run,setting,seen\na,flip,on\na,hold,\na,flip,on\nb,hold,off\n")


@pytest.mark.usefixtures("switch")
def test_score_sums_over_gaps_and_follows_the_inputs(hqmm):
    report = hqmm(f"score switch.npz runs.csv {COLUMNS} --json").json
    assert report["scored_symbols"] == 3
    assert report["log_likelihood"] == pytest.approx(math.log(0.9 * 0.1 * 0.9))


@pytest.mark.usefixtures("switch")
def test_predict_answers_for_each_next_input_or_for_one(hqmm):
    def rows(flags):
        found = hqmm(f"predict switch.npz runs.csv {COLUMNS} --json {flags}").json["predictions"]
        return [(r["sequence"], r["after"], r["input"], r["most_likely"]) for r in found]

    assert rows("")[:2] == [(1, 3, "flip", "on"), (1, 3, "hold", "off")]
    assert rows("--next-input hold") == [(1, 3, "hold", "off"), (2, 1, "hold", "off")]
    assert rows("--each --next-input flip")[-2:] == [(2, 0, "hold", "off"), (2, 1, "flip", "on")]
    assert rows("--infer-missing") == [(1, 1, "hold", "on")]


@pytest.mark.usefixtures("switch")
def test_a_sample_with_inputs_reads_back_and_can_be_learned(hqmm):
    drawn = hqmm("sample switch.npz --inputs flip,hold --length 3 --json").json
    assert drawn["inputs"] == [["flip", "hold", "flip"]]
    assert hqmm("sample switch.npz -n 60 --length 20 --seed 0 -o drawn.csv").status == 0
    line = "fit drawn.csv --states 2 --method edge_hmm --effort 0.2 -o learned.npz --json"
    report = hqmm(line).json
    assert (report["inputs"], report["input_labels"]) == (2, ["flip", "hold"])
    truth = hqmm("score switch.npz drawn.csv --json").json
    assert report["bits_per_symbol"] == pytest.approx(truth["bits_per_symbol"], abs=0.02)
    assert "input_labels     flip hold" in hqmm("info learned.npz").out


def test_a_weight_is_that_many_copies(hqmm):
    Path("counts.csv").write_text("shot,n\n011,3\n110,1\n000,2\n")
    Path("copies.txt").write_text("0 1 1\n" * 3 + "1 1 0\n" + "0 0 0\n" * 2)
    counts = "counts.csv --weight-column n --symbol-separator characters"
    reports = [
        hqmm(f"fit {file} --method counts --order 1 -o chain --json").json
        for file in (counts, "copies.txt")
    ]
    for key in ("sequences", "scored_symbols", "log_likelihood", "da", "da_std", "aic", "bic"):
        assert reports[0][key] == pytest.approx(reports[1][key]), key
    rows = hqmm(f"score chain {counts} --each --json").json["each"]
    assert [row["weight"] for row in rows] == [3, 1, 2]


def test_a_position_model_knows_its_length(hqmm):
    Path("aligned.txt").write_text("a b a\na b b\na a b\n")
    report = hqmm("fit aligned.txt --inputs position --method counts --order 0 -o pwm --json").json
    assert (report["positions"], report["free_parameters"]) == (3, 3)
    assert report["aic"] == pytest.approx(6 - 2 * report["log_likelihood"])
    assert len(hqmm("sample pwm --json").json["sequences"][0]) == 3
    assert len(hqmm("predict pwm aligned.txt --each --json").json["predictions"]) == 9
    assert "fills all 3 positions" in hqmm("predict pwm aligned.txt").err
    Path("long.txt").write_text("a b a b\n")
    assert "sequence 1 has 4 steps, but the model has only 3" in hqmm("score pwm long.txt").err


@pytest.mark.parametrize("method", [name for name, each in METHODS.items() if each.space])
def test_every_method_fits_and_says_why_it_stopped(hqmm, method):
    report = hqmm(f"fit data.txt --states 2 --method {method} --effort 0.02 -o model --json").json
    assert report["family"] == load("model").family == METHODS[method].family
    assert report["stopping_reason"].endswith(".")


def test_fit_warns_of_structure_that_it_misses(hqmm):
    build("even").save("even.npz")
    hqmm("sample even.npz --length 2000 --seed 0 -o even.txt")
    assert "hqmm: warning: " in hqmm("fit even.txt --states 1 -o model").err
    assert hqmm("fit even.txt --states 2 --method edge_hmm -o model --json").json["warnings"] == []


@pytest.mark.usefixtures("switch")
@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"score chain.npz runs.csv {COLUMNS}", "unknown symbol"),
        ("score switch.npz plain.txt", "--input-column"),
        (f"predict switch.npz runs.csv {COLUMNS} --next-input kick", "never saw the input 'kick'"),
        ("predict chain.npz data.txt --next-input flip", "fitted with inputs"),
        ("predict chain.npz data.txt --infer-missing", "no missing symbols"),
        ("sample chain.npz --inputs flip", "fitted with inputs"),
        ("sample switch.npz --inputs flip,hold --length 1", "lists 2 steps"),
        (f"fit runs.csv {COLUMNS} --inputs position --states 2 -o m", "position cannot be"),
        ("fit data.txt --order 1 -o m", "add --method counts"),
        ("fit data.txt --states 2 --method counts -o m", "give its --order"),
        ("classify data.txt", "--class-column"),
    ],
)
def test_a_mismatch_gets_one_line(hqmm, line, message):
    Path("plain.txt").write_text("on off on\n")
    outcome = hqmm(line)
    assert (outcome.status, outcome.out) == (1, "")
    assert message in outcome.err.splitlines()[-1]


def test_classify_reports_errors_and_labels_new_sequences(hqmm):
    rng = np.random.default_rng(0)
    lines = [
        f">s{i} {name}\n{''.join(rng.choice(list('AC'), 3))}{last}\n"
        for i, (name, last) in enumerate([("early", "A"), ("late", "C")] * 20)
    ]
    Path("known.fasta").write_text("".join(lines))
    line = "classify known.fasta --inputs position --states 2 --effort 0.05"
    results = hqmm(f"{line} --folds 2 --json").json["results"]
    assert list(results)[:2] == ["HQMM", "edge-emitting HMM"]
    assert [each["confusion"] for each in results.values()] == [[[20, 0], [0, 20]]] * 4
    Path("new.fasta").write_text(">x\nCCCA\n>y\nAAAC\n")
    rows = hqmm(f"{line} --predict new.fasta").out.splitlines()
    assert [row.split()[1] for row in rows] == ["most_likely", "early", "late"]


def test_a_fit_to_circuits_opens_with_its_misfit(hqmm):
    lines = [f"Gx^{k} {50 + 30 * (-1) ** k} {50 - 30 * (-1) ** k}" for k in range(1, 11)]
    Path("gst.txt").write_text("\n".join(["## Columns = 0 count, 1 count", *lines]))
    done = hqmm("fit gst.txt --states 1 -o model")
    assert done.out.startswith("The fit of the HQMM ended normally. Read the warning")
    assert "The misfit is 385.5 on 10 circuits" in done.err  # 2,000 (0.8 ln 1.6 + 0.2 ln 0.4)
    report = hqmm("fit gst.txt --states 1 -o model --json").json
    assert report["misfit_expected"] == pytest.approx(9, abs=0.5) and report["misfit_excess"] > 80
