"""What Qiskit, Cirq, Braket and Stim write, and any other JSON."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_files import inputs_read, labels_read, strings_read

from hqmm import read_sequences
from hqmm.readers import ReadOptions
from hqmm.readers.api import read_source
from hqmm.readers.source import Source


@pytest.mark.parametrize(
    ("name", "options", "shots", "weights"),
    [
        ("sampler_v2.json", {}, "1010 0000 0011 1010", None),
        ("sampler_v2.json", {"format": "qiskit", "variable": "m"}, "1010 0000 0011 1010", None),
        ("result_dict.json", {}, "0000 1010 0011", [6, 3, 1]),
        ("cirq_result.json", {}, "011 001 111", None),
        ("shots_under_key.json", {}, "011 001 111", None),
        ("events.dets", {"bits_per_shot": 7}, "0100100 0000000 1010000 0000010", None),
        ("events.b8", {"bits_per_shot": 12}, "010010000001 000000000000 101000010010", None),
    ],
)
def test_sample_is_read_rightly_and_its_plan_replays(case, name, options, shots, weights):
    data = case(name, **options)
    assert strings_read(data) == shots.split() == strings_read(case(name, **data.plan.given()))
    assert weights == (None if data.weights is None else data.weights.tolist())


@pytest.mark.parametrize(
    ("name", "options", "advice"),
    [
        ("hex_memory.json", {}, "--format qiskit"),
        ("hex_memory.json", {"format": "qiskit"}, "--bits-per-shot 2 or more"),
        ("printed_memory.txt", {}, "--format qiskit"),
        ("probabilities.json", {}, "--shots"),
        ("events.dets", {}, "number of detectors .* --bits-per-shot 6"),
        ("events.dets", {"bits_per_shot": 5}, "bit 5 occurs"),
        ("events.b8", {}, "--bits-per-shot"),
        ("events.b8", {"bits_per_shot": 9}, "--bits-per-shot is wrong"),
        ("result_dict.json", {"shots": 10}, "--shots is for probabilities"),
    ],
)
def test_sample_raises_a_question(case, name, options, advice):
    with pytest.raises(ValueError, match=advice):
        case(name, **options)


def test_hexadecimal_and_printed_memory_agree(case):
    printed = strings_read(case("printed_memory.txt", format="qiskit"))
    assert printed[:3] == ["1100", "1000", "1100"]
    assert strings_read(case("hex_memory.json", bits_per_shot=4)) == printed


def test_probabilities_become_counts(case):
    data = case("probabilities.json", shots=1000)
    assert strings_read(data)[0] == "0000"
    assert [data.weights[0], data.weights.sum()] == pytest.approx([452.2448, 1000])
    assert case("probabilities.json", alphabet="01").weights.sum() == pytest.approx(1)


def test_settings_become_inputs(case):
    data = case("counts_by_setting.json")
    assert inputs_read(data) == [["a,x"] * 2] * 4 + [["a,z"] * 2] * 4
    assert (strings_read(data)[:4], data.weights.sum()) == (["00", "10", "01", "11"], 100)


def test_what_aer_returns(read):
    qiskit, aer = pytest.importorskip("qiskit"), pytest.importorskip("qiskit_aer")
    first, second = qiskit.ClassicalRegister(2, "a"), qiskit.ClassicalRegister(3, "b")
    circuit = qiskit.QuantumCircuit(qiskit.QuantumRegister(5), first, second)
    circuit.x([0, 3])
    circuit.measure(range(5), range(5))
    for memory in (False, True):
        result = aer.AerSimulator().run(circuit, shots=3, memory=memory).result()
        content = json.dumps(result.to_dict(), default=str)
        with pytest.raises(ValueError, match="registers, of 3, 2 bits; pass --bits-per-symbol 1"):
            read(content)
        assert strings_read(read(content, bits_per_symbol=1)) == ["10010"] * (3 if memory else 1)
    sampled = qiskit.primitives.StatevectorSampler().run([circuit], shots=2).result()
    assert strings_read(read_sequences(sampled[0].data.b)) == ["010"] * 2
    with pytest.raises(ValueError, match="pass one of its registers"):
        read_sequences(sampled)


def test_bit_array_of_a_sweep():
    bits = np.random.default_rng(0).random((3, 4, 11)) < 0.5
    shots = pytest.importorskip("qiskit.primitives").BitArray.from_bool_array(bits, order="little")
    data = read_sequences(shots)
    assert np.array_equal(data.sequences, bits.reshape(12, 11))
    assert [row[0] for row in inputs_read(data)] == list("000011112222")


def test_registers_are_chosen_or_joined(read):
    registers = {"a": {"samples": ["0x1", "0x2"], "num_bits": 2}}
    registers["b"] = {"samples": ["0x3", "0x0"], "num_bits": 2}
    content = json.dumps({"results": [{"data": registers, "metadata": {"layout": [0, 1]}}]})
    with pytest.raises(ValueError, match=r"--variable: 'results.0.data.a', 'results.0.data.b';"):
        read(content)
    assert strings_read(read(content, variable="a")) == ["10", "01"]
    assert strings_read(read(content, variable="a,b", bits_per_symbol=1)) == ["1011", "0100"]
    assert strings_read(read(content, variable="b,a", bits_per_symbol=2)) == ["31", "02"]


def test_braket_puts_the_first_qubit_left(read):
    result = {"braketSchemaHeader": {"name": "gate_model_task_result"}, "measuredQubits": [0, 1]}
    assert strings_read(read(json.dumps(result | {"measurements": [[1, 0]]}))) == ["10"]
    content = json.dumps(result | {"measurementProbabilities": {"10": 0.75, "00": 0.25}})
    data = read(content, shots=4)
    assert (strings_read(data), data.weights.tolist()) == (["10", "00"], [3, 1])


def test_labels_that_are_also_values_of_shots(read):
    with pytest.raises(ValueError, match=r"--shot-values places .* --shot-values labels"):
        read('{"001": 5}', alphabet="10")
    assert read('{"001": 5}', alphabet="10", shot_values="places").sequences[0].tolist() == [
        1,
        0,
        0,
    ]
    assert read('{"001": 5}', alphabet="10", shot_values="labels").sequences[0].tolist() == [
        0,
        1,
        1,
    ]


@pytest.mark.parametrize("kind", ["dets", "b8"])
def test_what_stim_writes(tmp_path, kind):
    stim = pytest.importorskip("stim")
    bits = np.random.default_rng(1).random((20, 18)) < 0.2
    path = tmp_path / ("shots.b8" if kind == "b8" else "shots.txt")
    stim.write_shot_data_file(data=bits, path=str(path), format=kind, num_detectors=18)
    assert np.array_equal(read_sequences(path, bits_per_shot=18).sequences, bits)
    rounds = read_sequences(path, bits_per_shot=18, bits_per_symbol=2, alphabet="0123")
    assert np.array_equal(rounds.sequences, 2 * bits[:, ::2] + bits[:, 1::2])


@settings(max_examples=60)
@given(st.binary(min_size=1, max_size=30), st.sampled_from([None, "cp1251", "utf-8"]))
def test_binary_file_is_never_told_to_give_an_encoding(content, encoding):
    with pytest.raises(ValueError) as refusal:
        read_source(Source(b"\1\0\0\0" + content, ".bin"), ReadOptions(encoding=encoding), ())
    assert "--encoding" not in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b"PAR1\x15\x04", "a.dat", "Parquet"),
        (b"PQTTTR\0\0", "a.ptu", "PicoQuant"),
        ("// a circuit\nOPENQASM 3.0;\n", "a.txt", "OpenQASM"),
        ("1,4\n\n0,2\n", "a.hits", "Stim"),
    ],
)
def test_format_that_is_not_read_is_named(read, content, name, message):
    with pytest.raises(ValueError, match=message):
        read(content, name)


@pytest.mark.parametrize("orient", ["records", "columns", "split", "lines"])
def test_table_that_pandas_wrote(read, orient):
    table = pd.DataFrame({"id": [1, 1, 2, 2], "t": [1, 0, 0, 1], "symbol": list("abba")})
    style = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    assert strings_read(read(table.to_json(**style))) == ["ba", "ba"]


@pytest.mark.parametrize(
    ("content", "options", "rows"),
    [
        ('{"note": "it\'s", "run": {"y": [[0, 1], [1]]}}', {}, ["01", "1"]),
        ('{"a": {"y": [0, 1]}, "b": {"y": [1, 1]}}', {"variable": "b.y"}, ["11"]),
        ('{"id": [1, 1, 2], "symbol": [0, 1, 1]}', {"variable": "id,symbol"}, ["01", "1"]),
        ('{"who": "p", "song": ["a", "b"]}\n{"who": "q", "song": ["b"]}', {}, ["ab", "b"]),
        ('{"counts": {"01": 3}, "shots": 3}', {}, ["10"]),
        ('{"shots": 3, "x": {"01": 3}, "z": {"11": 3}}', {}, ["10", "11"]),
        ("Counter({0: 5, 6: 3})", {"bits_per_shot": 3, "first_bit": "left"}, ["000", "110"]),
        ("['001' '011'\n '100']", {"format": "qiskit"}, ["100", "110", "001"]),
        ('{"x": {"ud": 5}, "z": {"dd": 3}}', {"symbol_separator": "characters"}, ["ud", "dd"]),
        ("[[[0, 1], 5], [[1], 2]]", {"weight_column": 2}, ["01", "1"]),
    ],
)
def test_any_json(read, content, options, rows):
    assert strings_read(read(content, **options)) == rows


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ('{"a": {"y": [0, 1]}, "b": [[1]]}', {}, r"--variable: 'a.y', b"),
        ('{"a": {"y": [0, 1]}, "b": [[1]]}', {"variable": "c"}, r"no part 'c'.* 'a.y', b"),
        ('{"device": "toy"}', {}, "valid, but no part"),
        ('{"0": 5, "6": 3}', {}, "--bits-per-shot 3"),
        ('["00", "11", "00"]', {}, "--format qiskit"),
        ('{"01": 3, "01": 4}', {}, "occurs twice"),
        ('{"x": {"0": null, "1": 2}, "z": {"0": 1}}', {}, "the weight 'None'"),
        ('{"a": [0, 1', {}, "not valid JSON"),
    ],
)
def test_json_raises_a_question(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


KEYS = st.sampled_from(["0", "1", "01", "a", "data", "header", "counts", "__type__", "__value__"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(0, 3) | st.floats(0, 1) | KEYS | st.just("it's"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
)


@settings(max_examples=150)
@given(VALUES, st.sampled_from([None, "qiskit"]))
def test_valid_json_is_never_called_invalid(value, name):
    try:
        read_source(Source(json.dumps(value).encode(), ".json"), ReadOptions(name), ())
    except ValueError as error:
        statement = pytest.ExceptionInfo.from_exception(error).traceback[-1].statement
        assert str(statement).lstrip().startswith("raise ")
        assert "not valid" not in str(error)


def test_circuits_with_probabilities(read):
    content = "[[[3, 3], 0.75], [[5, 1, 3], 1.01]]"
    with pytest.raises(ValueError, match="--probability-column 2"):
        read(content)
    with pytest.raises(ValueError, match="--shots"):
        read(content, probability_column=2)
    data = read(content, probability_column=2, shots=100)
    assert inputs_read(data) == [["3", "3", "measure"]] * 2 + [["5", "1", "3", "measure"]]
    assert [row[-1] for row in labels_read(data)] == ["0", "1", "0"]
    assert data.weights.tolist() == [75, 25, 100]
    assert "1 value outside 0 to 1 moved to the nearer end" in data.notes


def test_published_counts_by_setting_and_probabilities(shared_data):
    (counts,) = json.loads((path := shared_data / "NMN_lab_rslts.json").read_text()).values()
    data = read_sequences(path)
    found = zip(inputs_read(data), strings_read(data), data.weights, strict=True)
    assert {(u[0], y[::-1]): n for u, y, n in found} == {
        (u, y): n for u, tally in counts.items() for y, n in tally.items()
    }
    rows = json.loads((path := shared_data / "rb" / "zhang_0.6.json").read_text())["test_data"]
    data = read_sequences(path, variable="test_data", probability_column=2, shots=10)
    zeros = sum(n for row, n in zip(data.sequences, data.weights, strict=True) if row[-1] == 0)
    assert zeros == pytest.approx(10 * np.clip([p for _, p in rows], 0, 1).sum())
