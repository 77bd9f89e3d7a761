"""An output replaces only an earlier one of its kind."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from timed_models import channel

import hqmm as package
from hqmm.inspection import inspect_model
from hqmm.physics.parameters.figure import profile_figure

RELEASED = Path(__file__).parents[1] / "released" / "0.3.0"
COMMANDS = {
    "x.npz": "fit data.txt --method counts --order 0 -o",
    "x.mat": "export chain.npz -o",
    "x.qasm": "export chain.npz --steps 1 -o",
    "x.html": "inspect chain.npz -o",
    "x.txt": "sample chain.npz --seed 1 -o",
    "x.csv.gz": "sample chain.npz --seed 1 -o",
}
USERS_FILES = {
    "x.npz": lambda path: np.savez(path, runs=np.eye(3)),
    "x.mat": lambda path: savemat(path, {"K": np.eye(2), "rho": np.eye(2), "runs": np.eye(3)}),
    "x.qasm": lambda path: path.write_text('OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit q;\n'),
    "x.html": lambda path: path.write_text("<!DOCTYPE html>\n<p>My notes</p>"),
    "x.txt": lambda path: path.write_text("sun sun rain sun\n"),
    "x.csv.gz": lambda path: path.write_bytes(gzip.compress(b"sun,sun,rain\n")),
}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_spares_the_users_file_and_replaces_its_own(hqmm, name):
    path, line = Path(name), f"{COMMANDS[name]} {name}"
    USERS_FILES[name](path)
    before, outcome = path.read_bytes(), hqmm(line)
    assert outcome.status == 1 and f"{name} exists and is not" in outcome.err
    assert path.read_bytes() == before
    path.write_bytes(b"")
    assert [hqmm(line).status, hqmm(line).status] == [0, 0]


@pytest.mark.parametrize("name", ["x.mat", "x.qasm", "x.html", "x.txt"])
def test_no_other_output_replaces_a_model(hqmm, name):
    shutil.copy("chain.npz", name)
    assert hqmm(f"{COMMANDS[name]} {name}").status == 1
    assert package.load(name).n_states == 3


@pytest.mark.parametrize("old", ["hmm.npz", "export.mat", "export.qasm"])
def test_outputs_of_the_last_release_are_known_as_ours(hqmm, old):
    name = f"x{Path(old).suffix}"
    shutil.copy(RELEASED / old, name)
    assert hqmm(f"{COMMANDS[name]} {name}").status == 0


def plot(path):
    profile_figure({"p": (np.arange(3.0), -np.ones(3), (0, 1))}, path)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("x.npz", lambda path: package.random_hqmm(2, 2).save(path)),
        ("x.mat", lambda path: package.random_hqmm(2, 2).save_matlab(path)),
        ("x.html", lambda path: inspect_model(package.NGram([[0.5, 0.5]])).write_page(path)),
        *((f"x.{ending}", plot) for ending in ("png", "pdf", "svg")),
    ],
)
def test_python_keeps_the_same_rule(tmp_path, name, write):
    (path := tmp_path / name).write_text("0 1 1 0\n")
    with pytest.raises(ValueError, match="exists and is not"):
        write(path)
    assert path.read_text() == "0 1 1 0\n"
    path.unlink()
    write(path)
    write(path)


@pytest.mark.parametrize("name", ["e.csv", "e.csv.gz", "e.tsv.gz"])
def test_sampled_events_keep_their_labels_as_text(hqmm, name):
    model = channel(1e-3).with_alphabet(["=1+1", "@closed"])
    model.save("channel.npz")
    assert hqmm(f"sample channel.npz --seed 0 -o {name}").status == 0
    content = Path(name).read_bytes()
    text = (gzip.decompress(content) if name.endswith(".gz") else content).decode()
    assert text.count("'=1+1") == text.count("=1+1") > 0
    assert package.read_sequences(name, tick=1e-3, between="held").alphabet == model.alphabet
