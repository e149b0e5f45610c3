from itertools import combinations, pairwise

import pytest

from cirq_roster.ansatz.network import GRAPHS, swap_network


def meetings(workers, graph):
    return [tuple(sorted(step.workers)) for step in swap_network(workers, graph) if step.meet]


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("workers", range(1, 10))
def test_each_edge_meets_once_in_adjacent_rows(workers, graph):
    line = set(pairwise(range(workers)))
    edges = {
        "complete": set(combinations(range(workers), 2)),
        "ring": line | ({(0, workers - 1)} if workers > 1 else set()),
        "line": line,
    }
    assert sorted(meetings(workers, graph)) == sorted(edges[graph])
    first = list(range(workers))
    rows = list(first)
    for step in swap_network(workers, graph):
        a, b = map(rows.index, step.workers)
        assert abs(a - b) == 1
        if step.swap:
            rows[a], rows[b] = rows[b], rows[a]
    assert rows in (first, first[::-1])


@pytest.mark.parametrize(
    ("workers", "graph", "order"),
    [
        (3, "complete", "12 02 01"),
        (4, "complete", "12 02 13 03 23 01"),
        (5, "complete", "12 34 02 14 04 13 24 03 23 01"),
        (5, "line", "12 34 01 23"),
        (5, "ring", "12 34 01 23 04"),
    ],
)
def test_the_order_that_stored_angles_rely_on_is_unchanged(workers, graph, order):
    assert " ".join(f"{u}{v}" for u, v in meetings(workers, graph)) == order
