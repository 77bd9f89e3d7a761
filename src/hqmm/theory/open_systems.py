"""An HQMM from an open quantum system whose decay is watched by detectors.

The Lindblad generator splits as L = L0 + sum_k J_k, where J_k(rho) = C_k rho C_k' is a click of
detector k and L0 is the evolution between clicks. Over a step of length dt,

    no click:                 exp(L0 dt)
    detector k clicks first:  integral over t from 0 to dt of exp(L (dt - t)) J_k exp(L0 t)

These maps are completely positive and sum to exp(L dt), so nothing is expanded in dt. Clicks after
the first in a step act on the state but are not recorded.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hqmm.limits import check_hqmm_size
from hqmm.models.quantum import HQMM
from hqmm.theory.arguments import density_matrix, real_number, square_matrix

MAX_SYSTEM_DIMENSION = 32  # each detector costs the exponential of a matrix of 2 n^2 rows
_MAX_PHASE = 1e6  # the exponential's rounding error grows with rate x time step
_NEGLIGIBLE_WEIGHT = 1e-14  # a Kraus operator's weight, relative to its symbol's largest


def monitored_system(
    hamiltonian: Any,
    collapse_operators: Sequence[Any],
    time_step: float,
    *,
    unmonitored: Sequence[Any] = (),
    initial_state: Any = None,
) -> HQMM:
    """Return the HQMM of the click record of an open quantum system.

    Symbol 0 means that no detector clicked during the step, and symbol k + 1 means that detector k
    clicked first. Summed over symbols, a step is exp(L dt) for any dt, where L is the Lindblad
    generator (Wiseman and Milburn, Quantum Measurement and Control, 2010, chapter 4).

    Args:
        hamiltonian: The constant (n, n) Hamiltonian H, as a `Qobj` or an array, with hbar = 1.
        collapse_operators: The (n, n) jump operators C_k, each of which has a detector.
        time_step: The duration dt of one symbol.
        unmonitored: Jump operators that no detector sees, such as dephasing or lost photons.
        initial_state: A ket (n,) or a density matrix (n, n). The default is I / n.

    Returns:
        An HQMM that keeps the `dims` of any QuTiP arguments. The time of a click within its step is
        unknown, so a symbol needs up to n^2 Kraus operators. Symbols that need fewer than others
        are padded with zeros.

    Raises:
        ValueError: If the shapes or QuTiP `dims` of the arguments disagree, or if one of them is a
            superoperator.
    """
    between_clicks, clicks = step_generators(
        hamiltonian, collapse_operators, unmonitored, time_step
    )
    dims = common_dims(hamiltonian, collapse_operators, unmonitored, initial_state)
    generator = between_clicks + sum(clicks)
    maps = [_exponential(between_clicks)]
    maps += [_integrate_click(generator, click, between_clicks) for click in clicks]
    operators = [_kraus_operators(superoperator) for superoperator in maps]
    n_states = operators[0].shape[-1]
    kraus = np.zeros((len(maps), max(map(len, operators)), n_states, n_states), np.complex128)
    for symbol, found in enumerate(operators):
        kraus[symbol, : len(found)] = found
    return HQMM(kraus, density_matrix(initial_state), dims=dims)


def multiple_click_probability(
    hamiltonian: Any,
    collapse_operators: Sequence[Any],
    time_step: float,
    *,
    unmonitored: Sequence[Any] = (),
) -> float:
    """Return the probability of two or more clicks in one step, from the worst initial state.

    It bounds the fraction of steps in which the record of `monitored_system` misses a click.

    Args:
        hamiltonian: The constant (n, n) Hamiltonian H, as a `Qobj` or an array, with hbar = 1.
        collapse_operators: The (n, n) jump operators C_k, each of which has a detector.
        time_step: The duration dt of one symbol.
        unmonitored: Jump operators that no detector sees, such as dephasing or lost photons.

    Returns:
        The largest eigenvalue of the effect operator of the event "at least two clicks".
    """
    between_clicks, clicks = step_generators(
        hamiltonian, collapse_operators, unmonitored, time_step
    )
    common_dims(hamiltonian, collapse_operators, unmonitored)
    one_click = _integrate_click(between_clicks, np.sum(clicks, axis=0), between_clicks)
    identity = np.eye(_dimension(between_clicks))
    at_most_one = (identity.ravel() @ (_exponential(between_clicks) + one_click)).reshape(
        identity.shape
    )
    return max(0.0, float(np.linalg.eigvalsh(identity - at_most_one)[-1]))


def step_generators(
    hamiltonian: Any,
    monitored: Sequence[Any],
    unmonitored: Sequence[Any],
    time_step: float,
    argument: str = "collapse_operators",
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return L0 dt and each J_k dt, as (n^2, n^2) matrices on rho flattened row by row."""
    time_step = real_number("time_step", time_step, positive=True)
    # Look at the shape first: a large sparse Qobj must not be made dense only to be refused.
    size = max(getattr(hamiltonian, "shape", ()), default=0)
    if size <= MAX_SYSTEM_DIMENSION:
        hamiltonian = square_matrix("hamiltonian", hamiltonian)
        size = len(hamiltonian)
    if size > MAX_SYSTEM_DIMENSION:
        raise ValueError(
            f"hamiltonian has dimension {size:,}, above the limit of {MAX_SYSTEM_DIMENSION}"
        )
    asymmetry = np.abs(hamiltonian - hamiltonian.conj().T).max()
    if asymmetry > 1e-10 * np.abs(hamiltonian).max():
        raise ValueError(f"hamiltonian is not Hermitian: H - H' has an entry of {asymmetry:.3g}")
    seen = _operator_list(argument, monitored, size)
    unseen = _operator_list("unmonitored", unmonitored, size)
    if not seen:
        raise ValueError("collapse_operators is empty: a record needs at least one detector")
    check_hqmm_size(size, len(seen) + 1, size**2)

    drift = -1j * hamiltonian - sum(each.conj().T @ each for each in seen + unseen) / 2
    phase = time_step * np.abs(drift).max()
    if not phase <= _MAX_PHASE:
        raise ValueError(
            f"time_step {time_step:g} is {phase:.3g} times the system's fastest time scale, above "
            f"the limit of {_MAX_PHASE:g}; check the units, or move to a rotating frame"
        )
    between_clicks = _sandwich(drift, np.eye(size)) + _sandwich(np.eye(size), drift)
    between_clicks += sum(_sandwich(each, each) for each in unseen)
    return time_step * between_clicks, [time_step * _sandwich(each, each) for each in seen]


