"""The commands. Each checks what it can before it imports anything slow."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from cirq_roster.cli.flags import AsJson, Out, ProblemFile, flags_of, with_flags
from cirq_roster.cli.terminal import finish, print_json, progress, say, table_lines, warn
from cirq_roster.errors import InfeasibleError, TooLargeError
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.declaration import among, declared
from cirq_roster.options.reading import ReadingOptions
from cirq_roster.options.running import MethodOptions, ReplanOptions, RunOptions, WindowOptions
from cirq_roster.report.formatting import metric_text

ANSATZ, READING = flags_of(AnsatzOptions), flags_of(ReadingOptions)
WINDOWS = flags_of(MethodOptions) + flags_of(WindowOptions)

app = typer.Typer(
    help="Constraint-preserving QAOA for duty rotas, from a file to a native circuit and a roster.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
)
MAX_ROWS = 100
MAX_ERRORS = 10

_STUDY_COLUMNS = {
    "uniform_p_opt": "Uniform P_opt",
    "greedy_p_opt": "Greedy P_opt",
    "ideal_p_opt": "Ideal P_opt",
    "noisy_p_opt": "Noisy P_opt",
    "noisy_p_full": "Noisy P_full",
    "circuit_two_qubit_gates": "Two-qubit gates",
    "windows_gap": "Gap",
    "control_gap": "Control's gap",
    "windows_shots": "Shots in all",
}


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"cirq-roster {version('cirq-roster')}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
@with_flags(ANSATZ, flags_of(RunOptions), flags_of(ReplanOptions), WINDOWS, READING)
def solve(path: ProblemFile, out: Out = None, as_json: AsJson = False, **options: Any) -> None:
    """Train, compile and simulate, and print the roster."""
    from cirq_roster.formats.loading import load_problem

    rota = load_problem(path, **among(options, declared(ReadingOptions)))

    from cirq_roster.cli.solve import solve_rota

    solve_rota(rota, options, out, as_json)


@app.command()
@with_flags(ANSATZ, flags_of(RunOptions, "inspect"), READING)
def inspect(path: ProblemFile, out: Out = None, as_json: AsJson = False, **options: Any) -> None:
    """Sizes, optimum, connectivity, penalties and device fit."""
    from cirq_roster.cli import tables
    from cirq_roster.formats.loading import read_rota
    from cirq_roster.workflows.settings import sort_options
    from cirq_roster.workflows.store.records import (
        check_no_circuit,
        optimum_files,
        record,
        write_run,
    )

    recipe, settings = sort_options(options)
    problem, table, account = read_rota(path, **among(options, declared(ReadingOptions)))
    if out:
        check_no_circuit(out, "inspect")

    from cirq_roster.problem.exact.reference import reference
    from cirq_roster.workflows.inspection import inspect_problem

    reference(problem, time_limit=settings.time_limit)
    facts = inspect_problem(problem, recipe, settings.device) | {"table": table}
    # Penalties are reported whatever the ansatz.
    _warn_of_idle({name: x for name, x in options.items() if not name.startswith("penalty_")})
    if out:
        write_run(out, record("inspect", facts, problem, recipe.to_dict()), optimum_files(problem))
    lines = [tables.heading(problem), "", *account, *[""] * bool(account)]
    lines += tables.inspection_lines(problem, facts)
    finish(facts, lines, out, as_json)


@app.command("compile")
@with_flags(ANSATZ, flags_of(RunOptions, "compile"), READING)
def compile_(path: ProblemFile, out: Out = None, as_json: AsJson = False, **options: Any) -> None:
    """The native circuit and its exports, without training."""
    from cirq_roster.cli import tables
    from cirq_roster.formats.loading import load_problem
    from cirq_roster.workflows.settings import sort_options
    from cirq_roster.workflows.store.directory import check_run_directory

    recipe, settings = sort_options(options)
    problem = load_problem(path, **among(options, declared(ReadingOptions)))
    if out:
        check_run_directory(out)
    settings.device.require_fit(problem)
    ansatz = recipe.build(problem)
    _warn_of_idle(options)

    from cirq_roster.workflows.compilation import Compilation

    compiled = Compilation.of(ansatz, settings)
    if out:
        compiled.save(out)
    summary = compiled.to_dict()
    used = [tuple(qubit) for qubit in summary["circuit"]["measured_qubits"]]
    lines = [f"{tables.heading(problem)}; {ansatz.name} at depth {settings.depth}", ""]
    lines += [*settings.device.draw(used).splitlines(), *tables.result_lines(problem, summary)]
    finish(summary, lines, out, as_json)


@app.command()
def decode(
    run: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="Written by solve or compile.")],
    results: Annotated[
        Path,
        typer.Argument(
            metavar="RESULTS",
            help="A Cirq or Engine result, counts as JSON or CSV, .npy, or a bit string a line.",
        ),
    ],
    reverse: Annotated[
        bool, typer.Option("--reverse", help="Read bit strings from their end, as for Qiskit's.")
    ] = False,
    repair: Annotated[
        bool, typer.Option("--repair", help="Also move each shot to a nearest valid roster.")
    ] = False,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Measured bits back to a roster and its metrics."""
    from cirq_roster.cli import tables
    from cirq_roster.workflows import decoding

    decoded = decoding.decode(run, results, reverse=reverse, repair=repair)
    if out:
        decoded.save(out)
    problem, summary = decoded.problem, decoded.to_dict()
    finish(summary, [tables.heading(problem), *tables.result_lines(problem, summary)], out, as_json)


