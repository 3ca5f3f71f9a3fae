"""What a regression says, in plain words."""

import numpy as np
import pandas as pd

from ..errors import counted, listing
from ..names import TUNE_WORDS
from ..notes import as_note
from .protocols import ShownRegression
from .shown import influential, is_yes_or_no, left_out_predictions
from .wording import number, percent

_COLLINEAR, _INFLUENTIAL = 30, 1.0  # a condition index, and a Cook's distance


def penalty_sentence(tables: ShownRegression) -> str:
    stats = tables.stats
    how = "was given" if stats["tune"] == "fixed" else f"was chosen by {TUNE_WORDS.get(stats['tune'])}"
    what = {
        "pcr": f"The number of components, {number(stats['penalty'])}, {how}",
        "stein": f"The shrinkage factor, {number(stats['penalty'])}, {how}",
        "generalized": f"A penalty for each principal direction {how}",
        "adaptive": "Each term has its own penalty, learnt from the data",
        "ols": "Nothing is shrunk",
    }.get(stats["method"], f"The penalty, {number(stats['penalty'])}, {how}")
    used = stats["df"] - stats.get("absorbed_df", 0)
    possible = stats.get("n_parameters", len(tables.terms))
    return f"{what}. The fit uses {number(used, 3)} of {possible:,} possible degrees of freedom."


def _effects(tables: ShownRegression) -> list[str]:
    stats, terms, findings = tables.stats, tables.terms.drop("Intercept", errors="ignore"), []
    clear = terms[(terms["lower"] > 0) | (terms["upper"] < 0)].sort_values("p_value")
    subject = f"the chance of {stats['success']!r}" if stats.get("success") else repr(stats.get("response", "response"))
    rises = (clear["estimate"] > 0) != (stats.get("link") == "inverse")
    for direction, names in (("rises", clear.index[rises]), ("falls", clear.index[~rises])):
        if len(names):
            findings.append(f"With the other terms held fixed, {subject} {direction} with {listing(names, 6)}.")
    level = f"{100 * stats['level']:g}%"
    if len(unclear := terms.index.difference(clear.index, sort=False)):
        lead = "" if len(clear) else "No single term has a clear effect. "
        findings.append(
            f"{lead}The data leaves the direction open for {listing(unclear, 6)}: the {level} interval includes 0."
        )
    return findings


def _class_effects(tables: ShownRegression) -> list[str]:
    slopes, response = tables.slopes, repr(tables.stats["response"])
    clear = slopes[(slopes["lower"] > 0) | (slopes["upper"] < 0)].sort_values("p_value")
    if tables.stats["family"] == "ordinal":
        groups = {f"{response} tends to be": (clear, "higher", "lower")}
    else:
        groups = {
            f"{label!r} grows": (clear.loc[label], "likelier", "less likely")
            for label in clear.index.unique("class")[:5]
        }
    findings = []
    for subject, (own, *words) in groups.items():
        sides = zip(words, (own.index[own["estimate"] > 0], own.index[own["estimate"] < 0]), strict=True)
        said = ", and ".join(f"{word} with {listing(names, 5)}" for word, names in sides if len(names))
        if said:
            findings.append(f"With the other terms held fixed, {subject} {said}.")
    if len(slopes) and not findings:
        return ["No term has a clear effect: every interval includes 0."]
    return findings


def _class_accuracy(tables: ShownRegression) -> list[str]:
    classes = tables.classes
    right, shares = classes["recall"] @ classes["share"], classes["share"]
    if tables.stats["penalty"] == np.inf or right <= shares.max():
        return [
            "With each row left out in turn, its likeliest class is right no more often than always saying "
            f"{shares.idxmax()!r}, at {percent(shares.max())}."
        ]
    findings = [
        f"With each row left out in turn, the likeliest class is right for {percent(right)} of the rows. Always "
        f"saying {shares.idxmax()!r} would be right for {percent(shares.max())}."
    ]
    missed = classes.index[tables.confusion.sum().to_numpy() < 0.1 * tables.confusion.sum(axis=1).to_numpy()]
    if len(missed):
        findings.append(f"It hardly ever picks {listing(missed, 5)}, so use the probabilities.")
    return findings


