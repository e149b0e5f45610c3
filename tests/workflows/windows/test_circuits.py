"""Windows as tiles of native circuits: on a sampler, in qsim and under noise."""

import json
import shutil
from types import SimpleNamespace

import cirq
import cirq_google
import numpy as np
import pytest
import qsimcirq

import cirq_roster as cr
from tests.rotas import EXAMPLES, rota
from tests.workflows import test_run as paid

ANGLES = cr.Angles([0.9], [-0.6])
WILLOW = cirq_google.engine.create_device_from_processor_id("willow_pink")
SMALL = {"problem": rota(6, [1, 2, 1, 2]), "angles": ANGLES, "window": "3x2", "graph": "line"}


class Willow(cirq.Sampler):
    """Validates each circuit, and simulates its unconnected parts one by one."""

    def __init__(self, fail_at=None):
        self.batches, self._fail_at = [], fail_at

    def run_sweep(self, program, params, repetitions=1):
        WILLOW.validate_circuit(program)
        columns = {}
        for part in program[:-1].factorize():
            qubits = sorted(part.all_qubits())
            state = qsimcirq.QSimSimulator().simulate(part, qubit_order=qubits).final_state_vector
            bits = cirq.sample_state_vector(
                state / np.linalg.norm(state), range(len(qubits)), repetitions=repetitions, seed=0
            )
            columns.update(zip(qubits, bits.T, strict=True))
        measured = program[-1].operations[0].qubits
        rows = np.column_stack([columns.get(q, np.zeros(repetitions)) for q in measured])
        return [SimpleNamespace(measurements={"roster": rows}, job_id=f"job-{rows.sum():g}")]

    def run_batch(self, programs, params_list=None, repetitions=1):
        if len(self.batches) == self._fail_at:
            raise ConnectionError
        self.batches.append([len(program.all_qubits()) for program in programs])
        return [self.run_sweep(program, None, repetitions) for program in programs]


class Zeros(cirq.Sampler):
    def run_sweep(self, program, params, repetitions=1):
        bits = np.zeros((repetitions, len(program[-1].qubits)), np.uint8)
        return [cirq.ResultDict(params=cirq.ParamResolver(), measurements={"roster": bits})]


def test_a_round_shares_the_chip_and_improves_the_roster():
    sampler, options = Willow(), {"problem": rota(16, [4] * 7), "angles": ANGLES, "rounds": 1}
    result = cr.solve_by_windows(sampler=sampler, **options)
    summary = result.to_dict()
    ((qubits,),) = sampler.batches
    assert qubits == summary["windows"]["most_qubits"] >= 40
    assert summary["cost"] < summary["windows"]["start_cost"]
    # Only between stints of several duties can rest be beyond the mixer.
    plain = sum(max(map(len, window["stints"])) == 1 for window in result.shots)
    assert 0 < 20 * plain <= summary["windows"]["valid_shots"] <= summary["windows"]["shots"] == 80
    counts = {"rounds": 1, "windows": 4, "circuits": 1, "repetitions": 20, "shots": 80}
    forecast = cr.forecast_windows(**options)
    assert "name it with --graph" in summary["warnings"][0]
    assert forecast["expected"] == forecast["most"] == counts


def test_invalid_shots_leave_the_first_roster_and_end_the_search():
    summary = cr.solve_by_windows(sampler=Zeros(), shots=100, **SMALL).to_dict()
    windows = summary["windows"]
    assert (summary["roster"], summary["cost"]) == (windows["start_roster"], windows["start_cost"])
    assert (windows["ended"], windows["rounds"]) == ("barren", 5)
    assert windows["control"]["cost"] < summary["cost"]
    assert "no shot was a valid roster" in summary["warnings"][0]


def test_paid_shots_are_kept_and_never_taken_twice(tmp_path):
    options = SMALL | {"rounds": 4, "shots": 3}
    whole = cr.solve_by_windows(sampler=Willow(), **options)
    with pytest.raises(ConnectionError) as failure:
        cr.solve_by_windows(sampler=Willow(fail_at=2), out=tmp_path, **options)
    assert len(failure.value.receipts) == 2
    assert list(cr.load_run(tmp_path).shots) == [w for w in whole.shots if w["round"] <= 2]

    # As if the run had been killed between a job and the end of its round.
    (journal,) = tmp_path.glob("journal/*/*")
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-1]))
    sampler = Willow()
    resumed = cr.solve_by_windows(sampler=sampler, out=tmp_path, **options)
    assert len(sampler.batches) == 2
    assert (resumed.to_dict(), resumed.shots) == (whole.to_dict(), whole.shots)
    windows = resumed.to_dict()["windows"]
    kept = json.loads((tmp_path / "shots.json").read_text())
    assert sum(sum(window["counts"].values()) for window in kept) == windows["shots"]
    assert windows["job_ids"][0] in journal.read_text()


def test_qsim_gives_only_valid_shots_and_noise_does_not():
    ideal, noisy = (
        cr.solve_by_windows(rounds=2, shots=50, **SMALL, **options).to_dict()["windows"]
        for options in ({"simulator": "qsim"}, {"noise": "device", "mitigation": "decouple"})
    )
    assert ideal["valid_shots"] == ideal["shots"]
    assert 0 < noisy["valid_shots"] < noisy["shots"]
    assert noisy["history"][-1][1] < noisy["start_cost"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sampler": "willow"}, "expected a cirq.Sampler"),
        ({"sampler": Zeros(), "noise": "device"}, "not both"),
        ({"sampler": Zeros(), "evolution": "exact"}, "needs a circuit"),
    ],
)
def test_what_could_not_run_is_refused_before_training(options, message):
    with pytest.raises(cr.RosterError, match=message):
        cr.solve_by_windows(SMALL["problem"], progress=pytest.fail, **options)


def test_a_journal_of_format_1_gives_its_roster_and_its_shots(tmp_path):
    """The sample's one round kept the shot 010100 of the workers 0, 5, 1 on the columns 1, 3."""
    shutil.copytree(paid.SAMPLES / "journal-v1-windows", tmp_path / "journal")
    chip = paid.Chip()
    result = paid.windows(sampler=chip, out=tmp_path, rounds=1)
    columns, windows = result.roster.split("|"), result.to_dict()["windows"]
    assert "".join(columns[c][n] for c in (1, 3) for n in (0, 5, 1)) == "010100"
    assert (chip.calls, windows["shots"], windows["gained"], len(result.shots)) == (0, 30, 3, 3)
    assert result.shots[0]["counts"] == {"001010": 1, "010001": 2, "010100": 7}


def test_rounds_that_an_earlier_call_left_unrepaired_are_told_of(tmp_path):
    paid.windows(sampler=paid.Chip(), out=tmp_path, rounds=1)
    result = paid.windows(sampler=paid.Chip(), out=tmp_path, mitigation="repair")
    assert "took 1 of the rounds without repair" in result.warnings[0]


def test_a_ward_with_open_coverage_runs_on_willow():
    nurses = cr.load_problem(EXAMPLES / "nurses.toml")
    result = cr.solve_by_windows(nurses, sampler=Willow(), angles=ANGLES, rounds=2, time_limit=0.1)
    assert cr.check(nurses, result.roster).valid
    assert result.cost < result.to_dict()["windows"]["start_cost"]
    for window in result.shots:
        assert {*map(len, window["counts"])} == {
            (len(window["workers"]) + 1) * len(window["stints"])
        }
