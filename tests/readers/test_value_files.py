"""Files of measured values, against the arrays that they were written from."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from saved_files import inputs_read
from scipy.io import savemat

from hqmm import fit_hmm, from_values, read_sequences
from hqmm.cli import main
from hqmm.records import as_records

ANALOGUE = Path(__file__).parent / "cases" / "analogue.txt"
IQ = np.random.default_rng(0).normal(size=(5, 8, 2)).round(4)
ROWS = IQ[..., 0]
STEPS = pd.DataFrame(
    {"Trace": np.repeat(range(5), 8), "Time (s)": np.tile(np.arange(8) * 2e-9, 5)}
    | {"Q": IQ[..., 1].ravel(), "I": IQ[..., 0].ravel()}
)


def saved(save, **arrays):
    save(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def test_two_levels_in_noise():
    with pytest.raises(ValueError, match="--bins 64"):
        read_sequences(ANALOGUE)
    data = read_sequences(ANALOGUE, bins=64)
    assert np.array_equal(data.values, [np.loadtxt(ANALOGUE)])
    fitted = fit_hmm(data, 2, seed=0, effort=0.3).model.to_hmmlearn()
    assert sorted(fitted.means_.ravel()) == pytest.approx([0, 2], abs=0.1)
    assert 1 - np.diag(fitted.transmat_) == pytest.approx([0.03, 0.03], abs=0.02)


FILES = {
    "rows": (saved(np.savetxt, X=ROWS), {}, ROWS),
    "pandas": (pd.DataFrame(ROWS).to_csv(), {}, ROWS),
    "numbered": (pd.DataFrame(ROWS).to_csv(index=False), {}, ROWS),
    "commas": (pd.DataFrame(ROWS).add_prefix("t").to_csv(sep=";", decimal=","), {}, ROWS),
    "columns": (saved(np.savetxt, X=ROWS.T), {"layout": "columns"}, ROWS),
    "title": ("Run 3, cold\nvoltage\n" + "\n".join(map(str, ROWS[0])), {}, ROWS[:1]),
    "one channel": (STEPS.drop(columns="Q").to_csv(index=False), {}, ROWS),
    "I and Q": (STEPS.to_csv(index=False), {}, IQ),
    "unnamed pair": (saved(np.savetxt, X=IQ[0]), {"symbol_column": "1,2"}, IQ[:1]),
    "npy": (saved(np.save, arr=IQ), {}, IQ),
    "complex": (saved(np.save, arr=IQ @ [1, 1j]), {}, IQ),
    "npz": (saved(np.savez, Q=IQ[..., 1], I=ROWS), {}, IQ),
    "mat": (saved(savemat, mdict={"x": ROWS, "p": IQ[..., 1]}), {"variable": "x,p"}, IQ),
    "JSON": (json.dumps({"trace": ROWS.tolist()}), {}, ROWS),
    "JSON pairs": (json.dumps({"memory": IQ.tolist()}), {}, IQ),
}


@pytest.mark.parametrize("way", FILES)
def test_every_layout_gives_the_same_values(read, way):
    content, options, values = FILES[way]
    data = read(content, bins=4, **options)
    assert np.array_equal(data.values, values)
    assert np.array_equal(as_records(data).symbols, from_values(values, 4).symbols)
    assert np.array_equal(read(content, **data.plan.given()).values, values)


def test_gaps_padding_inputs_and_whole_numbers(read):
    content = "id,input,value\n1,x,17\n1,z,NaN\n1,x,-999\n1,x,12\n2,z,40\n"
    with pytest.raises(ValueError, match=r"line 3.* a gap"):
        read(content, bins=2)
    data = read(content, bins=2, gaps="keep", missing=-999)
    assert np.array_equal(data.values[0], [17, np.nan, np.nan, 12], equal_nan=True)
    assert inputs_read(data) == [list("xzxx"), ["z"]]
    padded = saved(np.save, arr=[[0.5, 1.5, 2.5, 3.5], [0.1, np.nan, np.nan, np.nan]])
    assert read(padded, bins=2).lengths() == [4, 1]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (saved(np.savetxt, X=IQ[0]), {}, "--symbol-column 1,2 for I and Q"),
        (saved(np.savetxt, X=np.c_[range(8), ROWS.T]), {}, "which of the columns"),
        ("t,a,b,c\n0,0.1,0.2,0.3\n1,0.4,0.5,0.6\n", {}, "--layout columns"),
        (pd.DataFrame(ROWS).add_prefix("ch").to_csv(index=False), {}, "--layout columns"),
        ("t,v\n0,0.1\n1.1,0.5\n1.3,0.2\n4,0.9\n", {}, "uneven"),
        ("0.1\n0.5\nover\n0.2\n", {}, "line 3: 'over' is no number"),
        ("0.1\n0.5\ninf\n0.2\n", {}, "line 3: the value is infinite"),
        ("0.1\n0.5\n", {"tick": 1}, "does not apply to measured values"),
    ],
    ids=range(8),
)
def test_values_raise_a_question(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, bins=4, **options)


def test_a_model_brings_its_bins(tmp_path, capsys):
    model = fit_hmm(from_values(ROWS, 4), 1, seed=0, effort=0.1).model
    model.save(file := tmp_path / "model.npz")
    (path := tmp_path / "new.txt").write_text("-50.5\n0.25\n70.5\n")
    assert read_sequences(path, like=model).bins == model.bins
    assert main(["score", str(file), str(path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["log_likelihood"]
    assert found == pytest.approx(
        model.log_likelihood(from_values([-50.5, 0.25, 70.5], model.bins))[0]
    )


def test_published_readouts(shared_data):
    arrays = np.load(path := shared_data / "iq" / "sequential_data_oxford.npz")
    data = read_sequences(path, bins=64)
    assert np.array_equal(data.values, np.stack([arrays["I"], arrays["Q"]], axis=2))


@pytest.mark.parametrize("separator", [",", ";", "\t", "xlsx"])
@pytest.mark.parametrize("kept, empty", [("Time (s)", "voltage"), ("I", "Q")])
def test_an_empty_channel_is_named_and_no_other_column_stands_in(tmp_path, separator, kept, empty):
    table = STEPS[[kept]][:8].assign(**{empty: np.nan})
    if separator == "xlsx":
        table.to_excel(path := tmp_path / "off.xlsx", index=False)
    else:
        table.to_csv(path := tmp_path / "off.csv", sep=separator, index=False)
    with pytest.raises(ValueError, match=f"column {empty} is empty"):
        read_sequences(path, bins=4)


def test_an_empty_last_column_does_not_hide_the_header(tmp_path):
    STEPS.assign(notes="").to_csv(path := tmp_path / "notes.csv", index=False)
    assert np.array_equal(read_sequences(path, bins=4).values, IQ)
