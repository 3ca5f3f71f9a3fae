"""What all plots share: colours, fonts, and names that stay text."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ...errors import RidgewiseError
from ...numerics.arrays import Array
from ..wording import printable, short_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Style: TypeAlias = dict[str, Any]  # keywords for Matplotlib

# Okabe and Ito's palette, which people with any kind of colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, "#000000")
GREY, PALE, INK = "#767676", "#C8C8C8", "#222222"
MOST_LABELS, TITLE_SIZE = 40, 11
_WIDE_FONTS = ("Noto Sans CJK JP", "Noto Sans JP", "Hiragino Sans", "Yu Gothic", "Microsoft YaHei", "Arial Unicode MS")


class NoPlot(RidgewiseError):
    """This fit has nothing to draw of that kind."""


def literal(name: object, most: int = 26) -> str:
    """Return a name that Matplotlib will not read as mathematics."""
    return printable(name, most).replace("$", r"\$")


def literals(names: Iterable[object], most: int = 26) -> list[str]:
    """The same for names that must be told apart."""
    return [name.replace("$", r"\$") for name in short_names(names, most)]


@cache
def _fonts() -> list[str]:
    from matplotlib import font_manager

    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["sans-serif", *(name for name in _WIDE_FONTS if name in installed)]


def finish(ax: "Axes") -> None:
    from matplotlib.text import Text

    ax.spines[["top", "right"]].set_visible(False)
    for axis, ends in ((ax.xaxis, ax.get_xlim()), (ax.yaxis, ax.get_ylim())):
        if axis.get_scale() == "log" and max(ends) > 1000 * min(ends):  # minor ticks would be dozens, and unlabelled
            axis.minorticks_off()
    for text in ax.findobj(Text):
        text.set_fontfamily(_fonts())


def lay_out(ax: "Axes") -> None:
    """Give the axes their final place, without drawing."""
    figure = ax.figure.figure  # the whole one, if the axes are in a subfigure
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
    ax.apply_aspect()


def describe(ax: "Axes", title: str, x: str, y: str) -> None:
    ax.set_title(title, loc="left", fontsize=TITLE_SIZE)
    ax.set(xlabel=x, ylabel=y)


def legend(ax: "Axes", columns: int = 3) -> None:
    """Put the legend under the axes, where it can cover no data, in no more columns than fit their width."""
    from matplotlib.transforms import ScaledTranslation

    # Widths are in points, and guessed from the letters, since measuring text is slow.
    widths = sorted((30 + 4.8 * len(label) for label in ax.get_legend_handles_labels()[1]), reverse=True)
    room = 1.25 * ax.bbox.width * 72 / ax.figure.dpi
    columns = max(1, int(np.sum(np.cumsum(widths[:columns]) <= room)))
    below = ax.transAxes + ScaledTranslation(0, -0.45, ax.figure.dpi_scale_trans)
    style: Style = {"columnspacing": 1.2, "handlelength": 1.5, "handletextpad": 0.6, "frameon": False, "fontsize": 9}
    box = ax.legend(ncols=columns, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, **style)
    for handle in filter(None, box.legend_handles):
        handle.set_alpha(1)
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([26])


def dots(ax: "Axes", x: Array, y: Array, colour: str = BLUE, **style: Any) -> None:
    """Scatter points, smaller and fainter the more there are."""
    count = max(1, len(x))
    size, alpha = float(np.clip(400 / count**0.6, 5, 26)), float(np.clip(25 / count**0.55, 0.3, 0.9))
    usual: Style = {"s": size, "color": colour, "alpha": alpha, "linewidths": 0, "rasterized": count > 1000}
    ax.scatter(x, y, **usual | style)


def intervals(
    ax: "Axes",
    names: Sequence[object],
    estimate: Array,
    lower: Array,
    upper: Array,
    label: str | None = None,
    most: int = 26,
) -> None:
    """Draw estimates with their intervals, the first at the top."""
    rows = np.arange(len(names))
    ax.hlines(rows, lower, upper, color=BLUE, linewidth=1.6)
    ax.plot(estimate, rows, "o", color=BLUE, markersize=5, label=label)
    ax.set_yticks(rows, literals(names, most), fontsize=9)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(axis="x", color="#EEEEEE")
    ax.set_axisbelow(True)
