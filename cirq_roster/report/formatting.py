"""Numbers and names as text for people, the same in the terminal, the plots and the report."""

import math
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

Summary = Mapping[str, Any]
"""A command's JSON object, or one of the objects within it."""

METRIC_LABELS = {
    "p_opt": "P_opt",
    "p_full": "P_full",
    "p_opt_given_full": "P_opt if valid",
    "enrichment": "Enrichment",
    "mean_score": "Mean score",
    "mean_cost": "Mean cost",
    "gain": "Gain",
}


def metric_text(metrics: Summary, key: str, sign: str = "+/-") -> str:
    """A metric and its error bar, if it has one, both to two digits of the error."""
    value, error = metrics.get(key), metrics.get("stderr", {}).get(key)
    if key == "p_opt_given_full" and metrics.get("p_full") == 0:
        return "none valid"
    if value is None or not error:
        return number_text(value)
    if error >= max(abs(value), 1e4):
        return f"{value:.2g} {sign} {error:.1e}" if value else "too rare to see"
    if error >= 1e6 or max(abs(value), error) < 1e-5:
        size = max(abs(value), error)
        places = min(math.floor(math.log10(size)) - math.floor(math.log10(error)) + 1, 12)
        return f"{value:.{places}e} {sign} {error:.1e}"
    digits = min(1 - math.floor(math.log10(float(f"{error:.1e}"))), 12)
    form = f".{digits}f" if digits > 0 else ",.0f"
    value, error = (format(round(x, digits) + 0.0, form) for x in (value, error))
    return f"{value} {sign} {error}"


def number_text(value: float | None) -> str:
    """Four digits, or two decimals if those are more: costs may differ little beside their size."""
    if value is None:
        return "unknown"
    return f"{round(value, 2):.15g}" if abs(value) >= 100 else f"{value:.4g}"


def cost_text(value: float) -> str:
    return f"{round(value, 6):.15g}" if abs(value) >= 0.1 else f"{value:.6g}"


def count_text(count: int | None) -> str:
    if count is None:
        return "too many to count"
    return f"{count:,}" if count < 10**21 else f"about {Decimal(count):.1e}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def visible(text: str) -> str:
    """`text` with control characters and lone surrogates spelled out."""
    if text.isprintable():
        return text
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
