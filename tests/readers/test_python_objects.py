"""pandas tables and Qiskit's `BitArray`, wherever data is taken."""

import numpy as np
import pandas as pd
import pytest
from saved_files import strings_read

from hqmm import HMM, fit_ngram, read_sequences
from hqmm.classifier import SequenceClassifier
from hqmm.records import as_records

LONG = pd.DataFrame({"id": [1, 1, 1, 2, 2], "t": [2, 0, 1, 0, 1], "symbol": list("abbba")})
MODEL = HMM([[1.0]], [[0.5], [0.3], [0.2]], [1.0])


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        LONG.set_index(["id", "t"]),
        LONG.set_index(["id", "t"]).symbol,
        pd.DataFrame([list("bba"), ["b", "a", None]]),
        pd.DataFrame({"name": ["p", "q"], "sequence": [np.array(list("bba")), ["b", "a"]]}),
    ],
    ids=["long", "indexed", "series", "wide", "lists"],
)
def test_table_is_read_as_its_file_would_be(table):
    assert strings_read(read_sequences(table)) == ["bba", "ba"]
    model = fit_ngram(table, 0).model
    assert model.alphabet == ("a", "b")
    assert np.array_equal(model.log_likelihood(table), model.log_likelihood([[1, 1, 0], [1, 0]]))


def test_options_are_obeyed_and_named():
    table = LONG.assign(Setting=list("xxzzx"))
    with pytest.raises(ValueError, match=r"the DataFrame: .*--input-column.* keywords"):
        fit_ngram(table, 0)
    assert read_sequences(table, input_column="Setting").input_labels == ("x", "z")


def test_numbers_keep_their_values():
    expected = MODEL.log_likelihood([[2, 1, 2], [1, 2]])
    padded = pd.DataFrame([[2, 1, 2], [1, 2, None]], columns=["t1", "t2", "t3"])
    long = pd.DataFrame({"id": [1, 1, 1, 2, 2], "symbol": [2, 1, 2, 1, 2]})
    for table in (
        padded,
        long,
        long.set_index(["id", long.index.rename("t")]).symbol,
        pd.Series([[2, 1, 2], [1, 2]]),
    ):
        assert np.array_equal(MODEL.log_likelihood(table), expected)
    assert as_records(padded[:1].astype(int)).symbols.tolist() == [2, 1, 2]


def test_classifier_takes_a_table_with_a_label_less():
    table = pd.DataFrame([list("aaab"), list("aaba"), list("bbba"), list("babb")])
    classifier = SequenceClassifier(0, method="counts").fit(table, list("uuvv"))
    assert classifier.predict(pd.DataFrame([list("bbbb")] * 2)).tolist() == ["v", "v"]


def test_bit_array():
    shots = pytest.importorskip("qiskit.primitives").BitArray.from_samples(["001", "011"], 3)
    assert np.array_equal(MODEL.log_likelihood(shots), MODEL.log_likelihood([[1, 0, 0], [1, 1, 0]]))


@pytest.mark.parametrize("wrap", [np.array, pd.DataFrame, list])
def test_nan_gets_a_hint_to_mask_it(wrap):
    with pytest.raises(ValueError, match=r"position 1; .* numpy.ma.masked_invalid"):
        MODEL.log_likelihood(wrap([[0, np.nan, 1], [0, 1, 1]]))
