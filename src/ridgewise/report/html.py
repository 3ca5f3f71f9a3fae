"""The HTML report, and the shorter view for a notebook. Templates escape everything that they are given."""

import base64
import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import chain, repeat
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..errors import counted
from ..version import __version__
from .answers import with_standard
from .findings import findings, headline
from .methods import methods_paragraph
from .parts import Listing, listing_of, parts_of, specialist_listings
from .plots import PLOTS, caption
from .plots.style import NoPlot
from .protocols import Shown
from .remedies import remedy_command
from .shown import Answer, Showing, flat, is_doubted, objects_in_scale, ranking, scores_in_scale
from .staging import Staging
from .wording import column_texts, printable, score_decimals, short_names

if TYPE_CHECKING:
    from jinja2 import Template

# What the page may hold in all, so that it stays under 5 MB.
_FIRST_CELLS, _CELLS, _PICTURE_BYTES = 60_000, 3_000, 1_800_000
_Section = Mapping[str, object]  # what a template shows of one part
_MEMBERS, _PLOTTED_MEMBERS = 50, 6
_HEADERS = {
    "std_error": "std. error",
    "p_best": "chance of best",
    "cb": "C_B",
    "cb_share": "share of C_B",
    "cp_share": "share of C_p",
    "cooks_distance": "influence",
    "penalty_without": "penalty without this row",
    "loo_fitted": "chance of its class, left out",
    "df": "degrees of freedom",
    "involved": "columns involved",
    "top_share": "share",
    "loo_residual": "left-out residual",
    "rank_lower": "rank from",
    "rank_upper": "rank to",
    "p_value": "p-value",
    "p_adjusted": "adjusted p-value",
    "relative_p_adjusted": "its adjusted p-value",
    "difference_p_value": "its p-value",
    "alpha_interval": "alpha",
    "alpha_interval_lower": "lower",
    "alpha_interval_upper": "upper",
    "alpha_ordinal": "ordinal alpha",
    "icc1": "ICC(1,1)",
    "icc1k": "ICC(1,k)",
    "icc2": "ICC(2,1)",
    "icc3": "ICC(3,1)",
    "icc2k": "ICC(2,k)",
    "vif": "variance inflation",
    "n": "ratings",
}


@dataclass(frozen=True)
class Table:
    title: str
    explanation: str
    headers: list[tuple[str, bool]]  # each with whether it is numeric
    rows: list[list[tuple[str, str | None]]]  # each cell's text, and the number to sort by
    left_out: int

    @property
    def size(self) -> str:
        return counted(len(self.rows) + self.left_out, "row")


