"""Text files in the encodings that people save, and TOML and JSON, read within limits."""

import codecs
import json
import logging
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.files import read_bytes

__all__ = ["decode_text", "parse_json", "read_json", "read_toml"]

MAX_FILE_BYTES = 16 * 2**20
MAX_TOML_BYTES = 2 * 2**20
"""Lower than for other files, because `tomllib` is slow."""
MAX_DEPTH = 32

# tomllib takes time and memory quadratic in the number of parts of one dotted key.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\."""
_DEEP_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}){{{MAX_DEPTH}}}", re.MULTILINE)
_log = logging.getLogger(__name__)

# The mark of UTF-32 LE begins with that of UTF-16 LE, so it comes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Excel writes as "CSV (MS-DOS)" and "CSV (Macintosh)", and plain CSV in central Europe.
_OTHER_LATIN_PAGES = ("cp850", "mac_roman", "cp1250")
_WINDOWS = ["gbk", "cp932", "cp949", "cp950", "cp874", *(f"cp{n}" for n in range(1250, 1259))]
_SAMPLE_BYTES = 2**16
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_PUNCTUATION = re.compile("[\xa0\u2013\u2014\u2019]")
_EDGE_MARKS = "\u2018\u201c\u201d\u201e\u2026\u20ac\xab\xb0\xb7\xbb\xd7"


def read_toml(path: str | PathLike[str], *, encoding: str | None = None) -> dict[str, Any]:
    """The table in a TOML file."""
    text = decode_text(read_bytes(Path(path), MAX_TOML_BYTES), str(path), encoding)
    with _parsing(str(path), "TOML", text):
        if _DEEP_KEY.search(text):
            raise RecursionError
        return _shallow(tomllib.loads(text))


def read_json(
    path: str | PathLike[str], limit: int = MAX_FILE_BYTES, *, encoding: str | None = None
) -> Any:
    """The value in a strict JSON file of at most `limit` bytes: no NaN, and no key twice."""
    text = decode_text(read_bytes(Path(path), limit), str(path), encoding)
    return parse_json(text, str(path))


def parse_json(text: str, source: str) -> Any:
    """The value in strict JSON text. Errors start with `source`."""
    with _parsing(source, "JSON", text):
        return _shallow(json.loads(text, object_pairs_hook=_distinct, parse_constant=_non_finite))


@contextmanager
def _parsing(source: str, language: str, text: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise TooLargeError(f"{source}: nested deeper than the limit of {MAX_DEPTH}") from None
    except ValueError as error:
        message = f"{source}: not valid {language}: {error}"
        if at := re.search(r"line (\d+),? column (\d+)(\)| \(char \d+\))$", message):
            # The repr shows what an editor hides, such as a no-break space.
            line, column = text.split("\n", int(at[1]))[int(at[1]) - 1], int(at[2])
            message += f", near {line[max(column - 20, 0) : column + 20]!r}"
        raise RosterError(message) from None


def _shallow(document: Any) -> Any:
    level = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_DEPTH):
        level = [
            child
            for node in level
            for child in (node.values() if type(node) is dict else node)
            if type(child) is list or type(child) is dict
        ]
    if level:
        raise RecursionError
    return document


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise ValueError(f"the key {key!r:.60} appears twice")
    return table


def _non_finite(word: str) -> NoReturn:
    raise ValueError(f"{word} is not allowed; numbers must be finite")


def decode_text(data: bytes, source: str, encoding: str | None = None) -> str:
    """The text of a file, with `\\n` line ends and no byte-order mark.

    Unicode is recognised. A code page is not recorded in the file, so one is taken only if it
    gives well-formed words, and a warning is logged that says which.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_encoding(data, source)
    try:
        text = data.decode(encoding)
        text.encode()
    except LookupError:
        raise RosterError(
            f"{source}: --encoding {encoding} is unknown; examples are utf-8, cp1252 and gbk"
        ) from None
    except ValueError as error:
        raise RosterError(f"{source}: not {encoding} text: {error}") from None
    if "\0" in text:
        raise RosterError(f"{source}: not a text file")
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_encoding(data: bytes, source: str) -> str:
    if b"\0" in data:
        # Digits and separators are ASCII, whose other byte in UTF-16 is zero.
        even, odd = data[::2].count(0), data[1::2].count(0)
        if max(even, odd) < len(data) / 8:
            raise RosterError(f"{source}: not a text file")
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return _code_page(data, source, error.start)
    return "utf-8"


def _code_page(data: bytes, source: str, position: int) -> str:
    # Earlier letters that passed as UTF-8 must read well too, or the file mixes encodings.
    first = len(data) - len(data.lstrip(bytes(range(128))))
    start = max(data.rfind(b"\n", 0, first), data.rfind(b"\r", 0, first), first - 20) + 1
    number = 1 + max(data.count(b"\n", 0, position), data.count(b"\r", 0, position))
    where = f"{source}: line {number} is not UTF-8"
    sample = data[start : start + _SAMPLE_BYTES]
    pages = ["cp1252"] if _reads_well(sample, "cp1252") else []
    pages = pages or [page for page in _OTHER_LATIN_PAGES if _reads_well(sample, page)]
    if len(pages) == 1:
        words = _WORD.findall(sample.decode(pages[0]))
        word = next((word for word in words if not word.isascii()), "")
        _log.warning(
            "%s; read as %s (%.40r). If that is wrong, give --encoding", where, *pages, word
        )
        return pages[0]
    from charset_normalizer import from_bytes

    pages = pages or [match.encoding for match in from_bytes(sample, cp_isolation=_WINDOWS)][:4]
    line = sample[:40].splitlines()[0]
    readings = ", ".join(f"{page} gives {line.decode(page, 'replace')!r}" for page in pages)
    raise RosterError(
        f"{where}, and its code page is unclear. Save it as UTF-8, or give --encoding "
        f"({readings or 'for example cp1252 or gbk'})"
    )


def _reads_well(data: bytes, page: str) -> bool:
    """Whether every word looks like a Latin one. A wrong page gives symbols or odd capitals."""
    try:
        text = _PUNCTUATION.sub(" ", data.decode(page))
    except UnicodeDecodeError:
        return False
    words = {word.strip(_EDGE_MARKS) for word in _WORD.findall(text)}
    return all(
        word.isalpha()
        and (word.isupper() or not any(c.isupper() and not c.isascii() for c in word[1:]))
        and not re.search(r"[^A-Za-z]{4}|^[^A-Za-z]{2,}$", word)
        for word in words
        if not word.isascii()
    )
