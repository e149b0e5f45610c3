import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cirq_roster.ansatz.mixers import ChainXY
from cirq_roster.circuits.ladder import (
    plain_steps,
    returning_steps,
    searched_steps,
    without_last_swaps,
)
from tests.rotas import rota


def meetings(workers, graph):
    return tuple(block.workers for block in ChainXY(rota(workers, [1]), graph=graph).blocks)


def check(mixers, pairs, workers):
    """Each layer meets the pairs in order. Returns the swaps outside blocks in each."""
    rows = list(range(workers))
    for steps in [*mixers[:-1], without_last_swaps(mixers[-1])]:
        met = []
        for top, block, swap in steps:
            if block is not None:
                met.append((block, set(rows[top : top + 2])))
            if swap:
                rows[top], rows[top + 1] = rows[top + 1], rows[top]
        assert met == list(enumerate(map(set, pairs)))
    return [sum(step.block is None for step in steps) for steps in mixers]


@given(st.integers(2, 8), st.integers(1, 12), st.integers(1, 3), st.integers(0, 2**32))
def test_any_pairs_meet_in_their_order(workers, count, layers, seed):
    rng = np.random.default_rng(seed)
    pairs = tuple(tuple(rng.permutation(workers)[:2].tolist()) for _ in range(count))
    prices = tuple(rng.integers(0, 9, count).tolist())
    assert len(check(searched_steps(pairs, workers, layers, prices, 8), pairs, workers)) == layers
    assert len(check(returning_steps(pairs, workers, layers), pairs, workers)) == layers


@pytest.mark.parametrize("workers", range(2, 9))
@pytest.mark.parametrize("graph", ["line", "complete"])
def test_the_line_and_the_complete_graph_swap_only_within_blocks(graph, workers):
    pairs = meetings(workers, graph)
    assert check(plain_steps(pairs, workers, 3), pairs, workers) == [0, 0, 0]


@pytest.mark.parametrize("workers", range(4, 11))
def test_a_ring_takes_fewer_swaps_than_bringing_its_ends_together(workers):
    pairs = meetings(workers, "ring")
    assert plain_steps(pairs, workers, 3) is None
    alone = check(searched_steps(pairs, workers, 3, (0,) * workers, 8), pairs, workers)
    assert max(alone) <= workers - 2
    assert sum(alone) < len(alone) * (workers - 2)


def test_the_workers_of_an_empty_block_need_not_meet():
    assert searched_steps(((0, 3), (1, 2)), 4, 2, (None, 0), 8) == (((1, 1, False),),) * 2
    assert searched_steps(((0, 3),), 4, 2, (None,), 8) == ((), ())
