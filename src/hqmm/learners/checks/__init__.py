"""The checks after a fit: what does the data show that the model does not predict?"""

from hqmm.learners.checks.evidence import Finding
from hqmm.learners.checks.misfit import Misfit, circuit_misfit
from hqmm.learners.checks.structure import findings, unexplained_structure

__all__ = ["Finding", "Misfit", "circuit_misfit", "findings", "unexplained_structure"]
