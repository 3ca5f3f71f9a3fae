"""A result arranged by its reader's questions: for each an answer, one plot, and the tables behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..nouns import facet_noun
from . import ratings_findings, regression_findings
from .answers import top_boxes
from .protocols import Shown, ShownRatings, ShownRegression
from .shown import (
    Answer,
    facet_effects,
    figures,
    flat,
    influential,
    is_doubted,
    items_shown,
    ranking,
    scores_in_scale,
    strengths,
)
from .wording import ratio_word


@dataclass(frozen=True)
class Listing:
    title: str
    explanation: str
    table: pd.DataFrame
    decimals: int | None = None


@dataclass(frozen=True)
class Part:
    question: str
    sentences: list[str]  # the first is the answer
    plots: Sequence[str] = ()  # the first of these that this result has is shown
    listings: list[Listing] = field(default_factory=list)


def listing_of(name: str, answer: Answer) -> Listing:
    table = top_boxes(answer.table) if name == "shares" and answer.table.columns[0] == "object" else answer.brief
    table = table.rename(columns={"n": "objects"}) if name == "correlations" else table
    return Listing(answer.title, "", table, answer.decimals)


def _evaluators(tables: ShownRatings) -> Listing:
    table = flat(tables.evaluators)
    table = table.assign(plain=table["flag"] == "").sort_values(["plain", "influence"], ascending=[True, False])
    habits = ["scale", "noise", "weight"] if "weight" in table else []
    harsh = ", so here a high one is harsh" if tables.lower_is_better else ""
    return Listing(
        tables.nouns.evaluator.many.capitalize(),
        f"Flagged ones first. Leniency is how far above the others they rate{harsh}. Misfit is 1 for someone who "
        "follows the others as well as expected. Influence is how far the overall scores would move without them.",
        table[["evaluator", "flag", "leniency", "lower", "upper", *habits, "misfit", "influence", "n"]],
    )


def _variances(tables: ShownRatings) -> Listing:
    explanation = "What makes one rating differ from another."
    for name in tables.facets:
        if f"object:{name}" in tables.covariances:
            explanation += (
                f" object:{name} is each {tables.nouns.object}'s luck with each {facet_noun(name, tables.nouns)}."
            )
    return Listing("Sources of variance", explanation, tables.variances.dropna(subset="share"))


def _ratings_parts(tables: ShownRatings, answers: dict[str, Answer]) -> list[Part]:
    said, scores, noun = ratings_findings.by_question(tables), scores_in_scale(tables), tables.nouns.object

    def taken(name: str) -> tuple[list[str], list[Listing]]:
        answer = answers.pop(name, None)
        return ([], []) if answer is None else (answer.sentences, [listing_of(name, answer)])

    (pairs, pair_table), (shares, share_table) = taken("pairs"), taken("shares")
    last = [Part("What should the next study do?", said["next"], ("variances",), [_variances(tables)])]
    if tables.has_evaluators:
        question, (agreement, agreement_table) = f"Can I trust the {tables.nouns.evaluator.many}?", taken("agreement")
        last.insert(
            0, Part(question, said["trust"] + agreement, ("evaluators",), [_evaluators(tables), *agreement_table])
        )
    if tables.profile:
        listings = [Listing("Scores by item", f"Each {noun}'s profile.", scores), *share_table, *pair_table]
        return [
            Part(f"How do the {noun.many} differ?", said["winner"] + said["strengths"], ("heatmap",), listings),
            *last,
        ]
    direction = ", and lower is better" if tables.lower_is_better else ""
    ranks = Listing(
        "Ranking",
        f"The estimate is the weighted mean of each {noun}'s scores on the items{direction}. Two that share a letter "
        "do not clearly differ.",
        ranking(tables),
    )
    winner = said["winner"] if is_doubted(tables) else said["winner"] + pairs[:1]
    plots, by_item = ["shares"], []
    if len(tables.items) > 1:
        scores = scores.iloc[tables.objects.index.get_indexer(scores["object"]).argsort(kind="stable")]
        explanation = (
            f"Where each {noun} does clearly better (above 0) or worse than its own level and the item's suggest."
        )
        plots.insert(0, "heatmap")
        by_item.append(Listing("Scores by item", "In the order of the ranking.", scores))
        by_item.append(Listing("Strengths and weaknesses", explanation, strengths(tables)))
    return [
        Part("Who won, and how sure is that?", winner, ("ranking",), [ranks, *pair_table]),
        Part("Where is each strong?", said["strengths"] + shares[:1], plots, by_item + share_table),
        *last,
    ]


def _influential(tables: ShownRegression, names: list[str]) -> list[Listing]:
    if not tables.has("cases" if tables.kind == "classes" else "case_sample"):
        return []
    rows = influential(tables, 100)
    explanation = (
        "Up to 100. Influence is Cook's distance: above 1 is large. Leverage says how unusual the predictors are."
    )
    return [Listing("Most influential rows", explanation, rows[[rows.columns[0], *names]])]


def _regression_parts(tables: ShownRegression) -> list[Part]:
    said, link = regression_findings.by_question(tables), tables.stats.get("link")
    effects = [
        Listing(
            "Coefficients", "Each is the effect of one unit of its term, in the original units.", flat(tables.terms)
        )
    ]
    if link in ("log", "logit"):
        title = f"{ratio_word(tables.stats).capitalize()} ratios"
        effects.append(Listing(title, "The factor that one unit of each term multiplies by.", flat(tables.ratios)))
    if tables.kind == "classes":
        explanation = (
            "Recall is the share of a class that is recognised, and precision how often a prediction of it is right."
        )
        errors = [Listing("Classes", explanation, flat(tables.classes))]
        rows = _influential(tables, ["observed", "predicted", "loo_fitted", "leverage", "cooks_distance"])
    else:
        if tables.has("penalties"):
            effects.append(
                Listing("Each term's penalty", "Kept is near 1 where the data decides a term.", flat(tables.penalties))
            )
        errors = [
            Listing(
                "Errors",
                "A left-out error is what to expect on new rows like these.",
                regression_findings.errors_table(tables),
            )
        ]
        rows = _influential(tables, ["fitted", "residual", "leverage", "cooks_distance", "penalty_without"])
    collinear = flat(tables.collinearity.sort_values("condition_index", ascending=False).head(20))
    rows.append(
        Listing(
            "Collinearity", "A condition index above 30 marks columns that nearly follow from each other.", collinear
        )
    )
    return [
        Part("What matters?", said["effects"], ("coefficients",), effects),
        Part("How well does it predict?", said["prediction"], ("confusion", "prediction"), errors),
        Part("What could mislead me?", said["risks"], ("influence", "residuals"), rows),
    ]


def parts_of(tables: Shown, answers: Mapping[str, Answer]) -> tuple[list[Part], dict[str, Answer]]:
    """Return the parts, and the answers that found no place in them."""
    left = dict(answers)
    return _ratings_parts(tables, left) if tables.kind == "ratings" else _regression_parts(tables), left


def specialist_listings(tables: Shown) -> list[Listing]:
    stats = Listing("Figures of the fit", "", figures(tables).dropna())
    if tables.kind == "classes":
        return [
            Listing(
                "Confusion",
                "Each class's rows, by the class predicted without the row.",
                flat(tables.confusion.add_prefix("as ")),
            ),
            stats,
        ]
    if tables.kind == "ratings":
        items = items_shown(tables).drop(columns=["std_error", "single_rating_reliability", "weight"], errors="ignore")
        reliable = f"Reliability near 1 means that the scores tell the {tables.nouns.object.many} apart well."
        shares = flat(tables.evaluators)[["evaluator", "cp_share"]].dropna().sort_values("cp_share", ascending=False)
        return [
            Listing("Items", reliable, items),
            Listing("Covariates", "The effect of one unit of each, with the others held fixed.", tables.covariates),
            Listing(
                "Facets", "How far each level moves an answer from that at an average level.", facet_effects(tables)
            ),
            Listing(f"Each {tables.nouns.evaluator}'s share of C_p", "C_p estimates the error of the scores.", shares),
            stats,
        ]
    found = []
    if tables.has("case_sample"):
        rows = influential(tables, 100)
        names = [rows.columns[0], "cb_share", "loo_residual", "studentized", "dffits"]
        found.append(Listing("More measures of those rows", "C_B estimates the fit's total error.", rows[names]))
    if tables.has("estimators") and tables.estimators["cb"].notna().all():
        explanation = "Each is tuned by C_B. Lower is better, but more tuned values flatter it."
        found.append(Listing("Estimators compared", explanation, flat(tables.estimators)))
    if tables.has("criteria"):
        explanation = "The ridge penalty that each criterion and rule would choose."
        found.append(Listing("Penalties compared", explanation, flat(tables.criteria.dropna())))
    return [*found, stats]
