import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from study.running import wait_for

from hqmm.cli.program import COMMANDS, build_parser

HQMM = [sys.executable, "-m", "hqmm"]
FIT = "fit data.txt --states 2 -o"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def bad_files(hqmm):
    texts = {"empty": "", "gap": "a,,b", "real": "0.3 0.7", "one": "a a a", "snow": "sun snow"}
    for name, text in {**texts, "never": "rain rain"}.items():
        Path(name).write_text(text)
    Path("old").write_bytes(Path("chain.npz").read_bytes())
    Path("cut.npz").write_bytes(Path("chain.npz").read_bytes()[:300])
    np.savez("newer.npz", format_version=99)
    halved = {"kraus": np.full((2, 1, 1, 1), 0.5), "initial_state": np.eye(1)}
    np.savez("leaky.npz", format_version=1, family="hqmm", **halved)
    Path("link").symlink_to("data.txt")


@pytest.mark.usefixtures("bad_files")
@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("fit absent --states 2 -o old", 1, "absent: No such file"),
        ("fit empty --states 2 -o old", 1, "empty: the file is empty"),
        ("fit gap --states 2 -o old", 1, "gap: line 1, column 2: a gap"),
        ("fit real --states 2 -o old", 1, "continuous"),
        ("fit one --states 2 -o old", 1, "one: the alphabet has only one symbol"),
        (f"{FIT} old --burn-in 3", 1, "data.txt: a --burn-in of 3 leaves nothing"),
        (f"{FIT} old --kraus 999999999", 1, "above the limit"),
        (f"{FIT} old --method guess", 1, "gradient, givens, edge_hmm, baum_welch"),
        (
            f"{FIT} old --method baum_welch --kraus 2",
            1,
            "--kraus does not apply to the state-emitting HMM",
        ),
        (f"{FIT} data.txt", 1, "would overwrite"),
        (f"{FIT} link", 1, "would overwrite"),
        (f"{FIT} new --checkpoint data.txt", 1, "would overwrite"),
        (f"{FIT} new --checkpoint ./new", 1, "would overwrite"),
        (f"{FIT} new --checkpoint old", 1, "old"),
        ("sample chain.npz -o chain.npz", 1, "would overwrite"),
        ("sample chain.npz -o sample.xlsx", 1, "cannot write .xlsx"),
        ("sample chain.npz -n 1000000 --length 1000000 -o old", 1, "above the limit"),
        ("score chain.npz snow", 1, "snow: line 1, column 2: 'snow' is an unknown symbol"),
        ("score data.txt chain.npz", 1, "data.txt: not a model file"),
        ("predict chain.npz never", 1, "never: sequence 1 has probability 0"),
        ("info cut.npz", 1, "cut.npz: not a model file, or one that is truncated"),
        ("info newer.npz", 1, "newer.npz: the file has format version 99"),
        ("info leaky.npz", 1, "leaky.npz: the Kraus operators are not complete"),
        ("compare one -o folder", 1, "only one symbol"),
        ("reproduce nothing", 1, "neither a YAML file nor"),
        ("fit data.txt --states 0 -o old", 2, "--states: must be a whole number from 1"),
        (f"{FIT} old --effort nan", 2, "--effort: must be a number above 0"),
        ("compare data.txt -o folder --states 4-2", 2, "as in 2-4,8"),
        ("learn data.txt", 2, "invalid choice"),
    ],
)
def test_failure_is_one_line_and_changes_no_file(hqmm, line, status, message):
    before = contents()
    outcome = hqmm(line)
    (error,) = (text for text in outcome.err.splitlines() if not text.startswith("read "))
    assert error.startswith("hqmm: error: ")
    assert message in error
    assert (outcome.status, outcome.out) == (status, "")
    assert contents() == before


@pytest.mark.parametrize(
    "line",
    [f"{FIT} absent/model", f"{FIT} .", f"{FIT} data.txt/model", "compare data.txt -o data.txt"],
)
def test_unwritable_output_is_found_before_anything_is_read(hqmm, line):
    outcome = hqmm(line)
    assert outcome.status == 1
    assert outcome.err.startswith(f"hqmm: error: {line.split()[-1]}: cannot write")


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_examples_that_parse(hqmm, name):
    outcome = hqmm(f"{name} --help")
    examples = outcome.out.partition("examples:\n")[2].splitlines()
    assert outcome.status == 0
    assert examples
    for example in examples:
        words = example.partition("hqmm ")[2].partition(" > ")[0].partition(" -- ")[0].split()
        assert build_parser().parse_args(words).run is COMMANDS[name].run


def test_help_does_not_wait_for_numpy():
    check = (
        "import sys, hqmm.cli; hqmm.cli.main(['fit', '--help']); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", check], capture_output=True).returncode == 0


@pytest.mark.usefixtures("hqmm")
def test_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*HQMM, "info", "chain.npz"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.usefixtures("hqmm")
def test_interrupted_fit_leaves_the_output_alone():
    Path("data.txt").write_text(
        "".join(map(str, np.random.default_rng(0).integers(4, size=50_000)))
    )
    before = contents()
    with subprocess.Popen(
        [*HQMM, *["fit", "data.txt", "--states", "12", "--effort", "100", "-o", "chain.npz"]],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # ignored under `cmd &`
    ) as process:
        assert process.stderr.readline().startswith("read data.txt")
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "hqmm: interrupted\n"
    assert process.returncode == 130
    assert contents() == before


@pytest.mark.usefixtures("hqmm")
def test_a_terminated_comparison_leaves_nothing_behind():
    np.savetxt("data.txt", np.random.default_rng(0).integers(4, size=(20, 3000)), "%d")
    before = set(Path().iterdir())
    with subprocess.Popen(
        [*HQMM, "compare", "data.txt", "--effort", "100", "-o", "out"]
    ) as process:
        wait_for(lambda: list(Path().glob(".compare*/work/*/*/sequences.npz")))
        process.terminate()
    assert process.returncode == 143
    assert set(Path().iterdir()) == before
