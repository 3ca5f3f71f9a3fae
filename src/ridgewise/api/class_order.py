"""The order of a response's classes."""

from collections.abc import Sequence
from typing import Any

from ..errors import RidgewiseError, listing
from ..formulas.frame_design import Problem
from ..frames.columns import fold, label_text
from ..layouts.scales import interpret
from ..notes import Doubt

_SEVERITY = {
    word: float(step) for step, word in enumerate(("none", "minimal", "mild", "moderate", "severe", "very severe"))
}


def _declared(wanted: Sequence[Any], found: list[str], name: str) -> tuple[list[str], list[str]]:
    labels = list(map(label_text, wanted))
    if len(set(labels)) < len(labels):
        raise RidgewiseError(f"classes must name each class once, not {listing(labels)}.")
    if unnamed := [label for label in found if label not in labels]:
        raise RidgewiseError(f"{name!r} also has {listing(unnamed)}, which classes does not name.")
    absent = [label for label in labels if label not in found]
    notes = [f"No usable row has the class {listing(absent)}, so it gets no probability and no column."] * bool(absent)
    return [label for label in labels if label in found], notes


def class_order(problem: Problem, family: str, wanted: Sequence[Any] | None) -> tuple[list[str], list[str]]:
    """Return the classes in order, and notes on that order."""
    found, name = problem.classes, problem.responses[0]
    if wanted is not None:
        return _declared(wanted, found, name)
    if family != "ordinal" or problem.classes_are_ordered:
        return found, []
    steps = interpret(found, _SEVERITY if set(map(fold, found)) <= set(_SEVERITY) else {}, ())
    if len(steps) == len(found) and (gaps := [label for label, step in steps.items() if step != step]):
        raise RidgewiseError(
            f"In {name!r}, {listing(gaps)} is no step of the scale. Give it a place with --classes (in Python, "
            "classes=[…]), or if it is no answer make it missing, as --missing does."
        )
    if len(set(steps.values())) == len(found):
        labels = sorted(found, key=steps.__getitem__)
        is_plain = all(label == label_text(steps[label]) for label in labels)
        return labels, [f"The classes of {name!r} run from low to high as {listing(labels, 12)}."] * (not is_plain)
    doubt = Doubt(
        f"Nothing gives the order of {name!r}, so it was taken to run from low to high as {listing(found, 12)}. List "
        "the classes in order with --classes (in Python, classes=[…], or an ordered categorical)."
    )
    return found, [doubt]
