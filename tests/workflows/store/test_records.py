import json
import shutil
from pathlib import Path

import cirq
import numpy as np
import pytest

import cirq_roster as cr
from cirq_roster.options.declaration import among, declared
from cirq_roster.options.running import RunOptions
from cirq_roster.workflows.store.directory import RUN_FILES
from cirq_roster.workflows.store.records import read_run
from tests.rotas import rota

SAMPLE = Path(__file__).parents[2] / "samples" / "run-v1"


def test_a_run_directory_holds_every_file_and_setting(tmp_path):
    result = cr.solve(cr.CoverageXY(rota(3, [1, 1])), 1, exclude=[cirq.GridQubit(4, 5)], seed=3)
    result.save(tmp_path / "run")
    assert {path.name for path in (tmp_path / "run").iterdir()} == set(RUN_FILES) - {
        "noisy-counts.json"
    }
    problem, record = read_run(tmp_path / "run")
    assert problem == result.ansatz.problem
    assert record.items() >= result.to_dict().items()
    assert record["settings"].keys() >= {*declared(RunOptions), "ansatz", "graph", "pair_order"}
    assert (record["settings"]["seed"], record["settings"]["exclude"]) == (3, ["4,5"])
    assert record["settings"]["penalties"] == result.ansatz.weights.to_dict()
    assert record["versions"]["cirq-core"] == cirq.__version__


def test_format_1_opens_and_its_angles_keep_their_meaning():
    problem, record = read_run(SAMPLE)
    assert (problem.workers, problem.unavailable) == (("Åsa", "=B", "C"), {(2, 0)})
    again = cr.solve(cr.ChainXY(problem), angles=SAMPLE / "angles.json")
    assert among(again.ideal.to_dict(), record["ideal"]) == pytest.approx(record["ideal"])
    circuit = cirq.read_json(SAMPLE / "circuit.json")
    decoded = cr.decode(SAMPLE, cirq.Simulator(seed=1).run(circuit, record["angles"], 100))
    assert (decoded.roster, decoded.cost) == (record["roster"], pytest.approx(record["cost"]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "upgrade"),
        ({"format_version": None}, "not the record of a run"),
        ({"problem": {"coverage": [1]}}, "damaged"),
    ],
)
def test_an_unreadable_record_is_named(change, message, tmp_path):
    record = shutil.copy(SAMPLE / "result.json", tmp_path / "result.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | change))
    with pytest.raises(cr.RosterError, match=message):
        read_run(tmp_path)


@pytest.mark.parametrize(
    ("results", "message"),
    [
        (cirq.ResultDict(measurements={"m": np.zeros((1, 6))}), "its keys are"),
        ([[0, 1, 0]], "6 bits"),
        ([[0, 2, 0, 0, 0, 0]], "zeros and ones"),
    ],
)
def test_decode_refuses_shots_of_something_else(results, message):
    with pytest.raises(cr.RosterError, match=message):
        cr.decode(SAMPLE, results)
