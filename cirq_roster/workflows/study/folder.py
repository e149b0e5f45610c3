"""A study's folder: its claim, its lock, and a file for each point.

`study.json` is written first, and claims the other names. Every file is replaced in one step, so
a kill at any moment leaves each one whole or absent.
"""

import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import Timeout

from cirq_roster.errors import RosterError
from cirq_roster.files import write_atomically
from cirq_roster.formats.documents import read_json
from cirq_roster.workflows.store.directory import lock_at
from cirq_roster.workflows.study.points import Outcome, Point

FORMAT_VERSION = 1
CLAIM, TABLE, REPORT, POINTS, PLOTS = "study.json", "results.csv", "report.html", "points", "plots"
LOCK = ".study.lock"

_PLOT = re.compile(r"[\w-]+\.(png|svg|csv)")
_DRAFT = re.compile(r"\.(.+)\.[0-9a-f]{8}\.tmp")


@dataclass(frozen=True)
class Folder:
    path: Path

    def read(self, point: Point) -> Outcome | None:
        """The stored outcome. A file that is damaged counts as absent, and so is replaced."""
        record = _read_record(self._file(point))
        if record is None or record.get("point") != point.name:
            return None
        finished = record.get("status") == "ok" and isinstance(record.get("result"), dict)
        failed = record.get("status") == "failed" and isinstance(record.get("error"), str)
        return record if finished or failed else None

    def write(self, point: Point, outcome: Outcome) -> None:
        head = {"format_version": FORMAT_VERSION, "point": point.name, "content": point.content}
        _update(self._file(point), _json(head | outcome))

    def write_table(self, table: bytes) -> None:
        _update(self.path / TABLE, table)

    def write_report(self, page: bytes, plots: Mapping[str, bytes]) -> None:
        """Plots that an earlier form of the study drew are removed, and no other file."""
        earlier = _listed_plots(self.path)
        _refuse_foreign(self.path / PLOTS, [name for name in plots if name not in earlier])
        _write_claim(self.path, sorted({*earlier, *plots}))
        for name, picture in plots.items():
            _update(self.path / PLOTS / name, picture)
        for name in set(earlier) - set(plots):
            (self.path / PLOTS / name).unlink(missing_ok=True)
        _write_claim(self.path, sorted(plots))
        _update(self.path / REPORT, page)

    def _file(self, point: Point) -> Path:
        return self.path / POINTS / f"{point.name}.json"


@contextmanager
def open_folder(path: Path, waiting: Callable[[str], None]) -> Iterator[Folder]:
    """Hold the folder, once no other study does. The system frees a killed study's lock."""
    lock = None
    try:
        _check_claim(path)
        path.mkdir(parents=True, exist_ok=True)
        lock = lock_at(path / LOCK)
        while not lock.is_locked:
            try:
                lock.acquire(timeout=0.5)
            except Timeout:
                waiting(f"waiting for another study to leave {path}")
        if not _check_claim(path):
            _write_claim(path, [])
        _remove_drafts(path)
        yield Folder(path)
    except OSError as error:
        raise RosterError(
            f"{path}: cannot write there: {error.strerror}; choose another --out"
        ) from None
    finally:
        if lock:
            lock.release()


def _check_claim(path: Path) -> bool:
    """Whether the folder is a study's. Refuses one in which a study would replace something."""
    # In this order, since a study that starts meanwhile writes its claim before the rest.
    taken = [name for name in (CLAIM, TABLE, REPORT, POINTS, PLOTS) if os.path.lexists(path / name)]
    claim = _read_record(path / CLAIM)
    if claim is not None and claim.get("command") == "study":
        return True
    _refuse_foreign(path, taken)
    return False


def _refuse_foreign(folder: Path, names: list[str]) -> None:
    if foreign := [name for name in names if os.path.lexists(folder / name)]:
        raise RosterError(
            f"{folder} holds {', '.join(foreign)}, which no study wrote; "
            "move that away, or choose another --out"
        )


def _write_claim(path: Path, plots: list[str]) -> None:
    claim = {"format_version": FORMAT_VERSION, "command": "study", "plots": plots}
    _update(path / CLAIM, _json(claim))


def _listed_plots(path: Path) -> list[str]:
    names = (_read_record(path / CLAIM) or {}).get("plots")
    names = names if isinstance(names, list) else []
    return [name for name in names if isinstance(name, str) and _PLOT.fullmatch(name)]


def _remove_drafts(path: Path) -> None:
    """What a study that was killed in the middle of a write left behind."""
    for file in (file for inner in ("", POINTS, PLOTS) for file in (path / inner).glob(".*.tmp")):
        draft = _DRAFT.fullmatch(file.name)
        if draft and (file.parent != path or draft[1] in (CLAIM, TABLE, REPORT)):
            file.unlink()


def _read_record(path: Path) -> dict[str, Any] | None:
    try:
        record = read_json(path, encoding="utf-8") if path.is_file() else None
    except RosterError:
        return None
    if not isinstance(record, dict) or type(record.get("format_version")) is not int:
        return None
    if record["format_version"] > FORMAT_VERSION:
        raise RosterError(
            f"{path}: format version {record['format_version']} is newer than this release reads "
            f"({FORMAT_VERSION}); upgrade cirq-roster"
        )
    return record


def _json(record: Mapping[str, Any]) -> bytes:
    return (json.dumps(record, allow_nan=False, sort_keys=True) + "\n").encode()


def _update(path: Path, content: bytes) -> None:
    """A file that would not change is left alone, with its date."""
    if not (
        path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
    ):
        write_atomically(path, content)
