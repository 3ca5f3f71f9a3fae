"""What a questionnaire says, in plain words."""

from typing import Any

import numpy as np

from ..errors import counted, listing
from .remedies import EXCLUDABLE, MIXED_MODELS
from .shown import Shown, beyond_the_scale, is_doubted, objects_in_scale, scores_in_scale, strengths
from .wording import percent, score_decimals

_FLAGS = ("harsh", "generous", "erratic", "careless", "straight-lining")


def _best_reliability(tables: Shown) -> float:
    return float(tables.items["reliability"][tables.items["weight"] != 0].max())


def _do_items_cancel(tables: Shown) -> bool:
    """Say if the objects differ clearly on some item, but not in the mean of several."""
    return is_inconclusive(tables) and _best_reliability(tables) >= 0.7 and (tables.items["weight"] != 0).sum() > 1


def is_inconclusive(tables: Shown) -> bool:
    """Say if the scores are mostly noise, and no object stands out even so."""
    reliability, chance = _best_reliability(tables), tables.objects["p_best"].max()
    could_be_last = len(tables.objects) > 3 and tables.objects["rank_upper"].iloc[0] > 0.75 * len(tables.objects)
    return bool(
        (could_be_last and chance < 0.4)
        or (reliability < 0.35 and chance < 0.75)
        or (reliability < 0.5 and chance < 0.25)
    )


def _profile(tables: Shown, decimals: int) -> list[str]:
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
    return findings or ["The ratings hardly tell the objects apart on any item."]


def offer_of_a_profile(tables: Shown) -> list[str]:
    """Items that rank the objects in opposite orders describe them, and their mean is no merit."""
    items = tables.items[(tables.items["weight"] != 0) & (tables.items["reliability"] >= 0.7)]
    if len(items) < 2 or len(tables.objects) < 4:
        return []
    grid = tables.scores.pivot(index="object", columns="item", values="estimate")[items.index] * np.sign(
        items["weight"]
    )
    correlations = np.nan_to_num(grid.corr().to_numpy())
    if np.mean(correlations[np.triu_indices(len(items), 1)] < -0.5) < 0.15:
        return []
    first, second = items.index[list(np.unravel_index(correlations.argmin(), correlations.shape))]
    return [
        f"The items pull in opposite directions, as {first!r} and {second!r} do, so their mean may be no measure of "
        "merit. If they only describe the objects, use --profile (in Python, profile=True). If low is good on some, "
        "use --reverse."
    ]


def _leader(tables: Shown, decimals: int) -> list[str]:
    objects, level = objects_in_scale(tables).dropna(subset="estimate"), f"{100 * tables.stats['level']:g}%"
    if len(objects) < 2:
        return []
    if objects["rank"].max() == 1:
        return ["All objects get the same overall score: the ratings show no real difference between them."]

    if _do_items_cancel(tables):
        return ["The objects differ on single items, but are about level overall, so there is no winner to name."]
    if is_inconclusive(tables):
        reliability = _best_reliability(tables)
        return [
            f"The ratings hardly tell the objects apart (reliability {reliability:.2f} at best), so there is no "
            "winner to name. The order below is mostly noise: each object needs more ratings, or more careful ones."
        ]

    def score(row: Any) -> str:
        return f"{row['estimate']:.{decimals}f}"

    def interval(row: Any) -> str:
        return f"{level} interval {row['lower']:.{decimals}f} to {row['upper']:.{decimals}f}"

    (first, second, last), best, gap = map(str, objects.index[[0, 1, -1]]), objects.iloc[0], tables.leaders.iloc[-1]
    place = "shares first place" if objects["rank"].iloc[1] == 1 else "ranks first"
    lead = f"{first!r} {place}, with an overall score of {score(best)}"
    if np.isnan(best["p_best"]):
        return [f"{lead}."]
    if is_doubted(tables):
        return [f"{lead}. This fit cannot say if its lead of {score(gap)} over {second!r} is real."]
    verdict = "is larger than chance would explain" if gap["lower"] > 0 else "could be chance"
    lead = f"There is no clear winner. {lead}" if best["p_best"] < 0.75 else lead
    return [
        f"{lead} ({interval(best)}). Its chance of truly being best is {percent(best['p_best'])}.",
        f"Its lead of {score(gap)} over {second!r} {verdict} ({interval(gap)}).",
        f"{last!r} ranks last, with {score(objects.iloc[-1])}.",
    ]


