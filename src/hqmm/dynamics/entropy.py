"""The entropy rate of a process, and the entropy of a state."""

from typing import Any, Self

import numpy as np

from hqmm.dynamics.exact_entropy import entropy_terms, finite_belief_entropy, renewal_entropy
from hqmm.dynamics.simulated_entropy import simulated_entropy
from hqmm.dynamics.stationary import real_form, stationary
from hqmm.kernels import hermitian
from hqmm.kernels.likelihood import Operators

_NEGLIGIBLE_WEIGHT = 1e-14


class Estimate(float):
    """A number that also has a standard error, `error`, which is 0 if the number is exact."""

    error: float

    def __new__(cls, value: float, error: float = 0.0) -> Self:
        estimate = super().__new__(cls, value)
        estimate.error = float(error)
        return estimate

    def __repr__(self) -> str:
        return f"Estimate({float(self)!r}, error={self.error:.2g})"

    def __str__(self) -> str:
        return str(float(self))


def state_entropy(state: np.ndarray) -> float:
    """Return the entropy of a state in nats.

    Args:
        state: A distribution p of shape (n,), or a density matrix rho of shape (n, n).

    Returns:
        The Shannon entropy -sum p ln p, or the von Neumann entropy -tr(rho ln rho).
    """
    state = np.asarray(state)
    weights = np.linalg.eigvalsh(state) if state.ndim == 2 else state
    return float(entropy_terms(weights.clip(0, 1)).sum())


def entropy_rate(table: Operators, seed: Any = 0) -> Estimate:
    """Return h = lim H(Y_1 ... Y_T) / T in nats per symbol, for a model without inputs.

    The entropy rate is the mean entropy of the next symbol given the filtered state (Blackwell,
    The entropy of functions of finite-state Markov chains, 1957). That mean is a closed sum for a
    renewal process, and for a model with few filtered states, such as a Markov chain or any other
    unifilar model. For all other models it is estimated by simulation.

    A reducible model gets the mean over its components, weighted by the probability of ending up
    in each from the initial state.

    Args:
        table: The model's operators and initial state.
        seed: The seed of the simulation, if one is needed.

    Returns:
        The entropy rate. Its `error` is 0 if it is exact. Otherwise it is the standard error of
        the simulation plus a bound on the bias that comes from its finite length.
    """
    form = real_form(table)
    form = form._replace(initial=stationary(form))
    weights, pure_states = _pure_states(form.initial, quantum=table.matrices.ndim == 4)
    exact = renewal_entropy(form)
    if exact is None:
        exact = finite_belief_entropy(form, weights, pure_states, table.floors())
    if exact is not None:
        return Estimate(max(exact, 0.0))
    rng = np.random.default_rng(seed)
    return Estimate(*simulated_entropy(table, form, weights, pure_states, rng))


def _pure_states(state: np.ndarray, quantum: bool) -> tuple[np.ndarray, np.ndarray]:
    """Write a state as a mixture of orthogonal pure states: weights (k,), coordinates (k, d)."""
    if quantum:
        weights, vectors = np.linalg.eigh(hermitian.from_coordinates(state))
        pure = hermitian.to_coordinates(np.einsum("ik,jk->kij", vectors, vectors.conj()))
    else:
        weights, pure = state, np.eye(len(state))
    kept = weights > _NEGLIGIBLE_WEIGHT
    return weights[kept] / weights[kept].sum(), pure[kept]
