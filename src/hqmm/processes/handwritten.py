"""The paper's hand-written classical process: Table 5."""

import numpy as np

from hqmm.models.classical import HMM

# Column j is the distribution, given state j, of the next state or of the symbol.
_TRANSITION = (
    (0.80, 0.01, 0.00, 0.10, 0.30, 0.00),
    (0.02, 0.02, 0.10, 0.15, 0.05, 0.00),
    (0.08, 0.03, 0.10, 0.40, 0.05, 0.50),
    (0.05, 0.04, 0.50, 0.35, 0.00, 0.50),
    (0.03, 0.50, 0.03, 0.00, 0.60, 0.00),
    (0.02, 0.40, 0.27, 0.00, 0.00, 0.00),
)
_EMISSION = (
    (0.20, 0.00, 0.05, 0.95, 0.01, 0.05),
    (0.70, 0.10, 0.05, 0.01, 0.05, 0.05),
    (0.05, 0.80, 0.10, 0.02, 0.05, 0.04),
    (0.04, 0.04, 0.02, 0.00, 0.84, 0.11),
    (0.01, 0.03, 0.70, 0.01, 0.02, 0.20),
    (0.00, 0.03, 0.08, 0.01, 0.03, 0.55),
)


def handwritten_hmm() -> HMM:
    """Return the HMM of 6 states and 6 symbols. The paper gives no start, so it is uniform."""
    return HMM(np.array(_TRANSITION), np.array(_EMISSION))
