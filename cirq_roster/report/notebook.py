"""A result as a notebook shows it: the comparison, the roster, and the metrics."""

from cirq_roster.display import html_note, html_table
from cirq_roster.formats.calendar import Calendar
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import parse_roster
from cirq_roster.report.formatting import Summary
from cirq_roster.report.summary import result_parts

_SHOWN = ("comparison", "roster", "changes", "metrics")


def result_html(problem: Problem, result: Summary) -> str:
    """`result` is the JSON output of `solve`, by either method, or of `decode`."""
    html = []
    for name, title, rows, _, notes in result_parts(problem, result, "±"):
        if name == "roster" and result["roster"]:
            entries = Calendar.of(problem, parse_roster(problem, result["roster"])).entries
            marks = zip(problem.workers, entries, strict=True)
            rows = [["", *problem.days], *([who, *(x.mark for x in row)] for who, row in marks)]
        if name in _SHOWN:
            html += [html_table(title, rows[0], rows[1:])] if rows else []
            html.append(html_note(" ".join(notes)))
    return "".join(html + [html_note(f"Warning: {text}") for text in result.get("warnings", ())])
