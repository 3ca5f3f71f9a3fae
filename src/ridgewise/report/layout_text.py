"""A questionnaire's layout, for a terminal."""

import textwrap

import pandas as pd

from ..errors import listing
from ..layouts.layout import Layout, by_reason
from ..layouts.patterns import labels_of
from ..notes import as_note, worded
from .text import paragraphs, text_table
from .wording import number, printable

_SHOWN_ABOVE = ("tool", "guessed-roles", "items", "scored-words", "left-out-columns")  # codes of notes


def role_text(layout: Layout, role: str) -> str:
    if role in layout.header_fields:
        return f"in the headers: {listing(labels_of(layout.columns, role), 5)}"
    return listing(getattr(layout, role)) or ("each row is one" if layout.has_evaluators else "")


def layout_summary(layout: Layout, rows: pd.DataFrame, notes: list[str], command: str) -> str:
    lines = [
        ("Written by", layout.tool),
        ("Evaluator", role_text(layout, "evaluator")),
        ("Object", role_text(layout, "object")),
        ("Facets", listing(layout.facets)),
        ("Items", listing(layout.items, 30) + (f", named in {layout.item!r}" if layout.item else "")),
    ]
    scales = {
        ", ".join(f"{word!r} = {number(n) or 'no answer'}" for word, n in words.items())
        for words in layout.words.values()
    }
    lines += [("Words", scale) for scale in sorted(scales)[:8]]
    lines += [("Left out", f"{listing(names, 12)}: {why}") for why, names in by_reason(layout.left_out).items()]
    facts = "\n".join(
        textwrap.fill(printable(text), 100, initial_indent=f"{title:12}", subsequent_indent=" " * 12)
        for title, text in lines
        if text
    )
    rest = paragraphs([worded(note, "command") for note in notes if as_note(note).code not in _SHOWN_ABOVE], "Note: ")
    parts = [
        facts,
        f"The first ratings, as they will be read\n{text_table(rows)}",
        rest,
        f"To score it:\n  {printable(command)}",
    ]
    return "\n\n".join(filter(None, parts))
