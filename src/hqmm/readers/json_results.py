"""The shots in the results that Qiskit, IBM's service, Cirq and Braket save as JSON."""

import base64
import io
import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from hqmm.readers.npy import load_array
from hqmm.readers.shots import SHOT, Shots
from hqmm.readers.source import MAX_FILE_BYTES, check_unpacked_size, parsing

Counts = Mapping[str | None, Mapping[str, Any]]  # by setting, or under None if there is none

_BRAKET_COUNTS = ("measurementProbabilities", "measurement_probabilities", "measurement_counts")


def decoded(value: dict[str, Any]) -> Any:
    """An object without its program's wrapping, and with `Shots` in place of what holds them."""
    kind, inner = value.get("__type__"), value.get("__value__", {})
    try:
        if kind == "BitArray":
            return _bit_array(_array(inner["array"]["__value__"]), int(inner["num_bits"]))
        if kind == "ndarray":
            return _array(inner).tolist() if isinstance(inner, str) else inner
        if kind is not None and "__value__" in value:
            inner = inner["fields"] if kind == "DataBin" else inner
            return decoded(inner) if isinstance(inner, dict) else inner
        if {"samples", "num_bits"} <= value.keys():  # IBM's REST interface
            return _sampled(np.array(value["samples"], str), int(value["num_bits"]))
        if {"packed_digits", "shape"} <= value.keys():
            return _cirq_record(value)
        if isinstance(value.get("data"), dict) and isinstance(value.get("header"), dict):
            return value | {"data": _experiment(value["data"], value["header"])}
        if "braketSchemaHeader" in value or value.keys() & {*_BRAKET_COUNTS}:
            return _braket(value)
    except (KeyError, TypeError, IndexError, AttributeError, OverflowError) as error:
        raise ValueError(f"a saved result is damaged or of an unknown kind ({error!r})") from None
    return value


def counted_shots(counts: Counts, origin: str = "Qiskit counts") -> Shots:
    """Counts of bit strings, under each setting."""
    rows = [(setting, *pair) for setting, tally in counts.items() for pair in tally.items()]
    settings, written, numbers = zip(*rows, strict=True)
    if None in counts:
        return Shots(origin, written, list(map(str, numbers)))
    return Shots("counts by setting", written, list(map(str, numbers)), settings)


def _bit_array(packed: np.ndarray, n_bits: int) -> Shots:
    """A Qiskit `BitArray`: the bytes of each shot, behind any axes of a sweep of parameters."""
    if packed.dtype != np.uint8 or packed.ndim < 2 or not 0 < n_bits <= 8 * packed.shape[-1]:
        raise ValueError(f"a BitArray of shape {packed.shape} cannot hold shots of {n_bits} bits")
    bits = np.unpackbits(packed.reshape(-1, packed.shape[-1]), axis=1)[:, -n_bits:]
    return Shots("Qiskit shots", bits, None, _sweep(packed.shape[:-1]), (n_bits,))


def _sweep(shape: tuple[int, ...]) -> list[str] | None:
    """For each shot, the place of its parameters in a sweep. The last axis counts the shots."""
    if math.prod(shape[:-1]) == 1:
        return None
    return [name for at in np.ndindex(shape[:-1]) for name in ["_".join(map(str, at))] * shape[-1]]


def _sampled(samples: np.ndarray, n_bits: int) -> Shots:
    return Shots("Qiskit shots", samples.ravel().tolist(), None, _sweep(samples.shape), (n_bits,))


def _array(text: str) -> np.ndarray:
    """An .npy file, compressed and in base 64, as IBM's `RuntimeEncoder` writes it."""
    with parsing("array in the JSON"):
        content = base64.standard_b64decode(text)
        if not content.startswith(b"\x93NUMPY"):
            content = zlib.decompressobj().decompress(content, MAX_FILE_BYTES + 1)
    check_unpacked_size(len(content), len(text))
    return load_array(io.BytesIO(content), len(content))


def _experiment(data: dict[str, Any], header: dict[str, Any]) -> dict[str, Any]:
    """One experiment of `Result.to_dict()`, whose header has the widths of its shots."""
    widths = tuple(int(size) for _, size in reversed(header.get("creg_sizes") or ()))
    if (slots := int(header.get("memory_slots") or 0)) and sum(widths) != slots:
        widths = (slots,)
    found = {}
    if counts := data.get("counts"):
        found["counts"] = counted_shots({None: counts})._replace(registers=widths)
    if (memory := data.get("memory")) and all(isinstance(shot, str) for shot in memory):
        found["memory"] = Shots("Qiskit shots", memory, registers=widths)
    return data | found


def _cirq_record(record: dict[str, Any]) -> Any:
    """The results under one key, of shape (shots, qubits) or (shots, repeats, qubits)."""
    with parsing("Cirq result"):
        content, shape = bytes.fromhex(record["packed_digits"]), record["shape"]
    if not record.get("binary"):
        return load_array(io.BytesIO(content), len(content)).reshape(shape[0], -1).tolist()
    with parsing("Cirq result"):
        bits = np.unpackbits(np.frombuffer(content, "u1"))[: math.prod(shape)].reshape(shape)
        rows = bits.reshape(len(bits), -1)
    widths = (shape[-1],) * (rows.shape[1] // shape[-1])
    return Shots("Cirq shots", rows, registers=widths, first_bit="left")


def _braket(result: dict[str, Any]) -> dict[str, Any]:
    """Braket puts the first qubit at the left."""
    found = {
        key: counted_shots({None: result[key]}, "Braket counts")._replace(first_bit="left")
        for key in _BRAKET_COUNTS
        if result.get(key) and all(map(SHOT.fullmatch, result[key]))
    }
    if rows := result.get("measurements"):
        written = ["".join(map(str, row)) for row in rows]
        found["measurements"] = Shots("Braket shots", written, first_bit="left")
    return result | found
