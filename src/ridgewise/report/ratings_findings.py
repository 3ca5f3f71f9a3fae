"""What a questionnaire says, in plain words."""

import numpy as np
import pandas as pd

from ..errors import listing
from ..notes import Note, Remedy
from ..nouns import facet_noun
from .protocols import ShownRatings
from .remedies import EXCLUDABLE, MIXED_MODELS
from .shown import beyond_the_scale, is_doubted, lead, merits, objects_in_scale, scores_in_scale, strengths
from .wording import percent, score_decimals

_FLAGS = ("harsh", "generous", "erratic", "careless", "straight-lining")
_CLEAR_WINNER = 0.75  # the least chance of being best


def _best_reliability(tables: ShownRatings) -> float:
    return float(np.fmax.reduce(tables.items["reliability"].to_numpy()[tables.items["weight"].to_numpy() != 0]))


def _do_items_cancel(tables: ShownRatings) -> bool:
    """Say if the objects differ clearly on some item, but not in the mean of several."""
    return is_inconclusive(tables) and _best_reliability(tables) >= 0.7 and (tables.items["weight"] != 0).sum() > 1


def is_inconclusive(tables: ShownRatings) -> bool:
    """Say if the scores are mostly noise, and no object stands out even so."""
    reliability, chance = _best_reliability(tables), tables.objects["p_best"].max()
    could_be_last = len(tables.objects) > 3 and tables.objects["rank_upper"].iloc[0] > 0.75 * len(tables.objects)
    return bool(
        (could_be_last and chance < 0.4)
        or (reliability < 0.35 and chance < _CLEAR_WINNER)
        or (reliability < 0.5 and chance < 0.25)
    )


def _too_alike(tables: ShownRatings) -> str:
    return f"The ratings hardly tell the {tables.nouns.object.many} apart"


def _profile(tables: ShownRatings, decimals: int) -> list[str]:
    """Say, for the items that tell the objects apart best, which is highest and which lowest."""
    reliability, scores = (
        tables.items["reliability"].sort_values(ascending=False),
        scores_in_scale(tables).dropna(subset="estimate"),
    )
    findings = []
    for item in reliability.index[reliability >= 0.5][:6]:
        own = scores[scores["item"] == item].sort_values("estimate")
        high, low = (f"{str(row['object'])!r} ({row['estimate']:.{decimals}f})" for row in (own.iloc[-1], own.iloc[0]))
        findings.append(f"{item!r} is highest for {high}, and lowest for {low}.")
    return findings or [f"{_too_alike(tables)} on any item."]


def offer_of_a_profile(tables: ShownRatings) -> list[str]:
    """Items that rank the objects in opposite orders describe them, and their mean is no merit."""
    items = tables.items[(tables.items["weight"] != 0) & (tables.items["reliability"] >= 0.7)]
    if len(items) < 2 or len(tables.objects) < 4:
        return []
    correlations = np.nan_to_num(merits(tables)[items.index].corr().to_numpy())
    if np.mean(correlations[np.triu_indices(len(items), 1)] < -0.5) < 0.15:
        return []
    first, second = items.index[list(np.unravel_index(correlations.argmin(), correlations.shape))]
    offer = Note(
        f"The items pull in opposite directions, as {first!r} and {second!r} do, so their mean may be no measure of "
        f"merit. They may only describe the {tables.nouns.object.many}.",
        Remedy("Name no best", {"profile": True}),
        Remedy(f"Name the items on which {'high' if tables.lower_is_better else 'low'} is good", {"reverse": ...}),
        code="opposed-items",
        items=[first, second],
    )
    return [offer]


def _no_winner(tables: ShownRatings, objects: pd.DataFrame) -> str | None:
    noun = tables.nouns.object
    if objects["rank"].max() == 1:
        return f"All {noun.many} get the same overall score: the ratings show no real difference between them."
    if _do_items_cancel(tables):
        return f"The {noun.many} differ on single items, but are about level overall, so there is no winner to name."
    if is_inconclusive(tables):
        return (
            f"{_too_alike(tables)} (reliability {_best_reliability(tables):.2f} at best), so there is no winner to "
            f"name. The order below is mostly noise: each {noun} needs more ratings, or more careful ones."
        )
    return None


