"""`homodyne_system` against closed forms and QuTiP's stochastic master equation."""

import numpy as np
import pytest
import qutip
from scipy.stats import chi2, norm

import hqmm
from hqmm.theory import homodyne_system

DRIVE, DECAY, DEPHASING = 1.5 * qutip.sigmay(), 1.2 * qutip.sigmam(), [0.3 * qutip.sigmaz()]


@pytest.mark.parametrize("time_step", [1e-4, 0.3, 50.0])
def test_an_undriven_qubit_gives_two_gaussians(time_step):
    edges = np.linspace(-5, 5, 41) / np.sqrt(time_step) + 1.4
    model = homodyne_system(
        np.zeros((2, 2)), np.diag([0.7, -0.7]), time_step, edges, initial_state=np.diag([0.8, 0.2])
    )
    below = norm([1.4, -1.4], time_step**-0.5).cdf(edges[:, None]) @ [0.8, 0.2]
    assert model.predict_next([]).cumsum()[:-1] == pytest.approx(below, abs=1e-9)


def test_the_bins_sum_to_the_master_equation_over_a_long_step():
    model = homodyne_system(DRIVE, DECAY, 1.7, [-1, 0, 1], DEPHASING, initial_state=[1, 0])
    start, options = qutip.basis(2, 0), {"atol": 1e-12, "rtol": 1e-10}
    solved = qutip.mesolve(DRIVE, start, [0, 1.7], [DECAY, *DEPHASING], options=options)
    assert model.filter([np.ma.masked])[0] == pytest.approx(solved.final_state.full(), abs=1e-8)


def test_coarse_steps_follow_each_other_as_in_smesolve():
    step, fine, n_steps = 0.5, 20, 800
    solved = qutip.smesolve(
        DRIVE,
        qutip.fock_dm(2, 0),
        np.linspace(0, step * n_steps, fine * n_steps + 1),
        DEPHASING,
        [DECAY],
        ntraj=1,
        seeds=0,
        options={"store_measurement": "start", "dt": step / fine, "progress_bar": False},
    )
    data = hqmm.from_values(solved.measurement[0][0].real.reshape(-1, fine).mean(axis=1), bins=5)

    def p_value(measured):
        """Pearson's test of each bin, given whether the model expected a high value."""
        model = homodyne_system(DRIVE, measured, step, data.bins, DEPHASING, initial_state=[1, 0])
        predicted = model.predict_each(data)[:-1]
        means = predicted @ np.arange(5)
        groups = np.array([means > np.median(means), means <= np.median(means)], float)
        seen, expected = groups @ np.eye(5)[data.symbols], groups @ predicted
        return chi2.sf(((seen - expected) ** 2 / expected).sum(), 8)

    assert p_value(DECAY) > 0.01
    assert p_value(1j * DECAY) < 1e-6  # the other quadrature, under the same master equation


def test_a_glitch_is_scored_and_bad_arguments_are_named():
    model = homodyne_system(DRIVE, [DECAY], 0.1, [0, 1000])
    assert model.log_likelihood([1e6]) == pytest.approx(np.log(1e-12), abs=0.01)
    for arguments, message in [
        ((DECAY, 0.1, 64), "bins must be the data's"),
        ((DECAY, 0.1, [[0], [0]]), "one channel"),
        ((np.eye(3), 0.1, [0]), "measured"),
        ((DECAY, 1e5, [0]), "check the units"),
    ]:
        with pytest.raises(ValueError, match=message):
            homodyne_system(DRIVE, *arguments)
