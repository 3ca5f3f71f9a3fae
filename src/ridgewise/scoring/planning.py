"""What more ratings would buy, and whether more evaluators or more levels of a facet buy more."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..numerics.arrays import Array, critical_value, diagonals, ratio, root
from .estimate import Estimate, difference
from .objects import View
from .pooled.fit import Pooled
from .pooled.terms import EVALUATOR, OBJECT


def _more_ratings(view: View, margin: float) -> Array:
    """Each new rating is by a new evaluator, at a new level of each facet, and so brings all their variance."""
    fit = view.estimate
    own = [OBJECT, *fit.object_facets]
    noise = sum(matrix.diagonal() for name, matrix in fit.covariances.items() if name not in own)
    errors, wanted = root(diagonals(fit.blocks)), (critical_value(view.level) / margin) ** 2
    return np.ceil(np.maximum(0.0, noise * (wanted - ratio(1.0, errors**2, 0.0))) * np.sign(errors))


@dataclass(frozen=True)
class _Growth:
    """What g times the levels of one role would do to some variances, with the same ratings a level.

    All of the data's variance v is divided by g, but for the share s that other roles' terms cause. So an estimate's
    precision rises by (1 / (s + (1 − s)/g) − 1) / v.
    """

    from_data: Array  # the estimate's variance over v, which shrinkage keeps under 1
    stays: Array  # s

    @classmethod
    def of(cls, fit: Pooled, role: str, variances: Array, parts: Mapping[str, Array]) -> "_Growth":
        own = [name for name in parts if name in (OBJECT, *fit.object_facets)]
        from_data = np.clip(ratio(variances - sum(parts[name] for name in own), variances, 1.0), 1e-9, 1.0)
        others = sum(part for name, part in parts.items() if name not in own and fit.terms[name].role != role)
        return cls(from_data, np.clip(ratio(others, variances * from_data, 0.0), 0.0, 1.0))

    def after_doubling(self) -> Array:
        """Return the factor by which the standard error changes."""
        return 1 / np.sqrt(1 + self.from_data * (2 / (1 + self.stays) - 1))

    def needed(self, too_wide: Array) -> Array:
        """Return the g that divides the standard error by ``too_wide``: infinity if none does."""
        left = 1 / (1 + np.maximum(0.0, too_wide**2 - 1) / self.from_data)
        return np.where(left >= 1, 1.0, ratio(1 - self.stays, left - self.stays, np.inf))


def _growable(fit: Estimate) -> dict[str, str]:
    """Return the roles that a study can have more of, each with the word for it. Without a choice there is none."""
    if not isinstance(fit, Pooled) or set(fit.terms) <= {OBJECT, EVALUATOR} or not fit.has_errors:
        return {}
    facets = [name for name in fit.cells.facets if name in fit.terms and name not in fit.object_facets]
    people = {EVALUATOR: "evaluators"} if EVALUATOR in fit.terms else {}
    return people | {name: f"facet {name}" if name == "evaluators" else name for name in facets}


def ratings_needed_table(view: View, scores: pd.DataFrame, margin: float) -> pd.DataFrame:
    fit, now = view.estimate, ((scores["upper"] - scores["lower"]) / 2).to_numpy()
    table = scores[["object", "item", "n"]].assign(margin=now, more=_more_ratings(view, margin).ravel())
    if not (roles := _growable(fit)) or not isinstance(fit, Pooled):
        return table
    parts = {name: diagonals(part).ravel() for name, part in fit.score_split.own.items()}
    growths = {role: _Growth.of(fit, role, diagonals(fit.blocks).ravel(), parts) for role in roles}
    doubled = np.array([now * growth.after_doubling() for growth in growths.values()])
    table["add"] = np.where(now > 0, np.array(list(roles.values()), dtype=object)[doubled.argmin(axis=0)], "")
    for (role, word), twice in zip(roles.items(), doubled, strict=True):
        table[f"more_{word}"] = np.ceil((growths[role].needed(now / margin) - 1) * fit.terms[role].size)
        table[f"margin_twice_{word}"] = twice
    return table


def doubling_table(view: View, first: int, second: int) -> pd.DataFrame:
    """Return the factor by which twice the levels of each role would change the error of an overall difference."""
    fit = view.estimate
    if len(roles := _growable(fit)) < 2 or not isinstance(fit, Pooled):
        return pd.DataFrame()
    contrast = difference(fit.scores.shape, first, second) @ view.weights[:, None]
    variance = np.sum(contrast * fit.covariance_times(contrast))
    parts = {name: part[0, 0, 0] for name, part in fit.contrast_split(contrast).own.items()}
    factors = [float(_Growth.of(fit, role, variance, parts).after_doubling()) for role in roles]
    return pd.DataFrame({"factor": factors}, pd.Index(list(roles), name="role"))
