"""The options that choose an ansatz. One that does not apply to the ansatz is ignored."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from cirq_roster.options.declaration import Option, Options


@dataclass(frozen=True, kw_only=True)
class AnsatzOptions(Options):
    """The mixer, its start and its phase."""

    ansatz: Annotated[str, Option("NAME", "guarded-xy, chain-xy, coverage-xy or penalty-x.")] = (
        "guarded-xy"
    )
    graph: Annotated[
        str | Sequence[tuple[int, int]],
        Option(
            "NAME",
            "Who exchanges duties: complete, ring, line, or pairs of workers as in 1-3,2-3.",
            python="A list of pairs counts workers from 0.",
        ),
    ] = "complete"
    betas: Annotated[
        str,
        Option(
            "NAME",
            "A mixer angle for each layer (shared), or for each pair of workers too (pair).",
            choices=("shared", "pair"),
        ),
    ] = "shared"
    tight: Annotated[
        bool, Option(None, "The tight-pattern exchanges of guarded-xy.", shown="on")
    ] = True
    start: Annotated[
        str | None,
        Option(
            "NAME",
            "uniform, localized on one roster, anchored on one with a third angle in each layer, "
            "or weighted by cost.",
            shown="uniform",
        ),
    ] = None
    start_roster: Annotated[
        str | None,
        Option(
            "BITS",
            "That roster, as in 0101|0010|1001|0100.",
            shown="a greedy one, or a roomy anchor",
        ),
    ] = None
    temperature: Annotated[
        float | None,
        Option(
            "T",
            "A weighted start gives each duty the weight exp(-cost / T).",
            shown="the costs' standard deviation",
            kind=float,
        ),
    ] = None
    spread: Annotated[int, Option("N", "Mixer-only layers after the start.")] = 0
    phase_scale: Annotated[float, Option("S", "A factor on the phase Hamiltonian.")] = 1.0
    limit_weight: Annotated[
        float | None,
        Option(
            "L",
            "The price in the phase of one duty past a limit.",
            shown="2 standard deviations of the costs",
            kind=float,
        ),
    ] = None
    cap_costs: Annotated[
        bool, Option(None, "Cap costs far from all others, in the phase only.", shown="on")
    ] = True
    penalty_coverage: Annotated[
        float | None, Option("A", "The weight of missed coverage.", shown="calibrated", kind=float)
    ] = None
    penalty_consecutive: Annotated[
        float | None, Option("B", "The weight of the other rules.", shown="calibrated", kind=float)
    ] = None
    penalty_threshold: Annotated[
        str, Option("NAME", "Calibrate halfway to the mean or max cost.")
    ] = "mean"
    penalty_method: Annotated[str, Option("NAME", "auto, enumeration or cp-sat.")] = "auto"
    penalty_time_limit: Annotated[
        float, Option("SECONDS", "The time for calibration by CP-SAT.")
    ] = 6.0