def _verdict_on_lead(tables: ShownRatings, interval: str) -> str:
    """Judge the lead in words that agree with the chance of being best, and with the letters."""
    first, second = tables.objects.iloc[0], tables.objects.iloc[1]
    if lead(tables)["lower"] <= 0:
        likely = "is likely real, though it " if first["p_best"] >= 0.9 else ""
        return f"{likely}could be chance ({interval})."
    said = f"is larger than chance would explain ({interval})."
    if first["p_best"] < _CLEAR_WINNER:
        return f"{said} But other {tables.nouns.object.many}, whose scores are less exact, could be ahead of both."
    if second.get("letters", "").startswith("a"):
        return f"{said} They still share a letter, since the letters allow for comparing every pair."
    return said


def _leader(tables: ShownRatings, decimals: int) -> list[str]:
    objects, level = objects_in_scale(tables).dropna(subset="estimate"), f"{100 * tables.stats['level']:g}%"
    if len(objects) < 2:
        return []
    if reason := _no_winner(tables, objects):
        return [reason]

    def score(row: pd.Series) -> str:
        return f"{row['estimate']:.{decimals}f}"

    def interval(row: pd.Series) -> str:
        return f"{level} interval {row['lower']:.{decimals}f} to {row['upper']:.{decimals}f}"

    (first, second), best, gap = map(str, objects.index[:2]), objects.iloc[0], lead(tables)
    rivals, last = (objects.index[objects["rank"] == rank] for rank in (1, objects["rank"].max()))
    place = f"shares first place with {listing(rivals[1:], 3)}" if len(rivals) > 1 else "ranks first"
    said = (
        f"{first!r} {place}, with {'the lowest overall score,' if tables.lower_is_better else 'an overall score of'} "
    )
    said += score(best)
    if np.isnan(best["p_best"]) or (is_doubted(tables) and len(rivals) > 1):
        return [f"{said}."]
    if is_doubted(tables):
        return [f"{said}. This fit cannot say if its lead of {score(gap)} over {second!r} is real."]
    if best["p_best"] < _CLEAR_WINNER:
        said = f"There is no clear winner. {said}"
    findings = [f"{said} ({interval(best)}). Its chance of truly being best is {percent(best['p_best'])}."]
    if len(rivals) == 1:
        findings.append(f"Its lead of {score(gap)} over {second!r} {_verdict_on_lead(tables, interval(gap))}")
    return [
        *findings,
        f"{listing(last, 3)} {'ranks' if len(last) == 1 else 'rank'} last, with {score(objects.iloc[-1])}.",
    ]


def _covariates(tables: ShownRatings) -> list[str]:
    table, findings = tables.covariates, []
    if not len(table) or is_doubted(tables):
        return []
    for direction, clear in (("rise", table["lower"] > 0), ("fall", table["upper"] < 0)):
        for term, items in table["item"][clear].groupby(table["term"], sort=False):
            where = f" on {listing(items, 4)}" if len(items) < len(tables.items) else ""
            findings.append(f"answers{where} {direction} with {term!r}")
    said = "; ".join(findings[:4]) + ("; and more" if len(findings) > 4 else "")
    return [f"With all else held fixed, {said}."] if findings else []


def _doubling(tables: ShownRatings) -> str:
    """Say what more of each role would buy, or nothing where the study has no choice."""
    factors = tables.doubling["factor"].sort_values(kind="stable") if len(tables.doubling) else {}
    gains = [
        ((tables.nouns.evaluator if role == "evaluator" else facet_noun(role, tables.nouns)).many, percent(1 - factor))
        for role, factor in factors.items()
        if role != "evaluator" or tables.has_evaluators
    ]
    parts = [f"twice the {more} would narrow its interval by {gain}" for more, gain in gains[:1]]
    return ", and ".join(parts + [f"twice the {more} by {gain}" for more, gain in gains[1:]])


