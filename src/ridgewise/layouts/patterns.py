"""Headers that say what their cells are about: the object, the evaluator, the item, or anything else."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

from .. import limits
from ..errors import RidgewiseError, listing
from ..files.options import as_tuple
from ..frames.columns import find_column, fold, match_column

SINGLE_ITEM = "score"
NUMBERED = "{item} ({object})"
NUMBER_WITHIN = "{item}{position}{item}"  # system_1 beside response_1_quality
# (what to call it, the pattern to show, the expression, whether only Qualtrics writes it)
_KNOWN = (
    ("Qualtrics loop-and-merge", "{object}_{item}", r"(?P<object>\d+)_(?P<item>\D.*)", False),
    ("a LimeSurvey grid", "{item}[*]. *[{object}]", r"(?P<item>\w+)\[\w+\]\. .*?\[(?P<object>.+)\]", False),
    ("a grid", "{item} [{object}]", r"(?P<item>.*?)\s*\[(?P<object>.+)\]", False),
    ("repeated questions", NUMBERED, r"(?P<item>.+?)\s*\((?P<object>\d+)\)", False),
    ("a Qualtrics matrix", "{item}_{object}", r"(?P<item>Q\d+)_(?P<object>\d+)", True),
)

Headers = dict[str, dict[str, str]]  # for each column, what its header says: {"object": "Tea", "item": "taste"}


def _matches(expression: str, columns: Sequence[str]) -> Headers:
    compiled, headers = re.compile(expression, re.IGNORECASE | re.DOTALL), {}
    for name in columns:
        if match := compiled.fullmatch(name):
            said = {field: text.strip() for field, text in match.groupdict().items()}
            headers[name] = said | {"item": said.get("item") or SINGLE_ITEM}
    return headers


def labels_of(headers: Headers, field: str) -> list[str]:
    return list(dict.fromkeys(said[field] for said in headers.values() if field in said))


def _with_first(headers: Headers, field: str, columns: Sequence[str]) -> Headers:
    """Add the unnumbered first of repeated headers: taste, taste2 in Microsoft Forms, or taste, taste.1 in pandas."""
    headers = {name: said | {"item": said["item"].rstrip("_-. ") or SINGLE_ITEM} for name, said in headers.items()}
    items, least = labels_of(headers, "item"), min(map(int, labels_of(headers, field)))
    if not least or not set(items) <= set(columns) or not (least == 2 or any(name.endswith(".1") for name in headers)):
        return headers
    return {item: {"item": item, field: str(least - 1)} for item in items} | headers


def _around_a_number(columns: Sequence[str]) -> Headers:
    headers = {}
    for name in columns:
        if match := re.fullmatch(r"(\D*?)[-_. ]*(\d+)[-_. ]*(\D*)", name):
            headers[name] = {"item": f"{match[1]} {match[3]}".strip() or SINGLE_ITEM, "position": match[2]}
    return headers


def matched(pattern: str, columns: Sequence[str]) -> Headers:
    """Match headers to a pattern of ``*`` and names in braces."""
    if pattern == NUMBER_WITHIN:
        return _around_a_number(columns)
    pieces = re.split(r"(\{[^\W\d]\w*\}|\*)", pattern)
    fields = [piece[1:-1] for piece in pieces[1::2] if piece != "*"]
    if len(set(fields)) < len(fields) or not set(fields) - {"item"} or "holds" in fields or len(pieces) > 13:
        rule = "A wide pattern holds {object} once, or {evaluator} or {position}, and may hold {item}"
        raise RidgewiseError(f"{rule}, unlike {pattern!r}.", argument="wide")
    readings = []
    # Names may hold the separator, or have none between them: take the reading that needs the fewest names.
    for forms in ({}, dict.fromkeys(fields, ".+"), {field: r"\d+" for field in fields if field != "item"}):
        groups = {f"{{{field}}}": f"(?P<{field}>{forms.get(field, '.+?')})" for field in fields} | {"*": ".*?"}
        expression = "".join(groups.get(piece) or re.escape(piece) for piece in pieces)
        readings.append(_matches(expression.replace(r"\ \[", r" ?\["), columns))  # LimeSurvey has no space there
    if re.fullmatch(r"\{item\}\.?\{\w+\}|.*\}\{.*", pattern) and len(readings[2]) > 1:
        return _with_first(readings[2], fields[1], columns) if fields[0] == "item" else readings[2]
    return min(readings[:2], key=lambda headers: sum(len(labels_of(headers, field)) for field in {*fields, "item"}))


def known_patterns(columns: Sequence[str], qualtrics: bool) -> Iterator[tuple[str, str, Headers]]:
    """Yield the name, the pattern and the headers of each known kind of export that some columns fit."""
    for kind, pattern, expression, only_qualtrics in _KNOWN:
        if (qualtrics or not only_qualtrics) and len(labels_of(headers := _matches(expression, columns), "object")) > 1:
            yield kind, pattern, headers


def isolated(headers: Headers) -> list[str]:
    """Return the columns that match the pattern by accident, as respondent_age does ``{object}_{item}``."""
    counts = Counter(pair for said in headers.values() for pair in said.items())
    alone = [name for name, said in headers.items() if all(counts[pair] == 1 for pair in said.items())]
    return alone if len(alone) < len(headers) else []


def check_distinct(headers: Headers) -> None:
    said, count = Counter(tuple(sorted(said.items())) for said in headers.values()).most_common(1)[0]
    if count > 1:
        clashing = listing(name for name in headers if headers[name] == dict(said))
        meaning = " of ".join(repr(label) for _, label in said)
        raise RidgewiseError(
            f"The columns {clashing} all stand for {meaning}. Use another wide pattern.", argument="wide"
        )


def is_pattern(name: object, found: Sequence[str]) -> bool:
    return "*" in str(name) and match_column(name, found) is None


def select_items(found: Sequence[str], wanted: object) -> list[str]:
    """Return the items that were asked for, by name or by a pattern with ``*``; or all, if none was."""
    items = list(found) if wanted is None else []
    for name in as_tuple(wanted):
        if not is_pattern(name, found):
            items.append(find_column(name, found, "items"))
            continue
        plain = re.sub(r"[\[?]", r"[\g<0>]", fold(name))
        if not (fitting := [item for item in found if fnmatchcase(fold(item), plain)]):
            raise RidgewiseError(
                f"No column matches {name!r} for items. The columns are {listing(found, 12)}.", argument="items"
            )
        items += [item for item in fitting if item not in items]
    if not items or len(set(items)) < len(items):
        raise RidgewiseError("items must name at least one item, and none twice.", argument="items")
    limits.check_limit("The number of items", len(items), limits.ITEMS, "Name fewer, or give a wide pattern.")
    return items
