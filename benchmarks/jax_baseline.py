"""The likelihood and its gradient as a JAX user would write them.

Float64, compiled with `jit`, `lax.scan` over time, batched over sequences, `value_and_grad`.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

jax.config.update("jax_enable_x64", True)

_SPLIT_FROM_STATES = 32  # in one call, JAX would store about 10 GB


def _kraus_form(kraus: Any, sequences: Any) -> Any:
    def step(states: Any, symbols: Any) -> tuple[Any, Any]:
        chosen = kraus[symbols]
        updated = (chosen @ states[:, None] @ chosen.conj().swapaxes(2, 3)).sum(axis=1)
        probabilities = jnp.trace(updated, axis1=1, axis2=2).real
        return updated / probabilities[:, None, None], jnp.log(probabilities).sum()

    n = kraus.shape[-1]
    start = jnp.broadcast_to(jnp.eye(n, dtype=complex) / n, (len(sequences), n, n))
    return jax.lax.scan(step, start, sequences.T)[1].sum()


def _operator_form(kraus: Any, sequences: Any) -> Any:
    s, _, n, _ = kraus.shape
    tensor = jnp.einsum("ywik,ywjl->yijkl", kraus, kraus.conj())
    operators = (tensor.real + tensor.imag.swapaxes(3, 4)).reshape(s, n * n, n * n)
    trace = jnp.eye(n).reshape(-1)

    def step(states: Any, symbols: Any) -> tuple[Any, Any]:
        updated = jnp.einsum("bij,bj->bi", operators[symbols], states)
        probabilities = updated @ trace
        return updated / probabilities[:, None], jnp.log(probabilities).sum()

    start = jnp.broadcast_to(trace / n, (len(sequences), n * n))
    return jax.lax.scan(step, start, sequences.T)[1].sum()


def gradient_function(
    form: str, kraus: np.ndarray, sequences: np.ndarray
) -> Callable[[], tuple[float, np.ndarray]]:
    """A call that gives what `log_likelihood_gradient` does; `form` is "kraus" or "operator"."""
    objective = {"kraus": _kraus_form, "operator": _operator_form}[form]
    compiled = jax.jit(jax.value_and_grad(objective))
    n_calls = 4 if kraus.shape[-1] >= _SPLIT_FROM_STATES else 1
    operators, parts = jnp.asarray(kraus), jnp.array_split(jnp.asarray(sequences), n_calls)

    def evaluate() -> tuple[float, np.ndarray]:
        results = [jax.device_get(compiled(operators, part)) for part in parts]
        totals, gradients = zip(*results, strict=True)
        return float(sum(totals)), np.sum(gradients, axis=0).conj()

    return evaluate
