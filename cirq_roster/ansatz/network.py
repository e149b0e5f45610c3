"""Which pairs of workers meet, and in what order.

The order is part of the unitary: stored angles lose their meaning if it changes.
"""

import re
import reprlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_count
from cirq_roster.problem.fields import as_list

GRAPHS = ("complete", "ring", "line")

Pair = tuple[int, int]
Graph = str | tuple[Pair, ...]

_PAIR_TEXT = re.compile(r"\s*([1-9][0-9]{0,5})\s*-\s*([1-9][0-9]{0,5})\s*")


def as_pair(value: Any, what: str) -> Pair:
    """`value` as the indices of two different workers."""
    listed = as_list(value, f"{what}: a pair of workers", 2, "worker")
    u, v = (as_count(n, f"{what}: a worker's index") for n in listed)
    if u == v:
        raise RosterError(f"{what}: a pair needs two different workers")
    return u, v


def as_graph(value: Any) -> Graph:
    """One of `GRAPHS`, or pairs of indices. Text such as "1-3,2-3" counts workers from 1."""
    if isinstance(value, str):
        if value in GRAPHS:
            return value
        found = [_PAIR_TEXT.fullmatch(part) for part in value.split(",")]
        if all(found):
            return tuple(as_pair((int(m[1]) - 1, int(m[2]) - 1), "graph") for m in found if m)
    elif isinstance(value, Iterable):
        pairs = [as_pair(pair, "graph") for pair in value]
        return tuple(sorted(pairs) if isinstance(value, set | frozenset) else pairs)
    raise RosterError(
        f"graph must be one of {', '.join(GRAPHS)}, or pairs of workers as in 1-3,2-3, "
        f"not {reprlib.repr(value)}"
    )


def meeting_order(workers: int, graph: Graph) -> tuple[Pair, ...]:
    """The pairs of one layer. A named graph's order suits workers who stand on a line of rows."""
    if not isinstance(graph, str):
        return graph
    if graph == "complete" or (graph == "ring" and workers <= 3):
        return tuple(_odd_even_transposition(list(range(workers))))
    line = tuple((n, n + 1) for first in (1, 0) for n in range(first, workers - 1, 2))
    return line if graph == "line" else (*line, (0, workers - 1))


class Step(NamedTuple):
    """A step of the swap network: two adjacent workers apply their block, trade rows, or both."""

    workers: Pair
    meet: bool = True
    swap: bool = False


def swap_network(workers: int, graph: Graph) -> tuple[Step, ...]:
    """One way to hold a layer's meetings on a line of rows. The compiler finds its own."""
    pairs = meeting_order(workers, graph)
    if graph == "complete" or (graph == "ring" and workers <= 3):
        return tuple(Step(pair, swap=True) for pair in pairs)
    steps: list[Step] = []
    for pair in pairs:
        first, last = sorted(pair)
        middle = (first + last + 1) // 2
        approach = [Step((first, n), False, True) for n in range(first + 1, middle)]
        approach += [Step((n, last), False, True) for n in range(last - 1, middle - 1, -1)]
        steps += [*approach, Step(pair), *reversed(approach)]
    return tuple(steps)


def _odd_even_transposition(rows: list[int]) -> Iterator[Pair]:
    """Every pair once. As on the line, the first sweep pairs rows (1, 2), (3, 4) and so on."""
    for sweep in range(1, len(rows) + 1):
        for row in range(sweep % 2, len(rows) - 1, 2):
            yield rows[row], rows[row + 1]
            rows[row], rows[row + 1] = rows[row + 1], rows[row]
