"""The share of each answer for each object, and of that answer or a better one."""

import numpy as np
import pandas as pd

from ..errors import RidgewiseError
from ..numerics.arrays import Array, critical_value, ratio
from .cells import Cells

MOST_ANSWERS = 21


def _clusters(cells: Cells) -> list[tuple[Array, Array]]:
    """For the evaluators and each facet: every cell's cluster within its object, and each cluster's object."""
    found = []
    for role, (labels, level) in cells.roles.items():
        if role != "object" and (role != "evaluator" or cells.has_evaluators):
            keys, cluster = np.unique(cells.object.astype(np.int64) * len(labels) + level, return_inverse=True)
            found.append((cluster, keys // len(labels)))
    return found


def _effective_counts(
    hits: Array, weights: Array, object_: Array, clusters: list[tuple[Array, Array]], size: int
) -> Array:
    """Return how many independent answers would give each object's share its variance.

    Kish's count allows for weights. It is divided by one design effect, pooled over the objects, to which each way of
    clustering adds its excess.
    """
    total = np.bincount(object_, weights, size)
    deviations = weights * (hits - ratio(np.bincount(object_, weights * hits, size), total, 0.0)[object_])

    def variances(sums: Array, owner: Array, filled: Array) -> Array:
        count = np.bincount(owner, filled, size)
        return np.bincount(owner, sums**2, size) * ratio(count, count - 1)

    plain, excess = variances(deviations, object_, weights > 0), 0.0
    for cluster, owner in clusters:
        clustered = variances(np.bincount(cluster, deviations), owner, np.bincount(cluster, weights) > 0)
        known = ~np.isnan(clustered + plain)
        excess += max(0.0, float(ratio(clustered[known].sum(), plain[known].sum(), 1.0)) - 1)
    return ratio(total**2, np.bincount(object_, weights**2, size), 0.0) / (1 + excess)


def _wilson(share: Array, count: Array, level: float) -> tuple[Array, Array]:
    """Return Wilson's interval: with s = z²/n, (p + s/2 ± √(s p(1 − p) + s²/4)) / (1 + s)."""
    square = ratio(critical_value(level) ** 2, count)
    centre, margin = share + square / 2, np.sqrt(square * (share * (1 - share) + square / 4))
    return np.clip((centre - margin) / (1 + square), 0, share), np.clip((centre + margin) / (1 + square), share, 1)


def _points(answers: Array, ends: Array) -> Array:
    """Return a scale's points in order, with those that nobody chose, or else the top two could be a 5 and a 3."""
    points = np.union1d(answers, ends)
    if len(points) < 2 or np.any(points % 1) or np.ptp(points) > 1000:
        return points
    every = np.arange(points[0], points[-1] + 1, np.gcd.reduce(np.diff(points).astype(int)))
    return every if len(every) <= 11 else points


def shares_table(cells: Cells, items: list[str], low_is_good: Array, ends: Array, level: float) -> pd.DataFrame:
    """The cells must each hold one rating. Answers are listed from the best down, and survey weights count."""
    size, clusters, tables = len(cells.objects), _clusters(cells), []
    for place, item in enumerate(items):
        answered, values = cells.observed[cells.pattern, place], cells.mean[:, place]
        if len(answers := pd.unique(values[answered])) > MOST_ANSWERS:
            continue
        weights = answered * (1.0 if cells.weights is None else cells.weights[cells.evaluator])
        total, so_far, rows = np.bincount(cells.object, weights, size), np.zeros(len(cells), bool), []
        for answer in _points(answers, ends[place])[:: 1 if low_is_good[place] else -1]:
            so_far |= (given := answered & (values == answer))
            share, top = (ratio(np.bincount(cells.object, weights * each, size), total) for each in (given, so_far))
            lower, upper = _wilson(
                np.minimum(top, 1), _effective_counts(so_far, weights, cells.object, clusters, size), level
            )
            count = np.bincount(cells.object[given], minlength=size)
            columns = {"object": cells.objects, "item": item, "answer": answer, "n": count, "share": share}
            rows.append(pd.DataFrame(columns | {"top_share": top, "lower": lower, "upper": upper}))
        tables += rows
    if not tables:
        raise RidgewiseError(
            f"Shares need a scale of points, and every item has over {MOST_ANSWERS} different answers."
        )
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
