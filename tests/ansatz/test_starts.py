"""Starts as objects: one from outside the package, and the anchored one."""

from dataclasses import dataclass, replace

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_roster as cr
from cirq_roster.ansatz.branching import roster_choices
from cirq_roster.ansatz.starts import LONG_EXCHANGE, Start, room
from cirq_roster.compiler.tiles import compile_tiles
from cirq_roster.engines.contraction import SHOTS
from cirq_roster.problem.exact.feasibility import first_roster
from cirq_roster.problem.roster import from_grid, parse_roster, violations
from cirq_roster.training.optimiser import train_jointly
from tests import oracle
from tests.ansatz import twins
from tests.compiler.netlists import qsim_probabilities
from tests.rotas import BENCHMARK, UNSHRUNK, rota, ward_rotas

WARDS = ward_rotas(12, open_coverage=False)
LIVELY = ward_rotas(9, open_coverage=False).filter(lambda rota: cr.ChainXY(rota).num_states > 3)


@dataclass(frozen=True)
class FavourFirst(Start):
    """Each duty of the first worker makes a roster `odds` times as likely."""

    odds: float = 2.0
    name = "favour-first"

    def amplitudes(self, states):
        duties = states.bits(np.arange(states.size))[:, :: states.problem.num_workers].sum(axis=1)
        return np.sqrt(self.odds**duties / (self.odds**duties).sum())

    @property
    def choices(self):
        logs = np.zeros((self.sector.num_workers, self.sector.num_columns))
        logs[0] = np.log(self.odds)
        return roster_choices(self.sector, logs.tolist())


def test_a_start_from_outside_is_one_class(tmp_path):
    problem = rota(3, [1, 1, 1])
    ansatz = cr.ChainXY(problem, start=FavourFirst(5.0))
    cr.testing.assert_backends_agree(ansatz, 1)
    twin = cr.ChainXY(problem, start_weights=[[5] * 3, [1] * 3, [1] * 3])
    result = cr.solve(ansatz, depth=1, shots=50, out=tmp_path)
    assert result.ideal.p_opt == pytest.approx(cr.solve(twin, depth=1, shots=50).ideal.p_opt)
    assert cr.load_run(tmp_path).ansatz.start == FavourFirst(5.0)


@pytest.mark.parametrize("kind", [cr.GuardedXY, cr.ChainXY, cr.CustomXY])
@settings(max_examples=4, phases=UNSHRUNK)
@given(data=st.data(), seed=st.integers(0, 2**32))
def test_an_anchored_circuit_is_the_matrix_exponential_on_every_back_end(kind, data, seed):
    ansatz = data.draw(twins.any_ansatz(kind, LIVELY, start="anchored", seed=seed))
    problem, rosters, rng = ansatz.problem, twins.basis(ansatz), np.random.default_rng(seed)
    gammas, deltas = rng.normal(size=(2, 2))
    betas = rng.normal(size=(2, len(ansatz.pairs)) if ansatz.pairs else 2)
    angles = cr.Angles(gammas, betas, ansatz.pairs, deltas)
    state = twins.slow_state(
        ansatz, gammas, betas, deltas, energy=lambda a, r: a.energy(np.uint8(r))
    )
    assert cr.SubspaceSimulator(ansatz).state(gammas, betas, deltas) == pytest.approx(state)

    places = [int("".join(map(str, roster)), 2) for roster in rosters]
    native = cr.compile_circuit(ansatz, 2)
    cells = sorted(
        cirq.GridQubit.rect(problem.num_workers, problem.num_columns), key=lambda q: q.col
    )
    logical = cr.qaoa_circuit(ansatz, 2, measure=False)
    for circuit, qubits in (
        (cirq.resolve_parameters(logical, angles.to_dict()), cells),
        (native.bind(angles)[:-1], native.qubits),
    ):
        found = circuit.final_state_vector(qubit_order=qubits)[places]
        assert abs(np.vdot(state, found)) == pytest.approx(1, abs=1e-6)
    (tiled,) = compile_tiles([ansatz], angles, native.device)
    assert qsim_probabilities(tiled.circuit)[places] == pytest.approx(abs(state) ** 2, abs=1e-4)

    costs = np.array([oracle.cost(problem, roster) for roster in rosters])
    mean = abs(state) ** 2 @ costs
    deviation = np.sqrt(abs(state) ** 2 @ (costs - mean) ** 2)
    for simulator in "subspace", "mps":
        quiet = {"noise": "depolarizing:0", "trajectories": 32, "shots": 1}
        result = cr.solve(ansatz, angles=angles, simulator=simulator, **quiet)
        # A matrix product state takes some soft prices from shots, and says so.
        sampled = any("are estimates from" in warning for warning in result.warnings)
        slack = 4 * deviation / np.sqrt(SHOTS) * sampled
        assert result.ideal.mean_cost == pytest.approx(mean, abs=1e-5 + slack)
        slack = 4 * result.noisy.stderr.mean_cost * sampled
        assert result.noisy.mean_cost == pytest.approx(mean, abs=1e-3 + slack)


def test_at_depth_two_the_anchor_is_a_localized_start_on_shifted_costs():
    anchored = cr.ChainXY(BENCHMARK, start="anchored")
    shifted = BENCHMARK.replace(costs=0.9 * np.array(BENCHMARK.costs) + 1.4 * anchored.anchor_field)
    twin = cr.ChainXY(shifted, start="localized", start_roster=anchored.anchor)
    found = cr.SubspaceSimulator(anchored).distribution([3, 0.9], [-0.5, -0.6], [2, 1.4])
    expected = cr.SubspaceSimulator(twin).distribution([0, 1], [-0.5, -0.6])
    assert found.probabilities == pytest.approx(expected.probabilities)


