"""MATLAB files in the layout of Srinivasan, Gordon and Boots (github.com/sidsrinivasan)."""

import io
from collections.abc import Mapping, Sequence

import numpy as np

from hqmm.atomic import PathLike, atomic_write
from hqmm.replaceable import MATLAB


def kraus_variables(kraus: np.ndarray, initial_state: np.ndarray) -> dict[str, np.ndarray]:
    """Return the MATLAB variables of an HQMM.

    Args:
        kraus: (s, w, n, n), or (U, s, w, n, n) for a model with U inputs.
        initial_state: The (n, n) density matrix.

    Returns:
        `K`, an s x w cell array of n x n matrices, or s x w x U with inputs, and the state `rho`.
    """
    matrices = np.moveaxis(kraus, 0, 2) if kraus.ndim == 5 else kraus
    cells = np.empty(matrices.shape[:-2], dtype=object)
    for index in np.ndindex(cells.shape):
        cells[index] = matrices[index]
    return {"K": cells, "rho": initial_state}


def hmm_variables(
    transition: np.ndarray,
    emission: np.ndarray,
    initial_state: np.ndarray,
    first_state: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Return the MATLAB variables of an HMM, whose rows sum to 1 as `hmmtrain`'s do.

    Args:
        transition: (n, n) with columns that sum to 1, or (U, n, n) for a model with U inputs.
        emission: (s, n) with columns that sum to 1, or (U, s, n).
        initial_state: (n,), the distribution before the first transition.
        first_state: (n,), the distribution of the state that emits the first symbol, if the model
            has a free start.

    Returns:
        `TR` (n x n) and `EM` (n x s), with the input as a third axis if there is one, and a row
        vector: `first_state` if the model has one, and otherwise `prior`.
    """
    start = {"prior": initial_state} if first_state is None else {"first_state": first_state}
    return {"TR": transition.T, "EM": emission.T, **start}


def write_matlab(
    path: PathLike,
    variables: Mapping[str, np.ndarray],
    alphabet: Sequence[str] | None = None,
    input_labels: Sequence[str] | None = None,
) -> None:
    """Write a version 5 MAT-file atomically, to exactly `path`.

    Args:
        path: The file to write.
        variables: The result of `kraus_variables` or `hmm_variables`.
        alphabet: The label of each symbol, saved as the cell array `alphabet`.
        input_labels: The label of each input, saved as the cell array `input_labels`.
    """
    from scipy.io import savemat

    labels = {"alphabet": alphabet, "input_labels": input_labels}
    cells = {name: np.array(texts, dtype=object) for name, texts in labels.items() if texts}
    buffer = io.BytesIO()  # savemat seeks, which a pipe cannot
    savemat(buffer, {**variables, **cells})
    with atomic_write(path, MATLAB) as stream:
        stream.write(buffer.getbuffer())
