"""Changes that a result suggests, though it has no warning."""

from ..errors import counted
from ..notes import Remedy
from ..report.protocols import Shown, ShownRatings, ShownRegression
from ..report.ratings_findings import offer_of_a_profile
from ..report.remedies import EXCLUDABLE
from ..report.shown import left_out_predictions
from ..scoring.excluding import FLAGGED

_MOST_LEFT_OUT = 200


def _leaving_out(tables: ShownRatings) -> list[Remedy]:
    """The robust method has no need to leave anyone out."""
    if tables.stats["method"] == "robust" or not tables.stats["n_evaluators"]:
        return []
    names = list(map(str, tables.evaluators.index[tables.evaluators["flag"].str.contains(EXCLUDABLE)]))
    if not 0 < len(names) <= _MOST_LEFT_OUT:
        return []
    return [Remedy(f"Leave out {counted(len(names), 'erratic or straight-lining evaluator')}", {"exclude": names})]


def _binomial(tables: ShownRegression) -> list[Remedy]:
    """A response in words has a note that offers this."""
    if tables.kind == "classes" or "deviance" in tables.stats or tables.stats["success"]:
        return []
    rows = left_out_predictions(tables)
    if rows is None or set(rows["observed"].round(9)) != {0, 1}:
        return []
    return [Remedy("The response is 0 or 1: use the binomial family", {"family": "binomial", "method": None})]


def offers(tables: Shown, excluded: list[str]) -> list[Remedy]:
    if tables.kind != "ratings":
        return _binomial(tables)
    found = [] if excluded == [FLAGGED] else _leaving_out(tables)  # that word cannot stand among names
    if not tables.profile and offer_of_a_profile(tables):
        found.append(Remedy("The items describe the objects: name no best", {"profile": True}))
    return found
