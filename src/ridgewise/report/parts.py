"""A result arranged by its reader's questions: for each an answer, one plot, and the tables behind it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from . import ratings_findings, regression_findings
from .answers import top_boxes
from .shown import Answer, Shown, facet_effects, flat, influential, is_doubted, ranking, scores_in_scale, strengths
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
    plots: tuple[str, ...] = ()  # the first of these that this result has is shown
    listings: list[Listing] = field(default_factory=list)


def listing_of(name: str, answer: Answer) -> Listing:
    table = top_boxes(answer.table) if name == "shares" and answer.table.columns[0] == "object" else answer.brief
    table = table.rename(columns={"n": "objects"}) if name == "correlations" else table
    return Listing(answer.title, "", table, answer.decimals)


def _evaluators(tables: Shown) -> Listing:
    table = flat(tables.evaluators)
    table = table.assign(plain=table["flag"] == "").sort_values(["plain", "influence"], ascending=[True, False])
    habits = ["scale", "noise", "weight"] * ("weight" in table)
    return Listing(
        "Evaluators",
        "Flagged ones first. Leniency is how far above the others they rate. Misfit is 1 for someone who follows the "
        "others as well as expected. Influence is how far the overall scores would move without them.",
        table[["evaluator", "flag", "leniency", "lower", "upper", *habits, "misfit", "influence", "n"]],
    )


def _ratings_parts(tables: Shown, answers: dict[str, Answer]) -> list[Part]:
    said, scores = ratings_findings.by_question(tables), scores_in_scale(tables)

    def taken(name: str) -> tuple[list[str], list[Listing]]:
        answer = answers.pop(name, None)
        return ([], []) if answer is None else (answer.sentences, [listing_of(name, answer)])

    (pairs, pair_table), (agreement, agreement_table), (shares, share_table) = map(
        taken, ("pairs", "agreement", "shares")
    )
    variances = Listing(
        "Sources of variance",
        "What makes one rating differ from another. object:prompt, say, is an object's luck with a prompt.",
        tables.variances.dropna(subset="share"),
    )
    last = [
        Part(
            "Can I trust the evaluators?",
            said["trust"] + agreement,
            ("evaluators",),
            [_evaluators(tables), *agreement_table],
        ),
        Part("What should the next study do?", said["next"], ("variances",), [variances]),
    ]
    if tables.profile:
        listings = [Listing("Scores by item", "Each object's profile.", scores), *share_table, *pair_table]
        return [Part("How do the objects differ?", said["winner"] + said["strengths"], ("heatmap",), listings), *last]
    ranks = Listing(
        "Ranking",
        "The estimate is the weighted mean of an object's scores on the items. Objects that share a letter do "
        "not clearly differ.",
        ranking(tables),
    )
    scores = scores.iloc[tables.objects.index.get_indexer(scores["object"]).argsort(kind="stable")]
    has_items = len(tables.items) > 1
    by_item = [
        Listing("Scores by item", "In the order of the ranking.", scores),
        Listing(
            "Strengths and weaknesses",
            "Where an object departs clearly from its own level and the item's.",
            strengths(tables),
        ),
    ]
    return [
        Part(
            "Who won, and how sure is that?",
            said["winner"] + pairs[:1] * (not is_doubted(tables)),
            ("ranking",),
            [ranks, *pair_table],
        ),
        Part(
            "Where is each strong?",
            said["strengths"] + shares[:1],
            ("heatmap",) * has_items + ("shares",),
            by_item * has_items + share_table,
        ),
        *last,
    ]


def _influential(tables: Shown, names: list[str]) -> list[Listing]:
    if not tables.has("cases" if tables.kind == "classes" else "case_sample"):
        return []
    rows = influential(tables, 100)
    explanation = (
        "Up to 100. Influence is Cook's distance: above 1 is large. Leverage says how unusual the predictors are."
    )
    return [Listing("Most influential rows", explanation, rows[[rows.columns[0], *names]])]


def _regression_parts(tables: Shown, answers: dict[str, Answer]) -> list[Part]:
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
    return (_ratings_parts if tables.kind == "ratings" else _regression_parts)(tables, left), left


def specialist_listings(tables: Shown) -> list[Listing]:
    stats = {name: str(list(value)) if isinstance(value, tuple) else value for name, value in tables.stats.items()}
    figures = Listing(
        "Figures of the fit",
        "",
        pd.DataFrame({"name": list(stats), "value": pd.Series(list(stats.values()), dtype=object)}).dropna(),
    )
    if tables.kind == "classes":
        return [
            Listing(
                "Confusion",
                "Each class's rows, by the class predicted without the row.",
                flat(tables.confusion.add_prefix("as ")),
            ),
            figures,
        ]
    if tables.kind == "ratings":
        items = flat(tables.items)[
            ["item", "mean", "lower", "upper", "reliability", "object_sd", "evaluator_sd", "residual_sd", "n"]
        ]
        shares = flat(tables.evaluators)[["evaluator", "cp_share"]].dropna().sort_values("cp_share", ascending=False)
        return [
            Listing("Items", "Reliability near 1 means that the scores tell the objects apart well.", items),
            Listing("Covariates", "The effect of one unit of each, with the others held fixed.", tables.covariates),
            Listing(
                "Facets", "How far each level moves an answer from that at an average level.", facet_effects(tables)
            ),
            Listing("Evaluators' shares of C_p", "C_p estimates the error of the scores.", shares),
            figures,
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
    return [*found, figures]