def errors_table(tables: ShownRegression) -> pd.DataFrame:
    """Return the errors in the response's units: of the fit, of rows left out in turn, and of the plain mean."""
    if (rows := left_out_predictions(tables)) is None:
        return pd.DataFrame()
    errors = {
        "The fit, on rows left out": rows["observed"] - rows["left_out"],
        "The fit, on its own rows": rows["observed"] - rows["fitted"],
        "The mean alone": rows["observed"] - rows["observed"].mean(),
    }
    with np.errstate(over="ignore"):
        figures = [(name, np.sqrt(np.mean(each**2)), np.mean(np.abs(each))) for name, each in errors.items()]
    return pd.DataFrame(figures, columns=["predicted by", "root mean square error", "mean absolute error"])


def _held_out(tables: ShownRegression) -> list[str]:
    if (rows := left_out_predictions(tables)) is None:
        return []
    observed = rows["observed"]
    if is_yes_or_no(tables, observed):
        right, commoner = (
            np.mean((rows["left_out"] > 0.5) == (observed > 0.5)),
            max(observed.mean(), 1 - observed.mean()),
        )
        return [
            f"With each row left out in turn, the likelier outcome is right for {percent(right)} of the rows. Always "
            f"saying the commoner one would be right for {percent(commoner)}."
        ]
    ours, _, plain = errors_table(tables)["root mean square error"]
    verdict = " That is hardly better, so do not rely on its predictions." if ours > 0.97 * plain else ""
    if tables.stats["method"] == "adaptive":
        verdict += " The penalties were learnt from all the rows, so with few rows that figure is too kind."
    return [
        f"On rows left out in turn, it misses {tables.stats['response']!r} by {number(ours, 3)} in root mean square, "
        f"against {number(plain, 3)} for the mean alone.{verdict}"
    ]


def _explained(tables: ShownRegression) -> list[str]:
    stats = tables.stats
    if not np.isfinite(stats.get("r_squared", np.nan)):
        return []
    what = "deviance" if "deviance" in stats else "variation"
    return [
        f"It accounts for {percent(max(0.0, stats['r_squared']))} of the {what} in {stats['response']!r}, on the "
        "rows it was fitted to."
    ]


def _risks(tables: ShownRegression) -> list[str]:
    stats, findings = tables.stats, []
    if tables.has("cases" if tables.kind == "classes" else "case_sample"):
        rows = influential(tables, 10)
        if len(heavy := rows[rows["cooks_distance"] > _INFLUENTIAL]):
            noun = "Row" if rows.columns[0] == "row" else "The row with index"
            others = f", as {'does' if len(heavy) == 2 else 'do'} {counted(len(heavy) - 1, 'other')}" * (len(heavy) > 1)
            findings.append(
                f"{noun} {heavy.iloc[0, 0]} moves the fit a great deal on its own{others}. Check for a slip."
            )
    findings += [note for note in tables.notes if as_note(note).code in ("deciding-row", "separation")]
    if stats["n"] is not None and stats["n_terms"] >= stats["n"]:
        findings.append(
            "There are no more rows than terms, so the coefficients rest on the penalty as much as on the data."
        )
    else:
        close = tables.collinearity.query(f"condition_index > {_COLLINEAR} and involved != ''")
        for names in close["involved"].iloc[::-1][:2]:
            findings.append(
                "These columns nearly follow from each other, so the data says more of their joint effect than "
                f"of each: {names[:200]}."
            )
    cause = "A coefficient shows what goes with the response, and not what causes it."
    checked = "No row has a large influence, and no" if tables.has("cases") else "No"
    return [*(findings or [f"{checked} columns nearly follow from each other."]), cause]


def findings(tables: ShownRegression) -> list[str]:
    """Return those that take no further pass over a regression's rows."""
    if tables.kind == "classes":
        return [penalty_sentence(tables), *_class_accuracy(tables), *_class_effects(tables)]
    return [penalty_sentence(tables), *_explained(tables), *_effects(tables)]


def by_question(tables: ShownRegression) -> dict[str, list[str]]:
    is_classes = tables.kind == "classes"
    prediction = [*(_class_accuracy if is_classes else _held_out)(tables), *_explained(tables)]
    return {
        "effects": (_class_effects if is_classes else _effects)(tables) or ["The model has no predictor."],
        "prediction": [
            *(prediction or ["That cannot be told without the rows of the data."]),
            penalty_sentence(tables),
        ],
        "risks": _risks(tables),
    }
