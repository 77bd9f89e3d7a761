"""The methods of a study that fit physics which the user describes, in an entry's `options`."""

from collections.abc import Callable
from pathlib import Path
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

    @property
    def n_fitted(self) -> int: ...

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


def _fit_parameters(records: Records, options: Config, seed: int) -> PhysicalFit:
    from hqmm.physics.parameters.api import fit_parameters
    from hqmm.physics.parameters.user_file import load_function

    others = {key: value for key, value in options.items() if key != "build"}
    return fit_parameters(load_function(options["build"]), records, **others, seed=seed)


def _file_of_build(options: Config) -> list[str]:
    from hqmm.physics.parameters.user_file import split_reference

    return [split_reference(options["build"])[0]]


def _check_parameters(options: Config) -> None:
    from hqmm.physics.parameters.box import Box

    if not Path(path := _file_of_build(options)[0]).is_file():
        raise ValueError(f"there is no file {path}")
    Box.checked(options["start"], options.get("bounds"))


PHYSICAL_METHODS = {
    "gate_set": PhysicalMethod(_fit_gate_set),
    "parameters": PhysicalMethod(_fit_parameters, _file_of_build, _check_parameters),
}
