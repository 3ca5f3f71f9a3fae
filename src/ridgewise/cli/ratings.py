"""``ridgewise ratings`` and ``ridgewise design``."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import RidgewiseError, RidgewiseWarning, refuse_options
from ..report.staging import Staging
from . import options as shared
from . import questionnaire as reading
from .options import FileFlags, assignments, given, listed, numbers, option, to_number
from .running import Job, fit_and_show, show, tell, working


def _xi(path: Path | None) -> Any:
    from ..api.read_table import read_table

    return None if path is None else read_table(path, header=0).to_numpy()


@dataclass(frozen=True)
class _Questions:
    compare: str | None
    pairs: bool
    agreement: bool
    shares: bool
    drivers: str | None
    correlate: Path | None
    margin: float | None
    compare_methods: bool


def _answers(result: Any, source: Any, said: dict[str, Any], asked: _Questions) -> dict[str, Any]:
    """Return the answers to the questions that the flags ask."""
    from ..api.planning import compare_ratings
    from ..report.answers import STANDARD, standard
    from ..report.shown import Answer, flat

    with warnings.catch_warnings(record=True, action="always", category=RidgewiseWarning) as doubts:
        answers = result._answers(asked.drivers, asked.correlate, listed(asked.compare))
    tell(dict.fromkeys(str(each.message) for each in doubts or () if each.category is RidgewiseWarning), "Warning")
    answers |= standard(result._showing(), [name for name in STANDARD if getattr(asked, name)])
    if (margin := asked.margin) is not None:
        needed = result.ratings_needed(margin).sort_values("more", ascending=False, kind="stable")
        each = " (for 'more', each by a new evaluator at new levels of any facets)" * ("add" in needed)
        answers["ratings_needed"] = Answer(
            f"More ratings needed for a margin of {margin:g}{each}", [], needed, (), None
        )
    if asked.compare_methods:
        answers["methods"] = Answer("Error on held-out rows", [], flat(compare_ratings(source, **said)), (), None)
    return answers


def ratings(
    context: typer.Context,
    file: reading.Files,
    evaluator: reading.Evaluator = None,
    object: reading.Object = None,
    facets: reading.Facets = None,
    covariates: Annotated[str | None, option('Effects to allow for, as in "position + C(lab)".', "TERMS")] = None,
    items: reading.Items = None,
    item: reading.Item = None,
    score: reading.Score = None,
    wide: reading.Wide = None,
    labels: reading.Labels = None,
    missing: reading.NoAnswer = None,
    layout: reading.LayoutFile = None,
    weights: Annotated[str | None, option("A column of survey weights for evaluators.", "COL")] = None,
    by: Annotated[str | None, option("Fit each group of this column separately.", "COL")] = None,
    method: Annotated[str | None, option("pooled (default), robust, gmanova or means.", "NAME")] = None,
    exclude: Annotated[list[str] | None, option("Evaluators to leave out, or flagged.", "A,B|flagged")] = None,
    profile: Annotated[bool, option("The items describe the objects: name no best.", None, "--profile")] = False,
    item_weights: Annotated[list[str] | None, option("The items' weights in the overall score.", "A=2,B=1")] = None,
    reverse: Annotated[list[str] | None, option("Items on which low is good.", "A,B")] = None,
    lower_is_better: Annotated[bool, option("Low scores are good.", None, "--lower-is-better")] = False,
    level: shared.Level = None,
    compare: Annotated[str | None, option("Also compare two objects, or with --by two groups.", "A,B")] = None,
    pairs: Annotated[bool, option("Also test every pair of objects.", None, "--pairs")] = False,
    agreement: Annotated[bool, option("Also give Krippendorff's alpha and the ICCs.", None, "--agreement")] = False,
    shares: Annotated[bool, option("Also give each answer's share, and the top-box shares.", None, "--shares")] = False,
    drivers: Annotated[str | None, option("Also explain this item by the others.", "ITEM")] = None,
    correlate: Annotated[Path | None, option("Also correlate with the objects' metrics in this table.", "FILE")] = None,
    margin: Annotated[float | None, option("Also count the ratings needed for intervals of ± this.", "X")] = None,
    compare_methods: Annotated[
        bool, option("Also compare the methods on held-out rows.", None, "--compare-methods")
    ] = False,
    algorithm: Annotated[
        str | None, option("For pooled and robust: auto (default), reml, itemwise or moments.", "NAME")
    ] = None,
    rho: Annotated[float | None, option("For gmanova: the correlation within an evaluator.", "X")] = None,
    xi: Annotated[Path | None, option("For gmanova: a file that holds the matrix Ξ, with no header.", "FILE")] = None,
    tune: Annotated[str | None, option("For gmanova: cp (default) or cv.", "NAME")] = None,
    folds: Annotated[int | None, option("For gmanova's cv; one evaluator at a time by default.", "N")] = None,
    penalty: Annotated[str | None, option("For gmanova: fixed penalties.", "LAMBDA,MU")] = None,
    report: shared.Report = None,
    out: shared.Out = None,
    save: shared.Save = None,
    as_json: shared.Json = False,
    format: shared.Format = None,
    encoding: shared.Encoding = None,
    sep: shared.Sep = None,
    decimal: shared.Decimal = None,
    header: shared.Header = None,
    sheet: shared.Sheet = None,
    text: shared.Text = None,
    codes: shared.Codes = False,
    batch_rows: shared.BatchRows = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Score and rank the objects of a questionnaire, with error bars."""
    flags = FileFlags(format, encoding, sep, decimal, header, sheet, None, text, codes)
    said = reading.LayoutFlags(evaluator, object, facets, items, item, score, wide, labels, missing, layout)
    questions = _Questions(compare, pairs, agreement, shares, drivers, correlate, margin, compare_methods)

    def fit(source: Any) -> tuple[Any, dict[str, Any]]:
        from ..api.ratings import ratings

        if by is not None:
            refuse_options("with --by", margin=margin, compare_methods=compare_methods)
        columns, parts = source.sample.columns, assignments(item_weights, "--item-weights")
        roles = said.keywords(columns) | given(covariates=covariates)
        settings = given(
            weights=weights,
            by=by,
            method=method,
            profile=profile,
            lower_is_better=lower_is_better,
            level=level,
            algorithm=algorithm,
            rho=rho,
            tune=tune,
            folds=folds,
            item_weights=[to_number(part, "--item-weights") for part in parts] if isinstance(parts, list) else parts,
            exclude=listed(exclude),
            reverse=listed(reverse, columns),
            xi=_xi(xi),
            penalty=numbers(penalty, "--penalty"),
        )
        result = ratings(source, **roles, **settings)
        return result, _answers(result, source, roles, questions)

    job = Job(file, batch_rows, scheduler, report, out, save, as_json, (xi, correlate, layout))
    fit_and_show(job, lambda: said.read_options(flags), fit, reading.command_line(context))


