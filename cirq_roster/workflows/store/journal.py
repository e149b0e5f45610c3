"""What a run has done so far, on disk as it happens, so that the same call can go on from it.

A journal is a folder `journal/<name>` in the run directory, named by a hash of the call. Its
`entries.jsonl` has one JSON value a line: first a header, then the entries. A journal is *paid*
where its shots came from a user's sampler. Those cannot be taken again, so nothing deletes it.
"""

import hashlib
import json
import os
import shutil
from contextlib import suppress
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from cirq_roster.errors import RosterError
from cirq_roster.files import write_atomically

JOURNALS = "journal"
ENTRIES = "entries.jsonl"
FORMAT_VERSION = 1

_FINISHED = "finished"


class Journal:
    """`entries` are those of an unfinished call with the same identity, and then this one's."""

    def __init__(self, folder: Path, header: dict[str, Any]) -> None:
        self.folder, self._header = folder, header
        self.entries = _read(folder / ENTRIES)

    @classmethod
    def open(cls, run: str | PathLike[str], identity: Any, *, paid: bool) -> "Journal":
        """The journal of the call that the JSON value `identity` describes. Hold `run` open."""
        text = json.dumps([identity, paid], sort_keys=True, allow_nan=False)
        digest = hashlib.sha256(text.encode()).hexdigest()[:16]
        root = Path(run) / JOURNALS
        folders = (root / f"{digest}-{number}" for number in count(1))
        folder = next(each for each in folders if not (each / _FINISHED).exists())
        for other in root.glob(f"*/{ENTRIES}"):
            if other.parent != folder and _is_unpaid(other):
                _remove(other.parent)
        return cls(folder, {"format_version": FORMAT_VERSION, "paid": paid, "call": identity})

    def append(self, entry: Any, *, sync: bool = True) -> None:
        """Without `sync` the entry survives a kill, but perhaps not a loss of power."""
        path = self._start()
        try:
            with path.open("ab") as file:
                file.write(_line(entry))
                if sync:
                    file.flush()
                    os.fsync(file.fileno())
        except OSError as error:
            raise RosterError(f"{path}: cannot write it: {error.strerror}") from None
        self.entries.append(entry)

    def keep(self, name: str, content: bytes | str) -> None:
        """Write a file beside the entries."""
        write_atomically(self._start().with_name(name), content)

    def finish(self) -> None:
        """The run is whole on disk, so that the same call starts afresh."""
        if not self._header["paid"]:
            _remove(self.folder)
        elif self.folder.exists():
            self.keep(_FINISHED, b"")

    def unfinished_others(self) -> list[Path]:
        """The folders of other calls that never finished. `open` has left only paid ones."""
        folders = (path.parent for path in self.folder.parent.glob(f"*/{ENTRIES}"))
        return sorted(f for f in folders if f != self.folder and not (f / _FINISHED).exists())

    def _start(self) -> Path:
        path = self.folder / ENTRIES
        if not path.exists():
            write_atomically(path, _line(self._header))
        return path


def _line(value: Any) -> bytes:
    return json.dumps(value, allow_nan=False, separators=(",", ":")).encode() + b"\n"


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


def _is_unpaid(path: Path) -> bool:
    with suppress(OSError, ValueError, KeyError, TypeError), path.open("rb") as file:
        header = json.loads(file.readline())
        return header["paid"] is False and "call" in header
    return False


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        folder.parent.rmdir()
