"""``ridgewise design``."""

from ..api.planning import design
from ..errors import RidgewiseError
from ..report.as_json import strict_json
from ..report.export import csv_text, write_table
from ..report.staging import Staging
from .flags import Typed
from .running import show, working
from .values import listed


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


def run(typed: Typed) -> None:
    given, door = typed.arguments("fit"), typed.arguments("door")
    with working(typed.command()), Staging() as staging:
        given |= {name: _count_or_names(given[name]) for name in ("evaluators", "objects")}
        given["facets"] = _levels(given.get("facets", []))
        table = design(**given)
        if "out" in door:
            write_table("design", [table], door["out"], staging)
    if "json" in door:
        show(strict_json({"design": table}) + "\n")
    elif "out" not in door:
        show(csv_text(table, terminal=True))
