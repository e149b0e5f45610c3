"""No shot is lost, and a saved run comes back as it was."""

import json
import shutil
from pathlib import Path

import cirq
import pytest

import cirq_roster as cr
from cirq_roster.cli import main
from cirq_roster.options.declaration import among
from cirq_roster.problem.roster import counts_of
from tests.rotas import EXAMPLES, rota

SAMPLES = Path(__file__).parents[1] / "samples"
ANSATZ = cr.ChainXY(rota(3, [1, 2], unavailable={"W1": ["D1"]}), betas="pair")
ANGLES = cr.Angles([0.7], [-0.4])


class Tagged(cirq.ResultDict):
    job_id = None


class Flaky(cirq.Sampler):
    """Noisy, with an id for each job. It fails on call `fails`."""

    def __init__(self, fails=None):
        self.calls, self.fails, self.shots = 0, fails, 0
        self.sampler = cr.NoisySampler("readout:0.05", seed=1)

    def run_sweep(self, program, params, repetitions=1):
        self.calls += 1
        if self.calls == self.fails:
            raise ConnectionError("the queue is closed")
        results = self.sampler.run_sweep(program, params, repetitions)
        tagged = [Tagged(params=r.params, measurements=r.measurements) for r in results]
        for result in tagged:
            result.job_id = f"job-{self.fails}-{self.calls}"
            self.shots += repetitions
        return tagged


def journalled(folder):
    (path,) = folder.glob("journal/*/entries.jsonl")
    entries = map(json.loads, path.read_text().splitlines())
    return sum(sum(c.values()) for entry in entries for c in entry.get("counts", ()))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    options = {"shots": 500, "train_shots": 400, "noise": "readout:0.1", "seed": 3}
    options["mitigation"] = "repair,decouple"
    return cr.solve(ANSATZ, 1, sampler=Flaky(), out=folder, **options), folder


def test_a_saved_run_comes_back_whole(saved):
    result, folder = saved
    loaded = cr.load_run(folder)
    assert isinstance(loaded, cr.Result)
    assert loaded.to_dict() == result.to_dict()
    names = "roster cost optimal_cost angles ideal uniform sampled repaired counts job_ids training"
    for name in [*names.split(), "shot_training", "warnings", "circuit"]:
        assert getattr(loaded, name) == getattr(result, name), name
    assert loaded.ansatz.blocks == result.ansatz.blocks
    assert loaded.greedy == result.greedy
    assert loaded.native.circuit == result.native.circuit != result.circuit
    assert loaded.native.summary() == result.native.summary()
    assert counts_of(loaded.noisy.bits) == counts_of(result.noisy.bits)
    assert sum(result.counts.values()) == 500
    assert result.job_ids[0] == "job-None-1"
    assert result.sampled.discarded > result.repaired.discarded == 0


def test_its_counts_decode_to_the_same_metrics(saved):
    result, folder = saved
    decoded = cr.decode(folder, folder / "counts.json", repair=True).to_dict()
    assert decoded["sampled"] == result.to_dict()["sampled"] | {"simulator": "measured"}
    for key in ("repaired", "repaired_random", "roster", "cost"):
        assert decoded[key] == result.to_dict()[key]


def test_a_loaded_run_saves_the_same_files(saved, tmp_path):
    _, folder = saved
    cr.load_run(folder).save(tmp_path)
    files = {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


def test_after_a_failure_the_same_call_pays_for_no_shot_twice(tmp_path):
    options = {"shots": 100, "train_shots": 4_000, "out": tmp_path}
    first, second, whole = Flaky(fails=5), Flaky(), Flaky()
    with pytest.raises(ConnectionError) as failure:
        cr.solve(ANSATZ, 1, sampler=first, **options)
    assert journalled(tmp_path) == first.shots > 0
    assert len(failure.value.receipts) == 4
    (kept,) = tmp_path.glob("journal/*/angles.json")
    assert json.loads(kept.read_text()) == failure.value.shot_training.angles.to_dict()

    result = cr.solve(ANSATZ, 1, sampler=second, **options)
    cr.solve(ANSATZ, 1, sampler=whole, **options | {"out": None})
    assert journalled(tmp_path) == first.shots + second.shots == whole.shots
    assert result.job_ids[3:5] == ("job-5-4", "job-None-1")


def test_what_decides_no_job_may_change_before_a_run_goes_on(tmp_path, caplog):
    def interrupt(phrase, done):
        if "noise" in phrase:
            raise KeyboardInterrupt

    sampler = Flaky()
    options = {"angles": ANGLES, "sampler": sampler, "out": tmp_path, "shots": 50}
    with pytest.raises(KeyboardInterrupt):
        cr.solve(ANSATZ, noise="readout:0.1", progress=interrupt, **options)
    with pytest.raises(cr.RosterError, match=r"unfinished.*entries\.jsonl"):
        cr.load_run(tmp_path)
    cr.solve(ANSATZ, **options | {"shots": 7})
    assert "this call does not use them" in caplog.text
    result = cr.solve(ANSATZ, mitigation="repair", **options)
    assert (sampler.shots, result.job_ids) == (57, ("job-None-1",))
    assert "Going on from" in caplog.text


def test_shots_reach_the_disk_before_they_are_analysed(tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("cirq_roster.workflows.whole.solve.summarise_shots", interrupt)
    with pytest.raises(KeyboardInterrupt):
        cr.solve(ANSATZ, angles=ANGLES, sampler=Flaky(), shots=70, out=tmp_path)
    assert journalled(tmp_path) == 70


@pytest.mark.parametrize("name", ["run-v1", "run-v2"])
def test_each_format_opens_and_its_angles_keep_their_meaning(name):
    record = json.loads((SAMPLES / name / "result.json").read_text())
    loaded = cr.load_run(SAMPLES / name)
    assert record.items() >= loaded.to_dict().items()
    assert (loaded.roster, loaded.sampled.p_opt) == (record["roster"], record["sampled"]["p_opt"])
    assert loaded.training.value == record["training"]["values"][-1]
    assert cirq.parameter_names(loaded.circuit) == record["angles"].keys()
    assert (loaded.counts is None) == (loaded.native is None) == (name == "run-v1")
    again = cr.solve(loaded.ansatz, angles=loaded.angles)
    assert among(again.ideal.to_dict(), record["ideal"]) == pytest.approx(record["ideal"])


@pytest.mark.parametrize("command", ["inspect", "compile"])
def test_the_other_commands_open_with_what_they_hold(command, tmp_path, capsys):
    assert main([command, str(EXAMPLES / "ward.csv"), "--json", "--out", str(tmp_path)]) == 0
    loaded = cr.load_run(tmp_path)
    assert loaded.to_dict() == json.loads(capsys.readouterr().out)
    assert (
        (loaded.circuit is None) == (tmp_path / "optimum.xlsx").exists() == (command == "inspect")
    )


def test_a_damaged_circuit_is_named(tmp_path):
    shutil.copytree(SAMPLES / "run-v2", tmp_path, dirs_exist_ok=True)
    (tmp_path / "circuit.json").write_text('{"cirq_type": "Circuit"')
    with pytest.raises(cr.RosterError, match=r"circuit\.json is damaged"):
        _ = cr.load_run(tmp_path).circuit


def test_a_damaged_run_is_named(tmp_path):
    shutil.copytree(SAMPLES / "run-v2", tmp_path, dirs_exist_ok=True)
    (tmp_path / "counts.json").write_text("{")
    with pytest.raises(cr.RosterError, match="the run is damaged"):
        cr.load_run(tmp_path)
