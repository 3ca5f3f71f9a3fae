"""What this layer is given: results as bare tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..frames.origin import Origin
from ..notes import Door, doubts_the_ranking, prefixed, worded
from ..numerics.arrays import Array
from .protocols import Shown, ShownRatings, ShownRegression, ShownResult

_ESTIMATE = ("estimate", "lower", "upper")


@dataclass(frozen=True)
class Answer:
    """A question that the user asked: what it comes to in words, and its flat table."""

    title: str
    sentences: list[str]
    table: pd.DataFrame
    shown: Sequence[str] = ()  # the columns that a reader sees, if not all
    decimals: int | None = 3

    @property
    def brief(self) -> pd.DataFrame:
        return self.table[list(self.shown)] if self.shown else self.table


@dataclass(frozen=True)
class Showing:
    """One result under the key "", or several with a label that says what their keys are."""

    label: str | None
    members: Mapping[str, Shown]
    answers: Mapping[str, Answer] = field(default_factory=dict)  # by their names in JSON and exports

    @property
    def first(self) -> Shown:
        return next(iter(self.members.values()))

    @property
    def door(self) -> Door:
        return "command" if self.first.provenance.settings.get("command") else "python"

    def worded(self, notes: Sequence[str]) -> list[str]:
        """Return notes as plain text, with their remedies as they are typed where this result was asked for."""
        return [worded(note, self.door) for note in notes]

    @staticmethod
    def _gathered(own: Mapping[str, Sequence[str]]) -> list[str]:
        """Return the notes that all members share, then the rest with their keys. Each keeps its type."""
        shared = set.intersection(*map(set, own.values()))
        first = [note for note in next(iter(own.values())) if note in shared]
        return first + [
            prefixed(f"{key}: ", note) for key, notes in own.items() for note in notes if note not in shared
        ]

    @property
    def warnings(self) -> list[str]:
        return self._gathered({key: each.warnings for key, each in self.members.items()})

    @property
    def remarks(self) -> list[str]:
        """The notes that only say what was done."""
        return self._gathered(
            {key: [note for note in each.notes if note not in each.warnings] for key, each in self.members.items()}
        )

    @property
    def notes(self) -> list[str]:
        return self.warnings + self.remarks

    def stacked(self, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        """Join the members' versions of one flat table, with their keys in a first column."""
        if self.label is None:
            return tables[""]
        table = pd.concat(tables.values(), ignore_index=True)
        label = self.label if self.label not in table else f"{self.label} (group)"
        table.insert(0, label, [key for key, each in tables.items() for _ in range(len(each))])
        return table


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with its named index as a column."""
    return table.rename_axis(columns=None).reset_index(drop=table.index.names == [None], allow_duplicates=True)


def _is_outside(table: pd.DataFrame, low: Array | float, high: Array | float) -> Array:
    rounding = 1e-9 * (high - low)
    return (table["upper"].to_numpy() < low - rounding) | (table["lower"].to_numpy() > high + rounding)


def _held_within(table: pd.DataFrame, low: Array | float, high: Array | float) -> pd.DataFrame:
    """Clip scores and intervals. One that lies wholly outside stays, since it would shrink to a sure point."""
    values = table[list(_ESTIMATE)].to_numpy().T
    held = np.where(_is_outside(table, low, high), values, np.clip(values, low, high))
    return table.assign(**dict(zip(_ESTIMATE, held, strict=True)))


def _ends_of_each_score(tables: ShownRatings) -> Array | None:
    """Return the lowest and the highest answer of each score's item, as 2 × scores."""
    return None if tables.ranges is None else tables.ranges[tables.items.index.get_indexer(tables.scores["item"])].T


def beyond_the_scale(tables: ShownRatings) -> pd.DataFrame:
    """Return the scores whose whole interval lies outside their item's answer scale."""
    ends = _ends_of_each_score(tables)
    return tables.scores[:0] if ends is None else tables.scores[_is_outside(tables.scores, *ends)]


def objects_in_scale(tables: ShownRatings) -> pd.DataFrame:
    """Return ``objects`` with scores and intervals held within what the answers can give."""
    objects, weights = tables.objects, tables.items["weight"].to_numpy()
    if tables.ranges is None or not np.isfinite(ranges := tables.ranges[weights != 0]).all():
        return objects
    weights = weights[weights != 0]
    low, high = np.sort(weights[:, None] * ranges, axis=1).sum(axis=0) + tables.constant
    return _held_within(objects, low, high)


def scores_in_scale(tables: ShownRatings) -> pd.DataFrame:
    ends = _ends_of_each_score(tables)
    return tables.scores if ends is None else _held_within(tables.scores, *ends)


def is_doubted(tables: ShownResult) -> bool:
    """Say if a warning bears on the ranking or its error bars."""
    return doubts_the_ranking(tables.warnings)


