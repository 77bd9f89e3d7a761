"""Have pyGSTi write the files in this folder, and save its reading of them in readings.json.

The files whose names start with `typed` are in forms that pyGSTi reads but does not write.
"""

import json
from pathlib import Path

from pygsti import io
from pygsti.circuits import Circuit
from pygsti.data import DataSet, MultiDataSet

HERE = Path(__file__).parent
ONE_QUBIT = ["{}@(0)", "Gxpi2:0@(0)", "Gypi2:0(Gxpi2:0Gypi2:0)^3Gxpi2:0@(0)", "([])^4@(0)"]
TWO_QUBITS = ["{}@(Q0,Q1)", "[Gy:Q1Gx:Q0](Gcnot:Q0:Q1[Gx:Q1])^2@(Q0,Q1)", "Gx:Q0|Gy:Q1@(Q0,Q1)"]
GRAMMAR = [
    "rho0Gx:0Mdefault@(0)",
    "rho1Gx:0Mx@(0)",
    "Gx:0{idle}~Gy:0@(0)",
    "Gzr;pi/2:0Gu;0.25;-1.5:0@(0)",
    "Gy:0!1.5Gx:0!2.5@(0)",
    "(Gx:0(Gy:0)^2)^2({})^3(Gy:0)^0@(0)",
    "Gx:0*Gy:0^2@(0)",
]


def counted(circuits, outcomes, first=1, **options):
    data = DataSet(outcome_labels=outcomes, **options)
    for k, circuit in enumerate(circuits):
        counts = {y: (first + 7 * k + 3 * j) % 11 for j, y in enumerate(outcomes)}
        data.add_count_dict(Circuit(circuit), counts, aux={"run": k} if k == 1 else None)
    data.done_adding_data()
    return data


def with_instruments():
    data = DataSet()
    data.add_count_dict(Circuit("Gx:0@(0)"), {"0": 4, "1": 6})
    data.add_count_dict(Circuit("Gx:0Iz:0@(0)"), {("p0", "0"): 5, ("p1", "0"): 1, ("p1", "1"): 4})
    data.add_count_dict(Circuit("(Iz:0Gx:0)^2@(0)"), {("p0", "p1", "0"): 3, ("p1", "p1", "1"): 7})
    data.done_adding_data()
    return data


def timed():
    data = DataSet(outcome_labels=["0", "1"])
    data.add_raw_series_data(Circuit("Gx"), list("0110"), [0, 0.5, 1, 4], [2, 1, 3, 1])
    data.add_raw_series_data(Circuit("Gx(Gy)^2"), list("111"), [2, 3, 5], [1, 1, 1], aux={"a": 1})
    data.done_adding_data()
    return data


def reading(data):
    """For each circuit: its layers, each as a sorted list of labels, its lines, and its counts."""
    return [
        {
            "layers": [
                sorted(str(gate).partition("!")[0] for gate in circuit.layer(k))
                for k in range(circuit.depth)
            ],
            "lines": ",".join(map(str, circuit.line_labels)),
            "counts": {":".join(y): float(n) for y, n in data[circuit].counts.items() if n},
        }
        for circuit in data
    ]


def main():
    bits, pairs = ["0", "1"], ["00", "01", "10", "11"]
    repeated = counted(ONE_QUBIT[:2] * 2, bits, collision_action="keepseparate")
    for name, data, options in [
        ("columns", counted(ONE_QUBIT, bits), {}),
        ("named_counts", counted(TWO_QUBITS, pairs), {"fixed_column_mode": False}),
        ("grammar", counted(GRAMMAR, bits), {}),
        ("repeated", repeated, {}),
        ("lines", counted(["{}@(0)", "{}@(1)", "Gx:1@(1)", "Gx:0@(0)"], bits), {}),
        ("instruments", with_instruments(), {}),
        ("named_instruments", with_instruments(), {"fixed_column_mode": False}),
        ("timed", timed(), {}),
    ]:
        io.write_dataset(HERE / f"{name}.txt", data, **options)
    several = MultiDataSet()
    several.add_dataset("mon", counted(ONE_QUBIT, bits))
    several.add_dataset("tue", counted(ONE_QUBIT, bits, first=5))
    io.write_multidataset(HERE / "several.txt", several)

    readings = {}
    for path in sorted(HERE.glob("*.txt")):
        if "several" in path.name:
            for name, data in io.read_multidataset(str(path)).items():
                readings[f"{path.name} {name}"] = reading(data)
        else:
            read = io.read_time_dependent_dataset if "shots" in path.name else io.read_dataset
            readings[path.name] = reading(read(str(path)))
    rows = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in readings.items())
    (HERE / "readings.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")


if __name__ == "__main__":
    main()
