"""Finding the records in a JSON document that is one object: under a wrapper, by column, or under ids as keys."""

from collections.abc import Iterator
from typing import TypeGuard

Record = dict[str, object]
_OF_PROMPTFOO = "results.results"  # its lists of checks may be longer


def flattened(record: Record, prefix: str = "") -> Record:
    """Return a record whose nested keys read ``outer.inner``."""
    flat = {}
    for key, value in record.items():
        name = prefix + str(key).strip()
        flat.update(flattened(value, f"{name}.") if isinstance(value, dict) else {name: value})
    return flat


def _is_scalar(value: object) -> bool:
    return not isinstance(value, dict | list)


def _holds_records(value: object) -> TypeGuard[list[Record]]:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def _is_keyed(node: object) -> bool:
    """Say if an object's keys are ids: it has several values, all of one shape."""
    if not isinstance(node, dict) or len(node) < 2:
        return False
    values = list(node.values())
    if all(isinstance(value, list) for value in values):
        return True
    values = [value for value in values if value != {}]  # an empty record says nothing of the shape
    if len(values) < 2 or not all(isinstance(value, dict) for value in values):
        return False
    shared = len({key for value in values for key in value}) < sum(map(len, values))
    return shared or all(not _is_scalar(inner) for value in values for inner in value.values())


def _by_column(node: Record) -> list[Record] | None:
    """Return the rows of an object with a list for each column, or a mapping from row numbers, as in pandas."""
    values = (
        list(value.values()) if isinstance(value, dict) and list(value) == list(map(str, range(len(value)))) else value
        for value in node.values()
    )
    columns = [column for column in values if isinstance(column, list) and all(map(_is_scalar, column))]
    if len(columns) < len(node) or len(set(map(len, columns))) != 1:
        return None
    return [dict(zip(node, row, strict=True)) for row in zip(*columns, strict=True)]


def _under_keys(node: object, depth: int) -> Iterator[Record]:
    if not isinstance(node, dict):
        yield from node if _holds_records(node) else [{"value": node}]
    elif _is_keyed(node) or (len(node) == 1 and isinstance(next(iter(node.values())), dict)):
        for key, value in node.items():
            yield from ({f"key_{depth + 1}": key, **record} for record in _under_keys(value, depth + 1))
    elif node:
        yield node


def _tables_in(node: object, path: str) -> Iterator[tuple[str, list[Record]]]:
    if _holds_records(node):
        yield path, node
    elif isinstance(node, dict) and node:
        fields = [frozenset(value[0]) for value in node.values() if _holds_records(value)]
        if (rows := _by_column(node)) is not None:
            yield path, rows
        elif _is_keyed(node) and (not fields or frozenset.intersection(*fields) == max(fields, key=len)):
            yield path, list(_under_keys(node, 0))
        else:
            for key, value in node.items():
                yield from _tables_in(value, f"{path}.{key}" if path else key)


def records_in(document: Record) -> tuple[list[Record], list[str]]:
    """Return the largest table in a document, and notes on where it was. A plain object is one record."""
    tables = sorted(_tables_in(document, ""), key=lambda table: (table[0] != _OF_PROMPTFOO, -len(table[1])))
    if not tables or len(tables[0][1]) < 2:
        return [document], []
    (path, records), notes = tables[0], []
    if path:
        others = "".join(f", and not those under {other!r}" for other, _ in tables[1:4])
        notes.append(f"Read the records under {path!r}{others}.")
    if "key_1" in records[0]:
        notes.append("The keys that serve as ids are the columns key_1, key_2 and so on, from the outermost in.")
    return records, notes
