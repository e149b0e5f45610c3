"""Measured bits, in the files and objects in which Cirq, the Engine and other tools hold them."""

import ast
import gzip
import io
import math
import re
import reprlib
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from cirq_roster.circuits.netlist import MEASUREMENT_KEY as KEY
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.files import read_bytes
from cirq_roster.formats.documents import MAX_DEPTH, decode_text, parse_json
from cirq_roster.hardware.messages import is_binary, parse_message
from cirq_roster.hardware.shot_tables import Shots, integer_states, table_shots, text_states
from cirq_roster.options.checks import MAX_MAGNITUDE, as_count
from cirq_roster.problem.fields import as_list
from cirq_roster.problem.roster import Bits, tally

MAX_BYTES = 256 * 2**20
MAX_PRINTED = 4 * 2**20
"""Characters of a printed table, which Python parses at some hundred bytes for each."""

Qubits = Sequence[Sequence[int]] | None

_MESSAGE = re.compile(r'^\s*sweep_results\s*:?\s*{|"sweep_?[rR]esults"', re.MULTILINE)
_JOURNAL = re.compile(r'{"format_version":\d+,"paid":')
_PRINTED = re.compile(r"Counter\(\s*{|^\s*\[?\s*{\s*(['(\d]|np\.)")
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")
_GZIP, _NPY, _ZIP = b"\x1f\x8b", b"\x93NUMPY", b"PK\x03\x04"


def read_measurements(
    results: Any, width: int, *, reverse: bool = False, qubits: Qubits = None
) -> Shots:
    """The distinct rows of bits, in sorted order, and how often each was measured.

    Args:
        results: A path or an object, in any form that `decode` takes. Several results are pooled.
        width: The number of bits in a roster.
        reverse: Read each bit string from its end.
        qubits: The (row, column) measured for each bit. An Engine message names its qubits, and is
            put into this order.
    """
    if not isinstance(results, str | PathLike):
        return _pooled(_shots(results, width, qubits), reverse)
    content = _loaded(Path(results))
    try:
        if isinstance(content, _Table):
            return _pooled([table_shots(content, width)], reverse)
        return _pooled(_shots(content, width, qubits), reverse)
    except RosterError as error:
        raise RosterError(f"{results}: {error}") from None


class _Table(str):
    """The text of a file that is neither JSON nor a message."""


def _loaded(path: Path) -> Any:
    """What a file holds, told from its content."""
    source, data = str(path), read_bytes(path, MAX_BYTES)
    if data.startswith(_GZIP):
        data = _gunzipped(data, source)
    if data.startswith(_NPY):
        return _array(data, source)
    if data.startswith(_ZIP):
        raise RosterError(f"{source}: an archive or a workbook; save the shots as CSV or .npy")
    content = data if is_binary(data) else decode_text(data, source)
    if isinstance(content, bytes) or _MESSAGE.search(content[:4096]):
        from cirq_google.api.v2.result_pb2 import Result

        return parse_message(Result(), content, source)
    if _JOURNAL.match(content):
        # The last line is empty, or else was cut short by a kill.
        entries = (parse_json(line, source) for line in content.split("\n")[1:-1])
        return [entry["counts"] for entry in entries if _is_receipt(entry)]
    if _PRINTED.search(content[:4096]):
        return _printed_tables(content, source)
    if content.lstrip().startswith(("{", "[")):
        return parse_json(content, source)
    return _Table(content)


