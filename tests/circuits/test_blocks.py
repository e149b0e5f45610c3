"""One pair's block on long horizons, where the whole rota has too many qubits to simulate."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.ansatz.exchanges import Block, Exchange
from cirq_roster.ansatz.mixers import ChainXY, CustomXY, GuardedXY
from cirq_roster.circuits import blocks, general_block, guarded_block
from cirq_roster.circuits.blocks import pair_blocks
from cirq_roster.circuits.chain_block import plan_folds
from cirq_roster.circuits.loads import PairLoads, Workload
from cirq_roster.circuits.netlist import Affine
from cirq_roster.circuits.pieces import cz_count
from cirq_roster.errors import TooLargeError
from cirq_roster.problem.exact.index import RosterIndex
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import as_grid
from tests.ansatz.twins import traded
from tests.circuits.mixers import own_exchanges
from tests.circuits.netlists import assert_same_state, netlist_of, netlist_state
from tests.rotas import SHIFTS, rota, small_rotas

BETA = 0.37


def check_block(ansatz, swap, known=None, every_form=True):
    """A random superposition of the pair's feasible rows, against the product of the turns."""
    problem, block, rng = ansatz.problem, ansatz.blocks[0], np.random.default_rng(0)
    index = RosterIndex(problem)
    rosters = index.bits(rng.permutation(index.size)[: known or 150])

    def rows(roster):
        return as_grid(problem, np.array(roster))[list(block.workers)]

    def turned(exchange, roster, amplitude):
        if moved := traded(problem, exchange, block.workers, roster):
            return [(roster, amplitude * np.cos(BETA)), (moved, -1j * amplitude * np.sin(BETA))]
        return [(roster, amplitude)]

    before = np.zeros((2,) * (2 * problem.num_columns), dtype=complex)
    after = before.copy()
    for roster in rosters:
        terms = [(tuple(roster.tolist()), rng.normal() + 1j * rng.normal())]
        before[tuple(rows(roster).flat)] += terms[0][1]
        for exchange in block.exchanges:
            terms = [term for r, a in terms for term in turned(exchange, r, a)]
        for final, amplitude in terms:
            after[tuple(rows(final)[:: -1 if swap else 1].flat)] += amplitude
    loads = frozenset(tuple(rows(roster).sum(axis=0).tolist()) for roster in rosters)
    seen = ((range(problem.num_columns), loads),) if known else ()
    forms = pair_blocks(block.exchanges, PairLoads(Workload.of(problem), seen), Affine(BETA), swap)
    sites = tuple((row, day) for row in (0, 1) for day in range(problem.num_columns))
    norm = np.linalg.norm(before)
    for ops in forms if every_form else [forms[rng.integers(len(forms))]]:
        netlist = netlist_of((2, problem.num_columns), ops, (), sites)
        assert_same_state(netlist_state(netlist, state=before / norm), after.ravel() / norm)


def fewest_gates(exchanges, problem, swap):
    return cz_count(pair_blocks(exchanges, PairLoads(Workload.of(problem)), Affine(BETA), swap)[0])


@pytest.mark.parametrize("kind", [GuardedXY, ChainXY])
@settings(max_examples=60)
@given(
    small_rotas(30, shifts=True).filter(lambda problem: problem.num_columns <= 6),
    st.booleans(),
    st.sampled_from([None, None, 1, 3]),
)
def test_block_on_random_rotas(kind, problem, swap, known):
    check_block(kind(problem), swap, known)


@pytest.mark.parametrize("kind", [GuardedXY, ChainXY])
@pytest.mark.parametrize(
    "problem",
    [
        rota(4, [1, 2, 2, 2, 1, 1]),
        rota(4, [1, 2, 2, 1, 3, 1]),
        rota(4, [1, 3, 0, 2, 2]),
        rota(4, [3, 1, 2, 2, 1]),
        rota(4, [1, 1, 2, 1, 1, 1], rest_days=2),
        rota(5, [1] * 6, rest_days=3),
        rota(3, [1, 1, 1, 1, 1, 2], rest_days=2, day_numbers=[0, 2, 3, 4, 6, 7]),
        rota(4, [2, 2, 1, 1, 2, 2], unavailable={"W2": ["D2"], "W3": ["D5"]}),
        rota(4, [1] * 6, unavailable={"W2": ["D1", "D3"], "W3": ["D6"]}),
        rota(4, [1] * 6, rest_days=2, unavailable={"W2": ["D3"], "W3": ["D4"]}),
    ],
    ids=lambda problem: f"{problem.coverage}-{problem.rest_days}",
)
def test_block_on_segments_long_rest_and_fixed_cells(kind, problem):
    check_block(kind(problem), swap=True)


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize(("days", "guarded", "chain"), [(2, 10, 12), (4, 28, 30), (7, 55, 57)])
def test_block_sizes_when_the_workload_rules_nothing_out(days, guarded, chain, swap):
    problem = rota(6, [2] * days)
    for kind, count in ((GuardedXY, guarded), (ChainXY, chain)):
        exchanges = kind(problem).blocks[0].exchanges
        assert fewest_gates(exchanges, problem, swap) == count


def custom(problem, exchanges):
    return CustomXY(problem, blocks=[Block((0, 1), exchanges)], start="localized")


