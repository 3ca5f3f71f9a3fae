"""Binding a call's arguments to its function's parameters. Each one is used or refused."""

import inspect
import re
from collections.abc import Mapping, Sequence

from ..errors import RidgewiseError, suggestion
from .bases import STATEFUL, settings_of
from .functions import ALIASES, FUNCTIONS, OF_COLUMNS
from .trees import Tree, call, is_call

_OTHERS = {"C": ("x", "contrast", "ref"), "relevel": ("x", "ref"), "Treatment": ("reference",), "offset": ("x",)}
_LISTED = sorted({*FUNCTIONS, *STATEFUL, *OF_COLUMNS, "C", "offset"}, key=str.casefold)


def _parameters(name: str) -> tuple[Sequence[str], int]:
    """Return a function's parameters, and how many of them must be given."""
    if name in FUNCTIONS:
        found = inspect.signature(FUNCTIONS[name]).parameters
        return list(found), sum(each.default is each.empty for each in found.values())
    if name in STATEFUL:
        return ("x", *STATEFUL[name]), 1
    if name in OF_COLUMNS:
        return OF_COLUMNS[name], len(OF_COLUMNS[name])
    if name in _OTHERS:
        return _OTHERS[name], {"relevel": 2, "Treatment": 0}.get(name, 1)
    raise RidgewiseError(
        f"A formula cannot call {name[:80]!r}.{suggestion(name[:80], [*_LISTED, *ALIASES])} "
        f"The functions are {', '.join(_LISTED)}. Compute anything else as a column first."
    )


def constant(tree: Tree, what: str) -> object:
    if is_call(tree, "negative") and isinstance(number := constant(tree[2][0], what), int | float):
        return -number
    if tree[0] != "value":
        raise RidgewiseError(f"{what} must be written out, as a number or as text in quotes.")
    return tree[1]


def _category(name: str, bound: Mapping[str, Tree]) -> Tree:
    inner, contrast, reference = bound["x"], bound.get("contrast"), bound.get("ref")
    if contrast is not None:
        if not is_call(contrast, "Treatment") or reference is not None:
            raise RidgewiseError(
                "Write a category as C(column), C(column, ref='level') or C(column, Treatment('level'))."
            )
        reference = next(iter(contrast[2]), None)
    inner = inner[2][0] if name == "relevel" and is_call(inner, "C") else inner
    return ["call", "C", [inner], {} if reference is None else {"ref": constant(reference, "A reference level")}]


def _transform(name: str, bound: dict[str, Tree]) -> Tree:
    column = bound.pop("x")
    if name == "poly" and bound.get("degree", ["value"])[0] == "column":
        raise RidgewiseError("poly takes one column and a degree. For two columns, write poly(a, 2) * poly(b, 2).")
    settings = {key: constant(bound[key], f"The {key} of {name}") for key in STATEFUL[name] if key in bound}
    settings_of(tree := ["call", name, [column], settings])
    return tree


def bound_call(written: str, arguments: Sequence[Tree], keywords: Mapping[str, Tree]) -> Tree:
    """Return a call under its function's own name."""
    name = re.sub(r"^(np|numpy|math|splines)\.", "", written)
    name = ALIASES.get(name, name)
    parameters, needed = _parameters(name)
    by_place = dict(zip(parameters, arguments, strict=False))
    bound = by_place | dict(keywords)
    if name == "poly" and len(arguments) > 1 and arguments[1][0] == "column":
        return _transform(name, by_place)
    if len(bound) < len(arguments) + len(keywords) or not set(parameters[:needed]) <= set(bound) <= set(parameters):
        optional = f"[{', ' * bool(needed)}{', '.join(parameters[needed:])}]" * (needed < len(parameters))
        raise RidgewiseError(f"Write {written}({', '.join(parameters[:needed])}{optional}), with each argument once.")
    if name in ("C", "relevel"):
        return _category(name, bound)
    if name in STATEFUL:
        return _transform(name, bound)
    return call(name, *(bound[parameter] for parameter in parameters if parameter in bound))
