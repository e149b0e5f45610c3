"""Paid jobs, on both methods: none that finished is sent again or lost, whatever goes wrong."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import cirq
import cirq_google
import numpy as np
import pytest

import cirq_roster as cr
from cirq_roster.hardware import jobs
from tests.hardware.engines import newer_metrics, processor, specification
from tests.rotas import rota

SAMPLES = Path(__file__).parents[1] / "samples"
ANGLES = cr.Angles([0.9], [-0.6])
SMALL = cr.GuardedXY(rota(3, [1, 1]))
# The device holds one such window at a time, so that a round is a batch of several circuits.
WARD, WINDOWS = rota(9, [2, 2, 2, 2]), {"window": "3x2", "ansatz": "chain-xy", "graph": "line"}
WILLOW = cr.load_device("willow_pink")
CORNER = sorted(WILLOW.qubits - {(r, c) for r in (4, 5, 6) for c in (5, 6)})


def whole(**options):
    """Its shots pass the limit of one job, so that it takes three."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jobs, "MAX_REPETITIONS", 10)
        return cr.solve(SMALL, **{"angles": ANGLES, "shots": 30} | options)


def windows(**options):
    own = {"angles": ANGLES, "shots": 10, "rounds": 2, "exclude": CORNER}
    return cr.solve_by_windows(WARD, **WINDOWS | own | options)


both = pytest.mark.parametrize("solve", [whole, windows])


class Chip(cirq.Sampler):
    """Its shots follow from the circuit alone. Call `fails` raises, and `spoil` edits the rows."""

    def __init__(self, fails=None, spoil=lambda rows: rows):
        self.calls, self.shots, self._fails, self._spoil = 0, 0, fails, spoil

    def run_sweep(self, program, params, repetitions=1):
        self.calls += 1
        if self.calls == self._fails:
            raise ConnectionError("the queue is closed")
        (resolver,) = cirq.to_resolvers(params)
        (rows,) = cr.sample(program, [resolver.param_dict], shots=repetitions, seed=0)
        rows = self._spoil(rows)
        self.shots += len(rows)
        return [cirq.ResultDict(params=resolver, measurements={"roster": rows})]


class OtherChip(Chip):
    pass


class Batching(Chip):
    def run_batch(self, programs, params_list=None, repetitions=1):
        return [self.run_sweep(program, None, repetitions) for program in programs]


def journalled(folder):
    lines = (
        line for path in folder.glob("journal/*/*.jsonl") for line in path.read_text().splitlines()
    )
    receipts = (entry for entry in map(json.loads, lines) if "job" in entry)
    return sum(sum(counts.values()) for receipt in receipts for counts in receipt["counts"])


@pytest.fixture(scope="module")
def unbroken():
    """For each method, the result of a call that nothing disturbs, and its shots."""
    chips = {whole: Chip(), windows: Chip()}
    return {solve: (solve(sampler=chip), chip.shots) for solve, chip in chips.items()}


@both
def test_the_jobs_that_a_processor_finished_survive_the_failure_of_another(
    solve, unbroken, tmp_path
):
    chip = Chip(fails=2)
    sampler = processor(sampler=chip).get_sampler()
    with pytest.raises(ConnectionError) as failure:
        solve(sampler=sampler, out=tmp_path)
    assert journalled(tmp_path) == chip.shots == 10 * len(failure.value.receipts) > 0
    result = solve(sampler=sampler, out=tmp_path)
    assert journalled(tmp_path) == chip.shots == unbroken[solve][1]
    assert (result.cost, 10 * len(result.job_ids)) == (unbroken[solve][0].cost, chip.shots)
    assert cr.load_run(tmp_path).job_ids == result.job_ids


@both
def test_a_full_disk_loses_no_job(solve, unbroken, tmp_path, monkeypatch):
    def sync(file):
        if chip.calls:
            raise OSError(errno.ENOSPC, "No space left on device")

    chip = Batching()
    with monkeypatch.context() as patch, pytest.raises(cr.RosterError, match="No space") as failure:
        patch.setattr(os, "fsync", sync)
        solve(sampler=chip, out=tmp_path)
    assert len(failure.value.receipts) == chip.calls >= 1 + (solve is windows)
    assert solve(sampler=chip, out=tmp_path).cost == unbroken[solve][0].cost
    assert journalled(tmp_path) == chip.shots == unbroken[solve][1]


@both
def test_ctrl_c_waits_until_the_answers_in_hand_are_on_disk(solve, tmp_path, monkeypatch, request):
    chip, pressed = Batching(), []

    def sync(file):
        if chip.calls and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "fsync", sync)
    # A process that a shell starts in the background ignores the signal.
    request.addfinalizer(partial(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT)))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        solve(sampler=chip, out=tmp_path)
    assert journalled(tmp_path) == chip.shots == 10 + 10 * (solve is windows)


def test_a_mixer_of_ones_own_is_another_call_than_its_namesake(tmp_path):
    def own(window):
        return cr.ChainXY(window, graph="line", phase_scale=3.0)

    with pytest.raises(ConnectionError):
        windows(sampler=Chip(fails=3), out=tmp_path)
    with pytest.raises(ConnectionError) as failure:
        windows(sampler=Chip(fails=2), out=tmp_path, ansatz=own)
    assert len(failure.value.receipts) == 1


@both
def test_another_sampler_takes_all_its_own_shots(solve, unbroken, tmp_path, caplog):
    with pytest.raises(ConnectionError):
        solve(sampler=Chip(fails=3), out=tmp_path)
    other = OtherChip()
    assert '"OtherChip"' in json.dumps(solve(sampler=other, out=tmp_path).to_dict())
    assert other.shots == unbroken[solve][1] == journalled(tmp_path) - 20
    assert "this call does not use them" in caplog.text