def shift_rota(workers, days, shifts, **rules):
    costs = np.zeros((workers, days, shifts))
    return Problem([[1] * shifts] * days, costs, shifts=SHIFTS[:shifts], **rules)


def chains(problem):
    return list(ChainXY(problem, graph=[(0, 1)]).blocks[0].exchanges)


@settings(max_examples=100)
@given(
    small_rotas(28, shifts=True).filter(lambda problem: 2 <= problem.num_columns <= 6),
    st.integers(0, 2**32),
    st.booleans(),
    st.sampled_from([None, None, 2]),
)
def test_block_of_any_exchanges_in_any_order(problem, seed, swap, known):
    exchanges = own_exchanges(problem, (0, 1), np.random.default_rng(seed))
    check_block(custom(problem, exchanges), swap, known, every_form=False)


ONE, TWO, APART = Exchange([0], [1]), Exchange([0, 1], [2]), Exchange([0, 2], [1, 3])


@pytest.mark.parametrize(
    "exchanges",
    [[ONE, APART], [APART, ONE], [ONE, APART, ONE], [ONE, ONE], [TWO], [Exchange([0], [1, 3])]],
    ids=["chain first", "chain last", "chain around", "twice", "lone chain", "far guard"],
)
def test_order_repeats_and_further_guards_count(exchanges):
    check_block(custom(rota(5, [2, 1, 2, 2]), exchanges), swap=True)


def test_an_exchange_with_too_many_controls_for_one_multiplexer():
    exchange = Exchange([0, 2, 3, 5], [1, 4])
    check_block(custom(rota(4, [1] * 6, rest_days=0), [exchange]), swap=False)


@pytest.mark.parametrize("kind", [GuardedXY, ChainXY])
@pytest.mark.parametrize(
    "problem",
    [
        shift_rota(4, 3, 2),
        shift_rota(5, 2, 3),
        shift_rota(4, 2, 3, forward_rotation=False),
        shift_rota(5, 3, 2, rest_days=1),
        shift_rota(4, 2, 3, unavailable={"W2": ["D1 early", "D2 night"]}),
    ],
    ids=["two", "three", "no rotation", "rest", "fixed"],
)
def test_block_with_shifts(kind, problem):
    check_block(kind(problem), swap=True)


@pytest.mark.parametrize(("shifts", "gates"), [(2, 9 * 6 - 6), (3, 15 * 9 - 18)])
def test_chain_block_sizes_with_shifts(shifts, gates):
    problem = shift_rota(8, 3, shifts).replace(coverage=[[2] * shifts] * 3)
    assert fewest_gates(chains(problem), problem, True) == gates


def test_a_fold_takes_all_the_chains_on_its_days_and_nothing_else():
    problem = rota(6, [2] * 3)
    every, loads = chains(problem), PairLoads(Workload.of(problem))
    assert plan_folds(every[::-1], loads)[0].movable == {0, 1, 2}
    assert plan_folds([e for e in every if 2 not in e.days], loads)[0].movable == {0, 1}
    assert plan_folds([*every, ONE], loads) == []
    assert plan_folds([Exchange([0], [1, 2]), *every[1:]], loads) == []
    for k in range(len(every)):
        assert plan_folds(every[:k] + every[k + 1 :], loads) == []


def test_the_guarded_block_takes_single_days_and_saturated_segments():
    loose, saturated = rota(4, [1, 1, 1, 1]), rota(4, [2, 2, 1, 1])
    assert guarded_block.accepts(Workload.of(loose), [Exchange([2], [3, 1]), ONE])
    assert guarded_block.accepts(Workload.of(saturated), [TWO])
    for exchanges in [TWO], [APART], [ONE, ONE], [Exchange([0], [1, 2])]:
        assert not guarded_block.accepts(Workload.of(loose), exchanges)


@pytest.mark.parametrize("kind", [GuardedXY, ChainXY])
@given(problem=small_rotas(30, shifts=True))
def test_a_tuned_synthesis_accepts_every_built_in_block(kind, problem):
    loads = PairLoads(Workload.of(problem))
    for block in kind(problem, graph="line", start="localized").blocks:
        for group in blocks._overlapping(block.exchanges):
            assert guarded_block.accepts(Workload.of(problem), group) or plan_folds(group, loads)


def test_an_endless_block_is_refused(monkeypatch):
    monkeypatch.setattr(general_block, "MAX_GATES", 100)
    problem = rota(6, [2] * 6)
    with pytest.raises(TooLargeError, match="over 100 two-qubit gates"):
        fewest_gates(chains(problem)[1:], problem, False)


@pytest.mark.parametrize("known", [None, 3, 8])
@pytest.mark.parametrize("rest_days", [1, 2])
def test_echoes_hold_the_chains_that_must_stay(monkeypatch, rest_days, known):
    monkeypatch.setattr(blocks, "FEW_EXCHANGES", 0)
    problem = rota(4, [1] * 6, rest_days=rest_days)
    inner = [exchange for exchange in chains(problem) if {0, 5}.isdisjoint(exchange.days)]
    assert plan_folds(inner, PairLoads(Workload.of(problem)))[0].echoes
    check_block(custom(problem, inner), swap=True, known=known)
