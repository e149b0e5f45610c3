from dataclasses import astuple

import cirq
import numpy as np
import pytest
import qsimcirq
from hypothesis import given
from hypothesis import strategies as st

from cirq_roster.analysis.metrics import ideal_metrics
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import ANSATZES, ChainXY, GuardedXY
from cirq_roster.ansatz.prices import priced
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.engines.contraction import simulate_mps
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.hardware.model import free_grid
from cirq_roster.simulation.mps.limits import check_sites
from cirq_roster.simulation.mps.simulator import check_mps, final_state, mean_function
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from tests.rotas import rota, small_rotas
from tests.simulation.mps.twins import infidelity, vector_of

ANGLES = Angles([0.7, 1.3], [-0.8, -0.5])


def compiled(ansatz, depth, gate=None):
    grid = free_grid(ansatz.problem.num_workers, ansatz.problem.num_columns)
    return compile_circuit(ansatz, depth, device=grid, gate=gate)


@given(
    small_rotas(shifts=True) | small_rotas(limits=True),
    st.sampled_from(sorted(ANSATZES)),
    st.sampled_from(["cz", "sqrt-iswap", "sycamore"]),
    st.integers(0, 99),
)
def test_the_state_is_qsims_and_the_metrics_are_the_subspace_simulators(problem, name, gate, seed):
    rng, ansatz = np.random.default_rng(seed), ANSATZES[name](problem)
    angles = Angles(*rng.uniform(-2, 2, (2, 1 + seed % 2)))
    native = compiled(ansatz, angles.depth, gate)
    result = simulate_mps(native, problem, angles)
    circuit = native.bind(angles)[:-1].unfreeze()
    circuit.append(cirq.I.on_each(native.qubits))
    theirs = qsimcirq.QSimSimulator().simulate(circuit, qubit_order=native.qubits)
    assert infidelity(vector_of(result.state), theirs.final_state_vector.astype(complex)) < 1e-7
    simulator = SubspaceSimulator(ansatz)
    exact = ideal_metrics(simulator.distribution(angles.gammas, angles.betas))
    ours, wanted = (np.array(astuple(each), float) for each in (result.metrics, exact))
    assert ours == pytest.approx(wanted, rel=1e-5, abs=1e-6, nan_ok=True)
    assert not result.warnings
    quick = mean_function(native, priced(ansatz.phase_problem, ansatz.prices))(angles)
    expected = simulator.expectation(angles.gammas, angles.betas)
    assert quick == pytest.approx(expected, rel=1e-3, abs=1e-3)


def test_a_week_on_willow_agrees_and_every_truncation_that_shows_is_announced():
    problem = rota(4, [2, 1, 2, 1, 2, 1, 1])
    ansatz = ChainXY(problem, graph="line")
    native = compile_circuit(ansatz, 2)
    exact = ideal_metrics(SubspaceSimulator(ansatz).distribution(ANGLES.gammas, ANGLES.betas))
    results = [simulate_mps(native, problem, ANGLES, limit) for limit in (4, 16, None)]
    weights = [result.truncation.discarded_weight for result in results]
    assert [result.truncation.bond for result in results[:2]] == [4, 16]
    assert weights[0] > weights[1] > 1e-9 > weights[2]
    assert all("--bond-limit" in result.warnings[0] for result in results[:2])
    assert not results[2].warnings
    assert results[2].metrics.to_dict() == pytest.approx(exact.to_dict(), rel=1e-6)
    assert all(1 - r.p_full <= np.sqrt(w) + 1e-12 for r, w in zip(results, weights, strict=True))


def test_a_long_rota_keeps_every_rule_at_a_bond_that_does_not_grow():
    bonds = []
    for days in 12, 40:
        problem = rota(3, [1] * days)
        result = simulate_mps(compiled(ChainXY(problem, graph="line"), 2), problem, ANGLES)
        assert result.p_full == pytest.approx(1, abs=1e-9)
        bonds.append(result.truncation.bond)
    assert bonds[0] == bonds[1]


@pytest.mark.parametrize(
    ("shape", "limit", "message"),
    [
        ((25, 7), None, "at most 12 workers; use --method windows"),
        ((12, 7), None, "give --bond-limit 32 or less"),
        ((4, 30), 10**6, "give --bond-limit 512 or less"),
    ],
)
def test_a_site_too_large_is_refused_with_a_remedy(shape, limit, message):
    with pytest.raises(TooLargeError, match=message):
        check_sites(*shape, limit)


def test_a_limit_that_cannot_be_reached_is_no_reason_to_refuse():
    assert check_sites(4, 4, 10**9) == 10**9
    with pytest.raises(RosterError, match="bond_limit"):
        check_sites(4, 4, 0)


def test_a_routed_circuit_and_angles_or_a_rota_that_do_not_match_are_refused():
    with pytest.raises(TooLargeError, match="on rainbow the circuit is routed"):
        check_mps(compile_circuit(GuardedXY(rota(2, [1] * 7)), 1, device="rainbow"))
    native = compiled(GuardedXY(rota(3, [1, 1])), 1)
    with pytest.raises(RosterError, match="angles are for depth 2"):
        final_state(native, ANGLES)
    with pytest.raises(RosterError, match="6 bits of 3 workers"):
        simulate_mps(native, rota(2, [1, 1, 1]), ANGLES)