def _sandwich(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return the matrix of rho -> left rho right', many times faster than `np.kron` would."""
    return (left[:, None, :, None] * right.conj()[:, None]).reshape(left.size, left.size)


def common_dims(
    hamiltonian: Any,
    monitored: Sequence[Any],
    unmonitored: Sequence[Any],
    state: Any = None,
    argument: str = "collapse_operators",
) -> list[int] | None:
    """Return the subsystem sizes that all QuTiP arguments share, or None if all are arrays."""
    arguments = {
        "hamiltonian": hamiltonian,
        **{f"{argument}[{index}]": each for index, each in enumerate(monitored)},
        **{f"unmonitored[{index}]": each for index, each in enumerate(unmonitored)},
        "initial_state": state,
    }
    first_name, common = None, None
    for name, value in arguments.items():
        if not hasattr(value, "full"):
            continue
        if value.issuper or value.isoperket:
            raise ValueError(f"{name} must act on the system itself, but its type is {value.type}")
        rows, columns = value.dims
        if rows != columns and not value.isket:
            raise ValueError(f"{name} has dims {value.dims}, which differ for rows and columns")
        if common is None:
            first_name, common = name, list(rows)
        elif rows != common:
            raise ValueError(
                f"{name} acts on subsystems of sizes {rows}, but {first_name} on {common}; "
                "use the same order in every qutip.tensor"
            )
    return common


def _operator_list(name: str, operators: Sequence[Any], size: int) -> list[np.ndarray]:
    if not isinstance(operators, list | tuple | np.ndarray):
        raise ValueError(f"{name} must be a list of operators, got {type(operators).__name__}")
    return [square_matrix(f"{name}[{index}]", each, size) for index, each in enumerate(operators)]


def _integrate_click(after: np.ndarray, click: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Integrate exp(after (1 - t)) click exp(before t) over [0, 1], as Van Loan's block matrix."""
    size = len(click)
    block = np.zeros((2 * size, 2 * size), complex)
    block[:size, :size], block[:size, size:], block[size:, size:] = after, click, before
    return _exponential(block)[:size, size:]


def choi_matrices(superoperators: np.ndarray) -> np.ndarray:
    """Return the Choi matrix of each (n^2, n^2) map."""
    entries = superoperators.reshape(-1, *[_dimension(superoperators)] * 4)
    return entries.swapaxes(2, 3).reshape(superoperators.shape)


def _kraus_operators(superoperator: np.ndarray) -> np.ndarray:
    """Return the fewest Kraus operators of a map, largest first: its Choi matrix's eigenvectors."""
    size = _dimension(superoperator)
    weights, vectors = np.linalg.eigh(choi_matrices(superoperator))
    kept = np.flatnonzero(weights > _NEGLIGIBLE_WEIGHT * np.abs(weights).max())[::-1]
    return (vectors[:, kept] * np.sqrt(weights[kept])).T.reshape(-1, size, size)


def _exponential(matrix: np.ndarray) -> np.ndarray:
    from scipy.linalg import expm  # slow to import, and listing the processes imports this module

    return expm(matrix)


def _dimension(superoperator: np.ndarray) -> int:
    return round(superoperator.shape[-1] ** 0.5)
