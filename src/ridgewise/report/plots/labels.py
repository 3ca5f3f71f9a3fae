"""Naming points so that each name plainly belongs to its point."""

from collections.abc import Iterable
from itertools import chain, product, repeat
from typing import TYPE_CHECKING

import numpy as np

from ...numerics.arrays import Array
from .style import GREY, INK, lay_out, literals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ANGLES = np.radians([0, 180, 90, 270, 45, 135, 315, 225, 20, 160, 340, 200, 68, 112, 292, 248])
_REACHES = (5, 16, 28, 42, 60)  # in points; beyond the first, a line leads to the name
_CLEAR = 4.0  # points round a name that stay free of other marks


def _gaps(box: Array, points: Array) -> Array:
    """Return each point's distance from a box, which is its two corners."""
    return np.linalg.norm(np.maximum(0.0, np.maximum(box[0] - points, points - box[1])), axis=1)


def _place(
    point: Array, size: Array, frame: Array, others: Array, boxes: list[Array], lines: list[Array]
) -> tuple[Array, Array | None] | None:
    """Return the best box for a name, and points along the line to it if it needs one. All lengths are in points."""
    best, least = None, np.inf
    others = others[np.linalg.norm(others - point, axis=1) < _REACHES[-1] + 2 * size[0]]
    for reach, angle in product(_REACHES, _ANGLES):
        direction = np.array([np.cos(angle), np.sin(angle)])
        tip = point + reach * direction
        corner = tip + size * (np.clip(2 * direction, -1, 1) - 1) / 2
        box = np.array([corner, corner + size])
        line = None if reach == _REACHES[0] else np.linspace(point + 3 * direction, tip, 12)
        is_covered = any(np.all((box[0] < each[1] + 2) & (each[0] < box[1] + 2)) for each in boxes)
        if is_covered or np.any(box[0] < frame[0]) or np.any(box[1] > frame[1]):
            continue
        gaps = _gaps(box, others)
        if line is None and np.any(gaps < 2.5 * reach):  # it could be taken for a neighbour's
            continue
        cost = (
            reach + 100 * min(int(np.sum(gaps < _CLEAR)), 20) + 200 * sum(_gaps(box, each).min() < 1 for each in lines)
        )
        if line is not None:
            cost += 200 * sum(_gaps(each, line).min() < 1 for each in boxes)
            cost += 30 * sum(np.linalg.norm(others - step, axis=1).min(initial=np.inf) < 2.5 for step in line[1:])
        if cost < least:
            best, least = (box, line), cost
        if least <= reach:
            break
    return best


def name_points(
    ax: "Axes", x: Iterable[float], y: Iterable[float], names: Iterable[object], colours: Iterable[str] = ()
) -> None:
    """Label points in order of importance. Call it last: it lays the figure out, to know where there is room."""
    ax.margins(0.09)
    ax.autoscale_view()
    lay_out(ax)
    scale = 72 / ax.figure.dpi
    marks = [np.asarray(each.get_offsets(), float) for each in ax.collections]
    marks = ax.transData.transform(np.vstack([np.empty((0, 2)), *marks])) * scale
    marks, frame = marks[np.isfinite(marks).all(axis=1)], ax.get_window_extent().get_points() * scale
    boxes, lines = list[Array](), list[Array]()
    for where, name, colour in zip(
        zip(x, y, strict=True), literals(names, 18), chain(colours, repeat(INK)), strict=False
    ):
        if not np.isfinite(point := ax.transData.transform(where) * scale).all():
            continue
        text = ax.annotate(
            name,
            where,
            (0, 0),
            textcoords="offset points",
            fontsize=8.5,
            color=colour,
            ha="center",
            va="center",
            in_layout=False,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.5},
        )
        size = np.array(text.get_window_extent().size) * scale * [1.05 if text.get_text().isascii() else 1.6, 1]
        found = _place(point, size, frame, marks[np.linalg.norm(marks - point, axis=1) > 1e-6], boxes, lines)
        if found is None:
            text.remove()
            continue
        boxes.append(found[0])
        text.set_position(found[0].mean(axis=0) - point)
        if (line := found[1]) is not None:
            lines.append(line)
            leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 2}
            ax.annotate("", where, line[-1] - point, textcoords="offset points", arrowprops=leader, in_layout=False)
