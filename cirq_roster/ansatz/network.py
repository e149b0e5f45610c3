"""The order in which pairs of workers meet, as steps on a line of rows.

The order is part of the unitary: stored angles lose their meaning if it changes.
"""

from typing import NamedTuple

GRAPHS = ("complete", "ring", "line")


class Step(NamedTuple):
    """Two workers in adjacent rows apply their block, trade rows, or both."""

    workers: tuple[int, int]
    meet: bool = True
    swap: bool = False


def swap_network(workers: int, graph: str) -> list[Step]:
    """One layer. Worker n starts in row n; the rows end in that order or its reverse."""
    if graph == "complete" or (graph == "ring" and workers <= 3):
        return _odd_even_transposition(list(range(workers)))
    line = [Step((n, n + 1)) for first in (1, 0) for n in range(first, workers - 1, 2)]
    if graph == "line":
        return line
    last, middle = workers - 1, workers // 2
    approach = [Step((0, n), meet=False, swap=True) for n in range(1, middle)]
    approach += [Step((n, last), meet=False, swap=True) for n in range(last - 1, middle - 1, -1)]
    return [*line, *approach, Step((0, last)), *reversed(approach)]


def _odd_even_transposition(rows: list[int]) -> list[Step]:
    """Every pair once. As on the line, the first sweep pairs rows (1, 2), (3, 4) and so on."""
    steps = []
    for sweep in range(1, len(rows) + 1):
        for row in range(sweep % 2, len(rows) - 1, 2):
            u, v = rows[row], rows[row + 1]
            steps.append(Step((u, v), swap=True))
            rows[row], rows[row + 1] = v, u
    return steps
