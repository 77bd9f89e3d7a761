"""What `fit_gate_set` returns."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hqmm.dynamics.entropy import Estimate
from hqmm.evaluation.text_table import aligned
from hqmm.learners.checks import Misfit
from hqmm.models.quantum import HQMM
from hqmm.physics.gates.errors import QUANTITIES, GateErrors
from hqmm.physics.gates.memory import MemoryTest
from hqmm.physics.uncertainty import rounded
from hqmm.readers.data import listed

GAUGE = (
    "No circuit determines the basis, which is chosen to bring the gates nearest to their targets, "
    "or tells errors of preparation from errors of measurement."
)


@dataclass(frozen=True, eq=False, repr=False)
class GateSetResult:
    """A fitted gate set. It prints as a table.

    With an environment, a gate is no channel of the qubits alone. `model` and `misfit` are then
    those of the fit with the environment, and the gates are those of the best fit without one.

    Attributes:
        model: The gate set as an `HQMM` with inputs. Any environment is its last tensor factor.
        misfit: A float that also has `expected` and `excess`; `None` for single shots.
        gates: For each label, the Pauli transfer matrix (d^2, d^2) in the target's gauge.
        targets: The same for the intended gates.
        shared_noise: Whether one channel of noise follows every gate.
        memory: With an environment, the answer to "does this noise have memory?".
        converged: Whether the last optimisation settled.
        warnings: Sentences that the reader should see.
        n_fitted: How many real numbers of `model` the circuits can determine.
    """

    model: HQMM
    misfit: Misfit | None
    gates: dict[str, np.ndarray]
    targets: dict[str, np.ndarray]
    shared_noise: bool
    memory: MemoryTest | None
    converged: bool
    warnings: tuple[str, ...]
    n_fitted: int
    _errors: dict[str, GateErrors] = field(kw_only=True)

    @property
    def infidelities(self) -> dict[str, Estimate]:
        """Entanglement infidelities. Times d / (d + 1), they are average gate infidelities."""
        return self._estimates("infidelity")

    @property
    def angles(self) -> dict[str, Estimate]:
        """Rotation angles in radians."""
        return self._estimates("angle")

    @property
    def coherent_shares(self) -> dict[str, Estimate]:
        """The share of each infidelity that a unitary correction would remove."""
        return self._estimates("coherent_share")

    @property
    def undetermined(self) -> list[tuple[str, str]]:
        """The label and quantity of all that the circuits leave open. Its error is infinite."""
        estimates = {quantity: self._estimates(quantity) for quantity in QUANTITIES}
        pairs = ((label, quantity) for label in self.gates for quantity in QUANTITIES)
        return [(label, name) for label, name in pairs if math.isinf(estimates[name][label].error)]

    def interval(
        self, label: str, quantity: str = "infidelity", level: float = 0.95
    ) -> tuple[float, float]:
        """The confidence interval of a gate's "infidelity", "angle" or "coherent_share"."""
        for value, known in ((label, self.gates), (quantity, QUANTITIES)):
            if value not in known:
                raise ValueError(f"{value!r} is none of {listed(list(known), 24)}")
        if not 0 < level < 1:
            raise ValueError(f"level must lie between 0 and 1, got {level!r}")
        return self._errors[label].interval(quantity, level)

    def as_dict(self) -> dict[str, Any]:
        """Everything but the model as plain values, with `None` for what is not determined."""
        memory = None
        if (test := self.memory) is not None:
            memory = {"has_memory": test.has_memory, "answer": str(test), "p_value": test.p_value}
            memory |= {"gain": float(test.gain), "held_out_circuits": test.n_circuits}
        return {
            "gates": {label: self._described(label) for label in self.gates},
            "undetermined": self.limits(),
            "misfit": None if self.misfit is None else self.misfit.as_dict(),
            "memory": memory,
            "converged": self.converged,
            "warnings": list(self.warnings),
        }

    def rows(self) -> list[list[str]]:
        """A heading and each gate's cells, with 95% intervals and the digits that they support."""
        rows = [["gate", "infidelity", "angle (rad)", "angle - target", "coherent share"]]
        for label, gate in self._errors.items():
            infidelity, angle, share = (self._cell(label, quantity) for quantity in QUANTITIES)
            excess = self._cell(label, "angle", gate.rotation.angle)
            rows.append([label, infidelity, angle.partition(" [")[0], excess, share])
        return rows

    def estimates(self) -> dict[str, str]:
        """The main findings as text: the memory test if there is one, and otherwise the gates."""
        if self.memory is not None:
            return {"Does the noise have memory?": str(self.memory)}
        found: dict[str, str] = {}
        for label, infidelity, _, excess, _ in self.rows()[1:]:
            if self.shared_noise:
                return {"Infidelity of every gate": infidelity}
            found |= {f"Infidelity of {label}": infidelity, f"Excess angle of {label}": excess}
        return found

    def limits(self) -> list[str]:
        """Sentences on what the circuits do not determine."""
        sentences, undetermined = [GAUGE], self.undetermined
        for quantity, name in QUANTITIES.items():
            if labels := [label for label, each in undetermined if each == quantity]:
                sentences.append(f"These circuits do not determine the {name} of {listed(labels)}.")
        return sentences

    def __repr__(self) -> str:
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        return "\n".join([*aligned(self.rows()), "", *self.remarks(), *warnings])

    def remarks(self) -> list[str]:
        """The sentences below the table, other than the warnings."""
        lines = ["Brackets are 95% intervals.", *self.limits()]
        if self.misfit is not None and not self.misfit.is_gross:
            lines.append(f"The misfit is {self.misfit.describe()}.")
        if self.memory is not None:
            lines.append("The table is of the best gates without an environment.")
            lines.append(f"Does this noise have memory? {self.memory}")
        return lines

    def _estimates(self, quantity: str) -> dict[str, Estimate]:
        return {label: gate.estimate(quantity) for label, gate in self._errors.items()}

    def _described(self, label: str) -> dict[str, Any]:
        gate = self._errors[label]
        described: dict[str, Any] = {"target_angle": gate.rotation.angle}
        for quantity in QUANTITIES:
            value, limits = gate.estimate(quantity), list(gate.interval(quantity))
            known = {"value": float(value), "error": value.error, "interval": limits}
            described[quantity] = known if math.isfinite(value.error) else None
        return described | {"transfer_matrix": self.gates[label].tolist()}

    def _cell(self, label: str, quantity: str, origin: float = 0.0) -> str:
        gate = self._errors[label]
        if math.isinf(error := (value := gate.estimate(quantity)).error):
            return "not determined"
        # A share is read as a percentage. An infidelity or angle is always shown down to 1e-5.
        step = max(error, 0.001) if quantity == "coherent_share" else min(error, 1e-4)
        numbers = (number - origin for number in (value, *gate.interval(quantity)))
        return "{} [{}, {}]".format(*(rounded(each, step) if each else "0" for each in numbers))
