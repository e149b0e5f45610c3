"""What a run has done so far, on disk as it happens, so that the same call can go on from it.

A journal is a folder `journal/<name>` in the run directory. Its `entries.jsonl` has one JSON value
a line: first a header with the call, then the entries. A journal is *paid* where its shots came
from a user's sampler. Those cannot be taken again, so nothing deletes it.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from cirq_roster.errors import RosterError
from cirq_roster.files import write_atomically

JOURNALS = "journal"
ENTRIES = "entries.jsonl"
FORMAT_VERSION = 2
"""Format 1 does not name the sampler, and its windows are of single cells."""

_FINISHED = "finished"
_unwritten: dict[Path, list[Any]] = {}
"""By journal, the entries that a full disk refused. This process writes them when it can."""


class Journal:
    """The entries of one call: those of its earlier attempts, and then this one's.

    Attributes:
        version: The format in which its first attempt wrote.
    """

    def __init__(self, folder: Path, header: dict[str, Any], variant: bytes) -> None:
        self.folder, self._header, self._variant = folder, header, variant
        self.version = _header(folder).get("format_version", FORMAT_VERSION)
        self.entries = _read(folder / ENTRIES) + _unwritten.get(folder.resolve(), [])
        self._flush(sync=True)

    @classmethod
    def open(
        cls,
        run: str | PathLike[str],
        call: Any,
        *,
        paid: bool,
        variant: Any = None,
        is_same: Callable[[Any], bool] | None = None,
    ) -> "Journal":
        """The journal that a call goes on from, or a new one. Hold the folder `run`.

        Args:
            run: The run directory.
            call: All that decides the jobs, as JSON values.
            paid: Whether a user's sampler takes the shots.
            variant: The call's other options. A finished call starts afresh if it is made again,
                but goes on from its shots if these differ.
            is_same: Whether a stored call is this one in an earlier release's words.
        """
        root, name, ending = Path(run) / JOURNALS, _digest([call, paid]), _digest(variant).encode()
        folders = (root / f"{name}-{number}" for number in count(1))
        latest = None
        for path in sorted(root.glob(f"*/{ENTRIES}"), key=_number):
            stored = _header(path.parent)
            if path.parent.name.startswith(name) or (
                stored.get("paid") == paid and is_same and is_same(stored["call"])
            ):
                # Format 1 left the mark empty.
                latest = None if _ending(path.parent) in (ending, b"") else path.parent
            elif stored.get("paid") is False:
                _remove(path.parent)
        header = {"format_version": FORMAT_VERSION, "paid": paid, "call": call}
        folder = latest or next(each for each in folders if not (each / ENTRIES).exists())
        return cls(folder, header, ending)

    def append(self, entry: Any) -> None:
        """An unpaid entry survives a kill, but perhaps not a loss of power."""
        self.entries.append(entry)
        _unwritten.setdefault(self.folder.resolve(), []).append(entry)
        self._flush(sync=self._header["paid"])

    def keep(self, name: str, content: bytes | str) -> None:
        """Write a file beside the entries."""
        write_atomically(self._start().with_name(name), content)

    def finish(self) -> None:
        """The run is whole on disk."""
        if not self._header["paid"]:
            _remove(self.folder)
        elif self.folder.exists():
            self.keep(_FINISHED, self._variant)

    def unfinished_others(self) -> list[Path]:
        """The folders of other calls that never finished. `open` has left only paid ones."""
        folders = (path.parent for path in self.folder.parent.glob(f"*/{ENTRIES}"))
        return sorted(f for f in folders if f != self.folder and _ending(f) is None)

    def _start(self) -> Path:
        path = self.folder / ENTRIES
        if not path.exists():
            write_atomically(path, _line(self._header))
        return path

    def _flush(self, *, sync: bool) -> None:
        if not (entries := _unwritten.get(self.folder.resolve())):
            return
        path = self._start()
        size = path.stat().st_size
        try:
            path.with_name(_FINISHED).unlink(missing_ok=True)
            with path.open("ab") as file:
                file.write(b"".join(map(_line, entries)))
                if sync:
                    file.flush()
                    os.fsync(file.fileno())
        except BaseException as error:
            with suppress(OSError):  # Half a line would spoil the next.
                os.truncate(path, size)
            if not isinstance(error, OSError):
                raise
            raise RosterError(
                f"{path}: cannot write it: {error.strerror}. Mend that and make the same call "
                "again from this process, which still holds what could not be written"
            ) from None
        del _unwritten[self.folder.resolve()]


def _digest(value: Any) -> str:
    text = json.dumps(value, sort_keys=True, allow_nan=False)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _number(path: Path) -> tuple[int, str]:
    """Puts `name-2` before `name-10`."""
    return len(path.parent.name), path.parent.name


def _line(value: Any) -> bytes:
    return json.dumps(value, allow_nan=False, separators=(",", ":")).encode() + b"\n"


def _header(folder: Path) -> dict[str, Any]:
    """Empty where the folder holds no journal that can be read."""
    with suppress(OSError, ValueError, AttributeError), (folder / ENTRIES).open("rb") as file:
        header = json.loads(file.readline())
        if header.keys() >= {"format_version", "paid", "call"}:
            return dict(header)
    return {}


def _ending(folder: Path) -> bytes | None:
    """The variant of the call that finished it; None if it is unfinished."""
    with suppress(OSError):
        return (folder / _FINISHED).read_bytes()
    return None


def _read(path: Path) -> list[Any]:
    """The entries. A last line that a kill cut short is dropped from the file."""
    if not path.exists():
        return []
    try:
        data = path.read_bytes()
        whole = data[: data.rfind(b"\n") + 1]
        header, *entries = map(json.loads, whole.splitlines())
        newer = header["format_version"] > FORMAT_VERSION
        if len(whole) < len(data) and not newer:
            os.truncate(path, len(whole))
    except OSError as error:
        raise RosterError(f"{path}: cannot read it: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise RosterError(f"{path}: damaged; move its folder away to start afresh") from None
    if newer:
        raise RosterError(f"{path}: written by a newer release; upgrade cirq-roster")
    return entries


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        folder.parent.rmdir()
