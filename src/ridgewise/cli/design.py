"""``ridgewise design``."""

from ..errors import RidgewiseError
from ..options.record import Option, Record
from ..options.shared import JSON, ONE_TABLE
from ..report.staging import Staging
from .flags import Typed
from .running import show, working
from .values import listed

_STUDY = [
    Option("evaluators", "text", "N|A,B", "How many evaluators, or their names.", required=True),
    Option("objects", "text", "J|A,B", "How many objects, or their names.", required=True),
    Option("per_evaluator", "count", "M", "How many ratings each evaluator gives.", required=True),
    Option("facets", "texts", "NAME=N|A,B", "A facet and its number of levels, or their names. Repeat it for more."),
    Option("seed", "count", "N", "Another seed draws another design."),
]
DESIGN = Record(
    "design",
    {"The study": _STUDY, "Outputs": [ONE_TABLE, JSON]},
    (
        "--evaluators 30 --objects 12 --per-evaluator 5",
        "--evaluators 24 --objects A,B,C --per-evaluator 30 --facets prompt=40",
    ),
)


def _count_or_names(text: str) -> int | list[str]:
    return int(text) if text.strip().lstrip("-").isdecimal() else listed(text)


def _levels(facets: list[str]) -> dict[str, int | list[str]]:
    levels = {}
    for facet in facets:
        name, sign, text = facet.partition("=")
        if not sign or name.strip() in levels:
            raise RidgewiseError(
                f"Give each facet once, as in --facets prompt=40 or --facets day=Mon,Tue, not {facet!r}."
            )
        levels[name.strip()] = _count_or_names(text)
    return levels


def design(typed: Typed) -> None:
    """Draw a balanced, connected assignment of objects to evaluators."""
    from ..api.planning import design
    from ..report.as_json import strict_json
    from ..report.export import csv_text, write_table

    given, door = typed.arguments("fit"), typed.arguments("door")
    with working(), Staging() as staging:
        given |= {name: _count_or_names(given[name]) for name in ("evaluators", "objects")}
        given["facets"] = _levels(given.get("facets", []))
        table = design(**given)
        if "out" in door:
            write_table("design", [table], door["out"], staging)
    if "json" in door:
        show(strict_json({"design": table}) + "\n")
    elif "out" not in door:
        show(csv_text(table, terminal=True))
