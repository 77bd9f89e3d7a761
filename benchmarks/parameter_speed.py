"""Four parameters from 2,000,000 steps, by `fit_parameters` and in JAX.

Run as `python -m benchmarks.parameter_speed`. Both start from the same nearby guess, climb to the
optimum and take the errors from the Hessian. JAX gets real 4 x 4 operators, `jit` and `lax.scan`,
and neither program is charged for compiling. Our default also searches all of the bounds and checks
the fit, which has a row of its own.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import minimize

import hqmm
from benchmarks.measure import print_table

jax.config.update("jax_enable_x64", True)

TRUTH = {"rabi": 3.0, "detuning": 1.5, "decay": 1.0, "efficiency": 0.6}
START = {"rabi": 2.5, "detuning": 1.0, "decay": 1.3, "efficiency": 0.5}
BOUNDS = {"rabi": (0, 20), "detuning": (0, 10), "decay": (0.01, 10), "efficiency": (0.01, 1)}
STEP, LOWER, Z = 0.05, np.array([[0, 1], [0, 0.0]]), np.diag([1.0, -1])

Estimates = tuple[np.ndarray, np.ndarray]  # values and errors


def atom(rabi: float, detuning: float, decay: float, efficiency: float) -> hqmm.HQMM:
    seen, lost = (np.sqrt(share * decay) * LOWER for share in (efficiency, 1 - efficiency))
    hamiltonian = rabi / 2 * (LOWER + LOWER.T) + detuning / 2 * Z
    return hqmm.theory.monitored_system(hamiltonian, [seen], STEP, unmonitored=[lost])


def _loss(values: Any, clicks: Any) -> Any:
    """On the Bloch vector (1, x, y, z), a click takes the excited share to the ground state."""
    rabi, detuning, decay, efficiency = values
    generator = jnp.array(
        [
            [0, 0, 0, 0],
            [0, -decay / 2, -detuning, 0],
            [0, detuning, -decay / 2, -rabi],
            [decay, 0, rabi, -decay],
        ]
    )
    jump = efficiency * decay / 2 * np.outer([1, 0, 0, 1], [1, 0, 0, -1])
    dark, whole = (jax.scipy.linalg.expm(STEP * each) for each in (generator - jump, generator))
    operators = jnp.stack([dark, whole - dark])

    def step(states: Any, symbols: Any) -> tuple[Any, Any]:
        updated = jnp.einsum("bij,bj->bi", operators[symbols], states)
        return updated / updated[:, :1], jnp.log(updated[:, 0]).sum()

    start = jnp.broadcast_to(jnp.eye(4)[0], (len(clicks), 4))
    return -jax.lax.scan(step, start, clicks.T)[1].sum()


_gradient, _hessian = jax.jit(jax.value_and_grad(_loss)), jax.jit(jax.hessian(_loss))


def with_jax(clicks: np.ndarray) -> Estimates:
    def objective(values: np.ndarray) -> tuple[float, np.ndarray]:
        return jax.device_get(_gradient(values, clicks))

    best = minimize(objective, [*START.values()], jac=True, bounds=[*BOUNDS.values()]).x
    return best, np.sqrt(np.linalg.inv(_hessian(best, clicks)).diagonal())


def with_hqmm(clicks: np.ndarray, **options: Any) -> Estimates:
    result = hqmm.fit_parameters(atom, clicks, START, bounds=BOUNDS, seed=0, **options)
    return np.array([*result.values.values()]), np.array([*result.errors.values()])


def _rows() -> Iterator[list[str]]:
    clicks = atom(**TRUTH).sample(20, 100_000, seed=11)
    with_hqmm(clicks)
    for compiled in (_gradient, _hessian):
        jax.block_until_ready(compiled(np.array([*START.values()]), clicks))
    fits: dict[str, Callable[[np.ndarray], Estimates]] = {
        "hqmm, the same fit": partial(with_hqmm, effort=0, check=False),
        "hqmm, with its search and check": with_hqmm,
        "JAX": with_jax,
    }
    for name, fit in fits.items():
        started = time.perf_counter()
        estimates = zip(*fit(clicks), strict=True)
        seconds = time.perf_counter() - started
        yield [
            name,
            f"{seconds:.2f}",
            *(f"{value:.4f} ± {error:.4f}" for value, error in estimates),
        ]


if __name__ == "__main__":
    print_table("Fluorescence, 20 x 100,000 steps", ["Program", "Seconds", *TRUTH], _rows())