def _covariates(tables: Shown) -> list[str]:
    table, findings = tables.covariates, []
    for direction, clear in (("rise", table["lower"] > 0), ("fall", table["upper"] < 0)):
        for term, items in table["item"][clear].groupby(table["term"], sort=False):
            where = f" on {listing(items, 4)}" * (len(items) < len(tables.items))
            findings.append(f"answers{where} {direction} with {term!r}")
    said = "; ".join(findings[:4]) + "; and more" * (len(findings) > 4)
    return [f"With all else held fixed, {said}."] if findings and not is_doubted(tables) else []


def _doubling(tables: Shown) -> str:
    gains = [
        ("twice the evaluators" if role == "evaluator" else f"twice the levels of {role!r}", percent(1 - factor))
        for role, factor in tables.doubling["factor"].sort_values(kind="stable").items()
    ]
    others = ", and ".join(f"{more} by {gain}" for more, gain in gains[1:])
    return f"{gains[0][0]} would narrow its interval by {gains[0][1]}, and {others}"


def _is_lead_open(tables: Shown) -> bool:
    return bool(len(tables.leaders) and tables.leaders["lower"].iloc[-1] <= 0 < tables.leaders["estimate"].iloc[-1])


def _next_study(tables: Shown) -> list[str]:
    if is_doubted(tables):
        return ["Settle the warning above first, since it changes what the error bars say."]
    if not tables.profile and _do_items_cancel(tables):
        return ["Decide which items count, and in which direction. As they stand, their differences cancel."]
    if tables.profile or is_inconclusive(tables):
        reliability = float(tables.items["reliability"].median())
        if not 0.05 < reliability < 0.8:
            enough = "A study of this size is enough: it measures the typical item reliably."
            return [
                enough
                if reliability >= 0.8
                else "Rate objects that differ more, or ask clearer questions: more ratings alone would hardly help."
            ]
        factor = 4 * (1 - reliability) / reliability  # Spearman and Brown
        return [f"Collect about {factor:.2g} times as many ratings, to bring the typical item's reliability to 0.8."]
    if not len(tables.leaders) or np.isnan((gap := tables.leaders.iloc[-1])["lower"]):
        return ["Have several evaluators rate each of several objects, so that there can be error bars."]
    if not _is_lead_open(tables):
        said = (
            "This study was large enough to settle first place."
            if gap["lower"] > 0
            else "Rate the leaders again, since they are level."
        )
        return [said, *([f"For a more exact lead: {_doubling(tables)}."] if len(tables.doubling) else [])]
    if len(tables.doubling):
        return [f"To be surer of the lead: {_doubling(tables)}."]
    factor = ((gap["upper"] - gap["estimate"]) / gap["estimate"]) ** 2
    if factor > 30:
        return [
            f"The lead is too small beside its error to plan on: the true gap may be anything from {gap['lower']:.2f} "
            f"to {gap['upper']:.2f}. If a gap of that size would matter, four times the ratings would halve the range."
        ]
    return [
        f"To settle first place, the first two would need about {max(factor, 1.1):.2g} times as many ratings, if "
        "the lead is as large as it looks."
    ]


def _strengths(tables: Shown) -> list[str]:
    unusual = strengths(tables)
    # On an item that does not tell the objects apart, a departure only mirrors those on the other items.
    unusual = unusual[unusual["item"].map(tables.items["reliability"]).to_numpy(float) >= 0.5]
    clearness = unusual["strength"].abs() / (unusual["upper"] - unusual["lower"])
    strongest = unusual.loc[clearness.sort_values(ascending=False).index[:3]]
    if not len(strongest) or is_doubted(tables) or tables.profile or is_inconclusive(tables):
        return []
    parts = [f"{str(row.object)!r} is {row.verdict} on {row.item!r}" for row in strongest.itertuples()]
    return [f"Compared with their own overall level, {'; '.join(parts)}."]


