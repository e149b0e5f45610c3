"""Work shared between threads, with results that do not depend on how many there are.

Work is cut into shards by its size alone, and their results are kept in order. The threads are
Python's own: unlike OpenMP's they sleep while they wait, survive a fork and serve any caller.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import Any

import numba

SHARD_SIZE = 2**15
"""The fewest amplitudes for which waking a thread pays."""
MAX_SHARDS = 64


def thread_count() -> int:
    """NUMBA_NUM_THREADS, or else the cores that this process may use."""
    return vars(numba.config)["NUMBA_NUM_THREADS"]


def shard_count(amplitudes: int) -> int:
    """A power of two."""
    return min(1 << max((amplitudes // SHARD_SIZE).bit_length() - 1, 0), MAX_SHARDS)


def even_parts(length: int, parts: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise(length * k // parts for k in range(parts + 1))]


def share(work: Callable[[Any], Any], shards: Sequence[Any]) -> list[Any]:
    """`work` on each shard. The caller takes part, and never waits for a thread to start."""
    if len(shards) == 1:
        return [work(shards[0])]
    results: list[Any] = [None] * len(shards)
    pending = enumerate(shards)

    def drain() -> None:
        for k, shard in pending:
            results[k] = work(shard)

    threads = min(thread_count(), len(shards))
    others = [_pool(os.getpid()).submit(drain) for _ in range(threads - 1)]
    drain()
    for other in others:
        if not other.cancel():
            other.result()
    return results


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child inherits a pool but not its threads."""
    return ThreadPoolExecutor(thread_count(), thread_name_prefix="cirq-roster")
