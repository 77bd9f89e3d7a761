import doctest
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def test_manual_examples_give_what_they_show():
    result = doctest.testfile(
        str(ROOT / "docs" / "theory.md"), module_relative=False, encoding="utf-8"
    )
    assert result.attempted > 0
    assert result.failed == 0


def test_driven_qubit_is_learned_back_from_its_clicks(capsys):
    example = runpy.run_path(str(ROOT / "examples" / "driven_qubit.py"))
    example["main"](length=2000)
    true, learned = (
        [float(cell) for cell in line.split()[1:]]
        for line in capsys.readouterr().out.splitlines()[-2:]
    )
    parameters = [example["RABI_FREQUENCY"], example["DECAY_RATE"]]
    assert true[:2] == pytest.approx(parameters, abs=1e-3)
    assert learned[:2] == pytest.approx(parameters, rel=0.05)
    assert learned[2] == pytest.approx(true[2], abs=1e-3)
