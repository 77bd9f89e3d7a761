"""The bins that turn real values into symbols."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hqmm.limits import MAX_SYMBOLS, whole_number

MAX_CHANNELS = 2
BIN_ARRAYS = {"bin_counts", "bin_edges", "bin_centres"}

_CANDIDATES = 2048  # places in the sorted values from which edges are chosen, at least
_GLITCH = 3  # spans of the central values, beyond them


class BinNumbers(np.ndarray):
    """Integers that are the numbers of bins. A model with bins takes all other arrays as values."""

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array.view(np.ndarray)  # a sum is no bin number


@dataclass(frozen=True, eq=False, repr=False)
class Bins:
    """Intervals on one channel, or the cells of a grid on two. The outer ones have no end.

    A value on an edge belongs to the bin above it. With b bins on the second channel, the cell in
    bins i and j is symbol i b + j. Bins are equal if their edges are.

    Attributes:
        edges: For each channel, the rising edges between its bins.
        centres: For each channel, a typical value in each bin: the median of those that it was made
            from, if any.
    """

    edges: tuple[np.ndarray, ...]
    centres: tuple[np.ndarray, ...]

    def __post_init__(self) -> None:
        whole_number("the number of channels", len(self.edges), maximum=MAX_CHANNELS)
        whole_number("the number of bins, over all channels", len(self), 2, MAX_SYMBOLS)
        for edges, centres in zip(self.edges, self.centres, strict=True):
            is_inside = np.array_equal(edges.searchsorted(centres, "right"), range(len(edges) + 1))
            if not (is_inside and np.isfinite(centres).all() and np.isfinite(edges).all()):
                raise ValueError("the edges of bins must rise, with a centre inside each bin")

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, Bins) and self.shape == other.shape
        return is_alike and all(map(np.array_equal, self.edges, getattr(other, "edges", ())))

    def __hash__(self) -> int:
        return hash(self.shape)

    def __repr__(self) -> str:
        return f"Bins({' x '.join(map(str, self.shape))})"

    @classmethod
    def of(cls, given: Any, values: np.ndarray | None = None) -> "Bins":
        """The bins for the argument `bins` of `from_values`, given any (T, channels) values."""
        if isinstance(given, Bins):
            bins = given
        else:
            parts = _per_channel(given, 1 if values is None else values.shape[1])
            columns = [np.zeros(0)] if values is None else list(values.T)
            columns = (columns * len(parts))[: len(parts)]  # a wrong number is reported below
            edges = tuple(map(_edges, parts, columns))
            bins = cls(edges, tuple(map(_centres, edges, columns)))
        if values is not None and values.shape[1] != bins.n_channels:
            raise ValueError(
                f"the values have {values.shape[1]} channel(s), but the bins have {bins.n_channels}"
            )
        return bins

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of bins on each channel."""
        return tuple(len(edges) + 1 for edges in self.edges)

    @property
    def n_channels(self) -> int:
        """1, or 2 for I and Q."""
        return len(self.edges)

    @property
    def channel_names(self) -> tuple[str, ...]:
        """What tables and figures call the channels."""
        return ("value",) if self.n_channels == 1 else ("I", "Q")

    @property
    def points(self) -> np.ndarray:
        """(s, channels): the centre of each symbol's cell."""
        return np.stack(np.meshgrid(*self.centres, indexing="ij"), axis=-1).reshape(len(self), -1)

    def numbered(self, numbers: ArrayLike) -> np.ndarray:
        """Mark integers as the numbers of bins, as those from a model's `sample` are."""
        marked = np.asarray(numbers).view(BinNumbers)
        return np.ma.array(marked, mask=np.ma.getmask(numbers)) if np.ma.isMA(numbers) else marked

    def index(self, values: np.ndarray) -> np.ndarray:
        """The symbol of each of (T, channels) values."""
        places = [each.searchsorted(values[:, i], "right") for i, each in enumerate(self.edges)]
        return np.ravel_multi_index(places, self.shape).astype(np.int16)

    def places(self, symbols: np.ndarray) -> tuple[np.ndarray, ...]:
        """For each channel, the bin of each symbol."""
        return np.divmod(symbols, self.shape[-1])[-self.n_channels :]

    def limits(self, channel: int) -> np.ndarray:
        """(2, bins): the lower and upper end of each bin of a channel."""
        ends = np.concatenate([[-np.inf], self.edges[channel], [np.inf]])
        return np.stack([ends[:-1], ends[1:]])

    def loss(self, values: np.ndarray) -> float:
        """About what share of the information in (T, channels) successive values the bins lose.

        It is the variance within the bins over that of the noise, which is Fisher's information
        on a small change of level if the noise is Gaussian. The noise is judged by the steps from
        one value to the next. The worse channel counts, and glitches are left out.
        """
        values = values[~np.isnan(values).any(axis=1)]
        shares = [0.0]
        for edges, column in zip(self.edges, values.T if len(values) > 1 else (), strict=False):
            low, high = np.quantile(column, [0.02, 0.98], method="nearest")
            column = column[abs(column - column.clip(low, high)) <= _GLITCH * (high - low)]
            places = edges.searchsorted(column, "right")
            means = np.bincount(places, column) / np.bincount(places).clip(min=1)
            noise = min(column.var(), np.diff(column).var() / 2)
            shares.append(np.mean((column - means[places]) ** 2) / noise if noise else 0.0)
        return float(min(max(shares), 1.0))

    def to_arrays(self) -> dict[str, np.ndarray]:
        """The entries that stand for these bins in a file."""
        return {
            "bin_counts": np.array(self.shape, np.int64),
            "bin_edges": np.concatenate(self.edges),
            "bin_centres": np.concatenate(self.centres),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Bins | None":
        """The inverse of `to_arrays`, or `None` if the entries hold no bins."""
        if not (present := BIN_ARRAYS.intersection(arrays)):
            return None
        if present != BIN_ARRAYS or any(arrays[name].ndim != 1 for name in present):
            raise ValueError(f"bins need the 1-D arrays {', '.join(sorted(BIN_ARRAYS))}")
        counts = np.array([whole_number("bin_counts", each) for each in arrays["bin_counts"]])
        if counts.sum() != len(arrays["bin_centres"]):
            raise ValueError(f"bin_counts is {counts}, for {len(arrays['bin_centres'])} centres")
        edges = np.split(arrays["bin_edges"].astype(float), (counts - 1).cumsum()[:-1])
        centres = np.split(arrays["bin_centres"].astype(float), counts.cumsum()[:-1])
        return cls(tuple(edges), tuple(centres))


def _per_channel(given: Any, n_channels: int) -> list[Any]:
    """A count or edges for each channel, by the rules of `numpy.histogram2d`."""
    is_listed = isinstance(given, list | tuple | np.ndarray) and getattr(given, "ndim", 1) > 0
    if is_listed and (any(map(np.ndim, given)) or len(given) == n_channels > 1):
        return list(given)
    return [given] * n_channels


def _edges(given: Any, values: np.ndarray) -> np.ndarray:
    if not isinstance(given, list | tuple | np.ndarray):
        if not len(values):
            raise ValueError(f"bins must be the data's `bins` or a list of edges, got {given!r}")
        return _placed_edges(values, whole_number("bins", given, 2, MAX_SYMBOLS))
    edges = np.asarray(given, dtype=object)
    if edges.ndim != 1 or np.asarray(edges.tolist()).dtype.kind not in "iuf":
        raise ValueError(f"bins must be a number, the `bins` of a model, or edges, got {given!r}")
    edges = edges.astype(float)
    if not (edges[1:] > edges[:-1]).all() or not np.isfinite(edges).any():
        raise ValueError(f"the edges of bins must rise, and one must be finite, got {given!r}")
    return edges[np.isfinite(edges)]


def _placed_edges(values: np.ndarray, n_bins: int) -> np.ndarray:
    """Edges whose density is the cube root of the values', which loses least (Panter and Dite).

    Equal counts would put a rare level in one bin, and equal widths would spend the bins on an
    outlier. Each edge lies halfway between two values, so a digitiser's steps are never split.
    """
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 2:
        raise ValueError(f"every value of a channel is {distinct[0]}, so there is nothing to bin")
    middles = np.maximum(distinct[:-1] / 2 + distinct[1:] / 2, np.nextafter(distinct[:-1], np.inf))
    if len(distinct) <= n_bins:
        return middles
    ranks = np.linspace(0, len(middles) - 1, max(_CANDIDATES, 2 * n_bins))
    chosen = np.unique(ranks.round().astype(int))
    widths = np.gradient(middles[chosen])
    needs = np.cbrt(np.gradient(counts.cumsum()[chosen])) * np.cbrt(widths) ** 2
    # A candidate can take only one edge, so what an empty stretch would get goes to the others.
    falling = np.sort(needs)[::-1]
    spacings = falling[::-1].cumsum()[::-1][: n_bins - 1] / np.arange(n_bins - 1, 0, -1)
    shares = np.minimum(needs / spacings.min(), 1.0)
    return middles[chosen[shares.cumsum().searchsorted(np.arange(n_bins - 1) + 0.5)]]


def _centres(edges: np.ndarray, values: np.ndarray) -> np.ndarray:
    first, last = np.diff(edges)[[0, -1]] if len(edges) > 1 else (1 + abs(edges[0]),) * 2
    ends = np.concatenate([[edges[0] - 2 * first], edges, [edges[-1] + 2 * last]])
    centres, ordered = ends[:-1] / 2 + ends[1:] / 2, np.sort(values)
    ranks = np.concatenate([[0], ordered.searchsorted(edges), [len(ordered)]])
    is_filled = np.diff(ranks) > 0
    centres[is_filled] = ordered[((ranks[:-1] + ranks[1:]) // 2)[is_filled]]
    return centres
