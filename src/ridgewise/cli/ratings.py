"""``ridgewise ratings``."""

import warnings
from dataclasses import replace
from inspect import signature

from ..api.planning import compare_ratings
from ..api.ratings import ratings
from ..api.read_table import read_table
from ..errors import RidgewiseWarning, refuse_options
from ..options.record import Arguments
from ..report.answers import STANDARD, standard
from ..report.shown import Answer, Showing, flat
from ..results.ratings import RatingsResult
from ..sources.source import Source
from .fitting import fit_and_show
from .flags import Typed
from .inspect import read_options
from .running import tell
from .values import listed


def _ratings_needed(result: RatingsResult, margin: float) -> Answer:
    needed = result.ratings_needed(margin).sort_values("more", ascending=False, kind="stable")
    title = f"More ratings needed for a margin of {margin:g}"
    sentences = []
    if "add" in needed and result.stats["n_evaluators"]:
        sentences.append("For 'more', each is by a new evaluator, at new levels of any facets.")
    elif "add" in needed:
        sentences.append("For 'more', each is at new levels of any facets.")
    return Answer(title, sentences, needed, (), None)


def _methods_compared(source: Source, given: Arguments) -> Answer:
    roles = {name: value for name, value in given.items() if name in signature(compare_ratings).parameters}
    return Answer("Error on held-out rows", [], flat(compare_ratings(source, **roles)), (), None)


def _fit(typed: Typed, source: Source) -> Showing:
    given, asked = typed.arguments("fit", source.sample.columns), typed.arguments("door")
    if "by" in given:
        refuse_options("with --by", margin=asked.get("margin"), compare_methods=asked.get("compare_methods"))
    if "xi" in given:
        given["xi"] = read_table(given["xi"], header=0).to_numpy()
    result = ratings(source, **given)
    pair = listed(asked["compare"]) if "compare" in asked else None
    with warnings.catch_warnings(record=True, action="always", category=RidgewiseWarning) as raised:
        answers = result._answers(asked.get("drivers"), asked.get("correlate"), pair)
    doubts = [each.message.args[0] for each in raised or () if isinstance(each.message, RidgewiseWarning)]
    tell(dict.fromkeys(doubts), "Warning")
    answers |= standard(result._showing(), [name for name in STANDARD if name in asked])
    if "margin" in asked:
        answers["ratings_needed"] = _ratings_needed(result, asked["margin"])
    if "compare_methods" in asked:
        answers["methods"] = _methods_compared(source, given)
    return replace(result._showing(), answers=answers)


def run(typed: Typed) -> None:
    fit_and_show(typed, _fit, read_options)
