"""What all plots share: colours, fonts, and names that stay text."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain, product, repeat
from typing import Any

import numpy as np

from ...errors import RidgewiseError
from ..wording import printable

# Okabe and Ito's palette, which people with any kind of colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, "#000000")
GREY, PALE, INK = "#767676", "#C8C8C8", "#222222"
MOST_LABELS = 40
_WIDE_FONTS = ("Noto Sans CJK JP", "Noto Sans JP", "Hiragino Sans", "Yu Gothic", "Microsoft YaHei", "Arial Unicode MS")


class NoPlot(RidgewiseError):
    """This fit has nothing to draw of that kind."""


def literal(name: object, most: int = 26) -> str:
    """Return a name that Matplotlib will not read as mathematics."""
    return printable(name, most).replace("$", r"\$")


@cache
def _fonts() -> list[str]:
    from matplotlib import font_manager

    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["sans-serif", *(name for name in _WIDE_FONTS if name in installed)]


def finish(ax: Any) -> None:
    from matplotlib.text import Text

    ax.spines[["top", "right"]].set_visible(False)
    for text in ax.findobj(Text):
        text.set_fontfamily(_fonts())


def describe(ax: Any, title: str, x: str, y: str) -> None:
    ax.set_title(title, loc="left", fontsize=11)
    ax.set(xlabel=x, ylabel=y)


def legend(ax: Any, columns: int = 3) -> None:
    """Put the legend under the axes, where it can cover no data."""
    from matplotlib.transforms import ScaledTranslation

    below = ax.transAxes + ScaledTranslation(0, -0.45, ax.figure.dpi_scale_trans)
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    for handle in ax.legend(frameon=False, fontsize=9, ncols=columns, **place).legend_handles:
        handle.set_alpha(1)
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([26])


def dots(ax: Any, x: Any, y: Any, colour: str = BLUE, **style: Any) -> None:
    """Scatter points, smaller and fainter the more there are."""
    count = max(1, len(x))
    size, alpha = float(np.clip(400 / count**0.6, 5, 26)), float(np.clip(25 / count**0.55, 0.3, 0.9))
    ax.scatter(
        x, y, **{"s": size, "color": colour, "alpha": alpha, "linewidths": 0, "rasterized": count > 1000} | style
    )


def name_points(ax: Any, x: Any, y: Any, names: Iterable[object], colours: Iterable[str] = ()) -> None:
    """Label points in order of importance, passing over any label that would cover an earlier one."""
    ax.autoscale_view()
    to_axes, taken = ax.transData + ax.transAxes.inverted(), list[tuple[float, float, float]]()
    for point, name, colour in zip(zip(x, y, strict=True), names, chain(colours, repeat(INK)), strict=False):
        if not np.isfinite(point).all():
            continue
        text, (across, up) = literal(name, 18), to_axes.transform(point)
        width = 0.0135 * sum(1 if letter.isascii() else 1.8 for letter in text) + 0.01
        for side, lift in product((1, -1) if across < 0.8 else (-1,), (1, -1)):
            left, height = across if side > 0 else across - width, up + 0.024 * lift
            if not any(abs(height - row) < 0.042 and left < end and start < left + width for start, end, row in taken):
                taken.append((left, left + width, height))
                align = {"ha": "left" if side > 0 else "right", "va": "bottom" if lift > 0 else "top"}
                ax.annotate(
                    text, point, (3 * side, 2 * lift), textcoords="offset points", fontsize=8, color=colour, **align
                )
                break


def intervals(
    ax: Any, names: Sequence[object], estimate: Any, lower: Any, upper: Any, label: str | None = None
) -> None:
    """Draw estimates with their intervals, the first at the top."""
    rows = np.arange(len(names))
    ax.hlines(rows, lower, upper, color=BLUE, linewidth=1.6)
    ax.plot(estimate, rows, "o", color=BLUE, markersize=5, label=label)
    ax.set_yticks(rows, list(map(literal, names)), fontsize=9)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(axis="x", color="#EEEEEE")
    ax.set_axisbelow(True)
