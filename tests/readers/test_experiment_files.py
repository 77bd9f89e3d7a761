"""Inputs, weights, classes and gaps, and the formats that experiments come in."""

import json

import h5py
import numpy as np
import pytest
from saved_files import cells, inputs_read, labels_read, strings_read
from scipy.io import loadmat, savemat

from hqmm import read_sequences
from hqmm.cli import main

LONG = "id,t,basis,y,n,kind\np,1,x,0,3,u\np,2,z,1,3,u\nq,2,z,1,0.5,v\nq,1,z,1,0.5,v\n"
WIDE = "u1,u2,y1,y2,n,kind\nx,z,0,1,3,u\nz,z,1,1,0.5,v\n"
STRINGS = "bases,bits,n,kind\nxz,01,3,u\nzz,11,0.5,v\n"
COUNTS = "sequence,count\n0 0 1 2,12\n0 1 1 2,7\n2 2 0 1,30\n1 0 0 2,4\n1 1 1 0,9\n"
ROLES = {"weight_column": "n", "class_column": "kind"}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (LONG, {"input_column": "basis", "symbol_column": "y"}),
        (WIDE, {"input_column": "u1:u2"}),
        (WIDE, {"input_column": ["u1", "u2"], "columns": ["y1", "y2"]}),
        (STRINGS, {"input_column": "bases", "separator": "characters"}),
    ],
)
def test_every_layout_carries_inputs_weights_and_classes(read, content, options):
    data = read(content, **options, **ROLES)
    assert (strings_read(data), inputs_read(data)) == (["01", "11"], [["x", "z"], ["z", "z"]])
    assert (data.weights.tolist(), data.classes) == ([3, 0.5], ["u", "v"])


def test_one_input_may_stand_for_a_whole_row(read):
    data = read("drive,t1,t2,t3\non,0,1,1\noff,1,0\n", input_column="drive")
    assert inputs_read(data) == [["on"] * 3, ["off"] * 2]


def test_inputs_are_numbered_as_a_model_numbers_them(read):
    content = "id,input,symbol\n1,z,a\n1,x,b\n"
    assert read(content, input_labels="zyx").inputs[0].tolist() == [0, 2]
    with pytest.raises(ValueError, match=r"line 3.*'x' is an unknown input, which the model never"):
        read(content, input_labels="zy")


def test_steps_without_a_readout_keep_their_inputs(read):
    data = read("id,input,symbol\n1,x,\n1,m,a\n1,y,\n2,m,b\n2,,\n", gaps="keep")
    assert (strings_read(data), inputs_read(data)) == (["_a_", "b"], [list("xmy"), ["m"]])


def test_pieces_keep_the_weight_and_class_of_their_sequence(read):
    data = read("t1,t2,t3,t4,n,kind\na,,b,b,2,u\n,,,,7,u\n,a,b,a,5,v\n", gaps="split", **ROLES)
    assert strings_read(data) == ["a", "bb", "aba"]
    assert (data.weights.tolist(), data.classes) == ([2, 2, 5], ["u", "u", "v"])


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a\nb\n\nb\n", {}, ["ab_b"]),
        ("0 1 NA 1\n1 1 0 0\n", {}, ["01_1", "1100"]),
        ("a ? b - a\n", {"missing": ["?", "-"]}, ["a_b_a"]),
        ("[[0, null, 1]]", {}, ["0_1"]),
        (">a\nAC-GN\n", {"missing": ["-", "n"]}, ["AC_G_"]),
        ("t,a,b\n1,0,1\n2,,1\n3,1,1\n", {"symbol_column": "a,b"}, ["0_1_1_1"]),
        ("time,a,b\n1,0,1\n2,1,1\n3,1,0\n5,0,0\n", {"layout": "columns"}, ["011_0", "110_0"]),
    ],
)
def test_gaps_are_masked(read, content, options, expected):
    assert strings_read(read(content, gaps="keep", **options)) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (WIDE.replace(",3,", ",-3,"), {"columns": "y1:y2", **ROLES}, "line 2: the weight '-3'"),
        (WIDE.replace(",3,", ",inf,"), {"columns": "y1:y2", **ROLES}, "line 2: the weight 'inf'"),
        (
            LONG.replace("1,3,u", "1,4,u"),
            {"symbol_column": "y", "id_column": 1, "input_column": "basis", **ROLES},
            "line 3.* one value",
        ),
        (WIDE, {"input_column": "u1:y1", "columns": "n:kind"}, "3 columns of inputs do not fit 2"),
        (WIDE, {"columns": "y1:n", **ROLES}, "column n has two roles"),
        (WIDE, {"columns": "y2:y1"}, "run backwards"),
        (WIDE, {"columns": "y1:y9"}, "no column 'y9'"),
        (
            STRINGS.replace("xz,", "xzz,"),
            {"input_column": 1, "separator": "characters", **ROLES},
            "line 2.* differ in number",
        ),
        (COUNTS.replace("12", "NaN"), {}, "line 2: the weight 'NaN'"),
        ("id,input,symbol\n1,x,a\n1,,b\n", {}, "line 3.* no input"),
        ("a,b\nx_y,z\nx,y_z\n", {"symbol_column": "a,b", "header": True}, "spelled alike"),
        (">a x\nAC\n>b\nGT\n", {"class_column": 2}, "the header 'b' has no word '2'"),
        ('{"01": 3, "1": 2}', {}, "'1' does not have 2 bits"),
        ('{"0x3": 3}', {}, "not a string of bits"),
        ('{"01": -0.1}', {}, "the weight '-0.1'"),
        ('{"011": 3}', {"bits_per_symbol": 2}, "must divide the 3 bits"),
        ('{"01 11": 3}', {}, "--bits-per-symbol 1 .* --bits-per-symbol 2"),
        ('[{"01": 3}, {"11": 3}]', {}, "a single Qiskit circuit"),
        ("{} 5 3\nGxGy 1 9\n", {}, "line 1: the counts exceed their total"),
        ("{} 1 3\n(Gx^2 1 9\n", {}, "line 2: a bracket is not closed"),
        ("{} 1 3\nGxIz 1 9\n", {}, "line 2: .* must have 2 parts"),
        ("{} 1 3\n(Gx^99999)^99999 1 9\n", {}, "line 2: .* above the limit"),
        ("## Columns = 0 count, 1 count\nGx 1\n", {}, "line 2: 2 counts must follow"),
        (
            "{} 1 3\nGz 1 9\n",
            {"input_labels": ["Gx", "measure"]},
            "line 2: 'Gz' is an unknown input",
        ),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_bad_input_gets_one_line(read, content, options, message):
    with pytest.raises(ValueError, match=message) as refusal:
        read(content, **options)
    assert "\n" not in str(refusal.value)


