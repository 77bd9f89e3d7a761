"""Timing, and the tables that the benchmarks print."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import hqmm


def best_seconds(call: Callable[[], object], budget: float = 1.0) -> float:
    """The fastest of repeated calls, after one that compiles and warms the caches."""
    call()
    times: list[float] = []
    while sum(times) < budget or (len(times) < 3 and sum(times) < 10 * budget):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return min(times)


@contextmanager
def one_thread() -> Iterator[None]:
    hqmm.set_threads(1)
    try:
        yield
    finally:
        hqmm.set_threads(None)


def print_table(title: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time, since rows can take minutes."""
    print(f"\n### {title}\n")
    for row in (heading, ["---:"] * len(heading)):
        print("|", " | ".join(row), "|")
    for cells in rows:
        print("|", " | ".join(map(str, cells)), "|", flush=True)
