"""The table of operators for a model's symbols, gaps and words, and the chain rule back from it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hqmm.kernels.algebra import Layout
from hqmm.kernels.buffers import aligned_zeros, kept
from hqmm.kernels.deficits import deficits, renormalised
from hqmm.kernels.forms import Form
from hqmm.kernels.jit import inner
from hqmm.kernels.lanes import LANES, Pointer, add_scaled, at, dot, set_scaled, set_zero, transpose
from hqmm.kernels.products import Loop, add_transposed_product, for_widths, matrix_product
from hqmm.kernels.values import ROUNDING, SMALLEST, TINY, Alphabet, AnyOperators, SignedOperators

RARE = 1e-9  # a word less likely than this, for its norm, may hide a zero in rounding error
_NORM_RANGE = 1e12
_NO_DEFICITS = np.zeros((0, 0))
_RESCALED_NORM = 2.0**-10  # so small that a rescaled word never adds to a state's weight

# The columns of `Table.scales`.
FLOOR, LOG_SCALE, _NORM, _FACTOR, N_SCALES = range(5)


class Table(NamedTuple):
    """A model as the loops read it. All arrays are flat."""

    operators: np.ndarray
    adjoints: np.ndarray
    # Per word: the probability that counts as zero, the logarithm of what its rescaling took out
    # of a probability, its Frobenius norm, and what its two parts' product was multiplied by.
    scales: np.ndarray
    initial: np.ndarray
    trace: np.ndarray
    rescale_below: float  # a state is rescaled when its weight falls below this
    faint: np.ndarray  # (1,): is set once an entry comes so near to underflow that it may be lost


class Workspace:
    """One thread's table for a form and a dictionary, with room for the derivatives.

    A gradient is one flat array: the derivatives by each word's operator, then by the state.
    """

    def __init__(self, form: Form, alphabet: Alphabet, n_pairs: int, n_tasks: int) -> None:
        self.form, self.layout, self.alphabet = form, form.layout, alphabet
        n_words, state_size = alphabet.n_rows + alphabet.n_gaps + n_pairs, form.layout.state_size
        size, of_rows = (count * form.layout.operator_size for count in (n_words, alphabet.n_rows))
        initial, trace = aligned_zeros(state_size), aligned_zeros(state_size)
        arrays = aligned_zeros(size), aligned_zeros(size), aligned_zeros(n_words * N_SCALES)
        self.table = Table(*arrays, initial, trace, TINY, np.zeros(1, bool))
        # Numba takes a microsecond to recognise a named tuple, and none for a plain one.
        self._fields = self.layout[:], alphabet[:], self.table[:]
        self._multiply_out, self._fold = _multiply_out(self.layout.width), _fold(self.layout.width)
        self.gradient_size = size + state_size
        self.gradients = [aligned_zeros(self.gradient_size) for _ in range(n_tasks)]
        self.nbytes = 8 * (2 + n_tasks) * size
        self.rare = 0.0  # of the table that was loaded last
        form.write_states(form.trace(), form.states_in(trace))
        self._operators = form.operators_in(self.table.operators[:of_rows])
        self._initial = form.states_in(initial)
        self._grad_operators = form.operators_in(self.gradients[0][:of_rows])
        self._grad_initial = form.states_in(self.gradients[0][size:])

    def load(
        self,
        model: AnyOperators,
        pairs: np.ndarray,
        exact: bool,
        repeated: Sequence[int] = (),
        n_squares: int = 0,
    ) -> Table:
        """Fill the table. The first `n_squares` pairs are powers of two of the `repeated` indices.

        An `exact` table has no other words. It rescales at every step, and takes only probabilities
        within rounding error of zero for impossible. Otherwise every doubtful step is impossible.
        """
        table, (n_symbols, n_rows, n_gaps) = self.table, self.alphabet
        if n_squares:
            model = model._replace(matrices=renormalised(model, n_symbols))
        self.form.write_operators(model.matrices, self._operators)
        self.form.write_states(model.initial, self._initial)
        if isinstance(model, SignedOperators):
            self.form.write_states(model.readout, self.form.states_in(table.trace))
        lacking = _NO_DEFICITS
        if n_squares:
            lacking = np.zeros((n_rows + n_gaps + n_squares, self.layout.width))
            lacking[repeated, : self.layout.dimension] = deficits(model, n_symbols, repeated)
        if not exact:
            # With short ticks, steps that are rare for their norm are the rule.
            self.rare = self.form.cancels * (ROUNDING if n_squares else RARE)
            self._multiply_out(self._fields, pairs, self.rare, lacking)
            return table
        of_rows = model.floors()
        self.rare = ROUNDING if of_rows.max() > SMALLEST else 0.0
        self._multiply_out(self._fields, pairs, self.rare, lacking)
        floors = table.scales[FLOOR::N_SCALES]
        floors[:n_rows], floors[n_rows : n_rows + n_gaps] = of_rows, SMALLEST
        floors[n_rows + n_gaps :] += SMALLEST - TINY
        return table._replace(rescale_below=math.inf)

    def pull_back(self, model: AnyOperators, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From the first gradient to the derivatives by the model's matrices and initial state."""
        self._fold(self._fields, pairs, self.gradients[0])
        grad_matrices = self.form.pull_back(model.matrices, self._grad_operators)
        return grad_matrices, self.form.read_states(self._grad_initial)


def workspace(form: Form, alphabet: Alphabet, n_pairs: int = 0, n_tasks: int = 1) -> Workspace:
    """This thread's workspace, which the next call with the same arguments overwrites."""
    return kept(Workspace, form, alphabet, n_pairs, n_tasks)


