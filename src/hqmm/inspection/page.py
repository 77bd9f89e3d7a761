"""Numbers and figures as one self-contained HTML page."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from hqmm.reporting.style import figure_style


def page_text(
    template: str, summary: Mapping[str, Any], figures: Mapping[str, Figure], title: str
) -> str:
    """Return the HTML of a template, filled with plain values and figures."""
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
        "digits_for": digits_for,
        "thousands": "{:,.0f}".format,
    }
    page = environment.get_template(template).render(
        **summary,
        title=title,
        images={name: _data_address(figure) for name, figure in figures.items()},
    )
    return page.encode(errors="replace").decode() + "\n"  # a file name need not be valid text


def with_error(value: float, error: float) -> str:
    """Write a number to the second digit of its error, or to five digits if that is fewer."""
    if error <= 1e-5 * abs(value):
        return f"{value:.5g}"
    decimals = min(12, max(0, 1 - math.floor(math.log10(error))))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def digits_for(interval: Sequence[float], fewest: int) -> int:
    """The significant digits at which the two limits of an interval clearly differ."""
    low, high = interval
    if not 0 <= low < high < math.inf:
        return fewest
    return min(12, max(fewest, math.ceil(math.log10(high / (high - low))) + 1))


def _number(value: float, digits: int = 4) -> str:
    return "∞" if math.isinf(value) else f"{value + 0.0:.{digits}g}"


def _data_address(figure: Figure) -> str:
    image = io.BytesIO()
    with figure_style(), matplotlib.rc_context({"svg.hashsalt": "hqmm"}):
        figure.savefig(image, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
