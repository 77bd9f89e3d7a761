"""The methods of a study that fit physics which the user describes, in an entry's `options`."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.study.plan.config import Config


class PhysicalFit(Protocol):
    """What a study needs of a method's result."""

    @property
    def model(self) -> Model: ...

    @property
    def converged(self) -> bool: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...

    def as_dict(self) -> dict[str, Any]:
        """Every number, for the fit's record."""

    def estimates(self) -> dict[str, str]:
        """The main quantities as text with their 95% intervals, for the report."""


class PhysicalMethod(NamedTuple):
    """A method without sizes. The schema checks its options.

    Attributes:
        fit: Takes the training data, the options and a seed.
        files: The paths that the options name. A change to one of those files repeats the fit.
        check: Raises a `ValueError` before any job starts, for what the schema cannot see.
    """

    fit: Callable[[Records, Config, int], PhysicalFit]
    files: Callable[[Config], list[str]] = lambda _: []
    check: Callable[[Config], object] = lambda _: None


def _fit_gate_set(records: Records, options: Config, seed: int) -> PhysicalFit:
    from hqmm.physics.gates.fit import fit_gate_set

    return fit_gate_set(records, **options, seed=seed)


PHYSICAL_METHODS = {"gate_set": PhysicalMethod(_fit_gate_set)}