@inner
def has_faint(numbers: Pointer, count: int, least: float) -> bool:
    """Whether any is below `least` in size, without being 0."""
    found = False
    for index in range(count):
        found |= (abs(numbers[index]) < least) & (numbers[index] != 0.0)
    return found


@inner
def _mend_diagonal(
    square: Pointer, root: Pointer, lacking: Pointer, root_lacking: Pointer, width: int
) -> None:
    """Work out what a square's diagonal lacks of 1 from its root's, so that no error doubles."""
    for i in range(width):
        lacking[i] = root_lacking[i] * (2 - root_lacking[i])
        for k in range(width):
            if k != i:
                lacking[i] -= root[i * width + k] * root[k * width + i]
        if root[i * width + i] > 0 and -0.5 < lacking[i] < 0.5:
            square[i * width + i] = 1 - lacking[i]
        else:
            lacking[i] = 1 - square[i * width + i]


@for_widths(LANES)
def _multiply_out(constant: int) -> Loop:
    def loop(fields: tuple, pairs: np.ndarray, rare: float, lacking: np.ndarray) -> None:
        """From the operators of the model's rows, fill in the rest of the table."""
        layout, alphabet, table = Layout(*fields[0]), fields[1], Table(*fields[2])
        width = constant if constant else layout.width
        depth = constant if constant else layout.dimension
        size, power, square = layout.operator_size, layout.operator_power, width * width
        n_symbols, n_rows, n_gaps = alphabet
        # Under Kraus operators a gap needs no row, since its input's operators lie side by side.
        n_stored = n_rows if power == 2 else n_rows + n_gaps
        for gap in range(n_stored - n_rows):
            out = at(table.operators, (n_rows + gap) * size)
            set_zero(out, size)
            for row in range(gap * n_symbols, (gap + 1) * n_symbols):
                add_scaled(out, at(table.operators, row * size), 1.0, size)
        for offset in range(0, n_stored * size, square):
            transpose(at(table.adjoints, offset), at(table.operators, offset), width)
        for row in range(n_rows + n_gaps):
            operator, scales = at(table.operators, row * size), at(table.scales, row * N_SCALES)
            norm = math.sqrt(dot(operator, operator, size))
            scales[_NORM], scales[FLOOR] = norm, rare * (norm * norm if power == 2 else norm) + TINY
        least = math.sqrt(rare) if power == 2 else rare
        for index in range(len(pairs)):
            pair, word = at(pairs, 2 * index), n_rows + n_gaps + index
            out, scales = at(table.operators, word * square), at(table.scales, word * N_SCALES)
            left, right = at(table.scales, pair[0] * N_SCALES), at(table.scales, pair[1] * N_SCALES)
            earlier, later = (
                at(table.operators, pair[0] * square),
                at(table.operators, pair[1] * square),
            )
            matrix_product(out, earlier, later, width, width, depth, False)
            if word < len(lacking) and left[LOG_SCALE] == 0:
                of_root = at(lacking, pair[0] * width)
                _mend_diagonal(out, earlier, at(lacking, word * width), of_root, width)
            norm, factor = math.sqrt(dot(out, out, square)), 1.0
            scales[LOG_SCALE] = left[LOG_SCALE] + right[LOG_SCALE]
            if not norm > least * left[_NORM] * right[_NORM] + TINY:
                set_zero(out, square)  # lost to cancellation or underflow, so every use is doubtful
                norm = 0.0
            elif not 1 / _NORM_RANGE < norm < _NORM_RANGE:
                factor, norm = _RESCALED_NORM / norm, _RESCALED_NORM
                set_scaled(out, out, factor, square)
                scales[LOG_SCALE] -= power * math.log(factor)
            scales[_NORM], scales[_FACTOR] = norm, factor
            scales[FLOOR] = rare * (norm * norm if power == 2 else norm) + TINY
            transpose(at(table.adjoints, word * square), out, width)
        table.faint[0] = has_faint(at(table.operators, 0), len(table.operators), TINY)

    return loop


@for_widths(LANES)
def _fold(constant: int) -> Loop:
    def loop(fields: tuple, pairs: np.ndarray, gradient: np.ndarray) -> None:
        """Pass the derivatives by words and gaps down to the model's rows."""
        layout, alphabet, table = Layout(*fields[0]), fields[1], Table(*fields[2])
        size, (n_symbols, n_rows, n_gaps) = layout.operator_size, alphabet
        width = constant if constant else layout.width
        depth = constant if constant else layout.dimension
        square = width * width
        for index in range(len(pairs) - 1, -1, -1):
            pair, word = at(pairs, 2 * index), n_rows + n_gaps + index
            grad_word, factor = (
                at(gradient, word * square),
                at(table.scales, word * N_SCALES)[_FACTOR],
            )
            if factor != 1.0:
                set_scaled(grad_word, grad_word, factor, square)
            left, right = pair[0] * square, pair[1] * square
            later, earlier = at(table.adjoints, right), at(table.operators, left)
            matrix_product(at(gradient, left), grad_word, later, width, width, depth, True)
            add_transposed_product(at(gradient, right), earlier, grad_word, width, depth)
        if n_gaps and layout.operator_power == 1:
            for row in range(n_rows):
                grad_gap = at(gradient, (n_rows + row // n_symbols) * size)
                add_scaled(at(gradient, row * size), grad_gap, 1.0, size)

    return loop
