"""The way to a figure. matplotlib is slow to import, so that waits until one is drawn."""

import io
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

from .charts import Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:
    Axes = Figure = object

Panels: TypeAlias = Axes | Sequence[Axes] | None


def draw(chart: Chart, ax: Panels = None) -> Figure:
    from .figures import PAINTERS

    return PAINTERS[type(chart)](chart, ax)


def as_svg(chart: Chart) -> bytes:
    """With real text, so that the browser finds fonts for any script. pyplot is left alone."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from .figures import PAINTERS

    figure, out = PAINTERS[type(chart)](chart, Figure(layout="constrained")), io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "s3stats"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(out, format="svg", metadata={"Date": None})
    return out.getvalue()
