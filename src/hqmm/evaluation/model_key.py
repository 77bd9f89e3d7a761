"""Which model a row of a study's CSV files is about."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hqmm.models.base import Model
from hqmm.models.family import Size, Traits
from hqmm.models.registry import FAMILIES

KEY_COLUMNS = ("family", "method", "n", "s", "w")


@dataclass(frozen=True, order=True)
class ModelKey:
    """A family, a learner, and the numbers of states, symbols and Kraus operators per symbol.

    `w` is None for a family without Kraus operators. The true model has the method "true".
    `used` holds the different numbers of states that its fits used, one fit to a replicate, unless
    all used n. It describes the model, and is no part of what identifies it.
    """

    family: str
    method: str
    n: int
    s: int
    w: int | None = None
    used: tuple[int, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, row: Any, states_used: Iterable[float] = ()) -> "ModelKey":
        """Return the key of a row of any of a study's CSV files."""
        w = None if pd.isna(row["w"]) or row["w"] in ("", 0) else int(row["w"])
        n, used = int(row["n"]), tuple(sorted({*map(int, states_used)}))
        names = str(row["family"]), str(row["method"]).lower()
        return cls(*names, n, int(row["s"]), w, () if used == (n,) else used)

    def as_dict(self) -> dict[str, Any]:
        """Return the fields, and the paper's count of parameters."""
        key = {name: getattr(self, name) for name in KEY_COLUMNS}
        return key | {"parameters": self.parameters, "states_used": self.states_used}

    @property
    def is_padded(self) -> bool:
        """Whether any of its fits has states that it never enters."""
        return bool(self.used)

    @property
    def states_used(self) -> int:
        """The most states that any of its fits used."""
        return max(self.used, default=self.n)

    @property
    def padding_note(self) -> str:
        """What follows the model's name or size wherever it is shown: " (4 used)", or nothing."""
        span = " to ".join(map(str, sorted({*self.used[:1], *self.used[-1:]})))
        return f" ({span} used)" if span else ""

    @property
    def learned(self) -> bool:
        return self.method != "true"

    @property
    def traits(self) -> Traits:
        return self._model_class.traits

    @property
    def parameters(self) -> int:
        """The paper's count: entries of the model's matrices, a complex entry counted once."""
        return self._model_class.count_entries(self._size)

    @property
    def free_parameters(self) -> int:
        """Free real parameters of such a model without inputs."""
        return self._model_class.count_free_parameters(self._size)

    @property
    def label(self) -> str:
        """The model's name, such as `2,6,1-HQMM`."""
        return self._model_class.label(Size(self.n, self.s, self.w)) + self.padding_note

    @property
    def _size(self) -> Size:
        return Size(self.states_used, self.s, self.w)

    @property
    def _model_class(self) -> type[Model]:
        if self.family not in FAMILIES:
            raise ValueError(f"unknown family {self.family!r}; choose from {', '.join(FAMILIES)}")
        return FAMILIES[self.family]