def ranking(tables: ShownRatings) -> pd.DataFrame:
    """Return the objects as a reader sees them. Under a doubt, the chances would only mislead."""
    objects = objects_in_scale(tables)
    if is_doubted(tables):
        return flat(objects[["rank", *_ESTIMATE, "raw_mean", "n"]])
    names = ["rank", *_ESTIMATE, "rank_lower", "rank_upper", "p_best", "raw_mean", "n"]
    if "letters" in objects and (objects["letters"] != "").any():
        names.append("letters")
    return flat(objects[names])


def facet_effects(tables: ShownRatings) -> pd.DataFrame:
    """Return all the facets' tables as one, with the facet's name in a first column."""
    columns = ["facet", "level", "item", "estimate", "std_error", "lower", "upper", "n"]
    pieces = [table.astype({"level": object}).assign(facet=name)[columns] for name, table in tables.facets.items()]
    return pd.concat(pieces, ignore_index=True) if pieces else pd.DataFrame(columns=columns)


def with_rows(tables: ShownResult, cases: pd.DataFrame) -> pd.DataFrame:
    return numbered(tables.provenance.origin, cases)


def numbered(origin: Origin, cases: pd.DataFrame) -> pd.DataFrame:
    """Return cases as a flat table that begins with the row's number in the file, or else its index."""
    numbers = origin.row_numbers(cases.index)
    table = cases.reset_index(drop=True)
    labels = cases.index if cases.index.nlevels == 1 else cases.index.map(str)
    table.insert(
        0, "index" if numbers is None else "row", labels if numbers is None else numbers, allow_duplicates=True
    )
    return table


def influential(tables: ShownRegression, most: int) -> pd.DataFrame:
    """Return the cases with the largest Cook's distances."""
    if tables.kind == "classes":
        return with_rows(tables, tables.cases.nlargest(most, "cooks_distance"))
    sample = tables.case_sample
    return with_rows(
        tables, sample.loc[:, :"deviance_residual"].sort_values("cooks_distance", ascending=False).head(most)
    )


def left_out_predictions(tables: ShownRegression) -> pd.DataFrame | None:
    """Return each row's response, with its prediction by the fit and by the fit without it; None without the rows."""
    if not tables.has("cases") or not len(cases := tables.cases.dropna(subset="loo_residual")):
        return None
    observed = cases["fitted"] + cases["residual"]
    return pd.DataFrame({"observed": observed, "fitted": cases["fitted"], "left_out": observed - cases["loo_residual"]})


def is_yes_or_no(tables: ShownRegression, observed: pd.Series) -> bool:
    return tables.stats["family"] in ("binomial", "quasi-binomial") and bool(observed.round(9).isin([0, 1]).all())


def low_is_good(tables: ShownRatings) -> pd.Series:
    """Say it of each item. A reversed one has a negative weight, and runs against the overall score."""
    return np.signbit(tables.items["weight"]) != tables.lower_is_better


def merits(tables: ShownRatings) -> pd.DataFrame:
    """Return the scores as objects × items, turned so that high is good on each."""
    grid = tables.scores.pivot(index="object", columns="item", values="estimate")[tables.items.index]
    return grid * np.where(low_is_good(tables), -1, 1)


def lead(tables: ShownRatings) -> pd.Series:
    """Return by how much the first object is better than the second overall, with its interval: NaN without two."""
    if not len(tables.leaders):
        return pd.Series(np.nan, _ESTIMATE)
    gap = tables.leaders.iloc[-1]
    return -gap[["estimate", "upper", "lower"]].set_axis(_ESTIMATE) if tables.lower_is_better else gap


def strengths(tables: ShownRatings) -> pd.DataFrame:
    """Return where an object clearly departs from its own level. A model saved in format 1 holds only γ.

    One that beats the average on an item is not called weak there, nor one that trails it strong.
    """
    table = tables.interactions[tables.interactions["verdict"] != ""]
    names = ["strength", "strength_lower", "strength_upper"] if "strength" in table else ["estimate", "lower", "upper"]
    grid = merits(tables)
    places = grid.index.get_indexer(table["object"]), grid.columns.get_indexer(table["item"])
    is_ahead = (grid > grid.mean()).to_numpy()[places]
    verdicts = np.where(
        table["verdict"] == "strong",
        np.where(is_ahead, "strong", "less far behind"),
        np.where(is_ahead, "less far ahead", "weak"),
    )
    shown = table[["object", "item", *names]].set_axis(["object", "item", "strength", "lower", "upper"], axis=1)
    return shown.assign(verdict=verdicts)


def items_shown(tables: ShownRatings) -> pd.DataFrame:
    return flat(tables.items if tables.has_evaluators else tables.items.drop(columns="evaluator_sd"))


def figures(tables: ShownResult) -> pd.DataFrame:
    """Return the stats as a table of names and values."""
    stats = {name: str(list(value)) if isinstance(value, tuple) else value for name, value in tables.stats.items()}
    if stats.get("n_evaluators") == 0:
        del stats["n_evaluators"]
    return pd.DataFrame({"name": list(stats), "value": pd.Series(list(stats.values()), dtype=object)})
