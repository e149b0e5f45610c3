"""Reading within a size limit, and writing that never leaves half a file."""

import os
import secrets
from pathlib import Path

from cirq_roster.errors import RosterError, TooLargeError


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise RosterError(f"{path}: cannot read it: {error.strerror}") from None
    if len(data) > limit:
        raise TooLargeError(f"{path}: larger than the limit of {limit / 2**20:g} MiB")
    return data


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step, creating its folder. Text is written as UTF-8."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise RosterError(f"{path}: cannot write it: {error.strerror}") from None


def shipped_folder(name: str) -> Path:
    """Inside the package when it is installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name
