"""The order of a response's classes."""

from collections.abc import Sequence

from ..errors import RidgewiseError, listing
from ..formulas.frame_design import Problem
from ..frames.columns import fold, label_text
from ..layouts.scales import interpret
from ..notes import Doubt, Note, Remedy

_SEVERITY = {
    word: float(step) for step, word in enumerate(("none", "minimal", "mild", "moderate", "severe", "very severe"))
}


def _declared(wanted: Sequence[object], found: list[str], name: str) -> tuple[list[str], list[str]]:
    labels = list(map(label_text, wanted))
    if len(set(labels)) < len(labels):
        raise RidgewiseError(f"classes must name each class once, not {listing(labels)}.", argument="classes")
    if unnamed := [label for label in found if label not in labels]:
        raise RidgewiseError(f"{name!r} also has {listing(unnamed)}, which classes does not name.", argument="classes")
    notes: list[str] = []
    if absent := [label for label in labels if label not in found]:
        said = f"No usable row has the class {listing(absent)}, so it gets no probability and no column."
        notes.append(Note(said, code="absent-classes", classes=absent))
    return [label for label in labels if label in found], notes


def class_order(problem: Problem, family: str, wanted: Sequence[object] | None) -> tuple[list[str], list[str]]:
    """Return the classes in order, and notes on that order."""
    found, name = problem.classes, problem.responses[0]
    if wanted is not None:
        return _declared(wanted, found, name)
    if family != "ordinal" or problem.classes_are_ordered:
        return found, []
    steps = interpret(found, _SEVERITY if set(map(fold, found)) <= set(_SEVERITY) else {}, ())
    if len(steps) == len(found) and (gaps := [label for label, step in steps.items() if step != step]):
        raise RidgewiseError(
            f"In {name!r}, {listing(gaps)} is no step of the scale. If it is no answer, make it missing.",
            Remedy("Give it a place in the order", {"classes": ...}),
            argument="classes",
        )
    if len(set(steps.values())) == len(found):
        labels = sorted(found, key=steps.__getitem__)
        if all(label == label_text(steps[label]) for label in labels):
            return labels, []
        said = f"The classes of {name!r} run from low to high as {listing(labels, 12)}."
        return labels, [Note(said, code="class-order", classes=labels)]
    doubt = Doubt(
        f"Nothing gives the order of {name!r}, so it was taken to run from low to high as {listing(found, 12)}.",
        Remedy("List the classes in order", {"classes": ...}),
        code="unknown-order",
        classes=found,
    )
    return found, [doubt]