def _is_lead_open(tables: ShownRatings) -> bool:
    gap = lead(tables)
    return bool(gap["lower"] <= 0 < gap["estimate"]) and tables.objects["rank"].iloc[1] > 1


def _more_reliable(tables: ShownRatings) -> str:
    reliability = float(tables.items["reliability"].median())
    if reliability >= 0.8:
        return "A study of this size is enough: it measures the typical item reliably."
    if not reliability > 0.05:
        objects = tables.nouns.object.many
        return f"Rate {objects} that differ more, or ask clearer questions: more ratings alone would hardly help."
    factor = 4 * (1 - reliability) / reliability  # Spearman and Brown
    return f"Collect about {_times(factor)} as many ratings, to bring the typical item's reliability to 0.8."


def _times(factor: float) -> str:
    return f"{max(factor, 1.1):.2g} times"


def _next_study(tables: ShownRatings) -> list[str]:
    if is_doubted(tables):
        return ["Settle the warning above first, since it changes what the error bars say."]
    if not tables.profile and _do_items_cancel(tables):
        return ["Decide which items count, and in which direction. As they stand, their differences cancel."]
    if tables.profile or is_inconclusive(tables):
        return [_more_reliable(tables)]
    gap, doubling, nouns = lead(tables), _doubling(tables), tables.nouns
    if np.isnan(gap["lower"]):
        return [f"Collect several ratings for each of several {nouns.object.many}, so that there can be error bars."]
    if not _is_lead_open(tables):
        if gap["lower"] <= 0:
            said = "Rate the leaders again, since they are level."
        elif tables.objects["p_best"].iloc[0] < _CLEAR_WINNER:
            said = f"To settle first place, collect more ratings of the {nouns.object.many} with the widest intervals."
        else:
            said = "This study was large enough to settle first place."
        return [said, f"For a more exact lead: {doubling}."] if doubling else [said]
    if doubling:
        return [f"To be surer of the lead: {doubling}."]
    factor = ((gap["upper"] - gap["estimate"]) / gap["estimate"]) ** 2
    if factor > 30:
        return [
            f"The lead is too small beside its error to plan on: the true gap may be anything from {gap['lower']:.2f} "
            f"to {gap['upper']:.2f}. If a gap of that size would matter, four times the ratings would halve the range."
        ]
    return [
        f"To settle first place, the first two would need about {_times(factor)} as many ratings, if "
        "the lead is as large as it looks."
    ]


def _strengths(tables: ShownRatings) -> list[str]:
    # On an item that does not tell the objects apart, a departure only mirrors those on the other items.
    telling = tables.items.index[tables.items["reliability"] >= 0.5]
    if is_doubted(tables) or tables.profile or len(telling) < 2 or is_inconclusive(tables):
        return []
    unusual = strengths(tables)
    unusual = unusual[unusual["item"].isin(telling)]
    clearness = unusual["strength"].abs() / (unusual["upper"] - unusual["lower"])
    strongest = unusual.loc[clearness.sort_values(ascending=False).index[:3]]
    parts = [
        f"{str(name)!r} is {' and '.join(f'{row.verdict} on {row.item!r}' for row in own.itertuples())}"
        for name, own in strongest.groupby("object", sort=False)
    ]
    return [f"Compared with how each does on the other items, {'; '.join(parts)}."] if parts else []


def _best_on_items(tables: ShownRatings) -> list[str]:
    """Say who scores best on the items that tell the objects apart."""
    items = tables.items[tables.items["reliability"] >= 0.5]
    if len(tables.items) == 1:
        return [f"There is one item, {tables.items.index[0]!r}, so the ranking says it all."]
    if not len(items) or offer_of_a_profile(tables):  # the highest may then not be the best
        return _profile(tables, score_decimals(tables.objects["std_error"]))
    best = merits(tables)[items.index].dropna(axis=1, how="all").idxmax()
    parts = [f"{str(name)!r} on {listing(own.index, 4)}" for name, own in best.groupby(best, sort=False)]
    return [f"The best score goes to {'; '.join(parts[:5])}{'; and to others elsewhere' if len(parts) > 5 else ''}."]


