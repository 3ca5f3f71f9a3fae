"""The answers to a study owner's further questions, each as sentences and a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..errors import counted, listing
from .shown import Answer, Showing, Shown, flat, is_doubted
from .wording import number

_MOST_PAIRS = 5000  # that are worked out without being asked for


def _span(low: float, high: float) -> str:
    return f" ({low:.2f} to {high:.2f})" if np.isfinite([low, high]).all() else ""


def comparison(first: Any, second: Any, table: pd.DataFrame) -> Answer:
    gap = table.iloc[-1]
    verdict = "could be chance" if gap["lower"] <= 0 <= gap["upper"] else "is larger than chance would explain"
    said = f"Overall, the difference of {gap['estimate']:.2f}{_span(gap['lower'], gap['upper'])} {verdict}."
    return Answer(f"{first} less {second}", [said] * bool(np.isfinite(gap["lower"])), flat(table))


def segments(label: str, first: Any, second: Any, table: pd.DataFrame, level: float) -> Answer:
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
        said += [f"{lead}{first!r} scores {', and '.join(sides)} than {second!r} does."] * bool(sides)
    average = f"On average, {first!r} scores the objects {abs(table['estimate'].mean()):.2f} "
    average += f"{'higher' if table['estimate'].mean() > 0 else 'lower'} than {second!r} does."
    said = said or ["They differ on no object by more than chance would explain, given the number of objects."]
    if len(partial := table.index[table["estimate"].isna()]):
        average += f" That leaves out {listing(partial, 5)}, which one group did not rate on every item."
    shown = ["object", "estimate", "lower", "upper", "p_adjusted", "relative", "relative_p_adjusted"]
    return Answer(f"Where {first} and {second} differ, by {label}", [*said, average], flat(table), shown)


def drivers(fit: Shown) -> Answer:
    terms, item = fit.terms.drop("Intercept"), fit.stats["response"]
    terms = terms.loc[(terms["estimate"] * fit.scaling["sd"]).dropna().abs().sort_values(ascending=False).index]
    said = [
        f"With the other items held fixed, {item!r} {direction} with {listing(names, 6)}."
        for direction, names in (("rises", terms.index[terms["lower"] > 0]), ("falls", terms.index[terms["upper"] < 0]))
        if len(names)
    ] or [f"No other item clearly goes with {item!r}, once the rest are held fixed."]
    said.append(
        f"Each estimate is the change in {item!r} for one more point, by the same evaluator. It shows no cause."
    )
    return Answer(f"What goes with {item}", said, flat(terms), ["term", "estimate", "lower", "upper", "p_value"])


def correlations(table: pd.DataFrame, level: float) -> Answer:
    best, name = table.iloc[0], table.index[0]
    said = [
        f"{name!r} {'tracks the true scores best, with' if len(table) > 1 else 'has'} a correlation of "
        f"{best['estimate']:.2f}{_span(best['lower'], best['upper'])}, over {counted(int(best['n']), 'object')}. "
        f"With the scores as measured, it is {number(round(best['pearson'], 2))}."
    ]
    if best["lower"] <= 0 <= best["upper"]:
        said = [
            f"No metric clearly tracks the scores of these {counted(int(best['n']), 'object')}. The largest "
            f"correlation is that of {name!r}: {best['estimate']:.2f}{_span(best['lower'], best['upper'])}."
        ]
    tested = table.dropna(subset="difference")
    if len(weaker := tested.index[tested["difference_upper"] < 0]):
        said.append(f"It is clearly stronger than {listing(weaker, 6)}.")
    if len(close := tested.index[tested["difference_upper"] >= 0]):
        said.append(f"Its lead over {listing(close, 6)} could be chance.")
    shown = ["metric", "estimate", "lower", "upper", "pearson", "spearman", "n"]
    return Answer(
        "Outside metrics", said, flat(table), shown + ["difference", "difference_p_value"] * bool(len(tested))
    )


def pairs(tables: Shown) -> Answer:
    table = tables.pairs
    clear = int((table["p_adjusted"] <= 1 - tables.stats["level"]).sum())
    said = f"Of {counted(len(table), 'pair')}, {clear:,} differ by more than chance would explain, given their number."
    if len(table) and table["p_value"].iloc[0] <= 1 - tables.stats["level"] < table["p_adjusted"].iloc[0]:
        said += " That test is stricter than the interval for one pair, and does not part the first two."
    sentences = [said] * bool(table["p_adjusted"].notna().any())
    shown = ["a", "b", "estimate", "lower", "upper", "p_value", "p_adjusted"]
    return Answer(
        "All pairs",
        sentences + ["Under the warning above, these cannot be trusted."] * is_doubted(tables),
        table,
        shown,
    )


def agreement(tables: Shown) -> Answer:
    """The words follow Krippendorff's thresholds of 0.667 and 0.8, and the usual 0.5, 0.75 and 0.9 for a mean."""
    table, said = tables.agreement, []
    if len(known := table.dropna(subset=["alpha_interval", "icc2k"])):
        alpha, mean = known["alpha_interval"].median(), known["icc2k"].median()
        single = (
            "well"
            if alpha >= 0.8
            else "fairly well"
            if alpha >= 0.667
            else "only in part"
            if alpha >= 0.2
            else "hardly at all"
        )
        quality = "excellent" if mean >= 0.9 else "good" if mean >= 0.75 else "moderate" if mean >= 0.5 else "poor"
        typical = " on the median item" * (len(known) > 1)
        said = [
            f"Two evaluators agree {single}: Krippendorff's alpha is {alpha:.2f}{typical}, where 0 is chance and 1 "
            "is perfect.",
            f"The mean of the {known['evaluators_per_unit'].median():,.0f} or so evaluators who rate one thing has "
            f"{quality} reliability: ICC(2,k) is {mean:.2f}{typical}. ",
        ]
        said[-1] = said[-1].rstrip() + (
            " An object's score averages many such means, so it is more reliable than that."
            if tables.facets
            and tables.stats["n_ratings"] > 1.5 * tables.stats["n_objects"] * known["evaluators_per_unit"].max()
            else " The scores rest on that, not on alpha."
        )
        if np.ptp((alphas := known["alpha_interval"]).to_numpy()) > 0.3:
            said.insert(
                1,
                f"The items differ widely, from {alphas.min():.2f} on {alphas.idxmin()!r} to {alphas.max():.2f} on "
                f"{alphas.idxmax()!r}.",
            )
    said += ["These figures count the careless evaluators too."] * bool(said and tables.stats.get("n_careless"))
    shown = [
        "item",
        "alpha_interval",
        "alpha_interval_lower",
        "alpha_interval_upper",
        "alpha_ordinal",
        "icc2",
        "icc3",
        "icc2k",
    ]
    return Answer(
        "Agreement", said or ["Nothing was rated by two evaluators with answers that vary."], flat(table), shown
    )


