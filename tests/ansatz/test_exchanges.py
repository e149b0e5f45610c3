import pytest
from hypothesis import given

from cirq_roster.ansatz.exchanges import (
    Exchange,
    chain_exchanges,
    one_day_exchanges,
    saturated_segments,
    tight_exchanges,
)
from cirq_roster.ansatz.mixers import ChainXY, GuardedXY
from cirq_roster.errors import TooLargeError
from tests import oracle
from tests.rotas import BENCHMARK, TIGHT, rota, small_rotas


def apply(problem, exchange, workers, roster):
    """The exchange by its definition: the new roster, or None where it does not act."""
    size = problem.num_workers
    u, v = ([roster[d * size + n] for d in range(problem.num_days)] for n in workers)
    first = u[exchange.days[0]]
    if any(u[d] or v[d] for d in exchange.guards) or any(
        (u[d], v[d]) != ((first + k) % 2, (first + k + 1) % 2) for k, d in enumerate(exchange.days)
    ):
        return None
    flipped = {d * size + n for d in exchange.days for n in workers}
    return tuple(bit ^ (k in flipped) for k, bit in enumerate(roster))


@pytest.mark.parametrize("kind", [GuardedXY, ChainXY])
@given(small_rotas(20))
def test_the_list_holds_exactly_the_moves(kind, problem):
    ansatz = kind(problem)
    for roster in oracle.feasible_rosters(problem)[:40]:
        for block in ansatz.blocks:
            moved = [apply(problem, e, block.workers, roster) for e in block.exchanges]
            assert sorted(filter(None, moved)) == sorted(
                oracle.moves(ansatz, roster, *block.workers)
            )


def test_the_benchmark_has_no_tight_exchange():
    assert [e.guards for e in one_day_exchanges(BENCHMARK)] == [(1,), (0, 2), (1, 3), (2,)]
    assert tight_exchanges(BENCHMARK) == []


def test_a_saturated_segment_moves_only_as_a_whole():
    assert saturated_segments(TIGHT) == [range(1, 3)]
    assert [e.days for e in one_day_exchanges(TIGHT)] == [(0,), (3,)]
    assert tight_exchanges(TIGHT) == [Exchange((1, 2), (0, 3))]


def test_refuses_a_mixer_too_large_to_list():
    with pytest.raises(TooLargeError, match="--days"):
        chain_exchanges(rota(9, [1] * 60, rest_days=3))
