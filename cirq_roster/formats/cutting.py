"""Part of a rota: some of its workers and days."""

import logging
import numbers
import re
import reprlib
from collections.abc import Sequence
from typing import Any

from cirq_roster.errors import RosterError
from cirq_roster.formats.options import entries
from cirq_roster.problem.fields import as_position
from cirq_roster.problem.model import Problem, rule_keys_of_part
from cirq_roster.problem.names import matches, nearest
from cirq_roster.problem.rules.base import Part

_log = logging.getLogger(__name__)

_POSITIONS = re.compile(r"([0-9]{1,9})(?: ?- ?([0-9]{1,9}))?")


def select(choice: Any, names: Sequence[str], unit: str) -> list[int]:
    """Indices in the rota's order, from a count, or from names, positions and ranges (from 1)."""
    if choice is None:
        return list(range(len(names)))
    option = f"--{unit}s"
    if isinstance(choice, str | numbers.Integral):
        text = str(choice).strip()
        if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= len(names):
            return list(range(int(text)))
        if matches(text, names):
            choice = [text]
    chosen: set[int] = set()
    for entry in entries(choice, option):
        text = str(entry)
        if isinstance(entry, str) and matches(text, names):
            chosen.add(as_position(text, names, option, unit))
        elif span := _POSITIONS.fullmatch(text):
            first, last = int(span[1]), int(span[2] or span[1])
            if not 1 <= first <= last <= len(names):
                raise RosterError(f"{option} {text}: the {unit}s run from 1 to {len(names)}")
            chosen.update(range(first - 1, last))
        else:
            near = nearest(text, names)
            hint = f"; did you mean {near!r:.60}?" if near else "."
            raise RosterError(
                f"{option}: there is no {unit} {text!r:.60}{hint} "
                f"Give a count, a range such as 2-5, or names from {reprlib.repr(list(names))}"
            )
    if not chosen:
        raise RosterError(f"{option} chooses no {unit}")
    return sorted(chosen)


def cut(problem: Problem, workers: list[int], days: list[int], source: str) -> dict[str, Any]:
    """The keys of the part. Kept days keep their coverage and their distances.

    Targets are for the whole period, so they shrink with the share of the days that is kept.
    """
    keys = problem.to_dict()
    for key in ("days", "day_numbers", "coverage"):
        keys[key] = [keys[key][d] for d in days]
    keys["workers"] = [problem.workers[n] for n in workers]
    keys["costs"] = [[keys["costs"][n][d] for d in days] for n in workers]
    keys["target_duties"] = [
        problem.target_duties[n] * (len(days) / problem.num_days) for n in workers
    ]
    per_day = len(problem.shifts) or 1
    kept = {problem.columns[d * per_day + shift] for d in days for shift in range(per_day)}
    for rule in ("unavailable", "assigned"):
        keys[rule] = {
            worker: [day for day in keys[rule].get(worker, ()) if day in kept]
            for worker in keys["workers"]
        }
    part = Part(workers, days, lambda text: _log.warning("%s: %s", source, text))
    return keys | rule_keys_of_part(problem, part)
