"""Which items go with one of them: a tuned ridge regression on a questionnaire's ratings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, counted
from ..formulas.array_design import array_problem
from ..frames.columns import find_column
from ..regression.glm.families import make_family
from ..regression.linear.fit import Request, fit_linear
from ..regression.linear.folds import Folds
from ..regression.linear.principal_directions import Layout
from ..scoring.within import within_evaluators
from .ratings_tables import RatingsTables
from .regression import RegressionResult
from .regression_tables import RegressionTables


def drivers_of(tables: RatingsTables, item: str) -> RegressionResult:
    view, provenance = tables.view, tables.provenance
    cells, item = view.estimate.cells, find_column(item, view.items, "drivers")
    if not (others := [name for name in view.items if name != item]):
        raise RidgewiseError(
            f"Drivers explain one item by the others, and {item!r} is the only one.",
            code="no-drivers",
            argument="drivers",
        )
    within = within_evaluators(cells, np.array(list(map(view.items.index, [item, *others]))), ~view.estimate.careless)
    if len(within.cells) < 3:
        raise RidgewiseError(
            "Drivers need ratings with every item answered, and there are under three.",
            code="no-drivers",
            argument="drivers",
        )
    roles = {role: each for role, each in cells.roles.items() if role != "evaluator" or cells.has_evaluators}
    index = pd.MultiIndex.from_arrays(
        [labels[level[within.cells]] for labels, level in roles.values()], names=list(roles)
    )
    x, y = pd.DataFrame(within.values[:, 1:], index, others), pd.Series(within.values[:, 0], index, name=item)
    problem = array_problem(x, y, {"weights": within.weights if np.ptp(within.weights) else None}, True, "number", None)
    notes, nouns = [], tables.nouns
    if within.absorbed:
        notes.append(
            f"Each {nouns.evaluator}'s own level is taken out, as is what each {nouns.object} or facet adds beyond the "
            "other items. The rows in cases are the ratings after that."
        )
    elif cells.has_evaluators:
        notes.append(f"Few {nouns.evaluator.many} rated more than once, so their own levels could not be taken out.")
    if left_out := cells.rows - int(cells.count[within.cells].sum()):
        careless = f", or by a careless {nouns.evaluator}" if cells.has_evaluators else ""
        notes.append(f"Left out {counted(left_out, 'rating')} with an item missing{careless}.")
    layout = Layout(True, np.zeros(len(others), bool), "unit")
    request = Request("ridge", "auto", None, layout, "posterior", view.level, Folds(10))
    (fit,) = fit_linear(replace(problem, absorbed=within.absorbed, notes=notes), request)
    settings = {"function": "ratings(…).drivers", "arguments": {"item": repr(item)}}
    return RegressionResult(RegressionTables.of(fit, make_family("gaussian"), settings, provenance.inputs))
