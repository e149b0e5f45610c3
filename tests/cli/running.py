"""The command line, run in this process."""

import contextlib
import io
import json
from typing import NamedTuple

from cirq_roster.cli import main


class Ending(NamedTuple):
    status: int
    out: str
    err: str


def command(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(list(map(str, arguments)))
    return Ending(status, out.getvalue(), err.getvalue())


def command_json(*arguments):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    ending = command(*arguments, "--json")
    assert ending.status == 0, ending.err
    return json.loads(ending.out, parse_constant=refuse)


def write_problem(folder, problem):
    path = folder / "rota.json"
    path.write_text(json.dumps(problem.to_dict()))
    return path