def _printed_tables(text: str, source: str) -> list[Any]:
    """Each `Counter` or dict in what Python printed. Only literals are read; nothing is run."""
    if len(text) > MAX_PRINTED:
        raise TooLargeError(f"{source}: too long for printed counts; save them as JSON or CSV")
    printed = re.findall(r"{[^{}]*}", _NUMPY_SCALAR.sub(r"\1", text))
    try:
        tables = [ast.literal_eval(table) for table in printed]
    except (SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
        tables = []
    if len(tables) != text.count("{") or not all(isinstance(table, dict) for table in tables):
        raise RosterError(
            f"{source}: not a whole printed Counter, such as Counter({{5: 12, 9: 3}}); "
            "was it cut short? Print it again, or save it with json.dump"
        )
    return tables


def _is_receipt(entry: Any) -> bool:
    return isinstance(entry, dict) and entry.keys() >= {"job", "counts"}


def _gunzipped(data: bytes, source: str) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise RosterError(f"{source}: a damaged gzip file: {error}") from None
    if len(content) > MAX_BYTES:
        raise TooLargeError(f"{source}: unpacks to more than the limit of {MAX_BYTES >> 20} MiB")
    return content


def _array(data: bytes, source: str) -> np.ndarray:
    """An array of Python objects is refused, since to load one is to run its code."""
    try:
        return np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError, OverflowError, SyntaxError, TokenError) as error:
        raise RosterError(f"{source}: not a plain NumPy array: {str(error)[:200]}") from None


def _pooled(parts: Iterable[Shots], reverse: bool) -> Shots:
    seen = [(bits[counts > 0], counts[counts > 0]) for bits, counts in parts]
    shots = sum(counts.sum(dtype=np.float64) for _, counts in seen)
    if not shots:
        raise RosterError("it holds no shots")
    if shots > MAX_MAGNITUDE:
        raise RosterError(f"the counts add up to more than the limit of {MAX_MAGNITUDE:g}")
    bits, counts = (np.concatenate(column) for column in zip(*seen, strict=True))
    return Shots(*tally(bits[:, ::-1] if reverse else bits, counts))


def _shots(value: Any, width: int, qubits: Qubits, depth: int = 0) -> Iterator[Shots]:
    """Objects are told by their attributes, so that plain data needs no import of Cirq."""
    if hasattr(value, "sweep_results"):
        yield from engine_shots(value, width, qubits)
    elif hasattr(value, "to_csv"):
        yield table_shots(value.to_csv(), width)
    elif hasattr(value, "records"):
        require_key(value.records)
        _, instances, found = value.records[KEY].shape
        require_shape(found, instances, width)
        yield _array_shots(value.records[KEY], width)
    elif hasattr(value, "measurements"):
        require_key(value.measurements)
        yield _array_shots(value.measurements[KEY], width)
    elif isinstance(value, Mapping):
        yield _mapping_shots(value, width)
    elif isinstance(value, list | tuple) and depth < MAX_DEPTH and _is_nested(value):
        for entry in value:
            yield from _shots(entry, width, qubits, depth + 1)
    else:
        yield _array_shots(value, width)


def _is_nested(entries: Sequence[Any]) -> bool:
    """Whether a list holds results or tables, and is not itself a table of bits or states."""
    first = entries[0] if entries else []
    first = first[0] if isinstance(first, list | tuple) and first else first
    if isinstance(first, np.ndarray):
        return first.ndim > 1
    return not isinstance(first, str | int | float | np.generic)


def _mapping_shots(table: Mapping[Any, Any], width: int) -> Shots:
    if "cirq_type" in table:
        return cirq_shots(table, width)
    if table and all(isinstance(rows, list | np.ndarray) for rows in table.values()):
        require_key(table)
        return _array_shots(table[KEY], width)
    # `multi_measurement_histogram` puts each state in a tuple of one.
    keys = [key[0] if isinstance(key, tuple) and len(key) == 1 else key for key in table]
    if all(isinstance(key, str) for key in keys):
        bits = text_states([key.strip() for key in keys], width, lambda _: "in a key,")
    elif all(isinstance(key, Integral) for key in keys):
        bits = integer_states(list(map(int, keys)), width, lambda _: "in a key,")
    elif len(bits := _array_shots(keys, width).bits) != len(keys):
        raise RosterError(f"the keys {reprlib.repr(keys)} are not states")
    return Shots.of(bits, [as_count(n, f"the count of {key}") for key, n in table.items()])