def test_words_of_fasta_headers(read):
    content = "".join(f">r{k} {'uv'[k % 2]};size={k}|site=s{k // 2}\nACGT\n" for k in range(4))
    assert read(content).classes == list("uvuv")
    assert read(content, class_column="none").classes is None
    data = read(content, class_column="site", weight_column="size")
    assert (data.classes, data.weights.tolist()) == (["s0", "s0", "s1", "s1"], [0, 1, 2, 3])


def test_abbadingo_classes(read):
    assert read("3 2\n1 3 0 1 1\n0 1 1\n1 2 1 0\n").classes == list("101")


@pytest.mark.parametrize("header", ["bitstring,counts", "sequence,count", "outcome,count"])
def test_a_count_beside_whole_sequences_is_a_weight(read, header):
    data = read(f"{header}\n000,12\n011,5\n101,7\n110,1\n111,30\n")
    assert (strings_read(data)[1], data.weights.tolist()) == ("011", [12, 5, 7, 1, 30])


def test_a_count_of_clicks_is_a_symbol(read):
    data = read("time,count\n1,0\n2,2\n3,1\n4,0\n")
    assert (strings_read(data), data.weights) == (["0210"], None)


@pytest.mark.parametrize("bits", [1, 2, 3, 5])
def test_shots_of_any_number_of_bits_per_symbol(read, bits):
    symbols = np.random.default_rng(bits).integers(2**bits, size=(4, 6))
    registers = [sum(int(y) << (t * bits) for t, y in enumerate(row)) for row in symbols]
    shots = [format(register, f"0{6 * bits}b") for register in registers]
    words = [f"s{k}" for k in range(2**bits)]
    for content in (json.dumps(shots), "\n".join(shots), str(dict.fromkeys(shots, 2))):
        assert labels_read(read(content, bits_per_symbol=bits)) == symbols.astype(str).tolist()
        assert np.array_equal(
            read(content, bits_per_symbol=bits, alphabet=words).sequences, symbols
        )
    reverse = read(json.dumps(shots), bits_per_symbol=bits, first_bit="left")
    assert labels_read(reverse) == symbols[:, ::-1].astype(str).tolist()


def test_shots_meet_a_model_by_label_or_by_place(read):
    assert read('["1100"]', bits_per_symbol=2, alphabet="023").sequences[0].tolist() == [0, 2]
    assert read('["0110"]', bits_per_symbol=2, alphabet="1234").sequences[0].tolist() == [2, 1]


@pytest.mark.parametrize(
    ("header", "counts", "outcomes"),
    [
        ("## Columns = 0 count, 1 count\n", "30 70", ["0", "1"]),
        ("## Columns = plus count, count total\n", "30.0 100 0 0", ["plus", "minus"]),
        ("# a note\n## Columns = 1 frequency, count total\n", "0.3 100", ["1", "0"]),
        ("## Columns = 00 count, 01 count, 10 count\n", "30 -- 70  # {'a': 1}", ["00", "10"]),
        ("", "30 100", ["plus", "minus"]),
        ("", "0:30 1:70", ["0", "1"]),
    ],
)
def test_pygsti_headers(read, header, counts, outcomes):
    data = read(f"{header}{{}} {counts}\nGx^2 {counts}\n")
    assert labels_read(data) == [[y] for y in outcomes] + [[None, None, y] for y in outcomes]
    assert data.weights.tolist() == [30, 70] * 2


