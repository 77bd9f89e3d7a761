"""The checks and the page of timed data."""

from itertools import pairwise

import numpy as np
import pytest
from timed_models import atom, blinking, chain, channel, folding, photon_times

from hqmm.inspection import bootstrap_modes, inspect_model


def test_an_atom_is_antibunched_beside_its_model(tmp_path):
    model = atom(1e-12)
    inspection = inspect_model(model.with_tick(None), model.sample_events(2, 3600, seed=0))
    g2 = inspection.checks["g2"]
    edges = g2.statistic.edges * 1e-12
    exact = [model.g2(np.linspace(*ends, 50)).mean() for ends in pairwise(edges)]
    np.testing.assert_allclose(g2.band()[0], exact, atol=0.04)
    assert g2.observed[0] < 0.1
    assert not inspection.summary()["data"]["differs"]
    inspection.write_page(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert all(f'id="{name}"' in page for name in ("model_g2", "g2", "waits"))
    assert inspection.summary()["rates"]["mean"] == pytest.approx([9 / 19], rel=1e-3)


@pytest.mark.parametrize(
    ("true", "wrong", "name"),
    [
        (blinking(1e-9), chain([[0]], [[3.66]], 1e-9), "g2"),
        (folding(1e-9), chain([[0]], [[0.66], [0.34]], 1e-9, "gap"), "label_correlation"),
        (channel(1e-9), chain([[0, 0.5], [1, 0]], np.eye(2), 1e-9, "held"), "waits"),
    ],
)
def test_the_checks_tell_a_true_model_from_a_memoryless_one(true, wrong, name):
    if name == "label_correlation":
        data = true.sample_like(photon_times(1500, 1e-9), seed=0)
    else:
        data = true.sample_events(3, 500, seed=0)
    assert not inspect_model(true, data).checks[name].differs
    assert inspect_model(wrong, data).checks[name].differs


def test_bootstrap_intervals_are_in_the_unit_of_the_times():
    model = blinking(1e-12)
    found = bootstrap_modes(model, model.sample_events(12, 150, seed=0), n_resamples=10)
    assert 0.02 < found.decay_rates[0, 0] < 0.07 < found.decay_rates[0, 1] < 0.14