def _array_shots(value: Any, width: int) -> Shots:
    """Rows of bits, or a column of states."""
    try:
        array = np.asarray(value)
    except ValueError:  # Rows of unequal length.
        array = np.asarray(None)
    if not array.size:
        return Shots.of(np.zeros((0, width), np.uint8))
    is_column = array.ndim == 1 or array.shape[1:] == (1,)
    if array.ndim and array.dtype.kind in "biuf" and ((array == 0) | (array == 1)).all():
        require_shape(array.shape[-1], 1, width)
        return Shots.of(array.reshape(-1, width).astype(np.uint8))
    if is_column and array.dtype.kind in "US":
        return Shots.of(text_states(array.astype(str).ravel().tolist(), width, _entry))
    # NumPy would round a list of integers on both sides of 2^63.
    states: list[Any] = np.asarray(value, dtype=object).ravel().tolist() if is_column else [None]
    if all(isinstance(state, Integral) for state in states):
        return Shots.of(integer_states(list(map(int, states)), width, _entry))
    if all(isinstance(state, str) for state in states):
        return Shots.of(text_states(states, width, _entry))
    raise RosterError(
        f"{reprlib.repr(value)} is neither a Cirq result nor a table of state to count, a list of "
        "states, or an array of zeros and ones with a row for each shot"
    )


def _entry(index: int) -> str:
    return f"entry {index + 1}:"


def cirq_shots(result: Mapping[str, Any], width: int) -> Shots:
    """Read as plain data: `cirq.read_json` would build whatever objects a file names."""
    records = result.get("records", result.get("measurements"))
    if not isinstance(records, dict):
        raise RosterError(f"it holds a {reprlib.repr(result['cirq_type'])}, not a Cirq result")
    require_key(records)
    record = records[KEY] if isinstance(records[KEY], dict) else {}
    shape = [as_count(n, "shape") for n in as_list(record.get("shape"), f"the shape of {KEY!r}")]
    if len(shape) not in (2, 3) or record.get("binary") is not True:
        raise RosterError(f"the record of {KEY!r} is not a table of bits")
    require_shape(shape[-1], math.prod(shape[1:-1]), width)
    try:
        packed = bytes.fromhex(record.get("packed_digits", ""))
    except (TypeError, ValueError):
        raise RosterError(f"the packed_digits of {KEY!r} are not hexadecimal") from None
    bits = _unpack(packed, shape[0] * width, "big").reshape(-1, width)
    return Shots.of(bits)


def engine_shots(
    message: Any, width: int, qubits: Sequence[Sequence[int]] | None
) -> Iterator[Shots]:
    for sweep in message.sweep_results:
        for point in sweep.parameterized_results:
            records = {record.key: record for record in point.measurement_results}
            require_key(records)
            columns = {c.qubit.id: c.results for c in records[KEY].qubit_measurement_results}
            require_shape(len(columns), max(records[KEY].instances, 1), width)
            order = list(columns) if qubits is None else [f"{r}_{c}" for r, c in qubits]
            if strangers := sorted(set(columns) - set(order)):
                raise RosterError(
                    f"it measures qubit {strangers[0]}, which the run's circuit does not; "
                    "these results are from another circuit"
                )
            bits = np.stack([_unpack(columns[q], sweep.repetitions, "little") for q in order], 1)
            yield Shots.of(bits)


def _unpack(packed: bytes, count: int, order: Any) -> Bits:
    if count < 0 or len(packed) != (count + 7) // 8:
        raise RosterError(f"it should hold {count:,} bits, but has {len(packed):,} bytes for them")
    return np.unpackbits(np.frombuffer(packed, dtype=np.uint8), count=count, bitorder=order)


def require_key(records: Mapping[str, Any]) -> None:
    if KEY not in records:
        raise RosterError(
            f"the result has no key {KEY!r}; its keys are {reprlib.repr(list(records))}"
        )


def require_shape(found: int, instances: int, width: int) -> None:
    if found != width:
        raise RosterError(f"{KEY!r} has a width of {found} bits, but the run has {width} bits")
    if instances != 1:
        raise RosterError(f"{KEY!r} is measured {instances} times a shot; the run measures it once")
