"""The answers to a study owner's further questions, each as sentences and a table."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import counted, listing
from .protocols import ShownRatings, ShownRegression
from .shown import Answer, Showing, flat, is_doubted
from .wording import number

_MOST_PAIRS = 5000  # that are worked out without being asked for
# From Krippendorff's thresholds for alpha, and the usual ones for the reliability of a mean.
_ALPHA_WORDS = {0.8: "well", 0.667: "fairly well", 0.2: "only in part", -np.inf: "hardly at all"}
_ICC_WORDS = {0.9: "excellent", 0.75: "good", 0.5: "moderate", -np.inf: "poor"}


def _span(low: float, high: float) -> str:
    return f" ({low:.2f} to {high:.2f})" if np.isfinite([low, high]).all() else ""


def comparison(tables: ShownRatings, first: object, second: object, table: pd.DataFrame) -> Answer:
    gap, verdict = table.iloc[-1], "could be chance"
    if gap["lower"] > 0 or gap["upper"] < 0:
        verdict = "is larger than chance would explain"
        if not tables.profile:
            better = first if (gap["estimate"] < 0) == tables.lower_is_better else second
            verdict += f", in favour of {str(better)!r}"
    said = f"Overall, the difference of {gap['estimate']:.2f}{_span(gap['lower'], gap['upper'])} {verdict}."
    return Answer(f"{first} less {second}", [said] if np.isfinite(gap["lower"]) else [], flat(table))


def segments(tables: ShownRatings, label: str, first: object, second: object, table: pd.DataFrame) -> Answer:
    level, noun = tables.stats["level"], tables.nouns.object
    first, second, said = str(first), str(second), []
    for column, test, lead in (
        ("estimate", "p_adjusted", ""),
        ("relative", "relative_p_adjusted", "Beside its own average, "),
    ):
        clear = table[table[test] <= 1 - level].sort_values(test)
        sides = [
            f"{listing(names, 5)} {word}"
            for word, names in (("higher", clear.index[clear[column] > 0]), ("lower", clear.index[clear[column] < 0]))
            if len(names)
        ]
        if sides:
            said.append(f"{lead}{first!r} scores {', and '.join(sides)} than {second!r} does.")
    average = f"On average, {first!r} scores the {noun.many} {abs(table['estimate'].mean()):.2f} "
    average += f"{'higher' if table['estimate'].mean() > 0 else 'lower'} than {second!r} does."
    said = said or [f"They differ on no {noun} by more than chance would explain, given the number of {noun.many}."]
    if len(partial := table.index[table["estimate"].isna()]):
        average += f" That leaves out {listing(partial, 5)}, which one group did not rate on every item."
    shown = ["object", "estimate", "lower", "upper", "p_adjusted", "relative", "relative_p_adjusted"]
    return Answer(f"Where {first} and {second} differ, by {label}", [*said, average], flat(table), shown)


def drivers(tables: ShownRatings, fit: ShownRegression) -> Answer:
    terms, item = fit.terms.drop("Intercept"), fit.stats["response"]
    terms = terms.loc[(terms["estimate"] * fit.scaling["sd"]).dropna().abs().sort_values(ascending=False).index]
    said = [
        f"With the other items held fixed, {item!r} {direction} with {listing(names, 6)}."
        for direction, names in (("rises", terms.index[terms["lower"] > 0]), ("falls", terms.index[terms["upper"] < 0]))
        if len(names)
    ] or [f"No other item clearly goes with {item!r}, once the rest are held fixed."]
    whose = f", by the same {tables.nouns.evaluator}" if tables.has_evaluators else ""
    said.append(f"Each estimate is the change in {item!r} for one more point{whose}. It shows no cause.")
    return Answer(f"What goes with {item}", said, flat(terms), ["term", "estimate", "lower", "upper", "p_value"])


def correlations(tables: ShownRatings, table: pd.DataFrame) -> Answer:
    best, name = table.iloc[0], table.index[0]
    objects = tables.nouns.object.counted(int(best["n"]))
    said = [
        f"{name!r} {'tracks the true scores best, with' if len(table) > 1 else 'has'} a correlation of "
        f"{best['estimate']:.2f}{_span(best['lower'], best['upper'])}, over {objects}. "
        f"With the scores as measured, it is {number(round(best['pearson'], 2))}."
    ]
    if best["lower"] <= 0 <= best["upper"]:
        said = [
            f"No metric clearly tracks the scores of these {objects}. The largest "
            f"correlation is that of {name!r}: {best['estimate']:.2f}{_span(best['lower'], best['upper'])}."
        ]
    tested = table.dropna(subset="difference")
    if len(weaker := tested.index[tested["difference_upper"] < 0]):
        said.append(f"It is clearly stronger than {listing(weaker, 6)}.")
    if len(close := tested.index[tested["difference_upper"] >= 0]):
        said.append(f"Its lead over {listing(close, 6)} could be chance.")
    shown = ["metric", "estimate", "lower", "upper", "pearson", "spearman", "n"]
    if len(tested):
        shown += ["difference", "difference_p_value"]
    return Answer("Outside metrics", said, flat(table), shown)


def pairs(tables: ShownRatings) -> Answer:
    table = tables.pairs
    clear = int((table["p_adjusted"] <= 1 - tables.stats["level"]).sum())
    verb = "differs" if clear == 1 else "differ"
    said = f"Of {counted(len(table), 'pair')}, {clear:,} {verb} by more than chance would explain, given their number."
    if len(table) and table["p_value"].iloc[0] <= 1 - tables.stats["level"] < table["p_adjusted"].iloc[0]:
        said += " That test is stricter than the interval for one pair, and does not part the first two."
    sentences = [said] if table["p_adjusted"].notna().any() else []
    if is_doubted(tables):
        sentences.append("Under the warning above, these cannot be trusted.")
    return Answer("All pairs", sentences, table, ["a", "b", "estimate", "lower", "upper", "p_value", "p_adjusted"])


def _graded(value: float, words: Mapping[float, str]) -> str:
    return next(word for least, word in words.items() if value >= least)


def _how_they_agree(tables: ShownRatings, known: pd.DataFrame) -> list[str]:
    nouns, alphas = tables.nouns, known["alpha_interval"]
    typical = " on the median item" if len(known) > 1 else ""
    who = nouns.evaluator.many if tables.has_evaluators else "ratings of one thing"
    said = [
        f"Two {who} agree {_graded(alphas.median(), _ALPHA_WORDS)}: Krippendorff's alpha is {alphas.median():.2f}"
        f"{typical}, where 0 is chance and 1 is perfect."
    ]
    if np.ptp(alphas.to_numpy()) > 0.3:
        said.append(
            f"The items differ widely, from {alphas.min():.2f} on {alphas.idxmin()!r} to {alphas.max():.2f} on "
            f"{alphas.idxmax()!r}."
        )
    column, name = ("icc2k", "ICC(2,k)") if tables.has_evaluators else ("icc1k", "ICC(1,k)")
    mean, counts, rests = known[column].median(), known["evaluators_per_unit"], "The scores rest on that, not on alpha."
    if tables.facets and tables.stats["n_ratings"] > 1.5 * tables.stats["n_objects"] * counts.max():
        rests = f"Each {nouns.object}'s score averages many such means, so it is more reliable than that."
    if tables.has_evaluators:
        who += " who rate one thing"
    said.append(
        f"The mean of the {counts.median():,.0f} or so {who} has {_graded(mean, _ICC_WORDS)} reliability: {name} is "
        f"{mean:.2f}{typical}. {rests}"
    )
    if tables.stats.get("n_careless"):
        said.append(f"These figures count the careless {nouns.evaluator.many} too.")
    return said


def agreement(tables: ShownRatings) -> Answer:
    iccs = ["icc2", "icc3", "icc2k"] if tables.has_evaluators else ["icc1", "icc1k"]
    known = tables.agreement.dropna(subset=["alpha_interval", iccs[-1]])
    how = f"by two {tables.nouns.evaluator.many}" if tables.has_evaluators else "twice"
    said = _how_they_agree(tables, known) if len(known) else [f"Nothing was rated {how} with answers that vary."]
    shown = ["item", "alpha_interval", "alpha_interval_lower", "alpha_interval_upper", "alpha_ordinal", *iccs]
    return Answer("Agreement", said, flat(tables.agreement), shown)


def top_boxes(shares: pd.DataFrame) -> pd.DataFrame:
    """Return each object's share of the best answer and, on a scale of over three points, of the best two."""
    by_pair = shares.groupby(["object", "item"], sort=False)
    box = by_pair.cumcount() + 1
    kept = (box == 1) | ((box == 2) & (by_pair["answer"].transform("size") > 3))
    table = shares.assign(box=box.map({1: "top", 2: "top two"}))[kept]
    return table[["object", "item", "box", "answer", "top_share", "lower", "upper"]]


