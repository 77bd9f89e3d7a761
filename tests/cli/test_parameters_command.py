from pathlib import Path

import pytest

from hqmm import load

COIN = """
import hqmm
print("loaded")

def coin(p):
    return hqmm.HMM([[1.0]], [[1 - p], [p]], alphabet=["sun", "rain"])
"""
COMMAND = "parameters data.txt --build coin.py:coin --guess p=0.5"


@pytest.fixture(autouse=True)
def _coin(hqmm):
    Path("coin.py").write_text(COIN)


def test_the_function_in_a_file_is_fitted_by_its_own_labels(hqmm):
    result = hqmm(f"{COMMAND} --bounds p=0:1 -o coin.npz --json").json
    assert result["parameters"]["p"]["value"] == pytest.approx(2 / 7, abs=1e-3)
    assert load("coin.npz").emission[1, 0] == result["parameters"]["p"]["value"]


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--build coin.py", 1, "as in model.py:build"),
        ("--build none.py:coin", 1, "none.py: No such file"),
        ("--build coin.py:die", 1, "no function die; it defines coin"),
        ("--build data.txt:coin", 1, "data.txt failed to run: SyntaxError"),
        ("--guess p=2", 1, "build failed at p=2"),
        ("--guess p", 2, "as in rabi=2"),
        ("--guess p=0.1,p=0.2", 2, "twice"),
        ("--bounds p=1", 2, "as in rabi=0:20"),
        ("--bounds q=0:", 1, "bounds names 'q'"),
        ("--plot profiles.txt", 2, "must end in"),
        ("-o coin.py", 1, "overwrite an input"),
    ],
)
def test_bad_input_is_named(hqmm, flags, status, message):
    outcome = hqmm(f"{COMMAND} {flags}")
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err
