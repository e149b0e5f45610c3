import numpy as np
import pytest

import cirq_roster as cr
from cirq_roster.circuits import known
from cirq_roster.circuits.known import Reach
from cirq_roster.circuits.ladder import build_netlist
from cirq_roster.compiler.pipeline import compile_netlists
from cirq_roster.hardware.model import free_grid
from tests.rotas import rota


@pytest.mark.parametrize(
    ("kind", "roster", "rest_days", "depth", "gates"),
    [
        (cr.GuardedXY, "101|000|000|010|001", 3, 1, 9),
        (cr.GuardedXY, "101|010|100|010|101|010", 1, 2, 106),
    ],
)
def test_known_cells_shorten_a_localized_circuit(kind, roster, rest_days, depth, gates):
    coverage = [column.count("1") for column in roster.split("|")]
    costs = np.random.default_rng(0).uniform(0, 2, (3, len(coverage)))
    problem = cr.Problem(coverage, costs, rest_days=rest_days)
    ansatz = kind(problem, graph="line", start="localized", start_roster=roster)
    native = cr.compile_circuit(ansatz, depth, device=free_grid(3, len(coverage)))
    assert native.summary()["two_qubit_gates"] <= gates
    cr.testing.assert_backends_agree(ansatz, depth)


def test_a_localized_ring_is_as_good_as_with_searched_or_with_plain_swaps():
    ansatz = cr.GuardedXY(cr.Problem([1], [[0], [1], [2], [3]]), graph="ring", start="localized")
    summary = cr.compile_circuit(ansatz, 2, device=free_grid(4, 1)).summary()
    assert summary["two_qubit_gates"] <= 15
    native = cr.compile_circuit(ansatz, 2)
    for tuned in False, True:
        netlist = build_netlist(ansatz, 2, tuned=tuned).first_forms()
        assert native.fidelity >= compile_netlists([netlist], native.device, "cz").fidelity
    cr.testing.assert_backends_agree(ansatz)


@pytest.mark.parametrize("kind", [cr.GuardedXY, cr.ChainXY])
@pytest.mark.parametrize(
    ("problem", "followed"),
    [(rota(4, [1] * 7), 30), (rota(5, [2, 1, 2, 2]), 12), (rota(4, [1] * 6, rest_days=2), 4)],
)
def test_strips_of_days_allow_for_every_roster_that_occurs(monkeypatch, kind, problem, followed):
    ansatz = kind(problem, graph="line", start="anchored")
    exact, narrow = Reach.of(ansatz), Reach.of(ansatz)
    for block in 2 * ansatz.blocks:
        for reach, limit in (exact, 10**6), (narrow, followed):
            monkeypatch.setattr(known, "MAX_FOLLOWED", limit)
            reach.spread(block.workers, block.exchanges)
        ((_, patterns),) = exact.loads(block.workers)
        for days, allowed in narrow.loads(block.workers):
            assert {pattern[days.start : days.stop] for pattern in patterns} <= allowed
        assert narrow.known(block.workers) <= exact.known(block.workers)
    assert range(problem.num_columns) not in narrow.strips


@pytest.mark.parametrize("kind", [cr.GuardedXY, cr.ChainXY])
def test_a_circuit_built_from_strips_keeps_its_state(monkeypatch, kind):
    monkeypatch.setattr(known, "MAX_FOLLOWED", 7)
    cr.testing.assert_backends_agree(kind(rota(3, [1] * 6), graph="line", start="anchored"), 3)


def test_the_whole_chip_from_an_anchor_ends_within_three_microseconds():
    native = cr.compile_circuit(cr.GuardedXY(rota(7, [2] * 9), graph="line", start="anchored"), 2)
    assert native.duration_us <= 3
    assert native.error_budget["stages"]["start"] == native.stage_gates[0] == 0
    # A layer that may meet any roster takes 438.
    assert native.stage_gates[2] < 400