def shares(tables: ShownRatings) -> Answer:
    table = tables.shares
    first = top_boxes(table).dropna().query("box == 'top'")
    first = first[first["item"] == first["item"].iloc[0]].sort_values("top_share", ascending=False, kind="stable")
    best, last = first.iloc[0], first.iloc[-1]
    said = (
        f"On {best['item']!r}, the top answer, {best['answer']:g}, has a share of {best['top_share']:.0%} for "
        f"{str(best['object'])!r}, down to {last['top_share']:.0%} for {str(last['object'])!r}."
    )
    return Answer("Shares of the answers", [said, "The top share is that of an answer or a better one."], table)


def by_group(label: str, members: Mapping[str, Answer]) -> Answer:
    first = next(iter(members.values()))
    table = Showing(label, {}).stacked({key: each.table for key, each in members.items()})
    said = [f"{key}: {sentence}" for key, each in members.items() for sentence in each.sentences[:1]]
    return Answer(first.title, said, table, [table.columns[0], *first.shown] if first.shown else ())


STANDARD = {"pairs": pairs, "agreement": agreement, "shares": shares}


def _affords(tables: ShownRatings, name: str) -> bool:
    """Say if a standard answer is worth giving unasked."""
    if name == "pairs" and (tables.profile or tables.stats["n_objects"] ** 2 > 2 * _MOST_PAIRS):
        return False
    if name == "agreement" and not tables.has_evaluators:
        return False
    return (table := tables.possible(name)) is not None and len(table) > 0


def standard(showing: Showing, names: list[str] | None = None) -> dict[str, Answer]:
    """Return the answers that need no argument: those that are named, or else each that this study affords."""
    members = {key: each for key, each in showing.members.items() if each.kind == "ratings"}
    if names is None:
        names = [name for name in STANDARD if members and all(_affords(each, name) for each in members.values())]
    found = {name: {key: STANDARD[name](each) for key, each in members.items()} for name in names}
    return {name: each[""] if showing.label is None else by_group(showing.label, each) for name, each in found.items()}


def with_standard(showing: Showing) -> dict[str, Answer]:
    """Return what was asked, and then the rest of what a report or an export holds."""
    found, first = dict(showing.answers) | standard(showing), showing.first
    if "agreement" in found and first.kind == "ratings" and not first.has_evaluators:
        table = found["agreement"].table.rename(columns={"evaluators_per_unit": "ratings_per_unit"})
        found["agreement"] = replace(found["agreement"], table=table)
    return found
