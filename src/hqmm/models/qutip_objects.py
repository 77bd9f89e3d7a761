"""Read Kraus operators out of QuTiP objects."""

from collections.abc import Iterable
from typing import Any

import numpy as np


def dense(operator: Any) -> np.ndarray:
    """A `Qobj` or an array, as an array."""
    return operator.full() if hasattr(operator, "full") else np.asarray(operator)


def kraus_from_qutip(
    operators: Iterable[Any], state: Any, has_inputs: bool
) -> tuple[np.ndarray, list[int] | None]:
    """The (s, w, n, n) or (U, s, w, n, n) array of operators, and the subsystems they act on."""
    entries = list(operators)
    has_inputs |= any(_is_list_of_operators(each) for entry in entries for each in _listed(entry))
    tables = list(map(_listed, entries)) if has_inputs else [entries]
    if len(counts := sorted(set(map(len, tables)))) > 1:
        raise ValueError(f"every input must have operators for as many symbols, got {counts}")
    groups = [_operators_of(group, y) for table in tables for y, group in enumerate(table)]
    items = [item for group in groups for item in group]
    shapes = {dense(item).shape for item in items}
    if len(shapes) != 1:
        raise ValueError(f"the operators must all have one shape, got {sorted(shapes)}")
    # An object that was made from a plain matrix says nothing about subsystems.
    sides = {tuple(side) for item in [*items, state] for side in getattr(item, "dims", ())}
    composite = sorted(list(side) for side in sides if len(side) > 1)
    if len(composite) > 1:
        raise ValueError(f"the operators and the state must have the same dims, got {composite}")
    kraus = np.zeros((len(groups), max(map(len, groups)), *shapes.pop()), dtype=complex)
    for row, group in enumerate(groups):
        for index, item in enumerate(group):
            kraus[row, index] = dense(item)
    kraus = kraus.reshape(len(tables), -1, *kraus.shape[1:]) if has_inputs else kraus
    return kraus, composite[0] if composite else None


def _listed(entry: Any) -> list[Any]:
    return list(entry) if isinstance(entry, list | tuple) else [entry]


def _is_list_of_operators(entry: Any) -> bool:
    """A matrix that is written as a list of rows is not one."""
    return isinstance(entry, list | tuple) and any(dense(item).ndim == 2 for item in entry)


def _operators_of(group: Any, symbol: int) -> list[Any]:
    operators = []
    for item in _listed(group):
        if not getattr(item, "issuper", False):
            operators.append(item)
        elif item.iscp:
            operators += _kraus_of_map(item)
        else:
            raise ValueError(f"the superoperator of symbol {symbol} is not completely positive")
    return operators


def _kraus_of_map(superoperator: Any) -> list[Any]:
    """Only rounding error is dropped. `qutip.to_kraus` drops every probability under 1e-9."""
    import qutip

    weights, vectors = np.linalg.eigh(qutip.to_choi(superoperator.to("dense")).full())
    is_real = weights > len(weights) * np.finfo(float).eps * weights[-1]
    dims = qutip.to_super(superoperator).dims
    return [
        qutip.Qobj(vector.reshape(np.prod(dims[1][0]), -1).T, [dims[0][0], dims[1][0]])
        for vector in (vectors[:, is_real] * np.sqrt(weights[is_real])).T
    ]
