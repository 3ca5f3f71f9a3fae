"""What certain programs write under their header, or in place of one."""

import re
from collections import defaultdict
from itertools import takewhile

_APPRAISE_START = ["username", "system", "itemId", "itemType", "srcLang", "trgLang", "score"]
_APPRAISE_MIDDLE = {9: [], 11: ["docId", "isDocScore"], 12: ["docId", "isDocScore", "errorSpans"]}
_APPRAISE_ROW = re.compile(r"\d+,(TGT|BAD|REF|CHK),[a-z]{3},[a-z]{3},\d+")


def appraise_header(row: list[str]) -> list[str]:
    """Return the names for a row of Appraise's scores, which come with no header, or else nothing."""
    if len(row) in _APPRAISE_MIDDLE and _APPRAISE_ROW.fullmatch(",".join(row[2:7])):
        return [*_APPRAISE_START, *_APPRAISE_MIDDLE[len(row)], "timeStart", "timeEnd"]
    return []


def qualtrics_rows(cells: list[str], below: list[list[str]]) -> int:
    """Count the rows of question texts and import ids that Qualtrics puts under the header."""
    for offset, row in enumerate(below[:2]):
        filled = [cell for cell in map(str.strip, row) if cell]
        if 2 * sum(bool(re.match(r"\{\W?ImportId", cell)) for cell in filled) > len(filled):
            return offset + 1
    pairs = set(zip(cells, below[0], strict=False)) if below else set()
    return int(bool(pairs & {("StartDate", "Start Date"), ("ResponseId", "Response ID"), ("V1", "ResponseID")}))


def qualtrics_questions(names: list[str], texts: list[str]) -> tuple[tuple[str, str], ...]:
    """Return each column's text, as "question - row" for a grid. Old exports put no spaces round that dash."""
    questions = {
        name: re.sub(" [–—] ", " - ", " ".join(text.split())) for name, text in zip(names, texts, strict=False)
    }
    grids = defaultdict(list)
    for name in questions if "ResponseSet" in texts else ():
        if row := re.fullmatch(r"(.+)_\d+", name):
            grids[row[1]].append(name)
    for grid in grids.values():
        parts = zip(*(questions[name].split("-")[:-1] for name in grid), strict=False)
        stem = "-".join(part[0] for part in takewhile(lambda part: len(set(part)) == 1, parts))
        if stem and len(grid) > 1 and not stem.endswith(" "):
            questions |= {name: f"{stem} - {questions[name][len(stem) + 1 :]}" for name in grid}
    return tuple(questions.items())