def _best_on_items(tables: Shown) -> list[str]:
    """Say who scores best on the items that tell the objects apart."""
    items = tables.items[tables.items["reliability"] >= 0.5]
    if len(tables.items) == 1:
        return [f"There is one item, {tables.items.index[0]!r}, so the ranking says it all."]
    if not len(items):
        return ["The ratings hardly tell the objects apart on any item."]
    grid = tables.scores.pivot(index="object", columns="item", values="estimate")[items.index]
    best = (grid * np.where(items["weight"] < 0, -1, 1)).dropna(axis=1, how="all").idxmax()
    parts = [f"{str(name)!r} on {listing(own.index, 4)}" for name, own in best.groupby(best, sort=False)]
    return [f"The best score goes to {'; '.join(parts[:5])}{'; and to others elsewhere' * (len(parts) > 5)}."]


def _flagged(tables: Shown) -> list[str]:
    findings = []
    flags = tables.evaluators["flag"]
    counts = {flag: int(flags.str.contains(flag).sum()) for flag in _FLAGS}
    if any(counts.values()):
        found = ", ".join(f"{count:,} {flag}" for flag, count in counts.items() if count)
        said = " The scores allow for harshness and generosity." * (tables.stats["method"] in MIXED_MODELS)
        said += " The careless get almost no weight." * bool(counts["careless"])
        if (flags.str.contains("straight-lining") & ~flags.str.contains("careless")).any():
            said += " Answers that never vary may be honest, and still count; --exclude flagged leaves them out."
        findings.append(f"Among {counted(len(flags), 'evaluator')}, these stand out: {found}.{said}")
    return findings


def _trust(tables: Shown) -> list[str]:
    table = tables.evaluators
    if table["misfit"].isna().all():
        return ["That cannot be told: the design leaves no way to check one evaluator against the others."]
    if table["n"].max() == 1 and len(tables.items) == 1:
        return ["That cannot be told: each evaluator gave only one answer."]
    odd = table["flag"].str.contains(EXCLUDABLE)
    if table["n"].max() == 1 and not odd.any():
        return ["That can hardly be told: each evaluator gave only one rating. None of those stands out."]
    if not odd.any():
        return [f"None of the {counted(len(table), 'evaluator')} stands out as erratic or careless.", *_flagged(tables)]
    share = table["n"][odd].sum() / table["n"].sum()
    return [
        f"{odd.sum():,} of {counted(len(table), 'evaluator')} answered unlike the rest or never varied, and gave "
        f"{percent(share)} "
        f"of the ratings: {listing(table.index[odd], 5)}.",
        *_flagged(tables),
    ]


def _weak_items(tables: Shown) -> list[str]:
    if not len(weak := tables.items.index[tables.items["reliability"] < 0.7]) or is_inconclusive(tables):
        return []
    return [f"The ratings tell the objects apart only weakly on {listing(weak, 6)} (reliability under 0.7)."]


def _impossible(tables: Shown) -> list[str]:
    if not len(found := beyond_the_scale(tables)):
        return []
    return [
        f"The model puts {listing(found['object'].unique(), 4)} outside the answer scale of "
        f"{listing(found['item'].unique(), 4)}, so it fits those answers badly. Check that all evaluators used the "
        "same scale, and compare with the raw means."
    ]


def _winner(tables: Shown) -> list[str]:
    decimals = score_decimals(tables.objects["std_error"])
    said = _profile(tables, decimals) if tables.profile else [*offer_of_a_profile(tables), *_leader(tables, decimals)]
    return [*said, *_impossible(tables)]


def findings(tables: Shown) -> list[str]:
    """Return only what stands out."""
    has_advice = (
        len(tables.doubling)
        and _is_lead_open(tables)
        and not (is_doubted(tables) or tables.profile or is_inconclusive(tables))
    )
    advice = _next_study(tables) if has_advice else []
    return [
        *_winner(tables),
        *advice,
        *_covariates(tables),
        *_strengths(tables),
        *_flagged(tables),
        *_weak_items(tables),
    ]


def by_question(tables: Shown) -> dict[str, list[str]]:
    best = [] if tables.profile else _best_on_items(tables)
    return {
        "winner": [*(_winner(tables) or ["There is only one object, so there is no ranking."]), *_covariates(tables)],
        "strengths": [*best, *_strengths(tables), *_weak_items(tables)],
        "trust": _trust(tables),
        "next": _next_study(tables),
    }