def test_the_angles_of_a_localized_start_keep_their_meaning():
    """The mean cost is the one that releases without the anchored start give."""
    stored = {"gamma_1": 0.3, "gamma_2": 0.8, "beta_1": -0.4, "beta_2": -0.7}
    angles = cr.Angles.from_dict(stored)
    assert angles.to_dict() == stored
    result = cr.solve(cr.ChainXY(BENCHMARK, start="localized"), angles=angles, shots=1)
    assert result.ideal.mean_cost == pytest.approx(7.61790803)
    assert result.ansatz.anchor is None


@pytest.mark.parametrize(
    ("start", "deltas", "message"),
    [("anchored", (), "delta_1 is missing"), ("localized", [1], "use --start anchored")],
)
def test_deltas_go_with_an_anchor_and_only_with_one(start, deltas, message):
    ansatz = cr.GuardedXY(BENCHMARK, start=start)
    angles, simulator = cr.Angles([1], [1], deltas=deltas), cr.SubspaceSimulator(ansatz)
    for call in (
        lambda: simulator.state([1], [1], deltas),
        lambda: cr.train(simulator, 2, initial_angles=angles),
        lambda: cr.solve(ansatz, angles=angles),
    ):
        with pytest.raises(cr.RosterError, match=message):
            call()


def test_the_anchors_phase_gains_where_a_localized_start_cannot():
    """Over costs and their mirror images, one set of angles gains only through delta."""
    problem = rota(4, [1] * 5)
    mirrored = problem, problem.replace(costs=2 - np.array(problem.costs))
    anchored = [
        cr.GuardedXY(each, graph="line", start="anchored", betas="pair") for each in mirrored
    ]
    plain = [replace(each, start="localized", start_roster=each.anchor) for each in anchored]
    with_delta, without = (
        train_jointly([cr.SubspaceSimulator(each) for each in both], 2).value
        for both in (anchored, plain)
    )
    assert with_delta < min(-0.5, 2 * without)
    alone = cr.train(cr.SubspaceSimulator(anchored[0]), 3)
    assert [len(stage.angles.deltas) for stage in alone.stages] == [1, 2, 3]
    assert cr.Angles.from_dict(alone.angles.to_dict()) == alone.angles


@settings(max_examples=25, phases=UNSHRUNK)
@given(WARDS, st.integers(0, 9))
def test_the_anchor_is_valid_and_blind_to_the_costs(problem, seed):
    costs = np.random.default_rng(seed).uniform(0, 2, np.shape(problem.costs))
    anchor = cr.GuardedXY(problem, start="anchored", seed=seed).anchor
    costs[tuple(np.argwhere(costs > 0)[seed % costs.size])] = 1e7
    shape = (problem.num_workers, -1, len(problem.shifts)) if problem.shifts else costs.shape
    other = cr.GuardedXY(problem.replace(costs=costs.reshape(shape)), start="anchored", seed=seed)
    assert other.anchor == anchor
    assert violations(other.sector, parse_roster(problem, anchor)).feasible
    assert tuple(parse_roster(problem, anchor)) in oracle.feasible_rosters(problem)


def test_anchors_are_roomy_and_differ_from_seed_to_seed():
    problem = rota(7, [2] * 9)
    ansatzes = [cr.GuardedXY(problem, graph="line", start="anchored", seed=k) for k in range(6)]
    assert len({each.anchor for each in ansatzes}) >= 5
    room_of = room(problem, ansatzes[0].blocks)
    anchors = room_of(np.array([parse_roster(problem, each.anchor) for each in ansatzes]))
    random = room_of(np.array([from_grid(first_roster(problem, k)) for k in range(6)]))
    assert anchors.min() > 1.5 * random.mean()


def test_room_counts_the_exchanges_that_act():
    ansatz = cr.ChainXY(BENCHMARK)
    for roster in twins.basis(ansatz)[::9]:
        moves = (
            twins.traded(BENCHMARK, exchange, block.workers, roster)
            for block in ansatz.blocks
            for exchange in block.exchanges
        )
        changes = [np.not_equal(moved, roster) for moved in moves if moved]
        altered = sum(cells * (1 if cells.sum() == 2 else LONG_EXCHANGE) for cells in changes)
        found = room(BENCHMARK, ansatz.blocks)(np.uint8([roster]))
        assert found == pytest.approx([np.sqrt(altered).sum()])


def test_a_window_is_anchored_on_the_roster_that_it_holds():
    held = "0011|0100|1010|0001"
    assert cr.GuardedXY(BENCHMARK, start="anchored").holding(held).anchor == held
    assert cr.GuardedXY(BENCHMARK, start="localized").holding(held).initial.roster == held
    assert cr.GuardedXY(BENCHMARK).holding(held).initial.roster is None


def test_one_symbolic_circuit_is_swept_over_the_deltas():
    ansatz = cr.GuardedXY(rota(3, [1, 1]), start="anchored")
    sets = [cr.Angles([0, 1], [-0.6, -0.6], deltas=[0, delta]) for delta in (0, 3)]
    runs = cr.sample(cr.compile_circuit(ansatz, 2).circuit, sets, shots=4000, seed=0)
    means = [bits.mean(axis=0) for bits in runs]
    assert abs(means[0] - means[1]).max() > 0.2
    for angles, mean in zip(sets, means, strict=True):
        state = twins.slow_state(ansatz, angles.gammas, angles.betas, angles.deltas)
        assert mean == pytest.approx(abs(state) ** 2 @ twins.basis(ansatz), abs=0.03)
