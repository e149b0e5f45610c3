"""Which lines say how many workers each day needs, in all or of one grade."""

import re
from typing import NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.formats import words
from cirq_roster.formats.options import entries, fold
from cirq_roster.formats.table.classify.lines import Layout, Line
from cirq_roster.formats.table.numbers import is_cost, whole_numbers
from cirq_roster.formats.table.options import UNAVAILABLE, suggested


class Need(NamedTuple):
    bound: str | None
    """`min` or `max`, if the line's name says so."""
    grade: tuple[Line, ...] = ()
    """The workers that it counts, if not all."""


def find_needs(layout: Layout) -> dict[Line, Need]:
    """The lines that state coverage, by their names or else by their cells."""
    table, graded = layout.table, _graded(layout)
    lines = [line for line in layout.lines if line.is_open and line not in graded]
    named = [line for line in lines if words.means_coverage(line.word) or line.word == "maximum"]
    most = [line for line in named if words.bound_in(line.word) == "max"]
    found = [line for line in named if line not in most]
    if table.options.given.coverage is not None:
        found = found or _repeated_by_option(layout)
    else:
        vague = [x for x in lines if words.may_count_people(x.word) and _could_cover(layout, x)]
        unlike = [x for x in _ends(layout) if not graded and passes_for_coverage(layout, x)]
        found = found or vague or unlike[:1]
        if len(found) == 1 and (line := found[0]).word not in words.COVERAGE:
            undo = f". If it is a worker, give {table.options.keeping([line.name])}"
            which = "least" if most or words.bound_in(line.word) else "exact"
            table.warn(
                f"read {line.name} as the {which} number of workers on duty{undo * bool(line.word)}"
            )
    return {line: Need(words.bound_in(line.word)) for line in found and found + most} | graded


def refuse_missing_coverage(layout: Layout) -> None:
    """Name a line that could be it. With `--coverage` alone, it would pass for a worker."""
    steady = [line for line in layout.lines if _is_candidate(layout, line) and line.is_steady]
    if ends := (steady if len(steady) == 1 and len(layout.lines) > 2 else _ends(layout)):
        raise RosterError(
            f"coverage is missing: how many workers does each day need? If {ends[0].name} says so "
            "and is no worker, rename it Coverage. Otherwise add a line of that name, or give "
            "--coverage with one number or one for each day"
        )


def passes_for_coverage(layout: Layout, line: Line) -> bool:
    """Whether a first or last line is taken for coverage where nothing else gives it.

    Coverage is steady, is seldom 0 and leaves time to rest. Costs are seldom all three.
    """
    others = [other for other in layout.lines if other is not line]
    if len(others) < 2 or not _is_candidate(layout, line) or line.heads_figures:
        return False
    if layout.is_like_a_person(line) or _counts_answers(layout, line):
        return False
    if line.is_apart or not line.word or not any(other.numbers for other in others):
        return True
    rests = len(line.whole) > 2 and 2 * sum(line.whole) <= (len(line.whole) + 1) * len(others)
    rivals = any(x.is_steady and len(set(x.whole)) <= len(set(line.whole)) for x in others)
    return rests and line.is_steady and not rivals


def repeats_option(layout: Layout, line: Line) -> bool:
    value = layout.table.options.given.coverage
    given = whole_numbers([str(x) for x in entries(value, "--coverage")])
    return bool(given and line.whole and line.whole == given * (len(line.whole) // len(given)))


def _graded(layout: Layout) -> dict[Line, Need]:
    """The lines like `RN required` or `Min RN`, where a field calls some of the workers RN."""

    def stems(text: str) -> frozenset[str]:
        return frozenset(word.removesuffix("s") for word in words.plain(text).split())

    grades: dict[tuple[int, frozenset[str]], list[Line]] = {}
    workers = [line for line in layout.lines if not words.means_coverage(line.word)]
    for line in workers:
        for field, text in line.entries[0].tags.items():
            for grade in set(map(stems, re.split("[,;/+&]", text))) - {frozenset()}:
                grades.setdefault((field, grade), []).append(line)
    found = {}
    for line in filter(lambda line: line.is_open, layout.lines):
        own = line.entries[0].tags.values() if line not in workers else ()
        said = stems(" ".join([line.word, *own]))
        for field, grade in sorted((x for x in grades if x[1] <= said), key=lambda x: len(x[1])):
            rest = " ".join(word for word in line.word.split() if not stems(word) <= grade)
            members = tuple(x for x in grades[field, grade] if x is not line)
            if (words.means_coverage(rest) or words.bound_of(rest)) and len(members) < len(workers):
                found[line] = Need(words.bound_in(rest), members)
                at = not layout.table.account.lines_are_rows, field
                if title := layout.table.account.unread.pop(at, None):
                    layout.table.field_is("grades", field, title.text)
    return found


def _ends(layout: Layout) -> list[Line]:
    """The last and the first line, if they could be coverage."""
    ends = (layout.lines[-1], layout.lines[0]) if len(layout.lines) > 2 else ()
    return [line for line in ends if _is_candidate(layout, line)]


def _is_candidate(layout: Layout, line: Line) -> bool:
    return layout.is_grid and line.is_open and _could_cover(layout, line) and not line.of_series


def _could_cover(layout: Layout, line: Line) -> bool:
    return line.could_count(len(layout.lines) - 1)


def _repeated_by_option(layout: Layout) -> list[Line]:
    for line in _ends(layout):
        telling = (len(set(line.texts)) > 1 and len(line.texts) > 4) or line.is_apart
        if repeats_option(layout, line) and (telling or not line.word):
            layout.table.warn(f"read {line.name} as coverage, which --coverage repeats")
            return [line]
    return []


def _counts_answers(layout: Layout, line: Line) -> bool:
    """Whether a line says how many answered yes, or yes or maybe, as a poll's last line does."""
    marks = layout.table.options.marks
    days = [
        [marks.get(fold(x), suggested(x)) for x in day if not is_cost(x)]
        for day in zip(*(other.texts for other in layout.lines), strict=True)
    ]
    yes, willing = [x.count(0.0) for x in days], [len(x) - x.count(UNAVAILABLE) for x in days]
    return line.whole in (yes, willing)
