"""Timing and Markdown tables for the benchmark sections."""

import timeit
from collections.abc import Callable, Iterable, Sequence


def best_time(call: Callable[[], object], repeats: int = 5) -> float:
    """Seconds for one call: the best of `repeats` batches of at least 0.2 s, after a warm-up."""
    timer = timeit.Timer(call)
    calls, _ = timer.autorange()
    return min(timer.repeat(repeats, calls)) / calls


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
