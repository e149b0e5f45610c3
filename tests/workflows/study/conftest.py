import pytest

from cirq_roster.workflows.study import run_study, sweep
from cirq_roster.workflows.study.points import run_point
from tests.workflows.study.studies import SWEEP, table, write_study


def run_here(patch):
    """The obvious twin of the workers: one point after another, in this process."""
    ran = []

    def run(points, jobs):
        for point in points:
            ran.append(point.name)
            yield point, run_point(point)

    patch.setattr(sweep, "run_on_processes", run)
    return ran


def skip_plots(patch):
    patch.setattr("cirq_roster.report.study_plots.study_plots", lambda rows, swept: [])


@pytest.fixture
def ran(monkeypatch):
    """Runs points in this process, and lists their names."""
    return run_here(monkeypatch)


@pytest.fixture
def no_plots(monkeypatch):
    skip_plots(monkeypatch)


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The table of `SWEEP`."""
    folder = tmp_path_factory.mktemp("unbroken")
    with pytest.MonkeyPatch.context() as patch:
        run_here(patch)
        skip_plots(patch)
        run_study(write_study(folder, **SWEEP), folder / "out")
    return table(folder / "out")
