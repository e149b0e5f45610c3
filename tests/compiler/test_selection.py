from collections import Counter
from itertools import chain, product

import pytest

import cirq_roster as cr
from cirq_roster.circuits.ladder import build_netlist
from cirq_roster.compiler import selection
from cirq_roster.compiler.fidelity import TypicalLosses
from cirq_roster.compiler.lowering import merged
from cirq_roster.compiler.scheduling import gate_order
from cirq_roster.compiler.selection import quickest
from cirq_roster.workflows.compilation import Compilation
from cirq_roster.workflows.settings import Settings
from tests.rotas import BENCHMARK, rota


def loss(netlist, typical):
    """Gate by gate, back from the measurement."""
    rounds, gates = Counter(), 0
    for section in reversed([*chain(*netlist.starts, *netlist.layers)]):
        shift = netlist.number(section.corner)
        for op in reversed(gate_order(merged(section.forms[0], netlist.shape[1], "cz"))):
            a, b = op.a + shift, op.b + shift
            rounds[a] = rounds[b] = max(rounds[a], rounds[b]) + 1
            gates += 1
    return typical.gate * gates + typical.round * rounds.total()


@pytest.mark.parametrize(
    "typical", [TypicalLosses(1, 0), TypicalLosses(1, 0.25), TypicalLosses(0, 1)]
)
def test_a_wide_beam_finds_the_best_of_all_choices(monkeypatch, typical):
    monkeypatch.setattr(selection, "BEAM", 1000)
    netlist = build_netlist(cr.ChainXY(rota(3, [1, 1]), graph=[(0, 1)]), 1)
    every = [
        loss(netlist.narrowed(start, forms), typical)
        for start in netlist.starts
        for forms in product(*(section.forms for section in chain(start, *netlist.layers)))
    ]
    assert loss(quickest(netlist, "cz", typical), typical) == min(every) < max(every)


def test_more_gates_are_taken_only_where_qubits_decay():
    ansatz = cr.ChainXY(BENCHMARK, graph="line")
    native = cr.compile_circuit(ansatz, 2)
    assert native.duration_us <= 6.6
    assert native.stage_gates[1:] == (90, 90)
    netlist = build_netlist(ansatz, 2)
    timeless = TypicalLosses(1, 0)
    assert loss(quickest(netlist, "cz", timeless), timeless) == loss(
        netlist.first_forms(), timeless
    )


@pytest.mark.parametrize(
    ("problem", "options", "advice"),
    [
        (rota(6, [2] * 3), {}, "--start anchored needs no two-qubit gate"),
        (rota(4, [1] * 4), {"start": "localized", "spread": 4}, "--spread"),
        (rota(6, [2] * 3), {"start": "anchored"}, "the costs play no part"),
        (rota(4, [2, 1]), {}, None),
    ],
)
def test_a_start_that_takes_most_of_a_large_budget_or_sees_no_cost_gets_advice(
    problem, options, advice
):
    compiled = Compilation.of(cr.GuardedXY(problem, graph="line", **options), Settings(depth=1))
    assert [advice in text for text in compiled.to_dict()["warnings"]] == [True] * bool(advice)