def _count_or_names(text: str) -> int | list[str]:
    return int(text) if text.strip().lstrip("-").isdecimal() else listed(text) or []


def design(
    evaluators: Annotated[str, option("How many evaluators, or their names.", "N|A,B")],
    objects: Annotated[str, option("How many objects, or their names.", "J|A,B")],
    per_evaluator: Annotated[int, option("How many ratings each evaluator gives.", "M")],
    facets: Annotated[
        list[str] | None, option("A facet and its number of levels, or their names. Repeat it for more.", "NAME=N|A,B")
    ] = None,
    seed: Annotated[int, option("Another seed draws another design.", "N")] = 0,
    out: shared.OneTable = None,
    as_json: shared.Json = False,
) -> None:
    """Draw a balanced, connected assignment of objects to evaluators."""
    from ..api.planning import design
    from ..report.as_json import strict_json
    from ..report.export import csv_text, write_table

    with working(), Staging() as staging:
        levels = {}
        for facet in facets or ():
            name, sign, given_levels = facet.partition("=")
            if not sign or name.strip() in levels:
                raise RidgewiseError(
                    f"Give each facet once, as in --facets prompt=40 or --facets day=Mon,Tue, not {facet!r}."
                )
            levels[name.strip()] = _count_or_names(given_levels)
        table = design(_count_or_names(evaluators), _count_or_names(objects), per_evaluator, facets=levels, seed=seed)
        if out is not None:
            write_table("design", [table], out, staging)
    if as_json or out is None:
        show(strict_json({"design": table}) + "\n" if as_json else csv_text(table, terminal=True))
