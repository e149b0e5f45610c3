"""The fields of a grid: the day and shift of each, and those that stand beside the days."""

from dataclasses import dataclass, field
from operator import add

from cirq_roster.formats import words
from cirq_roster.formats.days import with_months
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import Label, carried, not_part
from cirq_roster.formats.table.classify.headings import DAY_KINDS, Kind, cell_kinds
from cirq_roster.formats.table.locate import SAMPLE, Frame
from cirq_roster.formats.table.model import Slot
from cirq_roster.formats.table.numbers import has_digits, is_cost
from cirq_roster.formats.table.shifts import day_and_shift, is_shift


@dataclass
class Fields:
    names: list[int]
    days: list[int] = field(default_factory=list)
    """With any that are not understood, for the calendar to refuse."""
    tags: list[int] = field(default_factory=list)
    shift: int | None = None
    """Where each worker has a line for each shift."""
    bounds: dict[str, int] = field(default_factory=dict)


def find_fields(frame: Frame, headings: dict[int, Kind], lines: list[int]) -> Fields:
    """`lines` are those that are no headings."""
    fields, base, heads = Fields([frame.edge]), _day_line(frame, headings), {}
    for index in frame.fields:
        titled = [line for line in sorted(headings) if frame.text(line, index)]
        if ignored := list(filter(frame.options.ignores, frame.across(index, titled))):
            frame.field_is("ignored", index, ignored[0])
        elif titled or any(frame.cell(line, index).value for line in lines):
            heads[index] = max(titled, default=base)
    span = _span(frame, headings, base, list(heads))
    marks = set(map(fold, {text for line in lines[:SAMPLE] for text in frame.along(line, span)}))
    extras, limits = [], []
    for index, head in heads.items():
        if span and span[0] <= index <= span[-1]:
            fields.days.append(index)
            continue
        title, word = frame.joined(head, [index]), frame.word(head, index)
        texts = list(filter(None, frame.across(index, lines)))
        wordy = bool(texts) and not any(is_cost(x) or fold(x) in marks for x in texts)
        if (bound := words.bound_of(word)) and bound not in fields.bounds:
            fields.bounds[bound] = index
            limits.append(title)
            frame.field_is("least duties" if bound == "min" else "most duties", index, title.text)
        elif word in words.NAME_PART | words.WORKER and not all(map(is_cost, texts)):
            fields.names.append(index)
        elif _holds_shifts(frame, lines, word, texts) and fields.shift is None:
            fields.shift = index
            frame.field_is("shifts", index)
        elif word in words.GRADE or (wordy and (span or word in words.ABOUT_WORKER | words.NOTE)):
            fields.tags.append(index)
        elif span and cell_kinds([title.text]) == [Kind.TEXT] and not word[0].isdigit():
            extras.append(title)
        else:
            fields.days.append(index)
    if extras:
        raise not_part(extras, "day")
    _complete_names(frame, lines, fields, heads)
    for index in fields.names:
        frame.field_is("names", index)
    for index in fields.tags:
        frame.skip(heads[index], index)
    if limits:
        frame.warn(
            f"read {' and '.join(map(str, limits))} as limits on each worker's duties. "
            f"If that is wrong, give {frame.options.ignoring(limits)}"
        )
    return fields


def find_slots(frame: Frame, headings: dict[int, Kind], fields: list[int], week: str) -> list[Slot]:
    """What the headings say of each of the fields of days. `week` serves where they name none."""
    base = _day_line(frame, headings)
    others = {line: kind for line, kind in headings.items() if line != base}

    def heading(kind: Kind) -> list[str]:
        return next((carried(frame.along(x, fields)) for x in others if others[x] == kind), [])

    texts = carried(frame.along(base, fields))
    if headings[base] == Kind.WEEKDAY and not has_digits(texts) and heading(Kind.NUMBER):
        texts = [f"{a} {b}".strip() for a, b in zip(texts, heading(Kind.NUMBER), strict=True)]
    months = heading(Kind.MONTH) if headings[base] in (Kind.WEEKDAY, Kind.NUMBER) else []
    calendar = (months and with_months(texts, months, heading(Kind.YEAR))) or texts
    # A month that stands over the table like a title is no part of the names.
    in_table = any(others[line] == Kind.MONTH and line not in frame.above for line in others)
    names = calendar if in_table or len(set(texts)) < len(set(calendar)) else texts

    weeks = heading(Kind.WEEK) or [week] * len(fields)
    shift_line = _shift_line(frame, others, fields, list(map(add, calendar, weeks)))
    _refuse_others(frame, headings, base, fields, carries=shift_line is not None)
    for line, kind in headings.items():
        role = "shifts" if line == shift_line else "days" if line == base else kind
        frame.line_is(role, line)
        if role == Kind.TEXT and line != frame.top and any(frame.along(line, fields)):
            frame.warn(f"did not read the headings {frame.joined(line, fields)}")
    others = {line: others[line] for line in others if line != shift_line}
    slots, hours = [], heading(Kind.SHIFT) or [""] * len(fields)
    for index, name, *more in zip(fields, names, calendar, hours, weeks, strict=True):
        shift = None if shift_line is None else frame.label(shift_line, index)
        frame.field_is("costs", index, f"{name} {shift.text}" if shift else name)
        slots.append(Slot(Label(name, frame.joined(base, [index]).place), shift, *more))
    return slots


