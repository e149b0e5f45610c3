"""`example`: the files that ship with the package, to list and to copy."""

import re
from pathlib import Path

from cirq_roster.errors import RosterError
from cirq_roster.files import shipped_folder, write_atomically
from cirq_roster.problem.names import nearest

_DESCRIPTIONS = {
    "leave": "Leave for the ward, to give with --leave.",
    "month": "Twelve workers for four weeks, as a spreadsheet of costs.",
    "notebook": "The ward from its spreadsheet to noisy shots, in Jupyter.",
    "sick": "A week of sickness in the month, to give with --leave and --keep.",
    "ward": "Four workers for four days: the tutorial's rota.",
    "ward-roster": "A roster for the ward that breaks its rules, to give to check.",
}
"""Of the files that cannot open with a comment. The others' is their first sentence."""
_FIRST_SENTENCE = re.compile(r'(?:#|""")\s*(.*?\.)(?:\s|"""|$)', re.DOTALL)


def list_examples() -> list[dict[str, str]]:
    """Each example's `name`, `file` and `description`."""
    return [
        {"name": name, "file": file.name, "description": _DESCRIPTIONS.get(name) or _opening(file)}
        for name, file in _examples().items()
    ]


def write_example(name: str, folder: Path) -> list[Path]:
    """Copy an example into `folder`, with the examples that it reads. No other file is replaced."""
    examples = _examples()
    by_file = {file.name: file for file in examples.values()}
    if (file := examples.get(name) or by_file.get(name)) is None:
        hint = f"did you mean {near!r}? " if (near := nearest(name, list(examples))) else ""
        raise RosterError(f"there is no example {name!r:.60}; {hint}`example` alone lists them")
    quoted = re.findall(r'"([\w.-]+)\\?"', file.read_text(encoding="utf-8"))
    copies = {folder / x: by_file[x].read_bytes() for x in (file.name, *quoted) if x in by_file}
    for target, content in copies.items():
        if target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise RosterError(f"{target} exists and is not the example; move it away first")
    for target, content in copies.items():
        write_atomically(target, content)
    return list(copies)


def _examples() -> dict[str, Path]:
    files = shipped_folder("examples").glob("[!._]*.*")
    return dict(sorted(("notebook" if x.suffix == ".ipynb" else x.stem, x) for x in files))


def _opening(file: Path) -> str:
    found = _FIRST_SENTENCE.match(file.read_text(encoding="utf-8").replace("\n#", ""))
    return " ".join(found[1].split()) if found else ""
