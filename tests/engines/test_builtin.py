"""An engine is one class, which may come from outside the package."""

import cirq
import numpy as np
import pytest

import cirq_roster as cr
from cirq_roster.analysis.metrics import Metrics, indicators
from cirq_roster.engines.base import Engine, Ideal
from cirq_roster.problem.roster import bits_of_states
from tests.rotas import rota


class StateVector(Engine):
    """Cirq's own simulator on the logical circuit."""

    name = "state-vector"

    def check(self, ansatz, evolution):
        if ansatz.problem.num_cells > 8:
            raise cr.TooLargeError("a state vector holds 8 qubits")

    def ideal(self, task, angles):
        problem = task.ansatz.problem
        circuit = cr.qaoa_circuit(task.ansatz, task.depth, measure=False)
        order = sorted(circuit.all_qubits(), key=lambda qubit: (qubit.col, qubit.row))
        bound = cirq.resolve_parameters(circuit, angles.to_dict())
        chances = np.abs(bound.final_state_vector(qubit_order=order, dtype=complex)) ** 2
        bits = bits_of_states(np.arange(len(chances)), problem.num_cells)
        return Ideal(
            Metrics.from_means(problem, chances @ indicators(problem, bits)),
            lambda shots, seed: np.random.default_rng(seed).choice(bits, shots, p=chances),
        )


def test_solve_runs_on_an_engine_from_outside(tmp_path):
    ansatz = cr.ChainXY(rota(3, [1, 1]))
    own = cr.solve(ansatz, 1, simulator=StateVector(), noise="readout:0.1", out=tmp_path)
    assert own.ideal.to_dict() == pytest.approx(cr.solve(ansatz, 1).ideal.to_dict(), abs=1e-6)
    assert own.noisy.metrics.p_full < 1
    assert (cr.load_run(tmp_path).simulator, own.sampled.discarded) == ("state-vector", 0)
    with pytest.raises(cr.TooLargeError, match="holds 8 qubits"):
        cr.solve(cr.ChainXY(rota(3, [1, 1, 1])), 1, simulator=StateVector())


def test_anything_else_is_refused():
    with pytest.raises(cr.RosterError, match="simulator must be one of"):
        cr.solve(cr.ChainXY(rota(3, [1, 1])), 1, simulator=object())
