"""Each gate's infidelity, angle and coherent share, with their intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from hqmm.dynamics.entropy import Estimate
from hqmm.physics.gates.circuits import Circuits
from hqmm.physics.gates.gauge import gauge_fixing, in_target_gauge
from hqmm.physics.gates.linear import LinearGateSet, information_and_scores
from hqmm.physics.gates.quantities import Rotation, derivatives, quantities
from hqmm.physics.gates.space import GateSet, GateSetSpace
from hqmm.physics.uncertainty import Uncertainty

QUANTITIES = {"infidelity": "infidelity", "angle": "angle", "coherent_share": "coherent share"}

_MOST_LOST = 0.05  # the share of a gradient that may lie along directions that are not determined


class GateErrors(NamedTuple):
    """What is known of one gate.

    Attributes:
        rotation: The target.
        values: As `quantities` gives them.
        errors: Their standard errors, which are infinite for any that is not determined.
        correlations: Those of the amplitudes.
    """

    rotation: Rotation
    values: np.ndarray
    errors: np.ndarray
    correlations: np.ndarray

    def estimate(self, quantity: str) -> Estimate:
        """For a quantity that is far from normal, the error is a quarter of the 95% interval."""
        infidelity, angle, *amplitudes = self.values
        if quantity == "infidelity":
            return Estimate(max(infidelity, 0.0), self.errors[0])
        if quantity == "angle" and not self.rotation.is_idle:
            return Estimate(angle, self.errors[1])
        coherent = np.square(amplitudes).sum()
        value = angle if quantity == "angle" else coherent / max(infidelity, coherent, 1e-300)
        is_known = np.isfinite(self.errors[2:]).all() and (
            quantity == "angle" or math.isfinite(self.errors[0])
        )
        return Estimate(value, np.ptp(self.interval(quantity)) / 4 if is_known else math.inf)

    def interval(self, quantity: str, level: float = 0.95) -> tuple[float, float]:
        """The limits, which are those of what is possible if the quantity is not determined."""
        z, (infidelity, angle) = ndtri((1 + level) / 2), self.values[:2]
        if quantity == "infidelity":
            return _within(infidelity, z * self.errors[0], 1.0)
        if quantity == "angle" and not self.rotation.is_idle:
            return _within(angle, z * self.errors[1], 2 * math.pi)
        length, shortest, longest = self._amplitude_limits(z)
        if quantity == "angle":  # of an idle, which is all error
            per_amplitude = angle / length if length > 1e-12 else 2.0
            return float(per_amplitude * shortest), float(min(per_amplitude * longest, math.pi))
        least, most = _within(max(infidelity - length**2, 0.0), z * self.errors[0], 1.0)
        lowest = shortest**2 / (shortest**2 + most) if shortest else 0.0
        return float(lowest), float(1 / (1 + least / longest**2))

    def _amplitude_limits(self, z: float) -> tuple[float, float, float]:
        """The length of the vector of amplitudes, and its limits. Noise alone makes it longer."""
        amplitudes, errors = self.values[2:], self.errors[2:]
        length = float(np.linalg.norm(amplitudes))
        if not np.isfinite(errors).all():
            return length, 0.0, math.inf
        covariance = self.correlations * np.outer(errors, errors)
        variance = 2 * np.sum(covariance**2) + 4 * amplitudes @ covariance @ amplitudes
        least = length**2 - covariance.trace() - z * math.sqrt(max(variance, 0.0))
        widest = math.sqrt(np.linalg.eigvalsh(covariance)[-1])
        return length, math.sqrt(max(least, 0.0)), length + z * widest


def _within(value: float, margin: float, largest: float) -> tuple[float, float]:
    return float(max(value - margin, 0.0)), float(min(value + margin, largest))


class ErrorAnalysis:
    """The error bars of a gate set without an environment, which is in the target's gauge."""

    def __init__(self, space: GateSetSpace, gate_set: GateSet, circuits: Circuits) -> None:
        self._space, self._linear = space, LinearGateSet.of(gate_set)
        information, self._scores = information_and_scores(space, self._linear, circuits)
        self._uncertainty = Uncertainty.of(information)

    @property
    def n_fitted(self) -> int:
        """The parameters that the circuits determine, less those that positivity holds fixed.

        Setting a parameter free would lower a right model's misfit by 1 on average.
        """
        covariance, undetermined, _ = self._uncertainty
        slope = self._scores.sum(axis=0)
        return max(0, round(len(covariance) - len(undetermined) - slope @ covariance @ slope))

    def gates(self, dispersion: float, rivals: Sequence[GateSet]) -> list[GateErrors]:
        """Each error is the largest of three.

        They are that of shot noise times the root of `dispersion`, that of the circuits' own
        scatter, and half the distance to any of the `rivals`, which fit about as well.
        """
        space, uncertainty = self._space, self._uncertainty
        robust = uncertainty.robust(self._scores)
        unknown = np.linalg.qr((uncertainty.undetermined * uncertainty.scales).T)[0]
        others = [LinearGateSet.of(in_target_gauge(space, rival)).noise for rival in rivals]
        fix_gauge, gates = gauge_fixing(space, self._linear), []
        for gate, rotation in enumerate(map(Rotation, space.targets)):
            channel = 0 if space.shared_noise else gate
            slopes = self._jacobian(channel, rotation)
            jacobian = fix_gauge(slopes)
            values = quantities(self._linear.noise[channel], rotation)
            errors = uncertainty.errors(jacobian, leak=math.inf) * math.sqrt(dispersion)
            errors = np.maximum(errors, robust.errors(jacobian, leak=math.inf))
            # The noise itself couples a quantity slightly to what is not determined. Positivity
            # keeps every entry of the noise within about the root of the infidelity.
            lost = np.linalg.norm(jacobian @ unknown, axis=1)
            errors = np.hypot(errors, lost * math.sqrt(abs(values[0])))
            errors[lost > _MOST_LOST * np.linalg.norm(slopes, axis=1)] = np.inf
            for noise in others:
                distances = np.abs(quantities(noise[channel], rotation) - values)
                errors[:2] = np.maximum(errors[:2], distances[:2] / 2)
            covariance = jacobian[2:] @ uncertainty.covariance @ jacobian[2:].T
            sizes = np.sqrt(covariance.diagonal().clip(min=1e-100))
            gates.append(GateErrors(rotation, values, errors, covariance / np.outer(sizes, sizes)))
        return gates

    def _jacobian(self, channel: int, rotation: Rotation) -> np.ndarray:
        slopes, rows = LinearGateSet(*map(np.zeros_like, self._linear)), []
        for slope in derivatives(self._linear.noise[channel], rotation):
            slopes.noise[channel] = slope
            rows.append(slopes.vector())
        return np.array(rows)
