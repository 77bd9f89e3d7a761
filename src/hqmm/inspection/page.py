"""The inspection as one self-contained HTML page."""

import base64
import io
import math
from collections.abc import Mapping
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from hqmm.inspection.checks import N_SIMULATIONS
from hqmm.reporting.style import figure_style


def page_text(summary: Mapping[str, Any], figures: Mapping[str, Figure], title: str | None) -> str:
    """Return the HTML for an inspection's `summary()` and its figures."""
    packages = ("hqmm.inspection", "hqmm.reporting")  # the second has the shared style sheet
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in packages]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": _number,
        "with_error": with_error,
        "thousands": "{:,.0f}".format,
    }
    page = environment.get_template("inspection.html").render(
        **summary,
        title=title or summary["label"],
        images={name: _data_address(figure) for name, figure in figures.items()},
        n_simulations=N_SIMULATIONS,
        nats_per_bit=math.log(2),
    )
    return page.encode(errors="replace").decode() + "\n"  # a file name need not be valid text


def with_error(value: float, error: float) -> str:
    """Write a number to the second digit of its error, or to five digits if that is fewer."""
    if error <= 1e-5 * abs(value):
        return f"{value:.5g}"
    decimals = min(12, max(0, 1 - math.floor(math.log10(error))))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def _number(value: float, digits: int = 4) -> str:
    return "∞" if math.isinf(value) else f"{value + 0.0:.{digits}g}"


def _data_address(figure: Figure) -> str:
    image = io.BytesIO()
    with figure_style(), matplotlib.rc_context({"svg.hashsalt": "hqmm"}):
        figure.savefig(image, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
