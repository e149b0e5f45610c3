"""From a template to one HTML file that runs no script and loads nothing."""

from functools import cache
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cirq_roster.report import formatting

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render_page(template: str, **context: Any) -> bytes:
    """Fill a template of the folder `templates`. Every value is shown as text, never as markup."""
    return _environment().get_template(template).render(context).encode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(cost=formatting.cost_text, tally=formatting.count_text, svg=_inline)
    return environment


def _shown(value: Any) -> Any:
    plain = isinstance(value, str) and not isinstance(value, Markup)
    return formatting.visible(value) if plain else value


def _inline(figure: "Figure", prefix: str) -> Markup:
    from cirq_roster.report.figures import svg_bytes

    # Matplotlib has escaped every text in the figure.
    return Markup(svg_bytes(figure, prefix=prefix).decode())
