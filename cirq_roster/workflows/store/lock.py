"""The lock that keeps a second run or study out of a folder, on any file system."""

import sys
import tempfile
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock


def lock_at(path: Path) -> BaseFileLock:
    """A lock that does not outlive its process. The folder must exist.

    Many clusters' file systems have no `flock`. There the file itself is the lock: it names its
    process, and is taken over once that has died on the same host.
    """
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
