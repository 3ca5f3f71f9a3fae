"""``ridgewise regress``."""

from typing import TYPE_CHECKING

from .flags import Typed
from .running import fit_and_show

if TYPE_CHECKING:
    from ..report.shown import Showing
    from ..sources.source import Source


def _fit(typed: Typed, source: "Source") -> "Showing":
    from ..api.regression import regress
    from ..regression.linear.rules import DegreesOfFreedom, Displacement, Radius

    given = typed.arguments("fit", source.sample.columns)
    if "df" in typed.values:
        given["tune"] = DegreesOfFreedom(given["tune"])
    elif "displacement" in typed.values:
        given["tune"] = Displacement(given["tune"])
    elif "displacement_level" in typed.values:
        given["tune"] = Displacement(level=given["tune"])
    elif "radius" in typed.values:
        given["tune"] = Radius(given["tune"])
    return regress(data=source, **given)._showing()


def regress(typed: Typed) -> None:
    """Fit a linear or generalized linear model, with a penalty chosen for you."""
    fit_and_show(typed, _fit)