def top_boxes(shares: pd.DataFrame) -> pd.DataFrame:
    """Return each object's share of the best answer and, on a scale of over three points, of the best two."""
    by_pair = shares.groupby(["object", "item"], sort=False)
    box = by_pair.cumcount() + 1
    kept = (box == 1) | ((box == 2) & (by_pair["answer"].transform("size") > 3))
    table = shares.assign(box=box.map({1: "top", 2: "top two"}))[kept]
    return table[["object", "item", "box", "answer", "top_share", "lower", "upper"]]


def shares(tables: Shown) -> Answer:
    table = tables.shares
    first = top_boxes(table).dropna().query("box == 'top'")
    first = first[first["item"] == first["item"].iloc[0]].sort_values("top_share", ascending=False, kind="stable")
    best, last = first.iloc[0], first.iloc[-1]
    said = (
        f"On {best['item']!r}, the answer {best['answer']:g} has a share of {best['top_share']:.0%} for "
        f"{str(best['object'])!r}, down to {last['top_share']:.0%} for {str(last['object'])!r}."
    )
    return Answer("Shares of the answers", [said, "The top share is that of an answer or a better one."], table)


def by_group(label: str, members: Mapping[str, Answer]) -> Answer:
    first = next(iter(members.values()))
    table = Showing(label, {}).stacked({key: each.table for key, each in members.items()})
    said = [f"{key}: {sentence}" for key, each in members.items() for sentence in each.sentences[:1]]
    return Answer(first.title, said, table, [table.columns[0], *first.shown] * bool(first.shown))


STANDARD = {"pairs": pairs, "agreement": agreement, "shares": shares}


def standard(showing: Showing, names: list[str] | None = None) -> dict[str, Answer]:
    """Return the answers that need no argument: those that are named, or else each that this study affords."""
    members = showing.members
    if names is None:
        is_few = all(each.stats["n_objects"] ** 2 <= 2 * _MOST_PAIRS and not each.profile for each in members.values())
        names = [
            name
            for name in STANDARD
            if (is_few or name != "pairs")
            and all((table := each.possible(name)) is not None and len(table) for each in members.values())
        ]
    found = {name: {key: STANDARD[name](each) for key, each in members.items()} for name in names}
    return {name: each[""] if showing.label is None else by_group(showing.label, each) for name, each in found.items()}


def with_standard(showing: Showing) -> dict[str, Answer]:
    """Return what was asked, and then the rest of what a report or an export holds."""
    return dict(showing.answers) | (standard(showing) if showing.first.kind == "ratings" else {})
