import json
from pathlib import Path
from typing import NamedTuple

import pytest

from hqmm import HMM
from hqmm.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda token: pytest.fail(f"{token} in JSON"))


@pytest.fixture
def hqmm(capsys, tmp_path, monkeypatch):
    """Run the command in a folder with data.txt, and a Markov chain whose scores are known.

    In chain.npz the first symbol is sun or rain at even odds. Sun follows sun with probability
    3/4, and always follows rain. Fog never occurs.
    """
    monkeypatch.chdir(tmp_path)
    transition = [[0.75, 1, 0.5], [0.25, 0, 0.5], [0, 0, 0]]
    emission = [[1, 0, 1], [0, 1, 0], [0, 0, 0]]
    HMM(transition, emission, [0, 0, 1], alphabet=["sun", "rain", "fog"]).save("chain.npz")
    Path("data.txt").write_text("rain sun sun\nsun sun rain sun\n")

    def run(line):
        return Outcome(main(line.split()), *capsys.readouterr())

    return run