def _day_line(frame: Frame, headings: dict[int, Kind]) -> int:
    """The heading that says most about the days."""

    def rank(line: int) -> tuple[int, int]:
        kind = headings[line]
        order = list(Kind).index(Kind.WEEKDAY if kind == Kind.COUNTED else kind)
        if kind == Kind.TEXT:
            return order, line
        return order, -len(set(frame.sample(line))) * (kind != Kind.DATE)

    return min(headings, key=rank)


def _span(frame: Frame, headings: dict[int, Kind], base: int, fields: list[int]) -> list[int]:
    """The fields from the first day to the last. Empty unless a calendar shows which they are."""
    texts = frame.along(base, fields)
    kinds = cell_kinds(texts)
    at = [k for k, text in enumerate(texts) if day_and_shift(text)]
    if headings[base] in DAY_KINDS:
        at = sorted([*at, *(k for k, kind in enumerate(kinds) if kind in DAY_KINDS)])
    if not at:
        return []
    last = at[-1]
    while last + 1 < len(fields) and kinds[last + 1] is None:
        beside = [frame.word(line, fields[last + 1]) for line in headings]
        if not any(beside) or any(words.bound_of(word) or word in words.NOTE for word in beside):
            break
        last += 1
    return fields[at[0] : last + 1]


def _holds_shifts(frame: Frame, lines: list[int], word: str, texts: list[str]) -> bool:
    """Whether a field tells apart the lines of one worker, who may be named on the first only."""
    if len(set(texts)) < 2 or not (word in words.SHIFT | words.TIME or all(map(is_shift, texts))):
        return False
    names = carried(list(map(frame.name_word, lines)))
    return len(set(names)) < len(names) * 0.7


def _complete_names(frame: Frame, lines: list[int], fields: Fields, heads: dict[int, int]) -> None:
    """Where the names repeat, a field of words under an unknown heading may tell them apart."""
    lines = [line for line in lines if not words.means_coverage(frame.name_word(line))]

    def distinct(names: list[int]) -> bool:
        return len({tuple(map(fold, frame.along(line, names))) for line in lines}) == len(lines)

    if fields.shift is not None or distinct(fields.names):
        return
    for index in [index for index in fields.tags if distinct([*fields.names, index])][:1]:
        title = frame.joined(heads[index], [index])
        pairs = len(set(map(frame.name_word, lines))) * len(set(frame.across(index, lines)))
        if pairs == len(lines) > 3:
            raise not_part(
                [title], "day", "all have each value. If those are shifts, head it Shift"
            )
        fields.tags.remove(index)
        fields.names.append(index)
        frame.warn(f"read {title} as a part of the workers' names")


def _shift_line(
    frame: Frame, headings: dict[int, Kind], fields: list[int], days: list[str]
) -> int | None:
    """The heading that tells apart the fields of one day, if a day has several."""
    lines = [line for line, kind in headings.items() if kind in (Kind.TEXT, Kind.SHIFT, Kind.DATE)]
    for line in sorted(lines, key=lambda line: headings[line] != Kind.TEXT):
        texts = frame.along(line, fields)
        pairs = [(day, fold(text)) for day, text in zip(days, texts, strict=True) if text]
        if len(set(pairs)) == len(pairs) > len({day for day, _ in pairs}):
            shifts = [shift for _, shift in pairs]
            # Under one month of an unknown language, weekdays would all differ.
            if len(set(shifts)) < len(shifts) or all(map(is_shift, shifts)):
                return line
    return None


def _refuse_others(
    frame: Frame, headings: dict[int, Kind], base: int, fields: list[int], *, carries: bool
) -> None:
    """Refuse the fields that have no day, or would pass for a shift of the last one."""
    texts = frame.along(base, fields)
    extras = []
    for index, kind in zip(fields, cell_kinds(texts), strict=True):
        if kind is None and not (carries and index != fields[0]):
            titled = [line for line in headings if frame.text(line, index)]
            extras.append(frame.label(max(titled, default=base), index))
        elif kind == Kind.TEXT and carries and headings[base] in DAY_KINDS:
            extras.append(frame.label(base, index))
    if carries and not texts[-1] and len(set(texts)) > 2:
        for line in headings:
            *before, last = map(fold, frame.along(line, fields))
            usual = len(set(before)) < len(before) and all(before)
            if usual and last and last not in before and not is_shift(last):
                extras.append(frame.label(line, fields[-1]))
    if extras:
        raise not_part(extras, "day")
