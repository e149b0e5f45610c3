"""Which engine and which circuit a run takes, and what it refuses before any long step."""

import json
import subprocess
import sys

import cirq
import cirq_google
import numpy as np
import pytest

import cirq_roster as cr
from cirq_roster.problem.exact.index import RosterIndex
from tests.rotas import BENCHMARK, rota

ANGLES = cr.Angles([0.7], [-0.4])
WILLOW = cirq_google.engine.create_device_from_processor_id("willow_pink")
MONTH = cr.ChainXY(rota(3, [1] * 28), graph="line")


class Chip(cirq.Sampler):
    """Accepts what Willow does, and reads all zeros."""

    def run_sweep(self, program, params, repetitions=1):
        (resolver,) = cirq.to_resolvers(params)
        WILLOW.validate_circuit(cirq.resolve_parameters(program, resolver))
        bits = np.zeros((repetitions, len(program[-1].qubits)), np.uint8)
        return [cirq.ResultDict(params=resolver, measurements={"roster": bits})]


def test_the_matrix_product_state_gives_what_the_subspace_does():
    ansatz = cr.ChainXY(rota(3, [1, 1, 1], limits=[{"max": 1}]))
    exact, contracted = (cr.solve(ansatz, 1, simulator=name) for name in ("subspace", "mps"))
    assert contracted.angles == exact.angles
    assert contracted.ideal.to_dict() == pytest.approx(exact.ideal.to_dict(), abs=1e-4)
    summary = contracted.to_dict()
    assert summary["sampled"]["simulator"] == "mps"
    assert summary["truncation"].keys() == {"bond", "discarded_weight"}
    assert summary["rules"]["limits"] == pytest.approx(exact.ideal.p_full, abs=1e-4)
    assert "truncation" not in exact.to_dict()


def test_a_rota_beyond_the_subspace_and_the_chip_is_trained_by_transfer(tmp_path):
    result = cr.solve(MONTH, 1, out=tmp_path)
    assert result.simulator == "mps"
    assert "free grid" in result.warnings[0]
    assert "cuts" in result.to_dict()["training"]["how"]
    assert result.ideal.p_full == pytest.approx(1, abs=1e-4)
    assert result.optimal_cost < result.ideal.mean_cost < result.uniform.mean_cost - 1
    assert cr.load_run(tmp_path).truncation == result.truncation


def test_a_sampler_with_angles_needs_no_simulation(tmp_path):
    ansatz = cr.ChainXY(rota(7, [2] * 9), graph="line")
    result = cr.solve(ansatz, angles=ANGLES, sampler=Chip(), shots=5, out=tmp_path)
    assert (result.ideal, result.to_dict()["ideal"], result.counts) == (None, None, {"0" * 63: 5})
    assert "left out" in result.warnings[-1]
    assert "anchored start" in result.warnings[0]
    assert cr.load_run(tmp_path).to_dict() == result.to_dict()


@pytest.mark.parametrize(
    ("ansatz", "options", "message"),
    [
        (MONTH, {"noise": "device"}, "no whole block of 3 by 28.*depolarizing"),
        (MONTH, {"sampler": Chip(), "device": "weber"}, "needs 84 qubits"),
        (MONTH, {"simulator": "subspace"}, "basis states"),
        (cr.ChainXY(rota(20, [3] * 7)), {}, "basis states.*at most 12 workers.*windows"),
        (MONTH, {"initial_angles": ANGLES, "angles": ANGLES}, "not both"),
    ],
)
def test_what_cannot_run_is_refused_before_training(ansatz, options, message):
    phrases = []
    with pytest.raises(cr.RosterError, match=message):
        cr.solve(ansatz, 1, progress=lambda phrase, done: phrases.append(phrase), **options)
    assert set(phrases) <= {"compiling"}


def test_a_processor_that_would_refuse_the_circuit_is_found_before_training():
    engine = cirq_google.engine.create_noiseless_virtual_engine_from_latest_templates()
    phrases = []
    with pytest.raises(cr.RosterError, match="processor"):
        cr.solve(
            cr.ChainXY(BENCHMARK),
            sampler=engine.get_sampler("rainbow"),
            progress=lambda phrase, done: phrases.append(phrase),
        )
    assert phrases == ["compiling"]


def test_a_long_circuit_is_warned_of():
    result = cr.solve(
        cr.ChainXY(BENCHMARK), angles=cr.Angles([0.1] * 12, [0.1] * 12), simulator="subspace"
    )
    assert result.to_dict()["circuit"]["duration_us"] > 40
    assert "microseconds" in result.warnings[0]


def test_one_solve_lists_the_rosters_once(monkeypatch):
    built, build = [], RosterIndex.__init__
    monkeypatch.setattr(RosterIndex, "__init__", lambda *given: built.append(build(*given)))
    cr.solve(cr.ChainXY(rota(4, [2, 1, 1], unavailable={"W3": ["D3"]}, name="once")), 1).to_dict()
    assert len(built) == 1


def test_an_own_objective_and_initial_angles_reach_training(tmp_path):
    class Highest:
        def over(self, energies):
            return lambda chances: (-float(chances @ energies), -energies)

    ansatz = cr.ChainXY(rota(3, [1, 1]))
    result = cr.solve(ansatz, objective=Highest(), initial_angles=ANGLES, out=tmp_path)
    assert result.angles.depth == 1
    assert result.ideal.mean_cost > result.uniform.mean_cost


def test_angles_of_format_1_keep_the_costs_as_they_stand(tmp_path):
    costs = np.array(BENCHMARK.costs)
    costs[0, 0] = 99_999
    problem = BENCHMARK.replace(costs=costs)
    (tmp_path / "angles.json").write_text(json.dumps(ANGLES.to_dict()))
    (tmp_path / "result.json").write_text('{"format_version": 1}')
    stored, uncapped, capped = (
        cr.solve(cr.ChainXY(problem, cap_costs=cap), angles=angles, simulator="subspace").ideal
        for cap, angles in [(True, tmp_path / "angles.json"), (False, ANGLES), (True, ANGLES)]
    )
    assert stored == uncapped != capped


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_a_cap_on_the_address_space_is_a_refusal(tmp_path):
    path = tmp_path / "rota.json"
    path.write_text(json.dumps(rota(7, [2] * 7 + [1]).to_dict()))
    script = 'ulimit -v 4000000; "$0" -m cirq_roster solve "$1" --simulator subspace'
    run = subprocess.run(["sh", "-c", script, sys.executable, path], capture_output=True, text=True)
    assert run.returncode == 2, run.stderr
    assert run.stderr.count(" GB") == 2


def test_initial_angles_may_be_shallower_but_not_deeper():
    ansatz = cr.ChainXY(rota(3, [1, 1]))
    assert cr.solve(ansatz, 2, initial_angles=ANGLES).angles.depth == 2
    with pytest.raises(cr.RosterError, match="initial angles are for depth 2"):
        cr.solve(ansatz, 1, initial_angles=cr.Angles([1, 1], [1, 1]))


@pytest.mark.parametrize("simulator", ["subspace", "mps"])
def test_a_bond_limit_without_a_matrix_product_state_is_warned_of(simulator):
    result = cr.solve(cr.ChainXY(rota(3, [1, 1])), angles=ANGLES, simulator=simulator, bond_limit=9)
    assert any("no effect" in text for text in result.warnings) == (simulator != "mps")
