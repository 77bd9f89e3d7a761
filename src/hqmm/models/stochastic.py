"""What the classical families share: a state that follows a hidden path."""

import numpy as np
from numpy.typing import ArrayLike

from hqmm.atomic import PathLike
from hqmm.limits import check_hqmm_size
from hqmm.models import inference
from hqmm.models.base import Model
from hqmm.models.quantum import HQMM
from hqmm.records import Inputs


class ClassicalModel(Model):
    """A model whose operators have no negative entry, so that its state follows a hidden path."""

    def stationary_state(self) -> np.ndarray:
        """The distribution over states that the model reaches on average from its initial one."""
        return self._stationary_coordinates()

    def smooth(self, sequence: ArrayLike, *, inputs: Inputs = None) -> np.ndarray:
        """The posterior of the state after each step, given the whole sequence.

        This is the forward-backward algorithm (Rabiner, Proc. IEEE 77:257, 1989).

        Args:
            sequence: T symbols, of which some may be masked.
            inputs: T inputs, for a model with inputs.

        Returns:
            (T, n).
        """
        return inference.state_posteriors(self.table(), self._one_sequence(sequence, inputs))

    def decode(self, sequence: ArrayLike, *, inputs: Inputs = None) -> np.ndarray:
        """The most likely path of states given the sequence, by Viterbi's algorithm.

        Missing symbols, and the states during waits and before the first step, are summed over.

        Args:
            sequence: T symbols, of which some may be masked.
            inputs: T inputs, for a model with inputs.

        Returns:
            (T,): the state after each step.
        """
        from hqmm.kernels.viterbi import viterbi_path

        records, model = self._one_sequence(sequence, inputs), self.table()
        table, indices = inference.step_logarithms(model, records)
        if not len(indices):
            return indices
        if self._score(records)[0] == -np.inf:
            raise ValueError("the sequence is impossible under the model, so it has no path")
        with np.errstate(divide="ignore"):
            first = np.logaddexp.reduce(table[indices[0]] + np.log(model.initial), axis=1)
        return viterbi_path(table, indices[1:], first)

    def to_hqmm(self) -> HQMM:
        """The HQMM with w = n that gives exactly the same probabilities.

        Kraus operator j of symbol y is column j of the entrywise square root of y's operator. The
        diagonal of the density matrix is then the distribution over classical states.
        """
        if isinstance(self.hidden, ClassicalModel):
            return self.hidden.to_hqmm().with_bins(self.bins, self.readout)
        operators, initial, _ = self.operator_form()
        n = len(initial)
        check_hqmm_size(n, self.n_symbols, n, self.size.n_tables)
        kraus = np.sqrt(operators)[..., None, :, :] * np.eye(n)[:, None, :]
        model = HQMM(kraus, np.diag(initial), alphabet=self.alphabet, inputs=self.input_scheme)
        model = model.with_bins(self.bins) if self.bins else model
        return model.with_tick(*self.timing) if self.timing else model

    def save_matlab(self, path: PathLike) -> None:
        """Write the equivalent HQMM to a MATLAB file, in the layout of the paper's authors."""
        self.to_hqmm().save_matlab(path)
