"""Any model as one real matrix per symbol: an observable operator model."""

from typing import NamedTuple

import numpy as np

from hqmm.dynamics.stationary import RealForm, stationary


class OperatorForm(NamedTuple):
    """P(y_1 ... y_T) = readout @ operators[y_T] @ ... @ operators[y_1] @ initial, all real.

    Attributes:
        operators: (s, d, d), or (U, s, d, d) for a model with U inputs.
        initial: (d,).
        readout: (d,).
    """

    operators: np.ndarray
    initial: np.ndarray
    readout: np.ndarray

    def stationary(self) -> np.ndarray:
        """The long-run average of the state when no symbol is looked at.

        It is the part of `initial` that the summed operators leave fixed, so it is defined for
        periodic and reducible models too.
        """
        return stationary(RealForm(*self))
