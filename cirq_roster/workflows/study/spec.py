"""The study file: its keys, the values of each, and the rows that they span."""

import json
import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from cirq_roster.ansatz.angles import Angles
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.formats.documents import read_toml
from cirq_roster.formats.loading import load_problem
from cirq_roster.hardware.devices import BUILTIN, load_device
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.checks import as_number
from cirq_roster.options.declaration import among, check_names, declared
from cirq_roster.options.reading import ReadingOptions
from cirq_roster.options.running import RunOptions
from cirq_roster.problem.fields import as_text, require_kind
from cirq_roster.problem.model import Problem
from cirq_roster.workflows.settings import predates_capping, read_angles
from cirq_roster.workflows.study.ensemble import SWEPT_RULES, Ensemble, run_seed
from cirq_roster.workflows.study.points import WINDOW_OPTIONS, Point

READING_OPTIONS = declared(ReadingOptions)
KEYS = (
    "problem",
    "size",
    "rota",
    "mirror",
    *READING_OPTIONS,
    "method",
    *WINDOW_OPTIONS,
    *declared(AnsatzOptions),
    *(key for key in declared(RunOptions) if key != "seed"),
    "seed",
)
"""In the order of the table's columns. The last that a file gives changes from row to row."""

_READING_FILES = ("leave", "case")
_FILE_OPTIONS = ("device", "angles", "initial_angles")
_ENSEMBLE_KEYS = ("size", "rota", "mirror")
"""Columns of the table that come from `[ensemble]`, and are no keys of the file."""
_COMMAND_OPTIONS = ("out", "json", "jobs", "scheduler")
_LIST_EXAMPLES = {
    "coverage": "[[1, 2, 1]]",
    "target_duties": "[[1, 2, 1]]",
    "workers": '[["Ann", "Bo"]]',
    "days": '[["Mon", "Tue"]]',
    "ignore": '[["Min", "Max"]]',
    "exclude": '[["4,5", "4,6"]]',
    "origin": "[[4, 5]]",
    "window": '"4x4"',
    "min_duties": "[[1, 2, 1]]",
    "max_duties": "[[1, 2, 1]]",
    "max_weekend_duties": "[[1, 2, 1]]",
    "max_in_a_row": "[[1, 2, 1]]",
}
"""The options of which one value may itself be a list."""
MAX_POINTS = 10_000


@dataclass(frozen=True)
class Row:
    """A row of the table: one value of each key, and their point or else why they clash."""

    values: Mapping[str, Any]
    point: Point | None
    clash: str = ""


@dataclass(frozen=True)
class Study:
    """A study file as it was read: the values of each key, and the rows that they span."""

    name: str
    sweeps: Mapping[str, list[Any]]
    rows: tuple[Row, ...]

    @property
    def swept(self) -> tuple[str, ...]:
        return tuple(key for key, values in self.sweeps.items() if len(values) > 1)

    @property
    def points(self) -> list[Point]:
        """Rows that differ only in an option without effect share a point."""
        return list({row.point.name: row.point for row in self.rows if row.point}.values())


Rotas = Callable[[Mapping[str, Any]], Problem]
"""From the values of a row's keys for the rota to that rota."""


def read_study(spec: str | PathLike[str] | Mapping[str, Any]) -> Study:
    """Read and check a study file or a dict of its keys, and every file that it names.

    A value that `solve` refuses in every row is a mistake, and is refused here. Values that only
    clash with each other, such as noise and exact evolution, give rows without a point.
    """
    if isinstance(spec, Mapping):
        return _study("study", as_table(spec), Path())
    if not isinstance(spec, str):
        require_kind(spec, PathLike, "the path of a study file, or a dict of its keys")
    path = Path(spec)
    table = read_toml(path)
    try:
        return _study(path.stem, table, path.parent)
    except RosterError as error:
        raise type(error)(f"{path}: {error}") from None


def _study(name: str, table: Mapping[str, Any], folder: Path) -> Study:
    given = _given(table)
    rotas = _drawn(given) if "ensemble" in given else _named(given, folder)
    sweeps = {key: _values(key, given[key]) for key in KEYS if key in given}
    if (count := math.prod(map(len, sweeps.values()))) > MAX_POINTS:
        raise TooLargeError(
            f"its lists span {count:,} points, and the limit is {MAX_POINTS:,}; shorten them"
        )
    rows = tuple(_rows(sweeps, rotas, folder))
    _check_values(sweeps, rows)
    return Study(name, sweeps, rows)


