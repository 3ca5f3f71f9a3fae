"""How often the default fit's 95% intervals hold the truth, from one item to forty, in small complete panels."""

import warnings
from itertools import product

import numpy as np
import pandas as pd

import ridgewise as rw

from .common import DATA, Skip, in_parallel, table
from .coverage import held, percents, survey

COLUMNS = ["Item scores, %", "Overall scores, %", "Item differences, %", "Overall differences, %"]
PATTERNS = ("independent", "three factors", "decaying", "one merit, independent noise", "unequal items")


def covered(data, truth, generator, **options):
    """Return the shares of intervals that hold the truth: for scores and differences, on items and overall."""
    with warnings.catch_warnings(action="ignore", category=rw.RidgewiseWarning):
        fit = rw.ratings(data, evaluator="evaluator", object="object", items="item*", **options)
    order, gaps = generator.permutation(len(truth)), []
    for first, second in list(zip(order, np.roll(order, 1), strict=True))[:6]:
        found, gap = fit.compare(first, second), truth[first] - truth[second]
        gaps.append([held(found.iloc[:-1], gap), held(found.iloc[-1:], gap.mean())])
    return held(fit.scores, truth.ravel()), held(fit.objects.sort_index(), truth.mean(axis=1)), *np.mean(gaps, axis=0)


def panel_runs(objects, evaluators, items, runs, spread=0.5, **options):
    generator = np.random.default_rng([objects, evaluators, items])
    studies = (survey(generator, evaluators, objects, objects, items, spread, False) for _ in range(runs))
    return np.array([covered(*study, generator, **options) for study in studies])


def _cell(sizes):
    return [*sizes, *percents(panel_runs(*sizes, runs={3: 600, 6: 400, 20: 200}[sizes[0]]))]


def grid():
    rows = in_parallel(_cell, [*product((3, 6, 20), (6, 40), (1, 3, 10, 40)), (3, 8, 20), (6, 10, 20)])
    return table(["Objects", "Raters", "Items", *COLUMNS], rows)


def _roots(pattern, items, generator):
    """Return roots of the items' covariances among objects, among evaluators and in the noise."""
    eye = np.eye(items)

    def factors():
        loadings = generator.standard_normal((items, 3)) * [1, 0.7, 0.5]
        matrix = loadings @ loadings.T + 0.5 * eye
        return matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))

    alike, sizes = 0.5 + 0.5 * eye, np.exp(0.7 * generator.standard_normal(items))
    matrices = {
        "independent": [eye] * 3,
        "three factors": [factors(), factors(), factors()],
        "decaying": [0.7 ** np.abs(np.subtract.outer(range(items), range(items)))] * 3,
        "one merit, independent noise": [0.9 + 0.1 * eye, alike, eye],
        "unequal items": [alike * np.outer(sizes, sizes), alike, alike],
    }
    return map(np.linalg.cholesky, matrices[pattern])


def _pattern_cell(setting):
    pattern, objects, evaluators, items = setting
    generator, runs = np.random.default_rng([PATTERNS.index(pattern), objects]), []
    who, what = np.divmod(np.arange(evaluators * objects), objects)
    for _ in range(200):
        truth, leniency, noise = (
            sd * generator.standard_normal((count, items)) @ root.T
            for sd, count, root in zip(
                (0.5, 0.5, 0.8), (objects, evaluators, len(who)), _roots(pattern, items, generator), strict=True
            )
        )
        data = pd.DataFrame(truth[what] + leniency[who] + noise).add_prefix("item").assign(evaluator=who, object=what)
        runs.append(covered(data, truth, generator))
    return [*setting, *percents(runs)]


def patterns():
    rows = in_parallel(_pattern_cell, [(name, *sizes) for name in PATTERNS for sizes in ((4, 12, 16), (12, 8, 12))])
    return table(["Items go together as", "Objects", "Raters", "Items", *COLUMNS], rows)


def _redrawn_cell(setting):
    """A real panel is the population, and its evaluators are drawn anew, each with one rating of each object."""
    name, evaluators = setting
    data = pd.read_csv(DATA / f"{name}.csv")
    who, what, *items = data.columns
    data = data.dropna().drop_duplicates([who, what])
    cube = data.set_index([who, what])[items].unstack().dropna()
    cube = cube.to_numpy(float).reshape(len(cube), len(items), -1).transpose(0, 2, 1)
    generator, runs = np.random.default_rng(evaluators), []
    who, what = np.divmod(np.arange(evaluators * cube.shape[1]), cube.shape[1])
    for _ in range(200):
        answers = cube[generator.integers(0, len(cube), evaluators)].reshape(len(who), -1)
        drawn = pd.DataFrame(answers).add_prefix("item").assign(evaluator=who, object=what)
        runs.append(covered(drawn, cube.mean(axis=0), generator))
    return [name.partition("/")[2], cube.shape[1], evaluators, len(items), *percents(runs)]


def redrawn():
    if not DATA.is_dir():
        raise Skip("needs the real questionnaires; set RIDGEWISE_DATA")
    settings = [
        ("ratings/chocolates", 10),
        ("ratings/chocolates", 29),
        ("ratings/carrots", 6),
        ("consumers/bread_cata", 60),
    ]
    return table(["Study", "Objects", "Raters", "Items", *COLUMNS], in_parallel(_redrawn_cell, settings))
