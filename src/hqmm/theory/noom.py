"""Norm-observable operator models (NOOMs; Zhao and Jaeger, 2010): the HQMMs with real entries.

A NOOM gives a sequence the probability |phi_{y_T} ... phi_{y_1} u|^2, for real matrices with
sum_y phi_y' phi_y = I and a unit vector u. Like the paper, we also allow several matrices a symbol
and a mixed start. A NOOM is an `HQMM` object, so it is scored, sampled and saved as one.
"""

from typing import Any

import numpy as np

from hqmm.kernels.hermitian import as_real
from hqmm.limits import check_hqmm_size
from hqmm.models.quantum import HQMM
from hqmm.theory.arguments import check_model, density_matrix, real_numbers


def noom(operators: Any, initial_state: Any) -> HQMM:
    """Return the HQMM of a NOOM: real (s, n, n) or (s, w, n, n) `operators`, and the vector u."""
    kraus = real_numbers("operators", operators)
    start = density_matrix(real_numbers("initial_state", initial_state))
    return HQMM(kraus[:, None] if kraus.ndim == 3 else kraus, start)


def is_noom(model: HQMM) -> bool:
    """Say whether the operators and initial state are real as written.

    A change of basis can make a real model complex, so False does not rule out an equivalent NOOM
    of the same size.
    """
    check_model("model", model, HQMM)
    return bool(max(np.abs(model.kraus.imag).max(), np.abs(model.initial_state.imag).max()) < 1e-14)


def to_noom(model: HQMM) -> HQMM:
    """Return a NOOM of the same process: `model` itself if it is real, else one of 2 n states.

    Each complex matrix A + iB becomes [[A, -B], [B, A]]. This keeps products and adjoints and
    doubles traces, so with the initial state halved, every probability is unchanged.
    """
    if is_noom(model):
        return model
    check_hqmm_size(2 * model.n_states, model.n_symbols, model.n_kraus)
    return HQMM(as_real(model.kraus), as_real(model.initial_state) / 2, alphabet=model.alphabet)
