"""Plain output. Users' text is printed as text: never as markup, nor as control codes."""

import json
import logging
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from cirq_roster.errors import RosterError
from cirq_roster.report.formatting import visible

QUIET_SECONDS = 2.0
LINE_SECONDS = 5.0


def printable(text: str) -> str:
    """`text` with control characters spelled out, and fit for the terminal's encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    return visible(text).encode(encoding, "backslashreplace").decode(encoding)


def say(*lines: str) -> None:
    _write("".join(f"{printable(line)}\n" for line in lines))


def warn(text: str, label: str = "Warning") -> None:
    print(f"{label}:", "\n".join(map(printable, text.split("\n"))), file=sys.stderr)


def print_json(content: dict[str, Any]) -> None:
    _write(json.dumps(content, indent=2, allow_nan=False) + "\n")


def finish(summary: dict[str, Any], lines: Iterable[str], out: Path | None, as_json: bool) -> None:
    """Print a command's answer. Warnings are part of it, or go to standard error beside JSON."""
    warnings = summary.get("warnings", ())
    if as_json:
        for text in warnings:
            warn(text)
        print_json(summary)
    else:
        say(*lines, *(f"Warning: {text}" for text in warnings), *([f"Wrote {out}"] if out else []))


def _write(text: str) -> None:
    """Flushed at once, so that a full disk is an error of the command and not of Python's exit."""
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:
        raise  # Typer ends quietly, as `| head` expects.
    except OSError as error:
        # Python flushes again as it exits.
        sys.stdout = _discard()
        raise RosterError(f"cannot write to standard output: {error.strerror}") from None


def _discard() -> TextIO:
    return Path(os.devnull).open("w", encoding="utf-8")


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage(), "Warning" if record.levelno > logging.INFO else "Note")


@contextmanager
def streams() -> Iterator[None]:
    """Closed streams discard what they are given, and what is logged goes to standard error."""
    sys.stdout, sys.stderr = sys.stdout or _discard(), sys.stderr or _discard()
    logger, handler = logging.getLogger("cirq_roster"), _Messages()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def line_width() -> int:
    return max(shutil.get_terminal_size().columns, 100)


def text_width(text: str) -> int:
    """The places that `text` takes in a terminal."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def table_lines(header: Sequence[str], rows: Iterable[Sequence[str]], gap: int = 2) -> list[str]:
    """Aligned columns. Nothing is wrapped or cut, so that a name always appears whole."""
    lines = [[printable(cell) for cell in line] for line in (header, *rows)]
    widths = [max(map(text_width, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    padded = (
        (cell + " " * (width - text_width(cell)) for cell, width in zip(line, widths, strict=True))
        for line in lines
    )
    return [(" " * gap).join(cells).rstrip() for cells in padded]


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """Progress on standard error: a passing bar on a terminal, else a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("starting", total=1)
            yield lambda phrase, done: bar.update(
                task, description=printable(phrase), completed=min(done, 0.999)
            )
        return
    due = time.monotonic() + QUIET_SECONDS

    def line(phrase: str, done: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + LINE_SECONDS
            print(
                printable(f"{phrase}: {done:.0%}" if done else phrase), file=sys.stderr, flush=True
            )

    yield line
