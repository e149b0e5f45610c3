import json

import numpy as np
import pytest

import cirq_roster as cr
from tests.hardware.engines import processor
from tests.hardware.test_measurements import FORMS, INTEGER_FORMS, OBJECTS
from tests.rotas import rota

PROBLEM = rota(3, [1, 1, 2, 0])
BITS = np.random.default_rng(0).integers(2, size=(200, 12))


def test_a_saved_run_gives_its_metrics_again_from_every_form_of_its_shots(tmp_path):
    class Recorder(cr.NoisySampler):
        def run_sweep(self, program, params, repetitions=1):
            self.results = super().run_sweep(program, params, repetitions)
            return self.results

    run, recorder = tmp_path / "run", Recorder("device", device="willow_pink", seed=0)
    sampler, angles = processor(sampler=recorder).get_sampler(), cr.Angles([0.9], [-0.5])
    result = cr.solve(cr.GuardedXY(PROBLEM), angles=angles, sampler=sampler, shots=300, out=run)
    expected, (shots,) = result.sampled, recorder.results
    assert 0 < expected.discarded < 300
    assert cr.decode(run, shots, reverse=True).sampled != expected
    assert cr.load_run(run).sampled == expected
    assert cr.decode(run, run / "counts.json").sampled == expected
    (journal,) = run.glob("journal/*/entries.jsonl")
    assert cr.decode(run, journal).sampled == expected
    for name, form in OBJECTS.items():
        assert cr.decode(run, form(shots)).sampled == expected, name
    for name, form in (FORMS | INTEGER_FORMS).items():
        content = form(shots, result.native.qubits)
        (tmp_path / "shots").write_bytes(content.encode() if isinstance(content, str) else content)
        assert cr.decode(run, tmp_path / "shots").sampled == expected, name


def test_repair_counts_every_shot_beside_its_control():
    plain, repaired = (cr.decode(PROBLEM, BITS, repair=flag).to_dict() for flag in (False, True))
    assert repaired.keys() - plain.keys() == {"repaired", "repaired_random"}
    assert repaired["sampled"] == plain["sampled"]
    ours, control = repaired["repaired"], repaired["repaired_random"]
    assert (ours["shots"], ours["p_full"], control["p_full"]) == (200, 1, 1)
    assert ours["p_opt"] == pytest.approx(control["p_opt"], abs=4 * ours["stderr"]["p_opt"])


def test_decoded_shots_are_saved_in_the_rosters_order(tmp_path):
    decoded = cr.decode(PROBLEM, BITS[:, ::-1], reverse=True, repair=True)
    decoded.save(tmp_path)
    assert json.loads((tmp_path / "counts.json").read_text()) == cr.decode(PROBLEM, BITS).counts
    assert cr.decode(tmp_path, tmp_path / "counts.json", repair=True) == decoded
    assert "Repaired" in decoded._repr_html_()


def test_repair_gives_a_roster_where_no_shot_is_valid(tmp_path):
    decoded = cr.decode(PROBLEM, {"1" * 12: 5}, repair=True)
    decoded.save(tmp_path)
    loaded = cr.load_run(tmp_path)
    assert decoded.roster == loaded.roster == decoded.repaired.roster is not None
    assert (loaded.sampled, loaded.repaired) == (decoded.sampled, decoded.repaired)
    assert "every sampled shot, moved to a nearest" in (tmp_path / "report.html").read_text()
