import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import pytest

from cirq_roster.errors import RosterError
from cirq_roster.workflows.store.directory import (
    check_run_directory,
    hold_folder,
    write_run_directory,
)


def run(label, *names):
    result = json.dumps({"format_version": 1, "label": label}).encode()
    return dict.fromkeys(names, label.encode()) | {"result.json": result}


FIRST = run("first", "circuit.json", "angles.json", "figure.png")
SECOND = run("second", "circuit.json", "program.pb")


def contents(folder):
    files = {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}
    files.pop(".cirq-roster-lock", None)  # A killed run leaves it, for the next to take.
    if "result.json" in files:
        files["result.json"] = json.loads(files["result.json"])["label"]
    return files


def test_a_new_folder_is_made_with_its_parents(tmp_path):
    write_run_directory(tmp_path / "a" / "b", FIRST)
    assert contents(tmp_path / "a" / "b") == dict.fromkeys(FIRST, "first")
    assert [path.name for path in (tmp_path / "a").iterdir()] == ["b"]


def test_a_run_replaces_the_earlier_one_and_spares_the_users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("notes.txt").write_text("mine")
    write_run_directory(".", FIRST)
    Path("roster.csv").write_text("mine")
    write_run_directory(".", SECOND)
    expected = dict.fromkeys(SECOND, "second") | {"notes.txt": "mine", "roster.csv": "mine"}
    assert contents(Path()) == expected
    assert len(list(Path().iterdir())) == len(expected)
    with pytest.raises(RosterError, match=r"holds roster\.csv, which no earlier run wrote"):
        check_run_directory(".")


@pytest.mark.parametrize(
    ("name", "text"), [("circuit.json", "{}"), ("result.json", "{}"), ("result.json", "[")]
)
def test_files_that_no_run_wrote_are_never_replaced(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    for attempt in (check_run_directory, lambda path: write_run_directory(path, FIRST)):
        with pytest.raises(RosterError, match=f"holds {name}"):
            attempt(tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, text)]


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path / "file", tmp_path / "file" / "run"):
        with pytest.raises(RosterError, match="file is not a folder"):
            check_run_directory(path)


def test_an_edited_list_of_files_reaches_nothing_outside_the_folder(tmp_path):
    folder, outside = tmp_path / "run", tmp_path / "outside"
    folder.mkdir()
    outside.touch()
    names = ["result.json", "../outside", str(outside), "..", 7]
    (folder / "result.json").write_text(json.dumps({"format_version": 1, "files": names}))
    write_run_directory(folder, FIRST)
    assert outside.exists()


@pytest.mark.parametrize("listed", [{}, {"files": ["circuit.json"]}])
def test_the_result_of_another_program_is_not_an_earlier_run(tmp_path, listed):
    theirs = {"result.json": json.dumps({"format_version": 1} | listed), "circuit.json": "theirs"}
    for name, text in theirs.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(RosterError, match="which no earlier run wrote"):
        write_run_directory(tmp_path, FIRST)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == theirs


@pytest.mark.parametrize("failing", range(len(FIRST) + len(SECOND)))
def test_a_failure_or_a_kill_at_any_step_never_mixes_two_runs(tmp_path, monkeypatch, failing):
    folder, killed = tmp_path / "run", tmp_path / "killed"
    write_run_directory(folder, FIRST)
    rename, steps = Path.rename, count()

    def flaky(source, target):
        if next(steps) == failing:
            shutil.copytree(folder, killed)
            raise OSError(28, "No space left on device")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", flaky)
    with pytest.raises(RosterError, match="No space left"):
        write_run_directory(folder, SECOND)
    assert contents(folder) == dict.fromkeys(FIRST, "first")
    assert len(list(folder.iterdir())) == len(FIRST)

    left = contents(killed)
    assert len(set(left.values())) <= 1
    assert "result.json" not in left or left.keys() == FIRST.keys()
    write_run_directory(killed, SECOND)
    assert contents(killed) == dict.fromkeys(SECOND, "second")
    assert len(list(killed.iterdir())) == len(SECOND)


def test_a_second_run_is_kept_out_until_the_first_is_killed(tmp_path):
    folder = tmp_path / "run"
    script = (
        "import sys; from cirq_roster.workflows.store.directory import hold_folder\n"
        "with hold_folder(sys.argv[1]): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, folder], **pipes) as first:
        first.stdout.readline()
        draft = folder / ".cirq-roster-draft-1" / "new"
        draft.mkdir(parents=True)
        with pytest.raises(RosterError, match="another run is writing"):
            write_run_directory(folder, FIRST)
        assert draft.exists()
        first.kill()
    with hold_folder(folder):
        assert not draft.parent.exists()
        write_run_directory(folder, FIRST)
    assert {path.name for path in folder.iterdir()} == FIRST.keys()


def test_a_second_thread_is_kept_out(tmp_path):
    with hold_folder(tmp_path), ThreadPoolExecutor() as pool:
        error = pool.submit(write_run_directory, tmp_path, FIRST).exception()
    assert "another run is writing" in str(error)


def test_a_run_that_fails_before_it_writes_leaves_no_folder(tmp_path):
    with pytest.raises(KeyError), hold_folder(tmp_path / "a" / "b"):
        raise KeyError
    assert not list(tmp_path.iterdir())


def test_without_flock_a_live_run_is_kept_out_and_a_killed_one_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr("cirq_roster.workflows.store.directory._has_flock", lambda folder: False)
    script = (
        "import sys; from cirq_roster.workflows.store import directory\n"
        "directory._has_flock = lambda folder: False\n"
        "with directory.hold_folder(sys.argv[1]): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as first:
        first.stdout.readline()
        with pytest.raises(RosterError, match="another run is writing"):
            write_run_directory(tmp_path, FIRST)
        first.kill()
    write_run_directory(tmp_path, FIRST)
    assert {path.name for path in tmp_path.iterdir()} == FIRST.keys()
