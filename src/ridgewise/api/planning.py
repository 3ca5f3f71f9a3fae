"""Before and beside a fit: drawing a design, simulating a study, and comparing the methods."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import limits
from ..errors import RidgewiseError, check_count, check_number
from ..layouts.layout import Roles
from ..layouts.opening import open_questionnaire
from ..scoring import simulation
from ..scoring.assignment import assignment_with_facets
from ..scoring.holdout import held_out_errors
from ..scoring.tally import tally
from .keywords import Codes, Columns, Evaluator, Labels, LayoutSource, filled


def _names(given: int | Sequence[Hashable], role: str) -> pd.Index:
    if isinstance(given, int | float | str | np.number):
        count = check_count(role, given)
        limits.check_limit(f"The number of {role}", count, limits.PLANNED_RATINGS, "Plan a smaller study.")
        return pd.RangeIndex(1, count + 1)
    names = pd.Index(list(given))
    if not len(names) or not names.is_unique:
        raise RidgewiseError(f"The {role} must be a number, or names without repeats.")
    return names


def design(
    evaluators: int | Sequence[Hashable],
    objects: int | Sequence[Hashable],
    per_evaluator: int,
    *,
    facets: Mapping[str, int | Sequence[Hashable]] | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Assign objects to evaluators for a study that is not yet run.

    Every object is rated equally often, to within one, and all can be compared through shared
    evaluators. Pairs and serving positions are spread evenly. Give counts or names. Returns the
    columns evaluator, position and object, and one for each facet.

    Args:
        per_evaluator: How many ratings each evaluator gives. Only with a facet can that exceed the objects.
        facets: Each facet's levels, as in ``{"prompt": 40}``. Every object meets each level equally often, to
            within one, and nobody rates an object twice at one level of the first facet.
    """
    people, things = _names(evaluators, "evaluators"), _names(objects, "objects")
    load, generator = check_count("per_evaluator", per_evaluator), np.random.default_rng(check_count("seed", seed, 0))
    if not isinstance(facets or {}, Mapping) or {"evaluator", "position", "object", ""} & set(facets or {}):
        raise RidgewiseError("facets must map new column names to their levels, as in {'prompt': 40}.")
    levels = {name: _names(given, f"levels of {name!r}") for name, given in (facets or {}).items()}
    limits.check_limit("The number of ratings", len(people) * load, limits.PLANNED_RATINGS, "Plan a smaller study.")
    sizes = list(map(len, levels.values()))
    plan, *dealt = assignment_with_facets(len(people), len(things), load, sizes, generator)
    positions = np.tile(np.arange(1, load + 1), len(people))
    columns = {"evaluator": people.repeat(load), "position": positions, "object": things[plan.ravel()]}
    return pd.DataFrame(
        columns | {name: labels[each.ravel()] for (name, labels), each in zip(levels.items(), dealt, strict=True)}
    )


@dataclass(frozen=True)
class Simulation:
    """A simulated study. ``truth`` holds each object's expected answer on each item, after any rounding."""

    data: pd.DataFrame
    truth: pd.DataFrame


def simulate_ratings(
    n_evaluators: int = 500,
    n_objects: int = 30,
    per_evaluator: int = 5,
    n_items: int = 4,
    *,
    rho: float = 0.0,
    effect_variance: float = 1e-3,
    rounded: bool = True,
    seed: int = 0,
) -> Simulation:
    """Simulate the design of Umezu and others (2016), section 4.

    Each evaluator rates a random ``per_evaluator`` of the objects. Noise has variance 1, correlation
    0.5^|k - l| between items and ``rho`` within an evaluator. Answers are rounded to the scale 1 to 5.
    The true effects depend only on ``seed`` and the numbers of objects and items.
    """
    sizes = {"n_evaluators": n_evaluators, "n_objects": n_objects, "per_evaluator": per_evaluator, "n_items": n_items}
    people, things, load, items = (check_count(name, size) for name, size in sizes.items())
    check_number("per_evaluator", load, 1, things)
    generator = np.random.default_rng(check_count("seed", seed, 0))
    truth = simulation.true_scores(things, items, check_number("effect_variance", effect_variance, 0, 1e300), generator)
    rated = simulation.random_subsets(people, things, load, generator).ravel()
    answers = simulation.noise(people, load, items, check_number("rho", rho, 0, 1), generator)
    answers += truth[rated]
    if rounded:
        answers, truth = np.clip(np.rint(answers), 1, 5).astype(np.int64), simulation.expected_rounded(truth)
    names = [f"item{number}" for number in range(1, items + 1)]
    ids = {"evaluator": np.repeat(np.arange(1, people + 1), load), "object": rated + 1}
    data = pd.DataFrame(ids | dict(zip(names, answers.T, strict=True)))
    return Simulation(data, pd.DataFrame(truth, pd.RangeIndex(1, things + 1, name="object"), names))


def compare_ratings(
    data: object,
    *,
    evaluator: Evaluator | None = None,
    object: Columns | None = None,
    facets: Columns | None = None,
    covariates: Columns | None = None,
    items: Columns | None = None,
    item: str | None = None,
    score: str | None = None,
    wide: str | None = None,
    labels: Labels | None = None,
    missing: Codes | None = None,
    layout: LayoutSource | None = None,
    train: float = 0.8,
    repeats: int = 5,
    seed: int = 0,
) -> pd.DataFrame:
    """Compare pooled, robust, gmanova and means by how well they predict held-out rows of your own data.

    The columns are read as by `ratings`. Each of ``repeats`` random splits trains on the share
    ``train`` of the rows. Returns, best first, each method's mean ``rmse``, its ``excess`` over the
    best, and the ``std_error`` of that excess over splits. A method that cannot be fitted gets NaN.
    """
    roles = filled(Roles, {**locals(), "profile": True})  # nothing is ranked, so the direction is no matter
    check_number("train", train, 0, 1, closed=False)
    rated = tally(open_questionnaire(data, roles, layout)[0], pool_repeats=False)[None]
    generator = np.random.default_rng(check_count("seed", seed, 0))
    errors = pd.DataFrame([held_out_errors(rated, train, generator) for _ in range(check_count("repeats", repeats))])
    rmse = errors.mean(skipna=False)
    excess = errors.sub(errors[rmse.idxmin()], axis=0)
    table = pd.DataFrame({"rmse": rmse, "excess": excess.mean(skipna=False), "std_error": excess.sem(skipna=False)})
    return table.rename_axis("method").sort_values("rmse", kind="stable")