@pytest.mark.parametrize(
    ("circuit", "inputs"),
    [
        ("Gy(Gx(GiGy)^2)^2Gx", "Gy Gx Gi Gy Gi Gy Gx Gi Gy Gi Gy Gx measure"),
        ("(Gx)^0({})Gy", "Gy measure"),
        ("Gxpi2:0^2Gcnot:0:1@(0,1)", "Gxpi2:0 Gxpi2:0 Gcnot:0:1 measure"),
        ("[Gy:Q1Gx:Q0]([])^2[Gx:Q0]Mdefault@(Q0,Q1)", "[Gx:Q0Gy:Q1] [] [] Gx:Q0 measure"),
        ("GxMz", "Gx Mz"),
    ],
)
def test_pygsti_circuits(read, circuit, inputs):
    assert inputs_read(read(f"## Columns = 0 count, 1 count\n{circuit} 1 0\n")) == [inputs.split()]


def test_struct_array(tmp_path):
    trials = np.array([([1, 2, 2], "p"), ([2, 1], "q")], [("y", object), ("who", object)])
    savemat(path := tmp_path / "data.mat", {"trials": trials, "other": cells([[1, 1], [2, 2]])})
    assert strings_read(read_sequences(path, variable="trials.y")) == ["122", "21"]
    with pytest.raises(ValueError, match=r"--variable: 'trials.y', 'trials.who'"):
        read_sequences(path, variable="trials")


def test_matlab_7_3_cells_characters_and_structs(tmp_path):
    def store(group, name, values, kind):
        group[name] = np.transpose(values)
        group[name].attrs["MATLAB_class"] = np.bytes_(kind)
        return group[name].ref

    with h5py.File(path := tmp_path / "data.mat", "w", userblock_size=512) as file:
        hidden, run = file.create_group("#refs#"), file.create_group("run")
        rows = [
            store(hidden, f"r{k}", [row], "double") for k, row in enumerate([[1, 2, 2], [2, 1]])
        ]
        store(file, "cells", np.array([rows], h5py.ref_dtype), "cell")
        store(file, "letters", [list(b"ACGTTG"), list(b"GGCAAC")], "char")
        store(file, "note", [[3707764736, 2, 1]], "string")
        run.attrs["MATLAB_class"] = np.bytes_("struct")
        run["y"] = np.array([rows], h5py.ref_dtype)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3".ljust(126) + b"IM")
    expected = {"cells": ["122", "21"], "run.y": ["122", "21"], "letters": ["ACGTTG", "GGCAAC"]}
    for variable, strings in expected.items():
        assert strings_read(read_sequences(path, variable=variable)) == strings
    with pytest.raises(ValueError, match="convert strings"):
        read_sequences(path, variable="note")


def test_read_command_shows_the_plan_and_the_first_sequences(tmp_path, capfd):
    (path := tmp_path / "data.csv").write_text(WIDE.replace(",0,", ",,"))
    flags = "--input-column u1:u2 --weight-column n --class-column kind --gaps keep"
    assert main(["read", str(path), *flags.split(), "-n", "1"]) == 0
    shown = capfd.readouterr().out.splitlines()
    assert shown[-2:] == [
        "sequence\tlength\tweight\tclass\tinputs\tsymbols",
        "1\t2\t3\tu\tx z\t_ 1",
    ]
    assert main(["read", str(path), *shown[1].split()[1:], "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["first"][0]["symbols"] == [None, "1"]


def test_published_classes_and_weights(shared_data):
    headers = (shared_data / "splice.fasta").read_text().splitlines()[::2]
    assert read_sequences(shared_data / "splice.fasta").classes == [h.split()[1] for h in headers]
    data = read_sequences(shared_data / "ibm_syndromes.csv")
    assert (np.shape(data.sequences), data.weights.sum()) == ((1024, 5), 2_000_000)


def test_published_records_and_third_split(shared_data):
    for path in (shared_data / "glasser").glob("*.txt"):
        assert np.array_equal(read_sequences(path).sequences, np.loadtxt(path))
    for path in (shared_data / "adhikary").glob("*.mat"):
        expected = loadmat(path)["data"]["test_data"].item() - 1
        assert np.array_equal(read_sequences(path, variable="data.test_data").sequences, expected)


def test_published_gate_set_tomography(shared_data):
    (path,) = (shared_data / "gst").glob("2014*")
    data, counts = read_sequences(path), np.loadtxt(path, usecols=(1, 2))
    is_plus = np.array([data.alphabet[row[-1]] == "plus" for row in data.sequences])
    assert [data.weights[is_plus].sum(), data.weights.sum()] == counts.sum(axis=0).tolist()
    last = "".join(data.input_labels[u] for u in data.inputs[-1])
    assert last == "GxGx" + "GxGxGyGxGyGy" * 85 + "GxGxGxGx" + "measure"
