"""Writing a run's files as one set, over nothing but an earlier run's.

The folder stays where it is, because it may be someone's working directory and hold their own
files. A run locks it while it works. The new files are first written in full to a hidden draft;
then the earlier ones leave, `result.json` first, and the new ones enter, `result.json` last. So
the folder never mixes two runs, and has a `result.json` only when whole.
"""

import json
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from itertools import takewhile
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from cirq_roster.errors import RosterError
from cirq_roster.formats.documents import read_json

if TYPE_CHECKING:
    from filelock import BaseFileLock

RESULT = "result.json"
RUN_FILES = (
    "circuit.json",
    "angles.json",
    "program.pb",
    "run_context.pb",
    "circuit.qasm",
    "roster.csv",
    "roster.xlsx",
    "optimum.csv",
    "optimum.xlsx",
    "counts.json",
    "noisy-counts.json",
    "details.json",
    "report.html",
    RESULT,
)

_DRAFT = ".cirq-roster-draft-"
_LOCK = ".cirq-roster-lock"
_MAX_RESULT_BYTES = 256 * 2**20

_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


@contextmanager
def hold_folder(path: str | PathLike[str], names: Collection[str] = RUN_FILES) -> Iterator[None]:
    """Keep other runs out of a folder to which `names` will be written. It may be nested."""
    folder = Path(path)
    if folder.resolve() in _held.get():
        check_run_directory(folder, names)
        yield
        return
    _check_place(folder)
    with ExitStack() as stack:
        try:
            stack.enter_context(_made(folder.absolute()))
            stack.enter_context(_locked(folder))
        except OSError as error:
            raise RosterError(f"{folder}: cannot write there: {error.strerror}") from None
        stack.callback(_held.reset, _held.set(_held.get() | {folder.resolve()}))
        check_run_directory(folder, names)
        # A draft that got as far as `old` says which files are a run's, until the next is whole.
        for draft in folder.glob(f"{_DRAFT}*"):
            if not (draft / "old").exists():
                shutil.rmtree(draft, ignore_errors=True)
        yield


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """The folders that are made here go again if they stay empty."""
    missing = list(takewhile(lambda p: not _present(p), (folder, *folder.parents)))
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        with suppress(OSError):
            for made in missing:
                made.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    from filelock import SoftFileLock, Timeout

    path = folder.absolute() / _LOCK
    lock = lock_at(path)
    is_soft = isinstance(lock, SoftFileLock)
    with suppress(Timeout):
        # A dead run's soft lock is broken by one attempt, and taken by the next.
        lock.acquire(timeout=0.2 * is_soft)
    if not (lock.is_locked and path.exists()):
        lock.release()
        stale = f". If that run died on another host, delete {path}" * is_soft
        raise RosterError(
            f"another run is writing to {folder}; wait, or choose another --out{stale}"
        )
    try:
        yield
    finally:
        # Before the release, or this could remove the file that the next run has just locked.
        if not is_soft:
            with suppress(OSError):
                path.unlink()
        lock.release()


def _check_place(folder: Path) -> None:
    try:
        existing = next(p for p in (folder, *folder.absolute().parents) if _present(p))
        if not existing.is_dir():
            raise RosterError(f"{existing} is not a folder; choose another --out")
    except OSError as error:
        raise RosterError(f"{folder}: cannot write there: {error.strerror}") from None
    if not os.access(existing, os.W_OK | os.X_OK):
        raise RosterError(f"{existing}: no permission to write there; choose another --out")


def check_run_directory(path: str | PathLike[str], names: Collection[str] = RUN_FILES) -> None:
    """Refuse, before any work is done, a folder to which `names` could not be written."""
    folder = Path(path)
    _check_place(folder)
    try:
        earlier = earlier_files(folder)
        foreign = sorted(name for name in names if name not in earlier and _present(folder / name))
    except OSError as error:
        raise RosterError(f"{folder}: cannot write there: {error.strerror}") from None
    if foreign:
        raise RosterError(
            f"{folder} holds {', '.join(foreign)}, which no earlier run wrote; "
            "move that away, or choose another --out"
        )


def write_run_directory(path: str | PathLike[str], files: Mapping[str, bytes]) -> None:
    """Write `files`, named without folders, and remove whatever else an earlier run left.

    `files` must hold a `result.json` with a `format_version`. It gains the key `files`, by which
    the next run knows what it may replace.
    """
    folder = Path(path)
    result = json.loads(files[RESULT])
    if "format_version" not in result or not all(map(_is_plain_name, files)):
        raise ValueError(f"a run needs plain file names, and a format_version in {RESULT}")
    record = json.dumps(result | {"files": sorted(files)}, indent=2, allow_nan=False) + "\n"
    draft = folder / f"{_DRAFT}{secrets.token_hex(4)}"
    with hold_folder(folder, files):
        try:
            _write_draft(draft / "new", {**files, RESULT: record.encode()})
            _exchange(folder, draft, files)
        except OSError as error:
            raise RosterError(f"{folder}: cannot write there: {error.strerror}") from None
        finally:
            # After a failed rollback the draft is the only record of the earlier run.
            if not (draft / "old" / RESULT).exists() or (folder / RESULT).exists():
                shutil.rmtree(draft, ignore_errors=True)


def _write_draft(draft: Path, files: Mapping[str, bytes]) -> None:
    draft.mkdir(parents=True)
    for name, content in files.items():
        with (draft / name).open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def _exchange(folder: Path, draft: Path, names: Collection[str]) -> None:
    """Move the earlier run out and the new one in, and move all back if any step fails."""
    leaving = sorted(earlier_files(folder), key=lambda name: name != RESULT)
    entering = sorted(names, key=lambda name: name == RESULT)
    moves = [(folder / name, draft / "old" / name) for name in leaving]
    moves += [(draft / "new" / name, folder / name) for name in entering]
    abandoned = set(folder.glob(f"{_DRAFT}*")) - {draft}
    (draft / "old").mkdir()
    done = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        raise
    for other in abandoned:
        shutil.rmtree(other, ignore_errors=True)


def earlier_files(folder: Path) -> set[str]:
    """The files in `folder` that an earlier run wrote, even one that was killed halfway."""
    drafts = [old.parent for old in folder.glob(f"{_DRAFT}*/old")]
    records = [folder / RESULT, *(d / side / RESULT for d in drafts for side in ("old", "new"))]
    return {name for record in records for name in _listed(record) if (folder / name).is_file()}


def _listed(record: Path) -> list[str]:
    try:
        result = read_json(record, _MAX_RESULT_BYTES) if record.is_file() else None
    except RosterError:
        return []
    if not isinstance(result, dict) or "format_version" not in result:
        return []
    names = result.get("files")
    # Other programs write a result.json with a format_version too, but a run's lists itself.
    if not isinstance(names, list) or RESULT not in names:
        return []
    return list(filter(_is_plain_name, names))


def _is_plain_name(name: object) -> bool:
    return isinstance(name, str) and name not in ("", "..") and Path(name).name == name


def _present(path: Path) -> bool:
    return path.is_symlink() or path.exists()


def lock_at(path: Path) -> "BaseFileLock":
    """A lock that does not outlive its process. The folder must exist.

    Many clusters' file systems have no `flock`. There the file itself is the lock: it names its
    process, and is taken over once that has died on the same host.
    """
    from filelock import FileLock, SoftFileLock

    return FileLock(path) if _has_flock(path.parent) else SoftFileLock(path)


def _has_flock(folder: Path) -> bool:
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True
