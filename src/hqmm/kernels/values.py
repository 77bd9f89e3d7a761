"""What goes into the kernels and what comes out. Importing this does not load the compiler."""

from typing import NamedTuple

import numpy as np

from hqmm.kernels import hermitian
from hqmm.limits import whole_number

SMALLEST = 1e-305  # its reciprocal is still finite
ROUNDING = 1e-14
TINY = 1e-100  # products of two or three such numbers do not underflow
_MAX_REAL_ENTRIES = 2**27


class Operators(NamedTuple):
    """A model as arrays: one operator per symbol (and input), and an initial state.

    Attributes:
        matrices: Non-negative matrices (rows, n, n) that act on column vectors, or complex Kraus
            operators (rows, w, n, n).
        initial: A distribution (n,) for the first kind, a density matrix (n, n) for the second.
            With w = 1 it may be a ket (n,), which is several times cheaper to score.
    """

    matrices: np.ndarray
    initial: np.ndarray

    def effects(self) -> np.ndarray:
        """For each row, what a state is multiplied by to give its probability."""
        if self.matrices.ndim == 3:
            return self.matrices.sum(axis=1)
        stacked = self.matrices.reshape(len(self.matrices), -1, self.matrices.shape[-1])
        return stacked.conj().swapaxes(1, 2) @ stacked

    def floors(self) -> np.ndarray:
        """For each row, the probability that cannot be told from zero.

        Where terms of both signs cancel, an impossible symbol comes out as rounding error, not 0.
        """
        if self.matrices.ndim == 3 or all(
            not part.imag.any() and part.real.min() >= 0 for part in self
        ):
            return np.full(len(self.matrices), SMALLEST)
        weights = (np.abs(self.matrices) ** 2).sum(axis=(1, 2, 3))
        return ROUNDING * np.minimum(weights, 1.0) + SMALLEST


class SignedOperators(NamedTuple):
    """A model as real arrays of any sign: P(y_1 ... y_T) = readout A[y_T] ... A[y_1] initial.

    Every prefix of a sequence needs a positive probability, or the sequence counts as impossible.

    Attributes:
        matrices: (rows, d, d), which act on column vectors.
        initial: (d,), with readout @ initial = 1.
        readout: (d,), which gives a state's total probability.
    """

    matrices: np.ndarray
    initial: np.ndarray
    readout: np.ndarray

    def effects(self) -> np.ndarray:
        """For each row, what a state is multiplied by to give its probability."""
        return self.readout @ self.matrices

    def floors(self) -> np.ndarray:
        """For each row, the probability that cannot be told from zero."""
        if all(part.min() >= 0 for part in self):
            return np.full(len(self.matrices), SMALLEST)
        return ROUNDING * np.minimum(np.linalg.norm(self.matrices, axis=(1, 2)), 1.0) + SMALLEST

    def grad_readout(self, gradient: "Gradient") -> np.ndarray:
        """(d,) the derivative by the readout, from those by the matrices and the initial state.

        A change of basis changes no probability, so the three derivatives along it sum to zero.
        """
        grad, readout = gradient.grad_matrices, self.readout
        moved = np.einsum("yj,ykj->k", readout @ grad, self.matrices)
        moved -= np.einsum("yj,yjk->k", self.matrices @ readout, grad)
        return (moved + (readout @ gradient.grad_initial) * self.initial) / (readout @ readout)


AnyOperators = Operators | SignedOperators


def as_signed(model: AnyOperators) -> SignedOperators:
    """The table in real coordinates: n for a classical model, n^2 for a quantum one."""
    if isinstance(model, SignedOperators):
        return model
    (matrices, initial), n = model, model.matrices.shape[-1]
    if matrices.ndim == 3:
        return SignedOperators(matrices, initial, np.ones(n))
    whole_number("the operator form's size", len(matrices) * n**4, maximum=_MAX_REAL_ENTRIES)
    density = np.outer(initial, initial.conj()) if initial.ndim == 1 else initial
    return SignedOperators(
        hermitian.real_operators(matrices), hermitian.to_coordinates(density), np.eye(n).ravel()
    )


def is_faint(numbers: np.ndarray) -> bool:
    """Whether any is so small, without being 0, that a few products could make it 0."""
    sizes = np.abs(numbers)
    return bool(((sizes < TINY) & (sizes > 0)).any())


class Gradient(NamedTuple):
    """The log-likelihoods, and the derivatives of their weighted sum.

    Attributes:
        log_likelihoods: (N,), unweighted. An impossible sequence has -inf, and adds nothing to
            the derivatives.
        grad_matrices: Shaped as the model's matrices; d/dRe + i d/dIm where they are complex.
        grad_initial: Shaped as the initial state. A sequence with no burn-in has a probability that
            is linear in the state (quadratic in a ket), and is not divided by its trace.
    """

    log_likelihoods: np.ndarray
    grad_matrices: np.ndarray
    grad_initial: np.ndarray


class Waits(NamedTuple):
    """Before each of T steps, a run of one index, which is stored as a count.

    Attributes:
        counts: (T,) int64, from 0.
        indices: (T,); what each run repeats.
    """

    counts: np.ndarray
    indices: np.ndarray


class Alphabet(NamedTuple):
    """The indices that data may hold: first a model's rows, then one gap per input, or none."""

    n_symbols: int
    n_rows: int
    n_gaps: int


def alphabet_of(indices: np.ndarray, n_symbols: int, n_inputs: int) -> Alphabet:
    """The alphabet of some data. The loops check no bounds, so this refuses any other index."""
    n_rows = int(n_symbols * n_inputs)
    if indices.dtype.kind not in "iu":
        raise ValueError(f"indices must be integers, got {indices.dtype}")
    unsigned = indices.view(indices.dtype.str.replace("i", "u"))  # one pass finds negative ones too
    highest = int(np.maximum.reduce(unsigned, initial=0))
    if highest >= n_rows + n_inputs or (highest > 127 and indices.min() < 0):
        raise ValueError(
            f"index {indices[unsigned.argmax()]} is neither a symbol nor a gap, "
            f"with {n_symbols} symbols and {n_inputs} input(s)"
        )
    return Alphabet(int(n_symbols), n_rows, int(n_inputs) if highest >= n_rows else 0)
