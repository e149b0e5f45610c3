import itertools

import cirq
import numpy as np
import pytest

import cirq_roster as cr
from cirq_roster.compiler.tiles import best_areas, compile_tiles, tile_capacity
from cirq_roster.hardware.engine import coordinates
from cirq_roster.hardware.jobs import Jobs
from cirq_roster.hardware.lattice import rectangles
from cirq_roster.hardware.model import free_grid
from tests.compiler.netlists import exact_probabilities, native_state
from tests.hardware.engines import processor
from tests.rotas import rota

ANGLES = cr.Angles([0.7], [-0.4])
ROTAS = [rota(3, [1, 1]), rota(2, [1, 0, 1]), rota(2, [1, 1]), rota(3, [2, 1])]


def measured_distribution(circuit):
    state = cirq.final_state_vector(circuit[:-1], qubit_order=circuit[-1].operations[0].qubits)
    return abs(state) ** 2


@pytest.mark.parametrize(("shape", "tiles"), [((4, 4), 4), ((3, 4), 6), ((5, 4), 3), ((8, 8), 1)])
def test_the_capacity_of_willow(shape, tiles):
    assert tile_capacity(shape, cr.load_device("willow_pink")) == tiles


def test_the_chosen_rectangles_are_the_best_of_all_packings():
    device = cr.load_device("rainbow")
    errors, qubits = device.two_qubit_errors("sqrt-iswap"), device.calibration.qubits

    def fidelity(areas):
        return np.prod(
            [(1 - e) ** 4 for a in areas for pair, e in errors.items() if a.issuperset(pair)]
            + [
                (1 - qubits[q].one_qubit_error) ** 10
                * (1 - qubits[q].readout_error)
                * np.exp(-1500 * qubits[q].idle_error_per_ns)
                for area in areas
                for q in area
            ]
        )

    every = {frozenset(spot) for spot in rectangles((2, 2), device.qubits, device.couplers)}
    for count in 1, 2, 3:
        options = [
            c for c in itertools.combinations(every, count) if len(set().union(*c)) == 4 * count
        ]
        found = best_areas(device, "sqrt-iswap", (2, 2), count)
        assert fidelity(found) == pytest.approx(max(map(fidelity, options)), rel=2e-3)


@pytest.mark.parametrize("name", ["willow_pink", "weber"])
def test_each_tile_keeps_its_own_state_and_angles(name):
    ansatzes = [cr.GuardedXY(problem) for problem in ROTAS]
    angles = [cr.Angles([0.3 * k, 0.9], [-0.5, 0.2 * k]) for k in range(1, 5)]
    (tiled,) = compile_tiles(ansatzes, angles, cr.load_device(name))
    tiled.device.cirq_device.validate_circuit(tiled.circuit)
    assert all(len({len(op.qubits) for op in moment}) == 1 for moment in tiled.circuit)
    assert len(set(tiled.qubits)) == 22
    for tile, ansatz, own in zip(tiled.tiles, ansatzes, angles, strict=True):
        exact = exact_probabilities(ansatz, own)
        np.testing.assert_allclose(measured_distribution(tile.circuit), exact, atol=1e-5)
        assert [m for m in tiled.circuit[:-1, tile.qubits] if m] == list(tile.circuit[:-1])
        assert 0 < tile.fidelity <= cr.compile_circuit(ansatz, 2, device=name).fidelity * (1 + 1e-9)
    natives = [cr.compile_circuit(ansatz, 2, device=name) for ansatz in ansatzes]
    gates = sum(len(op.qubits) == 2 for op in tiled.circuit[:-1].all_operations())
    assert gates == sum(sum(native.stage_gates) for native in natives)
    assert tiled.duration_us < 1.2 * max(native.duration_us for native in natives)


def test_the_bits_go_back_to_their_tiles():
    (tiled,) = compile_tiles(
        [cr.GuardedXY(p) for p in ROTAS], ANGLES, cr.load_device("willow_pink")
    )
    (bits,) = Jobs(processor(sampler=cirq.Simulator(seed=0)).get_sampler()).batch(
        [tiled.circuit], 30
    )
    for problem, rows in zip(ROTAS, tiled.split(bits), strict=True):
        assert cr.decode(problem, rows).sampled.discarded == 0
    with pytest.raises(cr.RosterError, match="21 bits, but the tiles have 22"):
        tiled.split(bits[:, 1:])


def test_tiles_that_do_not_fit_are_spread_evenly_and_keep_off_excluded_qubits():
    device, ansatzes = (
        cr.load_device("willow_pink"),
        5 * [cr.ChainXY(rota(4, [1, 1, 1, 1]), graph="line")],
    )
    assert [len(c.qubits) for c in compile_tiles(ansatzes[:4], ANGLES, device)] == [64]
    circuits = compile_tiles(ansatzes, ANGLES, device)
    assert [len(circuit.tiles) for circuit in circuits] == [3, 2]
    qubit = circuits[0].qubits[0]
    moved = compile_tiles(ansatzes, ANGLES, device, exclude=[coordinates(qubit)])
    assert all(qubit not in circuit.qubits for circuit in moved)


def test_without_a_whole_rectangle_each_ansatz_is_routed_alone():
    ansatz, device = cr.GuardedXY(rota(2, [1] * 5)), cr.load_device("rainbow")
    first, _ = compile_tiles([ansatz, ansatz], ANGLES, device)
    device.cirq_device.validate_circuit(first.circuit)
    exact = exact_probabilities(ansatz, ANGLES)
    np.testing.assert_allclose(measured_distribution(first.circuit), exact, atol=1e-5)
    with pytest.raises(cr.TooLargeError, match="needs 10 qubits"):
        compile_tiles([ansatz], ANGLES, free_grid(3, 3))


def test_windows_of_one_shape_are_lowered_once_and_take_their_own_costs():
    problems = [
        rota(3, [1, 1, 1], seed=k, balance=0.2 * k, unavailable={"W1": ["D2"]}) for k in (1, 2)
    ]
    ansatzes = [cr.ChainXY(problem, start="anchored") for problem in problems]
    angles = cr.Angles([0.3, 0.9], [-0.5, 0.4], deltas=[0.1, 1.1])
    (tiled,) = compile_tiles(ansatzes, angles, cr.load_device("willow_pink"))
    assert tiled.tiles[0].layout.moments is tiled.tiles[1].layout.moments
    assert tiled.duration_us > 0
    assert not any("circuit" in vars(each) for each in (tiled, *tiled.tiles))
    for tile, ansatz in zip(tiled.tiles, ansatzes, strict=True):
        exact = abs(native_state(cr.compile_circuit(ansatz, 2), angles)) ** 2
        np.testing.assert_allclose(measured_distribution(tile.circuit), exact, atol=1e-5)