def _given(table: Mapping[str, Any]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for spelling, value in table.items():
        key = spelling.replace("-", "_")
        if key in given:
            raise RosterError(f"{key} is given twice, with hyphens and with underscores")
        if key in _COMMAND_OPTIONS:
            raise RosterError(f"{key} is not a key of a study; give --{key} to the command")
        given[key] = value
    if "problem" not in given and "costs" in given:
        raise RosterError('this is a problem file; a study file names it, as in problem = "a.toml"')
    check_names(given, ["ensemble", *(key for key in KEYS if key not in _ENSEMBLE_KEYS)])
    if given.keys().isdisjoint(("problem", "ensemble")):
        raise RosterError(
            'the key problem is missing; name a rota, as in problem = "ward.csv", or an [ensemble]'
        )
    return given


def _drawn(given: dict[str, Any]) -> Rotas:
    """The ensemble's rotas. Its sizes and seeds join the `given` keys."""
    for key in "problem", *READING_OPTIONS:
        if key in given and key not in SWEPT_RULES:
            remedy = "move it below [ensemble]" if key == "coverage" else "leave one of them out"
            raise RosterError(f"{key} is for a rota from a file, and not for an ensemble; {remedy}")
    ensemble = Ensemble.parse(given["ensemble"])
    given.update(size=list(ensemble.sizes), rota=list(ensemble.seeds))
    if ensemble.mirrored:
        given["mirror"] = [False, True]
    return lambda values: ensemble.rota(
        values["size"], values["rota"], values.get("mirror", False), among(values, SWEPT_RULES)
    )


def _named(given: dict[str, Any], folder: Path) -> Rotas:
    """The rotas of the key `problem`. Each `Problem` among the `given` gives way to a label."""
    listed = given["problem"] if isinstance(given["problem"], list) else [given["problem"]]
    objects: dict[str, Problem] = {}
    for k, entry in enumerate(listed):
        if isinstance(entry, Problem):
            taken = not entry.name or entry.name in listed
            listed[k] = f"{entry.name or 'rota'} ({k + 1})" if taken else entry.name
            objects[listed[k]] = entry
    given["problem"] = listed
    if objects and (reading := among(given, READING_OPTIONS)):
        raise RosterError(f"{min(reading)} is for a rota from a file; set it in the Problem")

    def read(values: Mapping[str, Any]) -> Problem:
        if isinstance(values["problem"], str) and values["problem"] in objects:
            return objects[values["problem"]]
        options = among(values, READING_OPTIONS)
        as_text(options.get("encoding", ""), "encoding")
        for key in _READING_FILES:
            if options.get(key) is not None:
                options[key] = _path(key, options[key], folder)
        return load_problem(_path("problem", values["problem"], folder), **options)

    return read


def _values(key: str, value: Any) -> list[Any]:
    if not isinstance(value, list) or (not value and key in ("exclude", "ignore")):
        return [value]
    if not value:
        raise RosterError(f"{key} is an empty list, which leaves no point; give it a value")
    distinct = list({as_written(entry): entry for entry in value}.values())
    if len(distinct) < len(value) and key in _LIST_EXAMPLES:
        raise RosterError(f"{key} repeats a value{_list_hint(key)}")
    return distinct


def _list_hint(key: str) -> str:
    return f". A list sweeps {key}; for a single value that is a list, write {_LIST_EXAMPLES[key]}"


def _rows(sweeps: Mapping[str, list[Any]], rotas: Rotas, folder: Path) -> Iterator[Row]:
    rota_keys = tuple(k for k in sweeps if k in ("problem", *_ENSEMBLE_KEYS, *READING_OPTIONS))

    @cache
    def load(keys: tuple[str, ...], picks: tuple[int, ...]) -> Any:
        """The rota, device or angles that these values give, or the refusal. Each is read once."""
        values = {key: sweeps[key][k] for key, k in zip(keys, picks, strict=True)}
        try:
            return rotas(values) if keys == rota_keys else _load(keys[0], values[keys[0]], folder)
        except RosterError as error:
            # The table must read the same wherever the folder stands.
            message = str(error)
            paths = among(values, ("problem", *_READING_FILES, *_FILE_OPTIONS))
            for value in map(str, paths.values()):
                message = message.replace(str(folder / value), value)
            return RosterError(message)

    @cache
    def is_old(angles: str) -> bool:
        return angles in sweeps.get("angles", ()) and predates_capping(folder / angles)

    for picks in product(*(range(len(values)) for values in sweeps.values())):
        picked = dict(zip(sweeps, picks, strict=True))
        values = {key: sweeps[key][k] for key, k in picked.items()}
        files = {key: load((key,), (k,)) for key, k in picked.items() if key in _FILE_OPTIONS}
        files["problem"] = load(rota_keys, tuple(picked[key] for key in rota_keys))
        if refusals := [file for file in files.values() if isinstance(file, RosterError)]:
            yield Row(values, None, str(refusals[0]))
            continue
        options = {key: value for key, value in values.items() if key not in rota_keys} | files
        try:
            _drop_idle(options, sweeps)
            if "rota" in values:
                options["seed"] = run_seed(values["rota"], values.get("seed", 0))
            options["uncapped"] = is_old(str(values.get("angles")))
            yield Row(values, Point.of(options.pop("problem"), options))
        except RosterError as error:
            yield Row(values, None, str(error))


def _drop_idle(options: dict[str, Any], sweeps: Mapping[str, list[Any]]) -> None:
    """Take out the options that are meant for the other values of a swept key."""
    if options.get("noise") == "none" and sweeps["noise"][1:]:
        as_number(options.pop("noise_scale", 1), "noise scale", minimum=0)
    if options.get("method") == "whole" and sweeps["method"][1:]:
        for key in WINDOW_OPTIONS:
            options.pop(key, None)


def _path(key: str, value: Any, folder: Path) -> Path:
    if not isinstance(value, str) or not value or "\0" in value:
        raise RosterError(f"{key} must name a file, not {as_written(value):.60}")
    return folder / value


def _load(key: str, value: Any, folder: Path) -> Any:
    if key != "device":
        return read_angles(value if isinstance(value, dict) else _path(key, value, folder))
    path = _path(key, value, folder)
    if value not in BUILTIN and not path.exists():
        raise RosterError(
            f"there is no device {value!r:.60}; give one of {', '.join(BUILTIN)} or the path of a "
            "device file, relative to the study file"
        )
    return load_device(value if value in BUILTIN else path)


def _check_values(sweeps: Mapping[str, list[Any]], rows: tuple[Row, ...]) -> None:
    usable = {(key, as_written(v)) for row in rows if row.point for key, v in row.values.items()}
    for row in rows:
        if unusable := [key for key, v in row.values.items() if (key, as_written(v)) not in usable]:
            words = row.clash.replace("-", "_")
            lists = [k for k in unusable if k in _LIST_EXAMPLES and k in words and sweeps[k][1:]]
            raise RosterError(row.clash + (_list_hint(lists[0]) if lists else ""))


def as_written(value: Any) -> str:
    """A value on one line, much as TOML spells it."""
    return json.dumps(value, ensure_ascii=False, sort_keys=True, default=str)


def as_table(spec: Mapping[str, Any]) -> dict[str, Any]:
    """A dict as a study file would hold it, but for any `Problem`. None leaves a key out."""
    return {str(key): _plain(value, str(key)) for key, value in spec.items() if value is not None}


def _plain(value: Any, key: str) -> Any:
    """A point is named by its content, which an arbitrary object does not show."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist(), key)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Problem) and key == "problem":
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Angles):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(name): _plain(entry, key) for name, entry in value.items()}
    if isinstance(value, range) and value[MAX_POINTS:]:
        raise TooLargeError(f"{key} has over {MAX_POINTS:,} values; shorten it")
    if isinstance(value, list | tuple | range):
        return [_plain(entry, key) for entry in value]
    raise RosterError(
        f"{key} must be text, a number or a list, as in a study file, not {type(value).__name__}"
    )
