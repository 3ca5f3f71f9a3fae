"""``ridgewise regress``."""

from ..api.regression import regress
from ..regression.linear.rules import DegreesOfFreedom, Displacement, Radius
from ..report.shown import Showing
from ..sources.source import Source
from .fitting import fit_and_show
from .flags import Typed


def _fit(typed: Typed, source: Source) -> Showing:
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


def run(typed: Typed) -> None:
    fit_and_show(typed, _fit)