def _table(title: str, explanation: str, frame: pd.DataFrame, cells: int, decimals: int | None = None) -> Table:
    frame = frame.dropna(axis=1, how="all") if len(frame) else frame
    frame = frame.rename(columns={"n": "rows"}) if "recall" in frame else frame
    shown, columns, headers = frame.head(max(5, cells // frame.shape[1])), [], []
    for name, column in shown.items():
        values, numeric = column.tolist(), column.dtype.kind in "iuf"
        keys = [f"{value:.9g}".replace("inf", "Infinity") if numeric and value == value else None for value in values]
        columns.append(zip(short_names(column_texts(name, values, decimals), 80), keys, strict=True))
        headers.append((_HEADERS.get(name, name.replace("_", " ")), numeric))
    return Table(title, explanation, headers, list(map(list, zip(*columns, strict=True))), len(frame) - len(shown))


def _picture(tables: Shown, kind: str) -> dict[str, str] | None:
    from .plots.svg import as_svg  # Matplotlib is slow to import

    try:
        content, title = as_svg(tables, kind)
    except NoPlot:
        return None
    return {"data": base64.b64encode(content).decode(), "title": title, "caption": caption(tables, kind)}


class _Gallery:
    """Draws each of a result's plots at most once, while they fit in the room that is left."""

    def __init__(self, tables: Shown, room: int) -> None:
        self.tables, self.room, self.left = tables, room, list(PLOTS[tables.kind])

    def first_of(self, kinds: Iterable[str]) -> dict[str, str] | None:
        for kind in [each for each in kinds if each in self.left and self.room > 0]:
            self.left.remove(kind)
            if (picture := _picture(self.tables, kind)) is not None and len(picture["data"]) <= self.room:
                self.room -= len(picture["data"])
                return picture
        return None

    def rest(self) -> list[dict[str, str]]:
        return list(filter(None, (self.first_of([kind]) for kind in list(self.left))))


def _call(tables: Shown) -> str:
    settings = tables.provenance.settings
    arguments = dict(settings["arguments"])
    data = {"regress": [arguments.pop("formula", ""), "data"], "regress_arrays": ["X", "y"], "ratings": ["data"]}
    given = [*data.get(settings["function"], ["…"]), *(f"{name}={value}" for name, value in arguments.items())]
    return settings.get("command") or f"ridgewise.{settings['function']}({', '.join(given)})"


@cache
def _template(name: str) -> "Template":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader("ridgewise.report")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["printable"] = printable
    return environment.get_template(name)


def _tables(listings: list[Listing], cells: Iterator[int], decimals: int | None = None) -> list[Table]:
    return [
        _table(each.title, each.explanation, each.table, next(cells), each.decimals or decimals)
        for each in listings
        if len(each.table)
    ]


def _member(
    showing: Showing, key: str, answers: Mapping[str, Answer], members: int
) -> tuple[list[_Section], _Section, dict[str, Answer]]:
    """Return one result's parts, its part for specialists, and the answers that are left."""
    tables, name = showing.members[key], f"{showing.label} {key}" if showing.label else ""
    (parts, left), gallery = parts_of(tables, answers), _Gallery(tables, _PICTURE_BYTES // members)
    cells = chain([_FIRST_CELLS // members], repeat(_CELLS // members))
    decimals = score_decimals(tables.objects["std_error"]) if tables.kind == "ratings" else None
    is_few = members <= _PLOTTED_MEMBERS
    shown: list[_Section] = [
        {
            "question": f"{name}: {part.question}" if name else part.question,
            "sentences": showing.worded(part.sentences),
            "picture": gallery.first_of(part.plots) if is_few or part is parts[0] else None,
            "tables": _tables(part.listings, cells, decimals),
        }
        for part in parts
    ]
    more = {
        "pictures": gallery.rest() if is_few else [],
        "tables": _tables(specialist_listings(tables), cells, decimals),
    }
    return shown, {"name": name, "methods": methods_paragraph(tables), **more}, left


def _further(answers: Mapping[str, Answer]) -> list[_Section]:
    return [
        {
            "question": printable(answer.title, 120),
            "sentences": [printable(sentence, 500) for sentence in answer.sentences[:12]],
            "picture": None,
            "tables": _tables([listing_of(name, answer)], repeat(_CELLS)),
        }
        for name, answer in answers.items()
    ]


def write_report(showing: Showing, path: Path, staging: Staging) -> None:
    target, keys, answers = staging.file(path), list(showing.members)[:_MEMBERS], with_standard(showing)
    members = [_member(showing, key, {} if showing.label else answers, len(keys)) for key in keys]
    first, assets = showing.first, files("ridgewise.report") / "templates"
    script, notes = (assets / "tables.js").read_text("utf-8"), showing.worded(showing.remarks)
    if len(keys) < len(showing.members):
        notes = [f"This page shows the first {len(keys)} of {len(showing.members):,} fits.", *notes]
    subject = "Regression" if first.kind != "ratings" else "Profiles" if first.profile else "Scores and ranks"
    source = first.provenance.origin.name
    page = _template("report.html").render(
        title=f"{subject}: {source}" if source else subject,
        headlines=[
            (f"{key}: " if key and first.kind == "ratings" else "") + headline(showing.members[key]) for key in keys
        ],
        warnings=showing.worded(showing.warnings[:200]),
        remedies=dict.fromkeys(filter(None, map(remedy_command, showing.members.values()))),
        parts=[
            *chain.from_iterable(parts for parts, _, _ in members),
            *_further(answers if showing.label else members[0][2]),
        ],
        specialists=[more for _, more, _ in members],
        notes=[printable(note, 2000) for note in notes[:200]],
        call=_call(first),
        version=__version__,
        style=(assets / "report.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    target.write_text(page, "utf-8", newline="\n")


def _main_table(tables: Shown) -> Table:
    if tables.kind != "ratings":
        frame, decimals = flat(tables.terms), None
    else:
        frame = ranking(tables) if is_doubted(tables) else flat(objects_in_scale(tables))
        frame = scores_in_scale(tables) if tables.profile else frame
        decimals = score_decimals(tables.objects["std_error"])
    return _table("", "", frame, 30 * frame.shape[1], decimals)


def notebook_html(showing: Showing) -> str:
    sections = []
    for key, tables in list(showing.members.items())[:10]:
        name = f"{showing.label} {key}" if showing.label else ""
        sections.append(
            {
                "name": name,
                "headline": headline(tables),
                "warnings": showing.worded(tables.warnings),
                "findings": showing.worded(findings(tables)),
                "table": _main_table(tables),
            }
        )
    return _template("notebook.html").render(sections=sections, notes=showing.worded(showing.remarks))
