"""A grid has workers along one side and days along the other. Its weeks may be stacked."""

from dataclasses import replace
from itertools import groupby

from cirq_roster.errors import RosterError
from cirq_roster.formats import words
from cirq_roster.formats.sheet import Label, not_part
from cirq_roster.formats.table.classify.fields import Fields, find_fields, find_slots, week_name
from cirq_roster.formats.table.classify.headings import Kind, cell_kinds, find_headings, line_kind
from cirq_roster.formats.table.classify.lines import SPARE
from cirq_roster.formats.table.locate.frame import Frame, find_frame, oriented
from cirq_roster.formats.table.model import Entry, Table
from cirq_roster.formats.table.numbers import counts_days, has_digits, is_cost
from cirq_roster.problem.model import MAX_DAYS, MAX_WORKERS, check_size


def grid_entries(table: Table) -> list[Entry]:
    """Any table that is of no other kind is a grid."""
    frames = _weeks(oriented(find_frame(table)))
    days = [set(frame.sample(frame.top)) for frame in frames]
    repeat = len(set().union(*days)) < sum(map(len, days))
    entries = []
    for number, frame in enumerate(frames, 1):
        titles = frame.across(frame.edge, [frame.top, *frame.above])
        title = next((x for x in titles if cell_kinds([x]) == [Kind.WEEK]), str(number))
        entries += _entries(frame, week_name(title) if repeat else "")
    return entries


def _weeks(frame: Frame) -> list[Frame]:
    """A frame for each run of headings after which the workers come again."""
    names = {line: frame.name_word(line) for line in frame.lines}
    if len(set(names.values())) == len(names):
        return [frame]

    def may_head(line: int) -> bool:
        texts = frame.sample(line)
        if texts in ([], frame.sample(frame.top)) or counts_days(texts):
            return True
        return not any(map(is_cost, texts)) and line_kind(frame, line) != Kind.TEXT

    named = {names[x] for x in names if words.means_coverage(names[x]) or not may_head(x)}
    named -= {"", *words.CORNER}
    heads = {x for x in names if names[x] not in named and (may_head(x) or not names[x])}
    kinds = (Kind.DATE, Kind.WEEKDAY, line_kind(frame, frame.top))
    runs = [list(run) for _, run in groupby(frame.lines, heads.__contains__)]
    frames, seen = [replace(frame, lines=[])], set[str]()
    for run, after in zip(runs, [*runs[1:], []], strict=True):
        tops = [x for x in run if x in heads and may_head(x) and frame.sample(x)]
        again = any(names[x] in seen and not words.means_coverage(names[x]) for x in after)
        if again and any(line_kind(frame, line) in kinds for line in tops):
            at = run.index(tops[0])
            frames[-1].lines.extend(filter(frame.sample, run[:at]))
            above = [line for line in run[:at] if not frame.sample(line)]
            frames.append(replace(frame, top=run[at], above=above, lines=run[at + 1 :]))
        else:
            frames[-1].lines.extend(run)
            seen.update(names[line] for line in run if names[line] in named)
    return frames


def _entries(frame: Frame, week: str) -> list[Entry]:
    if len(frame.lines) > MAX_WORKERS + SPARE or len(frame.fields) > MAX_DAYS + SPARE:
        check_size(len(frame.lines), len(frame.fields))
    headings = find_headings(frame)
    lines = [line for line in frame.lines if line not in headings]
    fields = find_fields(frame, headings, lines)
    if not fields.days or not (names := _names(frame, fields, lines)):
        raise RosterError(
            "the table has headings, but no costs. If it is a finished roster, give it to check"
        )
    slots, entries = find_slots(frame, headings, fields.days), []
    slots = [x if has_digits([x.calendar]) else x._replace(week=week) for x in slots]
    for line, name in names.items():
        own = slots
        if fields.shift is not None:
            shift = frame.label(line, fields.shift)
            if slots[0].shift:
                raise RosterError(f"{slots[0].shift} and {shift} both name a shift; keep one")
            own = [slot._replace(shift=shift) for slot in slots]
        cells = [frame.cell(line, field) for field in fields.days]
        tags = {field: frame.text(line, field) for field in fields.tags}
        bounds = {bound: frame.cell(line, field) for bound, field in fields.bounds.items()}
        entries.append(
            Entry(name, line, own, cells, tags, bounds, _is_apart(frame, [*names], line))
        )
    # With days down, these are columns to the left of the days, where workers stand on the right.
    before = [
        names[x]
        for x in names
        if x < frame.top < max(names) and not words.counts_staff(frame.name_word(x))
    ]
    before = [x for x in before if not words.means_coverage(words.plain(x.text))]
    if strays := [x for x in before if not frame.options.is_worker(x.text)]:
        raise not_part(strays, "worker")
    return entries


def _names(frame: Frame, fields: Fields, lines: list[int]) -> dict[int, Label]:
    """With a line for each shift, a name holds until the next."""
    names, name = {}, None
    for line in lines:
        own = frame.joined(line, fields.names)
        for field in () if own.text else frame.fields:
            # The name of coverage or of a total may stand beside the names.
            if words.means_coverage(word := frame.word(line, field)) or words.means_figures(word):
                own = frame.label(line, field)
        name = name if name and fields.shift is not None and not own.text else own
        if frame.options.ignores(name.text):
            frame.line_is("ignored", line, name.text)
        elif own.text or any(frame.along(line, fields.days)) or fields.shift is not None:
            names[line] = name
    return names


def _is_apart(frame: Frame, lines: list[int], line: int) -> bool:
    others = lines[1:] if line == lines[0] else lines[:-1]
    if not others or line in others or others[-1] - others[0] != len(others) - 1:
        return False
    between = range(min(line, others[-1]) + 1, max(line, others[0]))
    return not all(map(frame.name_word, between))