@both
def test_another_calibration_is_another_call(solve, tmp_path, caplog):
    def calibrated(factor):
        metrics = newer_metrics()
        metrics["zero_error"] = {q: [factor * x] for q, (x,) in metrics["zero_error"].items()}
        return cr.load_device(specification(), calibration=cirq_google.Calibration(metrics=metrics))

    for factor in 1, 1.01:
        with pytest.raises(ConnectionError) as failure:
            solve(sampler=Chip(fails=2), out=tmp_path, device=calibrated(factor))
        assert len(failure.value.receipts) == 1
    assert "this call does not use them" in caplog.text


@both
def test_repair_is_added_to_a_finished_run_without_a_job(solve, unbroken, tmp_path):
    chip = Chip()
    solve(sampler=chip, out=tmp_path)
    assert solve(sampler=chip, out=tmp_path, mitigation="repair").cost == unbroken[solve][0].cost
    assert chip.shots == unbroken[solve][1]
    # The very same call asks for new shots.
    solve(sampler=chip, out=tmp_path, mitigation="repair")
    assert chip.shots == journalled(tmp_path) > unbroken[solve][1]


def test_extrapolation_on_a_sampler_pays_for_the_folded_circuit_alone(tmp_path):
    sampler = processor(sampler=cr.NoisySampler("depolarizing:0.01", seed=0)).get_sampler()
    options = {"angles": ANGLES, "shots": 4_000, "sampler": sampler, "out": tmp_path}
    plain = cr.solve(SMALL, **options)
    result = cr.solve(SMALL, mitigation="extrapolate", **options)
    assert (result.job_ids[:1], len(result.job_ids), result.warnings) == (plain.job_ids, 2, ())
    assert 1 - result.extrapolated.p_full < (1 - plain.sampled.p_full) / 2
    assert cr.load_run(tmp_path).extrapolated == result.extrapolated
    assert "Extrapolated" in (tmp_path / "report.html").read_text()
    with pytest.raises(cr.RosterError, match="cannot fold"):
        cr.solve(
            SMALL, 1, sampler=Chip(1), device="weber", gate="sycamore", mitigation="extrapolate"
        )


def test_a_second_round_goes_on_from_a_finished_first(unbroken, tmp_path):
    chip, (expected, shots) = Chip(), unbroken[windows]
    windows(sampler=chip, out=tmp_path, rounds=1)
    assert windows(sampler=chip, out=tmp_path).to_dict() == expected.to_dict()
    assert chip.shots == shots


@both
@pytest.mark.parametrize(
    ("spoil", "message", "kept"),
    [
        (lambda rows: rows[:1], "1 shots for 10 repetitions", 1),
        (lambda rows: rows[:, 1:], "the circuit measures", 0),
        (lambda rows: 2 * rows, "the value 2", 0),
        (lambda rows: -rows.astype(int), "the value -1", 0),
    ],
    ids=["a tenth", "width", "two", "minus one"],
)
def test_a_wrong_answer_is_refused_and_spoils_nothing(
    solve, spoil, message, kept, unbroken, tmp_path
):
    with pytest.raises(cr.RosterError, match=message):
        solve(sampler=Chip(spoil=spoil), out=tmp_path)
    assert journalled(tmp_path) == kept
    assert solve(sampler=Chip(), out=tmp_path).to_dict() == unbroken[solve][0].to_dict()


def test_a_specification_with_attributes_is_the_same_device_in_each_process():
    message = specification()
    for k, qubit in enumerate(message.valid_qubits):
        message.qubit_attributes[qubit].attributes["frequency"].double_value = k
    script = (
        "import sys; from cirq_google.api.v2.device_pb2 import DeviceSpecification as Spec\n"
        "import cirq_roster as cr\n"
        "print(cr.load_device(Spec.FromString(sys.stdin.buffer.read())).source.hex())"
    )
    command = [sys.executable, "-c", script]
    there = subprocess.run(
        command, input=message.SerializeToString(), capture_output=True, check=True
    )
    assert there.stdout.decode().strip() == cr.load_device(message).source.hex()


def test_several_empty_sets_of_angles_reach_the_engine_as_points():
    class Wire(Chip):
        def run_sweep(self, program, params, repetitions=1):
            sent = cirq_google.api.v2.sweep_from_proto(cirq_google.api.v2.sweep_to_proto(params))
            return super().run_sweep(program, sent, repetitions)

    bound = cr.compile_circuit(SMALL, 1).bind(ANGLES)
    assert np.shape(cr.sample(bound, [{}] * 3, shots=4, sampler=Wire())) == (3, 4, 6)


@both
@pytest.mark.parametrize("version", [1, 2])
def test_a_journal_of_each_format_goes_on(solve, version, unbroken, tmp_path):
    """Each sample holds what `Chip` answered before it failed on its last call."""
    shutil.copytree(SAMPLES / f"journal-v{version}-{solve.__name__}", tmp_path / "journal")
    chip, paid = Chip(), journalled(tmp_path)
    result = solve(sampler=chip, out=tmp_path)
    assert 0 < chip.shots == journalled(tmp_path) - paid < unbroken[solve][1]
    assert len(list((tmp_path / "journal").iterdir())) == 1
    assert any("earlier release" in warning for warning in result.warnings) == (version == 1)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has locks of its own")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
@both
def test_a_file_system_without_flock(solve, code, tmp_path, monkeypatch):
    def flock(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    with pytest.raises(ConnectionError):
        solve(sampler=Chip(fails=2), out=tmp_path)
    assert journalled(tmp_path) == 10
    assert not list(tmp_path.glob(".*"))
