"""The result of a questionnaire."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, check_number, chosen, listing, raise_warnings, refuse_options, suggestion
from ..frames.columns import find_column
from ..layouts.opening import open_questionnaire
from ..names import Interval, Unseen
from ..report import answers
from ..report.shown import Answer
from ..scoring.cells import locate
from ..scoring.correlation import correlation_table
from ..scoring.objects import difference_table
from ..scoring.planning import ratings_needed_table
from ..scoring.tally import tally
from .base import Metrics, ReadOnly, Result, Table, checked_interval, two_names
from .drivers import drivers_of
from .metrics import matched_metrics
from .ratings_prediction import id_label, pairs_frame, prediction_table
from .ratings_tables import RatingsTables
from .regression import RegressionResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..report.plots import RatingsPlot


class Covariances(ReadOnly[pd.DataFrame]):
    """A study with no evaluators does not list their covariance, but a program that asks for it gets zeros."""

    def __missing__(self, source: str) -> pd.DataFrame:
        if source != "evaluator" or "object" not in self:
            raise KeyError(source)
        return pd.DataFrame(0.0, self["residual"].index, self["residual"].columns)


class RatingsResult(Result):
    """An immutable fit. Its tables are computed when first asked for; docs/reference.md lists their columns."""

    _tables: RatingsTables

    scores = Table("scores", "Each object's score on each item, with its interval and raw mean.")
    objects = Table("objects", "Each object's overall score, rank and chance of being best, best first.")
    items = Table("items", "Each item's mean, reliability and standard deviations.")
    evaluators = Table(
        "evaluators", "Each evaluator's leniency, misfit, influence and any flag. It is empty if there are none."
    )
    effects = Table("effects", "The scores as μ + α + β + γ, which sum to zero.")
    interactions = Table("interactions", "Where an object is unusually strong or weak.")

    variances = Table("variances", "How much of a rating's variance comes from each source.")
    covariates = Table("covariates", "The effect of each covariate on each item, with its interval.")
    pairs = Table("pairs", "Every difference of two overall scores, with a p-value adjusted for their number.")
    letters = Table("letters", "The objects, best first. Two that share a letter do not clearly differ.")
    agreement = Table("agreement", "Each item's Krippendorff's alphas and intraclass correlations.")
    shares = Table("shares", "The share of each answer, and of that answer or a better one, with intervals.")

    @property
    def covariances(self) -> Mapping[str, pd.DataFrame]:
        """A K × K table for each source of ``variances``. Methods other than pooled have only the residual."""
        return Covariances({part: table.copy() for part, table in self._tables.covariances.items()})

    @property
    def facets(self) -> Mapping[str, pd.DataFrame]:
        """For each facet, the effect of each of its levels on each item, with its interval."""
        return ReadOnly({name: table.copy() for name, table in self._tables.facets.items()})

    def predict(
        self, pairs: object, *, interval: Interval | None = None, level: float | None = None, unseen: Unseen = "average"
    ) -> pd.DataFrame:
        """Return what each evaluator would say of each object: a row a pair, and a column an item.

        Without an evaluator, the prediction is for a new one. So it is for a facet, unless that counts in the
        object's score. Without any column of the covariates, they are as in the score. A row that lacks
        its object, or a covariate's value, gets NaN.

        Args:
            pairs: A table with the fit's evaluator and object columns, or a list of (evaluator, object). If the
                study has no evaluators, a list of objects will do.
            interval: "confidence" for the expected answer, or "prediction" for one answer. The table
                then has a row for each pair and item.
            unseen: For an id that the fit never saw: "average" treats it as new, "error" refuses.
        """
        tables = self._tables
        kind, level = checked_interval(interval, level, tables.stats["level"])
        newcomers = chosen("unseen", unseen, ("average", "error"))
        return prediction_table(tables, pairs_frame(pairs, tables), kind, level, newcomers)

    def compare(self, first: object, second: object) -> pd.DataFrame:
        """Return one object's scores less another's, on each item and overall, from their joint covariance.

        Give an id of several columns as a tuple, or as the tables show it.
        """
        known, noun = self._tables.view.estimate.cells.objects, self._tables.nouns.object
        first, second = id_label(first), id_label(second)
        places = [int(locate(known, pd.Series([label]))[0]) for label in (first, second)]
        for label, place in zip((first, second), places, strict=True):
            if place < 0:
                raise RidgewiseError(
                    f"There is no {noun} {label!r}.{suggestion(label, map(str, known))} The {noun.many} are "
                    f"{listing(known)}.",
                    code="unknown-object",
                    argument="compare",
                )
        return difference_table(self._tables.view, *places)

    def drivers(self, item: str) -> RegressionResult:
        """Return a tuned ridge regression of one item, such as overall liking, on the others.

        Each evaluator's own level is taken out, so a slope compares ratings by the same person.
        """
        return drivers_of(self._tables, item)

    def correlate(self, metrics: Metrics, *, item: str | None = None, against: str | None = None) -> pd.DataFrame:
        """Return how each outside measure of the objects correlates with their true scores, strongest first.

        The estimate and its interval allow for the scores' own error, and for there being only so many objects.

        Args:
            metrics: A table or a path with a row an object and a column a metric, or one metric as a Series or dict.
            item: Correlate with this item, and not with the overall score.
            against: The metric with which the others' strength is compared. The default is the strongest.
        """
        view, (table, doubts) = self._tables.view, matched_metrics(metrics, self._tables)
        if item is not None:
            view = replace(
                view, weights=np.eye(len(view.items))[view.items.index(find_column(item, view.items, "item"))]
            )
        raise_warnings(doubts)
        return correlation_table(view, table, against and find_column(against, table.columns, "against"))

    def _answers(
        self, drivers: str | None = None, correlate: Metrics | None = None, compare: Sequence[object] | None = None
    ) -> dict[str, Answer]:
        found = {}
        if compare is not None:
            first, second = two_names(compare)
            found["comparison"] = answers.comparison(self._tables, first, second, self.compare(first, second))
        if drivers is not None:
            found["drivers"] = answers.drivers(self._tables, self.drivers(drivers)._tables)
        if correlate is not None:
            found["correlations"] = answers.correlations(self._tables, self.correlate(correlate))
        return found

    def ratings_needed(self, margin: float) -> pd.DataFrame:
        """Return how many more ratings bring each score's interval within ± ``margin``.

        Each is taken to come from a new evaluator, at new levels of any facets, and to help only its own item.
        With facets or repeats, more columns say what more evaluators would buy, and what more levels of each facet.
        """
        return ratings_needed_table(self._tables.view, self.scores, check_number("margin", margin, closed=False))

    def cp(self, penalty: tuple[float, float]) -> float:
        """Return gmanova's C_p at any (λ, μ), with no refit."""
        if np.shape(penalty) != (2,):
            raise RidgewiseError(f"penalty is the pair (λ, μ), not {penalty!r}.", code="bad-number", argument="penalty")
        lambdas, mus = (np.array([check_number("A penalty", value)]) for value in penalty)
        return float(self._tables.gmanova.cp.surface(lambdas, mus)[0, 0])

    def prediction_error(self, held_out: object) -> float:
        """Return gmanova's standardised prediction error, the paper's (16), for each evaluator of new data."""
        fit, items = self._tables.gmanova, self._tables.view.items
        roles = replace(self._tables.roles, items=items, by=None)
        rated = tally(open_questionnaire(held_out, roles)[0], fit.options.xi is None)[None]
        if rated.items != items:
            raise RidgewiseError(f"The held-out data has no answer on {listing(set(items) - set(rated.items))}.")
        return fit.prediction_error(rated.cells)

    def plot(self, kind: "RatingsPlot" = "ranking", *, ax: "Axes | None" = None, item: str | None = None) -> "Axes":
        """Draw on ``ax``, or on a new figure, and return the Matplotlib axes.

        The kinds are ranking, heatmap, variances, adjustment, evaluators, map, shares (which takes an ``item``),
        and for gmanova cp.
        """
        if kind != "shares":
            refuse_options("to that plot", item=item)
        return self._plot(kind, ax, **({} if item is None else {"item": find_column(item, self.items.index, "item")}))