def _flagged(tables: ShownRatings) -> list[str]:
    flags = tables.evaluators["flag"]
    if (flags == "").all():
        return []
    counts = {flag: int(flags.str.contains(flag).sum()) for flag in _FLAGS}
    found = ", ".join(f"{count:,} {flag}" for flag, count in counts.items() if count)
    said = f"Among {tables.nouns.evaluator.counted(len(flags))}, these stand out: {found}."
    if tables.stats["method"] in MIXED_MODELS and (counts["harsh"] or counts["generous"]):
        said += " The scores allow for harshness and generosity."
    if counts["careless"]:
        said += " The careless get almost no weight."
    if not (flags.str.contains("straight-lining") & ~flags.str.contains("careless")).any():
        return [said]
    remedy = Remedy("Leave out the erratic and straight-lining ones", {"exclude": "flagged"})
    return [Note(f"{said} Answers that never vary may be honest, and still count.", remedy, code="straight-lining")]


def _trust(tables: ShownRatings) -> list[str]:
    table, noun = tables.evaluators, tables.nouns.evaluator
    if table["misfit"].isna().all():
        return [f"That cannot be told: the design leaves no way to check one {noun} against the others."]
    if table["n"].max() == 1 and len(tables.items) == 1:
        return [f"That cannot be told: each {noun} gave only one answer."]
    odd = table["flag"].str.contains(EXCLUDABLE)
    if table["n"].max() == 1 and not odd.any():
        return [f"That can hardly be told: each {noun} gave only one rating. None of those stands out."]
    if not odd.any():
        return [f"None of the {noun.counted(len(table))} seems erratic or careless.", *_flagged(tables)]
    share = table["n"][odd].sum() / table["n"].sum()
    return [
        f"{odd.sum():,} of {noun.counted(len(table))} answered unlike the rest or never varied, and gave "
        f"{percent(share)} of the ratings: {listing(table.index[odd], 5)}.",
        *_flagged(tables),
    ]


def _weak_items(tables: ShownRatings) -> list[str]:
    if not len(weak := tables.items.index[tables.items["reliability"] < 0.7]) or is_inconclusive(tables):
        return []
    objects = tables.nouns.object.many
    return [f"On {listing(weak, 6)}, much of the order of the {objects} is uncertain (reliability under 0.7)."]


def _impossible(tables: ShownRatings) -> list[str]:
    if not len(found := beyond_the_scale(tables)):
        return []
    return [
        f"The model puts {listing(found['object'].unique(), 4)} outside the answer scale of "
        f"{listing(found['item'].unique(), 4)}, so it fits those answers badly. Check that all answers are on the "
        "same scale, and compare with the raw means."
    ]


def _winner(tables: ShownRatings) -> list[str]:
    decimals = score_decimals(tables.objects["std_error"])
    said = _profile(tables, decimals) if tables.profile else [*offer_of_a_profile(tables), *_leader(tables, decimals)]
    return [*said, *_impossible(tables)]


def findings(tables: ShownRatings) -> list[str]:
    """Return only what stands out."""
    names_a_leader = not (is_doubted(tables) or tables.profile or is_inconclusive(tables))
    advice = _next_study(tables) if names_a_leader and _is_lead_open(tables) and _doubling(tables) else []
    return [
        *_winner(tables),
        *advice,
        *_covariates(tables),
        *_strengths(tables),
        *_flagged(tables),
        *_weak_items(tables),
    ]


def by_question(tables: ShownRatings) -> dict[str, list[str]]:
    best = [] if tables.profile else _best_on_items(tables)
    return {
        "winner": [
            *(_winner(tables) or [f"There is only one {tables.nouns.object}, so there is no ranking."]),
            *_covariates(tables),
        ],
        "strengths": [*best, *_strengths(tables), *_weak_items(tables)],
        "trust": _trust(tables) if tables.has_evaluators else [],
        "next": _next_study(tables),
    }
