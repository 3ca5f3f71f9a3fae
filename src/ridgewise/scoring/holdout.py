"""Each method's error on rows that it was not fitted to."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import RidgewiseError
from .estimate import Estimate, Places
from .gmanova.fit import Gmanova, GmanovaOptions
from .means import Means
from .merging import combine
from .pooled.fitting import fit_pooled
from .robust.fitting import robust_from
from .tally import Ratings


def held_out_errors(rated: Ratings, share: float, generator: np.random.Generator) -> dict[str, float]:
    """Return each method's RMSE on one random split. The ratings must have a cell for each row."""
    cells = rated.cells
    chosen = generator.permutation(len(cells)) < round(share * len(cells))
    if chosen.all() or not cells.observed[cells.pattern[chosen]].any(axis=0).all():
        raise RidgewiseError(
            "The data is too small to split so that every item is trained on and a row is left to test."
        )
    train, test = combine([cells.subset(chosen)]), cells.subset(~chosen)
    plain = combine([replace(train, facets={}, covariates=None)])  # all that the other methods can use
    pooled = fit_pooled(train, rated.items, covariate_columns=rated.covariate_columns)
    estimates: dict[str, Estimate] = {
        "pooled": pooled,
        "robust": robust_from(pooled, rated.ranges),
        "means": Means(plain),
    }
    with suppress(RidgewiseError):
        estimates["gmanova"] = Gmanova(plain, GmanovaOptions())
    errors = dict.fromkeys(("pooled", "gmanova", "means", "robust"), np.nan)
    for method, estimate in estimates.items():
        residuals = test.residuals(estimate.expected(Places.of(test, estimate.cells)))
        errors[method] = float(np.sqrt(np.sum(residuals**2) / test.answers().sum()))
    return errors
