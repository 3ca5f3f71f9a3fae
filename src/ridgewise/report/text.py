"""The summary for a terminal. It is plain text, so nothing in a user's names is read as markup."""

import io
import shutil
import sys
import textwrap

import pandas as pd
from rich.box import Box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .answers import top_boxes
from .findings import findings, headline
from .protocols import Shown, ShownRatings, ShownRegression, ShownResult
from .shown import Showing, flat, items_shown, ranking, scores_in_scale, with_rows
from .wording import column_texts, number, printable, ratio_word, score_decimals, short_names

_WIDTH, _MOST_ROWS, _MOST_ITEMS = 100, 30, 8
_MOST_GROUPS, _FIRST_GROUPS = 50, 10  # of more than the most, only the first are printed
_RULE_UNDER_HEADER = Box("    \n" * 2 + "----\n" + "    \n" * 5, ascii=True)


def text_table(table: pd.DataFrame, decimals: int | None = None, of_items: bool = False) -> str:
    """A column's name decides how its numbers are written, unless the names are the user's items."""
    grid, columns = (
        Table(box=_RULE_UNDER_HEADER, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)),
        list[list[str]](),
    )
    for header, (name, column) in zip(short_names(table.columns, 40), table.head(_MOST_ROWS).items(), strict=True):
        is_text = column.dtype.kind not in "iuf" or not columns
        grid.add_column(Text(header), justify="left" if is_text else "right", no_wrap=True)
        kind = "" if of_items and columns else str(name)
        columns.append(short_names(column_texts(kind, column.tolist(), decimals), 40))
    for cells in zip(*columns, strict=True):
        grid.add_row(*map(Text, cells))
    console = Console(
        file=(text := io.StringIO()), width=10_000, color_system=None, force_jupyter=False, legacy_windows=False
    )
    console.print(grid)
    lines = [line.rstrip() for line in text.getvalue().splitlines()]
    if len(table) > _MOST_ROWS:
        lines.append(f"… and {len(table) - _MOST_ROWS:,} more rows")
    return "\n".join(lines)


def paragraphs(sentences: list[str], lead: str) -> str:
    is_terminal = sys.stdout is not None and sys.stdout.isatty()
    width = min(_WIDTH, max(40, shutil.get_terminal_size().columns)) if is_terminal else _WIDTH
    wrapper = textwrap.TextWrapper(width, lead, " " * len(lead), break_on_hyphens=False, break_long_words=False)
    return "\n".join(wrapper.fill(printable(sentence)) for sentence in sentences)


def _figures(tables: ShownResult, names: tuple[str, ...]) -> str:
    texts = {name: number(tables.stats.get(name)) for name in names}
    return "   ".join(f"{name} {text}" for name, text in texts.items() if text)


def _regression(tables: ShownRegression) -> list[str]:
    terms = flat(tables.terms)
    if tables.stats.get("link") in ("log", "logit"):
        terms[f"{ratio_word(tables.stats)}_ratio"] = tables.ratios["estimate"].to_numpy()
    glm = "deviance" in tables.stats
    parts = [
        text_table(terms),
        _figures(tables, ("df", "deviance" if glm else "rss", "sigma2", "shape", "cb", "r_squared")),
    ]
    if tables.has("penalties"):
        parts.append(f"Each term's penalty\n{text_table(flat(tables.penalties))}")
    if not glm and tables.has("estimators") and tables.estimators["cb"].notna().all():
        parts.append(f"The five estimators, each tuned by C_B (lower is better)\n{text_table(flat(tables.estimators))}")
    if tables.has("cases") and tables.stats["n"] <= 10_000:
        top = tables.cases.sort_values("cooks_distance", ascending=False).head(3)
        shown = top[["residual", "leverage", "cb_share", "cooks_distance", "penalty_without"]].dropna(axis=1, how="all")
        parts.append(f"The most influential rows\n{text_table(with_rows(tables, shown))}")
    return parts


def _classes(tables: ShownRegression) -> list[str]:
    return [
        text_table(flat(tables.terms)),
        text_table(flat(tables.classes)),
        _figures(tables, ("df", "deviance", "r_squared")),
    ]


def _ratings(tables: ShownRatings) -> list[str]:
    objects, decimals = tables.objects, score_decimals(tables.objects["std_error"])
    parts = [] if tables.profile else [f"Overall ranking\n{text_table(ranking(tables), decimals)}"]
    items = tables.items
    if len(items) > 1 or tables.profile:
        grid = (
            scores_in_scale(tables)
            .pivot(index="object", columns="item", values="estimate")
            .loc[objects.index.sort_values() if tables.profile else objects.index, items.index[:_MOST_ITEMS]]
        )
        more = f" (the first {_MOST_ITEMS} of {len(items)})" if len(items) > _MOST_ITEMS else ""
        grid = flat(grid.set_axis(short_names(grid.columns, 16), axis=1))
        parts.append(f"Scores by item{more}\n{text_table(grid, decimals, of_items=True)}")
    shown = items_shown(tables).filter(["item", "mean", "reliability", "object_sd", "evaluator_sd", "residual_sd", "n"])
    parts.append(text_table(shown.dropna(axis=1, how="all"), decimals))
    if set(tables.covariances) - {"object", "evaluator", "residual"}:
        shares = tables.variances.pivot(index="source", columns="item", values="share")
        shares = shares.loc[list(tables.covariances), items.index[:_MOST_ITEMS]]
        shares = shares.set_axis(short_names(shares.columns, 16), axis=1)
        parts.append(f"Where a rating's variance comes from (shares)\n{text_table(flat(shares), 2, of_items=True)}")
    if len(tables.covariates):
        parts.append(f"Covariates\n{text_table(tables.covariates, decimals)}")
    return [*parts, _figures(tables, ("lambda", "mu", "rho", "df", "cp", "cv"))]


def _tables(tables: Shown) -> list[str]:
    if tables.kind == "ratings":
        return _ratings(tables)
    return _classes(tables) if tables.kind == "classes" else _regression(tables)


def summary(showing: Showing, with_notes: bool) -> str:
    parts, members = [], list(showing.members.items())
    if showing.first.kind == "ratings" and len(members) > _MOST_GROUPS:
        warned = sum(bool(tables.warnings) for _, tables in members)
        parts.append(
            f"These are the first {_FIRST_GROUPS} of {len(members):,} groups ({warned:,} with a warning). "
            "The tables, the exports and the JSON hold them all."
        )
        members = members[:_FIRST_GROUPS]
    for key, tables in members:
        warnings = showing.worded(tables.warnings)
        title = f"{showing.label} {key}\n" if showing.label and tables.kind == "ratings" else ""
        parts += [
            printable(title[:-1]) + title[-1:] + printable(headline(tables)),
            paragraphs([*(f"Warning: {each}" for each in warnings), *showing.worded(findings(tables))], "- "),
        ]
        parts += _tables(tables)
    for answer in showing.answers.values():
        table = top_boxes(answer.table) if "top_share" in answer.table and showing.label is None else answer.brief
        parts.append(
            "\n".join(
                filter(
                    None,
                    [printable(answer.title), paragraphs(answer.sentences, "- "), text_table(table, answer.decimals)],
                )
            )
        )
    return "\n\n".join(
        filter(None, [*parts, paragraphs(showing.worded(showing.remarks), "Note: ") if with_notes else ""])
    )
