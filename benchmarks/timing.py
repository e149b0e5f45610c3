"""Timing and Markdown tables for the benchmark sections."""

import timeit
from collections.abc import Callable, Iterable, Sequence


def best_time(call: Callable[[], object], repeats: int = 5) -> float:
    """Seconds for one call: the best batch in `repeats` times 0.2 s or more, after a warm-up.

    A batch is one call or about 20 ms, so that other load on the host spoils few of them.
    """
    timer = timeit.Timer(call)
    calls, _ = timer.autorange()
    batch = max(1, calls // 10)
    return min(timer.repeat(repeats * calls // batch, batch)) / batch


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
