"""A plot as SVG. Measuring text takes most of a report's time, so each figure is laid out just once."""

import io
import warnings

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ..protocols import Shown
from . import draw, figure_size
from .style import TITLE_SIZE, lay_out


class _LayoutOnce(ConstrainedLayoutEngine):
    """Runs when a plot names its points or when it is saved, whichever comes first."""

    def execute(self, fig: Figure) -> None:
        _pin_title(fig.axes[0])
        super().execute(fig)
        fig.set_layout_engine(None)


def _pin_title(ax: Axes) -> None:
    """A title that is free to move measures the y axis at every step, to clear a multiplier such as 1e9."""
    formatter = ax.yaxis.get_major_formatter()
    formatter.set_locs(ax.get_yticks().tolist())
    if not formatter.get_offset():
        ax.set_title(ax.get_title("left"), loc="left", y=1.0, fontsize=TITLE_SIZE)


def as_svg(tables: Shown, kind: str) -> tuple[bytes, str]:
    """Return a plot and its title."""
    figure, content = Figure(figure_size(tables, kind), layout=_LayoutOnce()), io.BytesIO()
    FigureCanvasAgg(figure)  # it remembers the sizes of texts
    # Text stays text in the picture, so the browser's fonts draw what Matplotlib's lack.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "ridgewise"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        ax = draw(tables, kind, figure.add_subplot())
        lay_out(ax)
        figure.savefig(content, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return content.getvalue(), ax.get_title("left")
