import numpy as np
import pytest
import qutip
from random_models import random_model

import hqmm


def test_superoperators_give_the_model_that_they_act_as():
    model = random_model("hqmm", 2, 3, 0)
    maps = [qutip.kraus_to_super(operators) for operators in model.to_qutip()]
    rebuilt, rows = hqmm.HQMM.from_qutip(maps, model.initial_state), model.sample(3, 20, seed=0)
    assert rebuilt.n_states == 2
    np.testing.assert_allclose(rebuilt.log_likelihood(rows), model.log_likelihood(rows))


def test_a_superoperator_that_is_not_completely_positive_is_refused():
    transpose = qutip.Qobj(np.eye(4)[[0, 2, 1, 3]], dims=[[[2], [2]], [[2], [2]]], superrep="super")
    with pytest.raises(ValueError, match="symbol 0 is not completely positive"):
        hqmm.HQMM.from_qutip([transpose / 2, transpose / 2])


def test_dims_survive_a_round_trip_and_a_file(tmp_path):
    operators = [qutip.tensor(qutip.fock_dm(2, y), qutip.qeye(3)) for y in range(2)]
    hqmm.HQMM.from_qutip(operators).save(tmp_path / "model")
    assert hqmm.load(tmp_path / "model").to_qutip() == [[operator] for operator in operators]
    with pytest.raises(ValueError, match="same dims"):
        hqmm.HQMM.from_qutip([operators[0], operators[1].permute([1, 0])])


@pytest.mark.parametrize("as_maps", [False, True])
def test_a_model_with_inputs_survives_a_round_trip(as_maps):
    model = hqmm.HQMM([hqmm.random_hqmm(3, 2, 2, seed).kraus for seed in range(4)])
    operators, labels = model.to_qutip(), None
    if as_maps:
        operators, labels = [list(map(qutip.kraus_to_super, each)) for each in operators], "abcd"
    rebuilt = hqmm.HQMM.from_qutip(operators, inputs=labels and list(labels))
    rows, inputs = [[0, 1, 1, 0, 1]], [[3, 0, 2, 1, 3]]
    assert rebuilt.n_inputs == 4
    assert rebuilt.log_likelihood(rows, inputs=inputs) == pytest.approx(
        model.log_likelihood(rows, inputs=inputs)
    )


@pytest.mark.parametrize("rare", [1e-10, 1e-13])
def test_a_rare_outcome_and_a_rare_flip_keep_their_probabilities(rare):
    keep, flip = qutip.to_super(qutip.qeye(2)), qutip.to_super(qutip.sigmax())
    model = hqmm.HQMM.from_qutip([(1 - 2 * rare) * keep + rare * flip, rare * keep], qutip.basis(2))
    assert np.sum(abs(model.kraus[1, :, :, 0]) ** 2) == pytest.approx(rare, rel=1e-6, abs=0)
    assert np.sum(abs(model.kraus[0, :, 1, 0]) ** 2) == pytest.approx(rare, rel=1e-2, abs=0)
