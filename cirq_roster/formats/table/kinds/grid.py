"""A grid has workers along one side and days along the other. Its weeks may be stacked."""

from dataclasses import replace

from cirq_roster.errors import RosterError
from cirq_roster.formats import words
from cirq_roster.formats.days import is_date, is_day
from cirq_roster.formats.sheet import Label, not_part
from cirq_roster.formats.table.classify.fields import Fields, find_fields, find_slots
from cirq_roster.formats.table.classify.headings import Kind, cell_kinds, find_headings
from cirq_roster.formats.table.classify.lines import SPARE
from cirq_roster.formats.table.locate import Frame, find_frame, oriented
from cirq_roster.formats.table.model import Entry, Table
from cirq_roster.formats.table.numbers import counts_days, is_cost
from cirq_roster.formats.table.options import ROSTER_ADVICE
from cirq_roster.problem.model import MAX_DAYS, MAX_WORKERS, check_size


def grid_entries(table: Table) -> list[Entry]:
    """Any table that is of no other kind is a grid."""
    entries = []
    for number, frame in enumerate(_weeks(oriented(find_frame(table))), 1):
        titles = frame.across(frame.edge, [frame.top, *frame.above])
        week = next((x for x in titles if cell_kinds([x]) == [Kind.WEEK]), str(number))
        entries += _entries(frame, week)
    return entries


def _weeks(frame: Frame) -> list[Frame]:
    """A frame for each run of headings after which a worker comes again."""
    frames, seen, run = [replace(frame, lines=[])], set[str](), list[int]()
    for line in frame.lines:
        if _may_head(frame, line):
            run.append(line)
            continue
        if (filled := list(filter(frame.sample, run))) and frame.name_word(line) in seen:
            titles = [x for x in run if x not in filled]
            frames.append(replace(frame, top=filled[0], above=titles, lines=[]))
            run = filled[1:]
        frames[-1].lines.extend([*run, line])
        seen, run = seen | {frame.name_word(line)} - {""}, []
    frames[-1].lines.extend(run)
    return frames


def _may_head(frame: Frame, line: int) -> bool:
    """Whether a line holds days, or is named like a corner or a week and holds no costs."""
    name, texts = frame.name_word(line), frame.sample(line)
    if len(set(texts)) == len(texts) > 1 and all(is_day(x) or is_date(x) for x in texts):
        return not words.means_coverage(name)
    titled = name in ("", frame.name_word(frame.top), *words.CORNER)
    titled = (
        titled or name.partition(" ")[0] in words.WEEK or not (texts or line - 1 in frame.lines)
    )
    return titled and (counts_days(texts) or not any(map(is_cost, texts)))


def _entries(frame: Frame, week: str) -> list[Entry]:
    if len(frame.lines) > MAX_WORKERS + SPARE or len(frame.fields) > MAX_DAYS + SPARE:
        check_size(len(frame.lines), len(frame.fields))
    headings = find_headings(frame)
    lines = [line for line in frame.lines if line not in headings]
    fields = find_fields(frame, headings, lines)
    if not fields.days or not (names := _names(frame, fields, lines)):
        raise RosterError(f"the table has headings, but no costs. {ROSTER_ADVICE}")
    slots, entries = find_slots(frame, headings, fields.days, week), []
    ends = min(names), max(names)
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
        apart = line in ends and _is_apart(frame, list(names), line)
        entries.append(Entry(name, line, own, cells, tags, bounds, apart))
    # With days down, these are columns to the left of the days, where workers stand on the right.
    before = [names[x] for x in names if x < frame.top < ends[1]]
    before = [x for x in before if not (words.counts_staff(x.word) or words.means_coverage(x.word))]
    if extras := [x for x in before if not frame.options.is_worker(x.text)]:
        raise not_part(extras, "worker")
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
    others = [other for other in lines if other != line]
    if not others or others[-1] - others[0] != len(others) - 1:
        return False
    between = range(min(line, others[-1]) + 1, max(line, others[0]))
    return not all(map(frame.name_word, between))
