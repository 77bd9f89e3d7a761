import base64
import io
import json
import runpy
import zlib

import numpy as np
import pytest

import hqmm
from hqmm.study.plan.config import read_config
from hqmm.study.plan.preflight import check_study
from hqmm.study.plan.study import Study
from hqmm.study.shipped import ROOT
from hqmm.study.stages.data import read_source
from hqmm.study.stages.datasets import Dataset

CONVERT = runpy.run_path(str(ROOT / "data/convert.py"))
MATRIX = np.array([[0, 1, 7], [3, 10, 2]])


def convert(monkeypatch, tmp_path, kind, content):
    (tmp_path / "published").write_bytes(content.encode())
    files = [str(tmp_path / name) for name in ("published", "new/converted.txt")]
    monkeypatch.setattr("sys.argv", ["convert.py", kind, *files])
    CONVERT["main"]()
    return hqmm.read_sequences(files[1])


def python_2_pickle(dtype, order):
    if dtype == "O8":
        content = "(lp14\n" + "".join(f"L{value}L\na" for value in MATRIX.ravel())
    else:
        content = f"S{repr(MATRIX.astype(f'<{dtype}').tobytes(order))[1:]}\np14\n"
    return (
        "(lp0\ncnumpy.core.multiarray\n_reconstruct\np1\n(cnumpy\nndarray\np2\n(I0\ntp3\nS'b'\np4\n"
        f"tp5\nRp6\n(I1\n(L2L\nL3L\ntp7\ncnumpy\ndtype\np8\n(S'{dtype}'\np9\nI0\nI1\ntp10\nRp11\n"
        f"(I3\nS'<'\np12\nNNNI-1\nI-1\nI0\ntp13\nbI0{int(order == 'F')}\n{content}tp15\nba."
    )


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(("dtype", "order"), [("i8", "F"), ("f8", "C"), ("O8", "F")])
def test_a_matrix_is_cut_out_of_a_pickle(tmp_path, dtype, order, line_end):
    path = tmp_path / "pickle"
    path.write_text(python_2_pickle(dtype, order), newline=line_end)
    assert CONVERT["glasser"](path) == "0 1 7\n3 10 2\n"


def test_splice_windows_keep_their_classes(monkeypatch, tmp_path):
    lines = "EI,   A-DONOR-1,    ACGT\nEI,   B-DONOR-2,    ACNT\nN,   C-NEG-3,   TTGA\n\n"
    data = convert(monkeypatch, tmp_path, "splice", lines * 3)
    assert list(data.classes) == ["EI", "N"] * 3
    windows = ["".join(data.alphabet[y] for y in row) for row in data.sequences]
    assert windows == ["ACGT", "TTGA"] * 3


def test_shots_become_counts_in_the_order_of_the_rounds(tmp_path):
    primitives = pytest.importorskip("qiskit.primitives")
    shots = primitives.BitArray.from_samples(["1110000001", "0000000000", "1110000001"])
    np.save(stream := io.BytesIO(), shots.array)
    array = {"__value__": base64.b64encode(zlib.compress(stream.getvalue())).decode()}
    fields = {"syndrome": {"__value__": {"array": array, "num_bits": shots.num_bits}}}
    result = {"__value__": {"data": {"__value__": {"fields": fields}}}}
    (tmp_path / "job").write_text(json.dumps({"__value__": {"pub_results": [result]}}))
    assert CONVERT["ibm"](tmp_path / "job") == "sequence,count\n0 0 0 0 0,1\n1 0 0 2 3,2\n"


@pytest.mark.parametrize("kind", ["glasser", "splice", "ibm"])
@pytest.mark.parametrize("content", ["", "{}", "<html>Not found</html>"])
def test_another_file_is_refused(monkeypatch, tmp_path, capsys, kind, content):
    with pytest.raises(SystemExit):
        convert(monkeypatch, tmp_path, kind, content)
    assert "cannot convert" in capsys.readouterr().err
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("name", "sequences"),
    [
        ("glasser", [2000, 148, 187, 435, 339, 1065] * 2),
        ("gst", [4657 * 50, 3889 * 140, 2922 * 280, 2922 * 280]),
        ("ibm", [2_000_000] * 2),
        ("photons", [4468] * 2),
        ("readouts", [1000]),
        ("adhikary", [30, 30]),
        ("ionq", [201_747]),
        ("splice", []),
    ],
)
def test_a_shipped_study_reads_all_of_its_data(shared_data, tmp_path, name, sequences):
    study = Study(read_config([name], [f"data={shared_data}"]))
    check_study(study)
    found, path = [], tmp_path / "sequences.npz"
    for experiment in study.experiments.values():
        read_source(path, experiment.sources, **study.split_settings(experiment.name))
        found.append(sum(part.weights.sum() for part in Dataset.load(path).splits.values()))
    assert found == sequences
