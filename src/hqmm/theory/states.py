"""Two-part systems: the paper's Table 1, and its appendix's matrices W, V_y and V_w.

`dims` is (n, s), the dimensions of the first and second part. On diagonal matrices these operations
are the product, marginal and conditional of probability distributions. They are linear algebra and
do not ask that a matrix be positive, which the example of the paper's section 2.2 is not.
A state is a density matrix or a ket.
"""

from typing import Any

import numpy as np

from hqmm.limits import whole_number
from hqmm.theory.arguments import check_joint_dimension, state_matrix


def joint_state(first: Any, second: Any) -> np.ndarray:
    """Return the (n s, n s) state of two independent parts: their tensor product."""
    first, second = state_matrix("first", first), state_matrix("second", second)
    check_joint_dimension(len(first), len(second))
    return np.kron(first, second)


def partial_trace(state: Any, dims: tuple[int, int], keep: int = 0) -> np.ndarray:
    """Return the state of part `keep` (0 or 1), with the other part traced out."""
    n, s = _dimensions(dims)
    tensor = _two_part_state(state, dims).reshape(n, s, n, s)
    keep = whole_number("keep", keep, minimum=0, maximum=1)
    return np.einsum("iaja->ij" if keep == 0 else "aiaj->ij", tensor)


def projector(dims: tuple[int, int], outcome: int) -> np.ndarray:
    """Return P_y = I (x) |y><y|, of shape (n s, n s): the second part is found in state y."""
    return np.diag(select_second(dims, outcome).sum(axis=0))


def project(state: Any, dims: tuple[int, int], outcome: int) -> tuple[float, np.ndarray]:
    """Measure the second part: return P(y), and the joint state P_y rho P_y / P(y) after it."""
    mask = np.diagonal(projector(dims, outcome))
    collapsed = _two_part_state(state, dims) * np.outer(mask, mask)
    probability = float(collapsed.trace().real)
    if probability <= 0:
        raise ValueError(f"outcome {outcome} cannot occur: its probability is {probability:.3g}")
    return probability, collapsed / probability


def condition(state: Any, dims: tuple[int, int], outcome: int) -> tuple[float, np.ndarray]:
    """Measure the second part: return P(y), and the (n, n) state of the first part given y."""
    probability, collapsed = project(state, dims, outcome)
    return probability, partial_trace(collapsed, dims, keep=0)


def attach_ancilla(dims: tuple[int, int]) -> np.ndarray:
    """Return W = I (x) |0>, of shape (n s, n), so that W rho W' = rho (x) |0><0|."""
    return select_second(dims, 0).T


def select_second(dims: tuple[int, int], outcome: int) -> np.ndarray:
    """Return V_y = I (x) <y|, of shape (n, n s). The sum of V_y rho V_y' traces out part 1."""
    n, s = _dimensions(dims)
    return np.kron(np.eye(n), _bra(s, outcome))


def select_first(dims: tuple[int, int], outcome: int) -> np.ndarray:
    """Return V_w = <w| (x) I, of shape (s, n s). The sum of V_w rho V_w' traces out part 0."""
    n, s = _dimensions(dims)
    return np.kron(_bra(n, outcome), np.eye(s))


def _two_part_state(state: Any, dims: tuple[int, int]) -> np.ndarray:
    n, s = _dimensions(dims)
    matrix = state_matrix("state", state, n * s)
    # A Qobj knows its own parts, and (3, 2) for a 2 x 3 system would give a wrong state silently.
    parts = state.dims[0] if hasattr(state, "full") else [n * s]
    if len(parts) > 1 and n not in np.cumprod([1, *parts]):
        raise ValueError(f"dims {(n, s)} do not split the state, whose parts are {tuple(parts)}")
    return matrix


def _bra(size: int, outcome: int) -> np.ndarray:
    return np.eye(1, size, whole_number("outcome", outcome, minimum=0, maximum=size - 1))


def _dimensions(dims: tuple[int, int]) -> tuple[int, int]:
    try:
        first, second = dims
    except (TypeError, ValueError):
        raise ValueError(f"dims must be a pair of dimensions, got {dims!r}") from None
    first, second = whole_number("dims[0]", first), whole_number("dims[1]", second)
    check_joint_dimension(first, second)
    return first, second
