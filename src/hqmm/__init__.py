"""Hidden quantum Markov models: build, learn, score and compare them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.4.0.dev0"

# Names load on first use: Numba, QuTiP and scikit-learn each take up to seconds to import.
_HOMES = {
    "CategoricalHQMM": "hqmm.estimator",
    "EdgeHMM": "hqmm.models.edge",
    "Estimate": "hqmm.dynamics.entropy",
    "FitResult": "hqmm.learners.result",
    "HMM": "hqmm.models.classical",
    "HQMM": "hqmm.models.quantum",
    "Modes": "hqmm.dynamics.modes",
    "NGram": "hqmm.models.ngram",
    "Readout": "hqmm.models.readout",
    "ParameterFit": "hqmm.physics.parameters.result",
    "SequenceClassifier": "hqmm.classifier",
    "UnexplainedStructureWarning": "hqmm.learners.result",
    "description_accuracy": "hqmm.evaluation.accuracy",
    "fit": "hqmm.learners.api",
    "fit_edge_hmm": "hqmm.learners.api",
    "fit_gate_set": "hqmm.physics.gates.fit",
    "fit_hmm": "hqmm.learners.api",
    "fit_ngram": "hqmm.learners.api",
    "fit_parameters": "hqmm.physics.parameters.api",
    "from_dwells": "hqmm.records.events",
    "from_events": "hqmm.records.events",
    "from_values": "hqmm.records.values",
    "load": "hqmm.models.storage",
    "random_hqmm": "hqmm.processes.haar",
    "read_sequences": "hqmm.readers",
    "set_threads": "hqmm.kernels.threads",
}
__all__ = [
    "HMM",
    "HQMM",
    "CategoricalHQMM",
    "EdgeHMM",
    "Estimate",
    "FitResult",
    "Modes",
    "NGram",
    "ParameterFit",
    "Readout",
    "SequenceClassifier",
    "UnexplainedStructureWarning",
    "description_accuracy",
    "fit",
    "fit_edge_hmm",
    "fit_gate_set",
    "fit_hmm",
    "fit_ngram",
    "fit_parameters",
    "from_dwells",
    "from_events",
    "from_values",
    "load",
    "random_hqmm",
    "read_sequences",
    "set_threads",
]

if TYPE_CHECKING:
    from hqmm.classifier import SequenceClassifier
    from hqmm.dynamics.entropy import Estimate
    from hqmm.dynamics.modes import Modes
    from hqmm.estimator import CategoricalHQMM
    from hqmm.evaluation.accuracy import description_accuracy
    from hqmm.kernels.threads import set_threads
    from hqmm.learners.api import fit, fit_edge_hmm, fit_hmm, fit_ngram
    from hqmm.learners.result import FitResult, UnexplainedStructureWarning
    from hqmm.models.classical import HMM
    from hqmm.models.edge import EdgeHMM
    from hqmm.models.ngram import NGram
    from hqmm.models.quantum import HQMM
    from hqmm.models.readout import Readout
    from hqmm.models.storage import load
    from hqmm.physics.gates.fit import fit_gate_set
    from hqmm.physics.parameters.api import fit_parameters
    from hqmm.physics.parameters.result import ParameterFit
    from hqmm.processes.haar import random_hqmm
    from hqmm.readers import read_sequences
    from hqmm.records.events import from_dwells, from_events
    from hqmm.records.values import from_values


def __getattr__(name: str) -> Any:
    if name in ("inspection", "processes", "theory"):
        return import_module(f"hqmm.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'hqmm' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
