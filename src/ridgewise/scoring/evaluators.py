"""A check on every evaluator: harshness, misfit, straight-lining and pull on the ranking."""

import numpy as np
import pandas as pd

from ..layouts.vocabulary import TASKS, is_named_as_facet
from ..numerics.arrays import Array, diagonals, ratio, root, sum_by
from .estimate import Places
from .gmanova.fit import Gmanova
from .objects import View

_LEAST_ANSWERS = 6  # fewer equal answers than this may well be honest
_NUMBERS = "leniency std_error lower upper misfit misfit_std_error influence spread cp_share"


def _leniency(view: View, residuals: Array, answers: Array) -> dict[str, Array]:
    estimate, cells = view.estimate, view.estimate.cells
    effects = estimate.leniency
    if effects is None:  # the method has no such effect, so describe the residuals
        effects = ratio(sum_by(cells.evaluator, cells.count[:, None] * residuals, len(answers)), answers, 0.0)
    columns = view.interval(view.overall(effects), estimate.leniency_variances(view.weights))
    return {"leniency": columns.pop("estimate"), **columns}


def _misfit(view: View, residuals: Array, answers: Array, leverages: Array) -> tuple[Array, Array]:
    """Return the mean squared residual over what the model expects, and its degrees of freedom.

    For each item, n answers with leverages h are expected to leave (n − Σh)(1 − σ_u²/(σ² + nσ_u²)) in units of σ²,
    where σ_u² is the variance of leniency. Both results have an entry an evaluator.
    """
    estimate, cells = view.estimate, view.estimate.cells
    noise, own = estimate.disagreement.diagonal(), view.evaluator_covariance.diagonal()
    usable = noise > 0
    absorbed = sum_by(
        cells.evaluator,
        cells.answers() * (1 - (1 - leverages[cells.object]) * (1 - estimate.facet_leverages())),
        len(answers),
    )
    expected = ((answers - absorbed) * (1 - ratio(own, noise + answers * own, 0.0))) @ usable
    correlation = ratio(estimate.disagreement, root(np.outer(noise, noise)), 0.0)
    # Correlated items carry less than their number in information.
    degrees = expected * ratio(usable.sum(), np.sum(correlation**2))
    return ratio(
        cells.squares_by_evaluator(residuals) @ ratio(1.0, noise, 0.0), np.where(expected > 1e-6, expected, 0.0)
    ), degrees


def _influence(view: View, residuals: Array, gains: Array, leverages: Array) -> Array:
    """Return how far the overall scores would move, relative to their mean, without an evaluator. First order."""
    cells = view.estimate.cells
    share = cells.count * view.estimate.evaluator_shares[cells.evaluator]
    own = np.minimum(0.95, share * leverages.mean(axis=1)[cells.object])
    moves = share * np.einsum("ck,ck->c", (view.weights @ gains)[cells.object], residuals) / (1 - own)
    moves = np.bincount(cells.pair, moves)
    owner, size = cells.evaluator[np.flatnonzero(np.diff(cells.pair, prepend=-1))], len(cells.evaluators)
    return root(sum_by(owner, moves**2, size) - sum_by(owner, moves, size) ** 2 / len(cells.objects))


def evaluators_table(view: View) -> pd.DataFrame:
    estimate, cells = view.estimate, view.estimate.cells
    if not cells.has_evaluators:
        kinds = dict.fromkeys(_NUMBERS.split(), float) | {"n": int, "flag": str}
        return pd.DataFrame(index=pd.Index([], name="evaluator"), columns=list(kinds)).astype(kinds)
    size = len(cells.evaluators)
    answers, gains = cells.totals_by(cells.evaluator, size)[1], estimate.gains
    residuals = cells.residuals(estimate.expected(Places.of(cells, cells), with_tastes=False))
    leverages = np.clip(diagonals(gains), 0.0, 1.0)
    columns = _leniency(view, residuals, answers)
    misfit, degrees = _misfit(view, residuals, answers, leverages)
    influence = _influence(view, residuals, gains, leverages)
    del residuals
    total = answers.sum(axis=1)
    mean = sum_by(cells.evaluator, cells.count * cells.mean.sum(axis=1), size) / total
    spread = root(
        ratio(cells.squares_by_evaluator(cells.residuals(mean[cells.evaluator, None])).sum(axis=1), total - 1)
    )

    unusual = np.abs(columns["leniency"]) > 1.645 * root(view.overall_variance(view.evaluator_covariance))
    cube_variance = ratio(2.0, 9 * degrees)  # Wilson and Hilferty's normal approximation to χ²
    erratic = (misfit > 1.5) & (ratio(np.cbrt(misfit) - 1 + cube_variance, root(cube_variance)) > 3)
    above, below = columns["lower"] > 0, columns["upper"] < 0
    flags = {
        "straight-lining": (spread <= 1e-12 * np.abs(mean)) & (total >= _LEAST_ANSWERS),
        "erratic": erratic,
        "careless": estimate.careless,
        "harsh": unusual & (above if view.lower_is_better else below),
        "generous": unusual & (below if view.lower_is_better else above),
    }
    if is_named_as_facet(cells.nouns.evaluator.one, TASKS):  # a problem that defeats every model is not careless
        flags = {name: np.zeros(size, bool) for name in flags}
    words = [", ".join(name for bit, name in enumerate(flags) if code >> bit & 1) for code in range(2 ** len(flags))]
    columns |= {
        "misfit": misfit,
        "misfit_std_error": misfit * root(ratio(2.0, degrees)),
        "influence": influence,
        "spread": spread,
        "cp_share": estimate.cp_shares() if isinstance(estimate, Gmanova) else np.full(size, np.nan),
        "n": np.bincount(cells.evaluator, cells.count).astype(int),
        "flag": np.array(words, dtype=object)[np.column_stack(list(flags.values())) @ (1 << np.arange(len(flags)))],
    }
    return pd.DataFrame(columns | dict(estimate.evaluator_columns()), cells.evaluators.rename("evaluator"))
