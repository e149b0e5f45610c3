"""Dask distributed, on clusters that these tests start on the loopback interface."""

import os
import signal
import socket
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

from cirq_roster.errors import RosterError
from cirq_roster.workflows.study import cluster, run_study
from tests.workflows.study.studies import SWEEP, stamps, table, write_study

pytestmark = pytest.mark.usefixtures("no_plots")


def local_cluster(workers, **scheduler):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0", **scheduler},
        silence_logs=50,
    )


def doom_one_point(marker):
    """In a worker: die by SIGKILL on starting a point of seed 1, unless `marker` shows a death."""

    def arm():
        from cirq_roster.workflows.study import points

        solve = points._solve

        def doomed(point):
            if point.content["seed"] == 1 and not Path(marker).read_text():
                Path(marker).write_text("died")
                os.kill(os.getpid(), signal.SIGKILL)
            return solve(point)

        points._solve = doomed

    Path(marker).write_text("")
    return arm


def test_a_study_that_loses_a_worker_ends_with_the_same_table(tmp_path, unbroken):
    spec, out, seen = write_study(tmp_path, **SWEEP), tmp_path / "out", []

    def watch(phrase, done):
        # The workers have no file to read.
        (tmp_path / "tiny.json").unlink(missing_ok=True)
        seen.append(stamps(out))

    with local_cluster(2) as dask, Client(dask, set_as_default=False) as client:
        client.run(doom_one_point(str(tmp_path / "deaths")))
        result = run_study(spec, out, scheduler=dask.scheduler_address, progress=watch)
    assert (tmp_path / "deaths").read_text()
    assert (result.computed, result.failed) == (12, 12)
    assert all(earlier.items() <= stamps(out).items() for earlier in seen)
    assert table(out) == unbroken


def test_a_point_that_dask_gives_up_fails_alone(tmp_path):
    spec = write_study(tmp_path, seed=[1, 0])
    with local_cluster(1, allowed_failures=0) as dask, Client(dask, set_as_default=False) as client:
        client.run(doom_one_point(str(tmp_path / "deaths")))
        lost, kept = run_study(spec, tmp_path / "out", scheduler=dask.scheduler_address).rows
    assert "every worker that ran this point died" in lost["error"]
    assert kept["status"] == "ok"


def test_a_study_waits_for_workers_but_not_for_a_lost_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 3)
    with local_cluster(0) as dask:

        def close(phrase, done):
            if phrase == "waiting for a Dask worker":
                dask.close()

        with pytest.raises(RosterError, match=r"stopped answering.*resume"):
            address = dask.scheduler_address
            run_study(write_study(tmp_path), tmp_path / "out", scheduler=address, progress=close)
    assert not stamps(tmp_path / "out")


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "pigeon://127.0.0.1:{}"])
def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch, form):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = form.format(deaf.getsockname()[1])
        with pytest.raises(RosterError, match=f"no Dask scheduler answers at {address}"):
            run_study(write_study(tmp_path), tmp_path / "out", scheduler=address)


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as deaf, pytest.raises(RosterError, match=r"\.\[cluster\]"):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        run_study(write_study(tmp_path), tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()
