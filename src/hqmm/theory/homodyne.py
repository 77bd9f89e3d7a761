"""An HQMM from an open quantum system whose output is measured as a current.

With the Lindblad generator L and C(rho) = c rho + rho c', the current is tr C(rho) plus white noise
of unit density. Let x be its mean over a step of length h, times sqrt(h). The operator for x then
has the Fourier transform

    F(p) = exp(h L - i p sqrt(h) C - p^2 / 2),

since Gaussian noise turns the linear stochastic master equation, weighted by exp(-i p x), into this
tilted generator. Gil-Pelaez's formula gives the operator for all x below an edge as an integral of
F over p. The midpoint rule sums it with no error but that from values of x further from the edge
than 2 pi over the rule's spacing, and the spacing is chosen so that there are none.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hqmm.limits import check_hqmm_size
from hqmm.models.quantum import HQMM
from hqmm.models.readout import BIN_FLOOR
from hqmm.records.bins import Bins
from hqmm.theory.arguments import density_matrix, square_matrix
from hqmm.theory.open_systems import choi_matrices, common_dims, step_generators

_TAIL = 9.0  # standard deviations, beyond which a Gaussian is below rounding error
_MAX_SIGNAL = 200.0  # standard deviations; the number of points grows as its square


def homodyne_system(
    hamiltonian: Any,
    measured: Any,
    time_step: float,
    bins: Any,
    unmonitored: Sequence[Any] = (),
    *,
    initial_state: Any = None,
) -> HQMM:
    """Return the HQMM of the binned homodyne current of an open quantum system.

    A value is the mean over one step of the current <c + c'> + dW/dt, as in `qutip.smesolve`. The
    operators are exact for any time step and any bins. For a detector of efficiency eta on the
    operator a, pass sqrt(eta) a as `measured`, and sqrt(1 - eta) a among `unmonitored`.

    Args:
        hamiltonian: The constant (n, n) Hamiltonian H, as a `Qobj` or an array, with hbar = 1.
        measured: The (n, n) stochastic collapse operator c.
        time_step: The duration of one step.
        bins: The `bins` of data from `hqmm.from_values`, or the edges between the bins.
        unmonitored: Collapse operators that nothing records.
        initial_state: A ket (n,) or a density matrix (n, n). The default is I / n.

    Returns:
        An HQMM with these `bins`, and n^2 Kraus operators for each. Every bin keeps a probability
        of 1e-12 or more, so that a glitch is still scored.
    """
    from scipy.linalg import expm

    bins = Bins.of(bins)
    if bins.n_channels != 1:
        raise ValueError("a homodyne current has one channel, but the bins have two")
    if isinstance(measured, list | tuple) and len(measured) == 1:  # as QuTiP's sc_ops
        (measured,) = measured
    collapse = square_matrix("measured", measured)
    drift, (jump,) = step_generators(hamiltonian, [collapse], unmonitored, time_step, "measured")
    dims = common_dims(hamiltonian, [measured], unmonitored, initial_state, "measured")
    n, identity = len(collapse), np.eye(len(collapse))
    check_hqmm_size(n, len(bins), n * n)
    kick = math.sqrt(time_step) * (np.kron(collapse, identity) + np.kron(identity, collapse.conj()))
    signal = 2 * math.sqrt(time_step) * np.linalg.norm(collapse, 2)
    if signal > _MAX_SIGNAL:
        raise ValueError(
            f"in one step the signal is {signal:.3g} times the noise, above the limit of "
            f"{_MAX_SIGNAL:g}; check the units of measured and time_step"
        )

    reach = signal + _TAIL
    spacing = math.pi / reach
    points = np.arange(spacing / 2, signal + math.hypot(signal, _TAIL), spacing)
    p = points[:, None, None]
    transforms = choi_matrices(expm(drift + jump - 1j * p * kick - p**2 / 2 * np.eye(n * n)))
    total = choi_matrices(expm(drift + jump))
    edges = (math.sqrt(time_step) * bins.edges[0]).clip(-reach, reach)
    weights = np.exp(1j * np.outer(edges, points)) * spacing / (2j * math.pi * points)
    positive_half = np.tensordot(weights, transforms, 1)  # F(-p) is the adjoint of F(p) here
    below = total / 2 + positive_half + positive_half.conj().mT
    in_bins = np.diff(below, axis=0, prepend=0, append=total[None])

    values, vectors = np.linalg.eigh((1 - BIN_FLOOR * len(bins)) * in_bins + BIN_FLOOR * total)
    kraus = (vectors * np.sqrt(values.clip(min=0))[:, None]).mT[:, ::-1].reshape(-1, n * n, n, n)
    return HQMM(kraus, density_matrix(initial_state), dims=dims).with_bins(bins)
