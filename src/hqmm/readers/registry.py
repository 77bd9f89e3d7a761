"""The file formats, and the options that each one obeys.

A format is a module with `recognises(source)`, and with either `load(source, plan)`, which returns
a table's `Grid` of cells, or `parse(source, plan)`, which returns the sequences. If it has choices
of its own, `propose(source, options)` makes them.
"""

from typing import NamedTuple

_TABLE = (
    "separator layout header index skip_rows blank_rows symbol_column id_column time_column "
    "columns input_column weight_column class_column symbol_separator time_step missing gaps "
    "skip_footer shots probability_column duration_column end_symbol tick between start duration "
    "bins"
)
_SHOTS = "gaps bits_per_symbol bits_per_shot first_bit shot_values"


class Format(NamedTuple):
    """A format's module, the file-name endings that select it, and the names of its options."""

    module: str
    suffixes: tuple[str, ...]
    options: str


# If the file's name does not decide, the first format that recognises the content reads it.
FORMATS = {
    "npy": Format("npy", (".npy",), _TABLE),
    "xlsx": Format("xlsx", (".xlsx", ".xlsm"), f"{_TABLE} sheet"),
    "npz": Format("npz", (".npz",), f"{_TABLE} variable"),
    "photon-hdf5": Format("photon_hdf5", (".h5", ".hdf5"), "variable tick between start duration"),
    "mat": Format("matlab", (".mat",), f"{_TABLE} variable"),
    "hdf5": Format("matlab", (".h5", ".hdf5"), f"{_TABLE} variable"),
    "fasta": Format(
        "fasta",
        (".fasta", ".fa", ".fna", ".faa", ".fas"),
        "encoding skip_rows missing gaps class_column weight_column shots end_symbol",
    ),
    "qiskit": Format("qiskit", (), f"{_SHOTS} encoding variable shots"),
    "json": Format("json_lists", (".json", ".jsonl"), f"{_TABLE} encoding variable"),
    "pygsti": Format("pygsti", (), "encoding skip_rows variable shots"),
    "dets": Format("stim", (".dets",), f"{_SHOTS} encoding"),
    "b8": Format("stim", (".b8",), _SHOTS),
    "text": Format("text", (), f"{_TABLE} encoding comments brackets"),
}

# Formats that are not read, by how their content starts or how their name ends.
UNREAD: dict[str, bytes | tuple[str, ...]] = {
    "a Parquet table; pass it to hqmm.read_sequences as a pandas table": rb"PAR1[\0-\x1f]",
    "an Arrow or Feather table; pass it to hqmm.read_sequences as a pandas table": rb"ARROW1\0",
    "an SQLite database; save its table as CSV": rb"SQLite format 3\0",
    "a file of R's own; save its table as CSV": rb"RD[XA][23]\n|X\n\0\0\0[\2\3]",
    "a file of PicoQuant's; convert it to Photon-HDF5": rb"PQTTTR\0|(Pico|Hydra|Time)Harp",
    "a TDMS file; save its channels as .npz": rb"TDSm.\0\0\0",
    "compressed with Zstandard; unpack it first": rb"\x28\xb5\x2f\xfd",
    "XML or HTML; save its table as CSV": rb"(?i)\s*<(\?xml |!doctype |html[ >]|table[ >])",
    "a PDF document; save its table as CSV": rb"%PDF-\d",
    "a circuit of Qiskit's (QPY), and not its results": rb"QISKIT[\0-\x1f]",
    "a circuit in OpenQASM, and not its results": rb"(\s*//.*\n)*+\s*OPENQASM \d",
    "a circuit or error model of Stim's, and not its shots": (".stim", ".dem"),
    "in a format of Stim's that is not read; use 01, b8 or dets": (".hits", ".r8", ".ptb64"),
}