@app.command()
@with_flags(flags_of(RunOptions, "check"), READING)
def check(
    path: ProblemFile,
    roster: Annotated[
        str,
        typer.Argument(
            metavar="ROSTER",
            help="A run's roster.csv or .xlsx, a grid of marks or shift letters, or names by date.",
        ),
    ],
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Who breaks which rule in a roster, and its cost. The exit status is 1 if anyone does."""
    from cirq_roster.cli import tables
    from cirq_roster.formats.loading import load_problem
    from cirq_roster.formats.roster_file import roster_text
    from cirq_roster.problem.exact.reference import reference
    from cirq_roster.workflows import checking

    problem = load_problem(path, **among(options, declared(ReadingOptions)))
    text = roster_text(problem, roster, **among(options, ("encoding", "date_order")))
    with suppress(InfeasibleError, TooLargeError):  # `check` says why there is no optimum.
        reference(problem, time_limit=options.get("time_limit"))
    summary = checking.check(problem, text).to_dict()
    finish(summary, [tables.heading(problem), *tables.check_lines(problem, summary)], None, as_json)
    if not summary["valid"]:
        raise typer.Exit(1)


@app.command()
def example(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The one to write in this folder.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the shipped examples, or write one here."""
    from cirq_roster.workflows.examples import list_examples, write_example

    if name is not None:
        files = [str(file) for file in write_example(name, Path())]
        finish({"files": files}, [f"Wrote {', '.join(files)}"], None, as_json)
        return
    listed = list_examples()
    rows = ([x["name"], x["description"]] for x in listed)
    finish({"examples": listed}, table_lines(["Example", "What it is"], rows), None, as_json)


@app.command()
def study(
    spec: Annotated[
        Path,
        typer.Argument(metavar="SPEC", help="A TOML file of solve's options; a list sweeps one."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="DIR", help="The study's folder. Default: runs/ and SPEC's name."
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", metavar="N", help="Points at once. Default: one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """A sweep over the options of solve, which resumes and grows."""
    from cirq_roster.workflows.study import run_study

    folder = out or Path("runs", spec.stem)
    with progress() as report:
        result = run_study(spec, folder, jobs=jobs, scheduler=scheduler, progress=report)
    summary = result.to_dict()
    if as_json:
        print_json(summary)
    else:
        say(*_study_lines(summary))
    errors = Counter(row["error"] for row in result.rows if row["error"])
    for error, count in errors.most_common(MAX_ERRORS):
        warn(f"{count} of {len(result.rows)} points failed: {error}")


@app.command()
def reproduce(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the files here.")] = Path(
        "runs/paper"
    ),
    quick: Annotated[bool, typer.Option("--quick", help="A small version of each.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed repeats a result.")] = 0,
    as_json: AsJson = False,
) -> None:
    """The paper's tables and figures, recomputed, beside its own."""
    from cirq_roster.cli import tables
    from cirq_roster.workflows.reproduce import reproduce

    with progress() as report:
        summary = reproduce(out, quick=quick, seed=seed, progress=report)
    finish(summary, tables.comparison_lines(summary), out, as_json)


@app.command()
def devices(
    name: Annotated[
        str | None, typer.Argument(metavar="[DEVICE]", help="A name or a file to draw.")
    ] = None,
    device: Annotated[str | None, typer.Option("--device", hidden=True)] = None,
    as_json: AsJson = False,
) -> None:
    """List the devices, and draw one."""
    from cirq_roster.hardware.devices import builtin_devices, load_device

    wanted = name or device
    listed = [load_device(wanted)] if wanted else builtin_devices()
    facts = [
        {
            "name": known.name,
            "qubits": len(known.qubits),
            "couplers": len(known.couplers),
            "gates": list(known.gates),
            "description": known.description,
        }
        for known in listed
    ]
    rows = ([d.name, str(len(d.qubits)), ", ".join(d.gates), d.description] for d in listed)
    lines = table_lines(["Device", "Qubits", "Gates, default first", "Description"], rows)
    lines += ["", f"{listed[0].name}:", *listed[0].draw().splitlines()]
    finish({"devices": facts}, lines, None, as_json)


def _warn_of_idle(options: dict[str, Any]) -> None:
    from cirq_roster.workflows.advice import idle_option_warnings

    for text in idle_option_warnings(options):
        warn(text)


def _study_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    rows, keys = summary["rows"], summary["swept"] or list(summary["rows"][0])[:1]
    columns = [column for column in _STUDY_COLUMNS if any(row[column] is not None for row in rows)]
    yield from table_lines(
        [*keys, "Status", *(_STUDY_COLUMNS[column] for column in columns)],
        (
            [
                *(str(row[key]) for key in keys),
                row["status"],
                *(_study_cell(row, c) for c in columns),
            ]
            for row in rows[:MAX_ROWS]
        ),
    )
    if len(rows) > MAX_ROWS:
        yield f"and {len(rows) - MAX_ROWS:,} more"
    counts = ", ".join(f"{summary[word]:,} {word}" for word in ("computed", "reused", "failed"))
    yield from ("", f"Points: {counts}.", f"Wrote {summary['table']}, with report.html beside it")


def _study_cell(row: Mapping[str, Any], column: str) -> str:
    value = row[column]
    if not isinstance(value, float):
        return "" if value is None else f"{value:,}"
    return metric_text({column: value, "stderr": {column: row.get(f"{column}_stderr")}}, column)
