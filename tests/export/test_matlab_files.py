import numpy as np
import pytest
from scipy.io import loadmat

import hqmm
from hqmm.cli import main
from hqmm.study.stages.published import saved_model

HMM = hqmm.HMM([[0.9, 0.3], [0.1, 0.7]], [[0.5, 0.1], [0.3, 0.2], [0.2, 0.7]], [0.2, 0.8])


def exported(model, folder):
    model.save(folder / "model.npz")
    assert main(["export", str(folder / "model.npz"), "-o", str(folder / "model.mat")]) == 0
    return loadmat(folder / "model.mat")


@pytest.mark.parametrize("sizes", [(3, 2, 4), (2, 2, 2), (1, 3, 1)])
def test_kraus_operators_are_an_s_by_w_cell_array(sizes, tmp_path):
    model = hqmm.random_hqmm(*sizes, seed=0).with_alphabet(["é", "two words", "3"][: sizes[1]])
    variables = exported(model, tmp_path)
    assert variables["K"].shape == sizes[1:]
    assert np.array_equal(variables["K"].tolist(), model.kraus)
    assert np.array_equal(variables["rho"], model.initial_state)
    assert tuple(cell.item() for cell in variables["alphabet"][0]) == model.alphabet


def test_inputs_are_the_last_axis(tmp_path):
    kraus = np.array([hqmm.random_hqmm(2, 3, 1, seed=seed).kraus for seed in range(2)])
    variables = exported(hqmm.HQMM(kraus, inputs=["a", "b"]), tmp_path)
    assert np.array_equal(variables["K"][:, :, 1].tolist(), kraus[1])
    assert variables["input_labels"][0, 1] == "b"


def test_an_hmm_has_rows_that_sum_to_one(tmp_path):
    variables = exported(HMM, tmp_path)
    assert variables["TR"].tolist() == [[0.9, 0.1], [0.3, 0.7]]
    assert variables["EM"].tolist() == [[0.5, 0.3, 0.2], [0.1, 0.2, 0.7]]
    assert variables["prior"].tolist() == [[0.2, 0.8]]
    free = exported(hqmm.HMM(HMM.transition, HMM.emission, first_state=[1, 0]), tmp_path)
    assert free["first_state"].tolist() == [[1, 0]] and "prior" not in free


@pytest.mark.parametrize(
    "model", [hqmm.EdgeHMM(HMM.operator_form().operators), hqmm.NGram([[0.2, 0.3, 0.5]] * 4)]
)
def test_other_families_are_written_as_their_hqmm(model, tmp_path):
    variables = exported(model, tmp_path)
    copy = hqmm.HQMM(variables["K"].tolist(), variables["rho"])
    assert copy.log_likelihood([0, 2, 1]) == pytest.approx(model.log_likelihood([0, 2, 1]))


def test_the_authors_models_come_out_as_they_saved_them(shared_data, tmp_path):
    file = str(shared_data / "published" / "hmm_data.mat")
    theirs = loadmat(file, variable_names=["K_562class5", "bestTR_46class", "bestEM_46class"])
    ours = exported(saved_model(file, "K_562class5", "givens"), tmp_path)
    assert np.allclose(ours["K"].tolist(), theirs["K_562class5"].tolist(), atol=1e-6)
    ours = exported(saved_model(file, "bestTR_46class bestEM_46class", "baum_welch"), tmp_path)
    assert np.array_equal(ours["TR"], theirs["bestTR_46class"])
    assert np.array_equal(ours["EM"], theirs["bestEM_46class"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o model.txt", "end the name in .qasm or .mat"),
        ("-o out.mat --format qasm", "contradicts"),
        ("-o out.mat --steps 3", "describe a circuit"),
        ("-o model.npz --format mat", "overwrite an input"),
        ("--format mat", "needs a file name"),
        ("-o out.qasm --steps 2", "--inputs must name one per step, from: a, b"),
        ("-o out.qasm --inputs a,c", "never saw the input 'c'"),
        ("-o out.qasm --inputs a,b --steps 3", "names 2 steps, but --steps is 3"),
    ],
)
def test_a_wrong_export_command_writes_nothing(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    hqmm.HMM([HMM.transition] * 2, [HMM.emission] * 2, inputs=["a", "b"]).save("model.npz")
    assert main(["export", "model.npz", *options.split()]) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["model.npz"]
