import base64
import doctest
import json
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import hqmm
from hqmm.cli import main
from hqmm.inspection import inspect_model

KRAUS = [hqmm.random_hqmm(2, 2, 1, seed=seed).kraus for seed in range(3)]
EVEN = hqmm.EdgeHMM([[[0.5, 0], [0, 0]], [[0, 1], [0.5, 0]]])
MOVES = [[0.9, 0.3], [0.1, 0.7]]
STATIONARY = ["eigenvalues", "spectrum"]


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (hqmm.HQMM(KRAUS[0]), ["bloch_sphere", *STATIONARY]),
        (hqmm.random_hqmm(3, 2, 1, seed=0), ["occupation", *STATIONARY]),
        (hqmm.HMM(np.roll(np.eye(9), 1, axis=0), np.eye(9)), ["state_diagram", *STATIONARY]),
        (hqmm.HMM([[1]], [[1]]), ["state_diagram", *STATIONARY]),
        (hqmm.NGram([[0.5, 0.5]] * 7), ["state_diagram", *STATIONARY]),
        (hqmm.HQMM(KRAUS), ["bloch_sphere", "eigenvalues"]),
        (hqmm.HMM([MOVES] * 2, [MOVES] * 2, first_state=[1, 0]), ["state_diagram", "eigenvalues"]),
        (hqmm.HQMM(KRAUS, inputs="position"), ["bloch_sphere", "positions"]),
        (hqmm.random_hqmm(24, 2, 1, seed=0), []),
    ],
    ids=repr,
)
def test_each_kind_of_model_has_its_figures(model, names):
    inspection = inspect_model(model)
    assert inspection.figure_names == names
    assert all(isinstance(inspection.figure(name), Figure) for name in names)


def test_the_state_diagram_shows_the_transitions():
    texts = {text.get_text() for text in inspect_model(EVEN).figure("state_diagram").axes[0].texts}
    assert texts == {"0", "1", "0: 0.5", "1: 0.5", "1: 1"}


def test_the_command_writes_one_page_in_which_text_stays_text(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    labels = ["<script>", r"$\frac$"]
    EVEN.with_alphabet(labels).save("<b>.npz")
    rows = [[labels[y] for y in row] for row in [*EVEN.sample(5, 200, seed=0), [0, 1, 0]]]
    (tmp_path / "data.json").write_text(json.dumps(rows))
    assert main(["inspect", "<b>.npz", "--dt", "2", "data.json", "-o", "page.html", "--json"]) == 0

    result = json.loads(capsys.readouterr().out)
    assert result["entropy_rate"] == pytest.approx(2 / 3 * np.log(2))
    assert result["modes"][0]["decay_time"] == pytest.approx(2 / np.log(2))
    assert result["data"]["impossible_sequences"] == 1
    page = (tmp_path / "page.html").read_text()
    assert "&lt;b&gt;.npz" in page and "<b>" not in page and "0.4621" in page
    assert "probability 0 to 1 of the" in page
    assert all(link.startswith(("#", "data:")) for link in re.findall('(?:src|href)="(.*?)"', page))
    images = [base64.b64decode(each) for each in re.findall('base64,(.*?)"', page)]
    assert len(images) == 7 and not any(b"<script" in image for image in images)


def test_data_without_neighbouring_symbols_gets_the_figures_that_apply():
    data = np.ma.array(np.zeros((30, 3), int), mask=[[True, True, False]] * 30)
    inspection = inspect_model(hqmm.HQMM(KRAUS), data, inputs=[[0, 1, 2]] * 30)
    assert inspection.figure_names[2:] == ["words", "outcomes", "misfit", "surprise"]
    assert inspection.figure("surprise").axes[0].lines[0].get_xdata().tolist() == [2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o model.npz", "overwrite an input"),
        ("-o page.html --bootstrap 20", "--bootstrap needs a FILE"),
        ("data.txt -o page.html --bootstrap 3", "must be at least 10"),
    ],
)
def test_a_wrong_inspect_command_writes_nothing(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    EVEN.save("model.npz")
    (tmp_path / "data.txt").write_text("0 1 1 0\n1 1 0 0\n")
    assert main(["inspect", "model.npz", *options.split()]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "page.html").exists()


def test_the_manuals_examples_give_what_they_show():
    manual = Path(__file__).parents[2] / "docs" / "inspect.md"
    result = doctest.testfile(str(manual), module_relative=False, encoding="utf-8")
    assert result.attempted > 0 and result.failed == 0
