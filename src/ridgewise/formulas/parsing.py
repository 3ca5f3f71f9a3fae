"""Parsing a formula into its responses, its terms and its offsets."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from ..errors import RidgewiseError, listing
from ..frames.columns import find_column, match_column
from ..notes import Doubt
from .arithmetic import Node, arithmetic
from .terms import TermParser
from .tokens import Cursor
from .trees import Expression, call, columns_of, is_call

_SIDES = re.compile(r"((?:[^`~]++|`[^`]*+`)*+)~(.*)", re.DOTALL)


@dataclass(frozen=True)
class Formula:
    responses: list[Expression]
    terms: list[list[Expression]]
    intercept: bool
    offsets: list[Expression]
    paired: bool  # the responses were written cbind(a, b)
    notes: list[str] = field(default_factory=list)


def parse_expression(text: str, columns: Sequence[str]) -> Expression:
    """Parse a column's name, a number, or an expression such as ``log(exposure)``."""
    if (name := match_column(text, columns)) is not None:
        return Expression.column(name)
    if not re.search(r"[(`*/+^<>=]|^[-\d.e]+$", text):
        find_column(text, columns)
    found = arithmetic(cursor := Cursor(text, columns, text))
    cursor.finish()
    return found.expression


def parse_covariates(text: str, columns: Sequence[str]) -> tuple[list[list[Expression]], list[str]]:
    """Parse a column's name, or the right side of a formula with its intercept understood. Also returns doubts."""
    if (name := match_column(text, columns)) is not None:
        return [[Expression.column(name)]], []
    wanted = "Name the covariates as in 'position + C(lab)'"
    cursor = Cursor(text.strip().removeprefix("~"), columns, text)
    if cursor.peek().kind == "end" or cursor.sees("~", ahead=1) or ("sign", ".") in cursor.tokens:
        raise RidgewiseError(f"Cannot read {text!r}. {wanted}, with no response and no dot.")
    terms = (parser := TermParser(cursor, [])).terms()
    if [] not in terms or terms == [[]] or any(is_call(each.tree, "offset") for term in terms for each in term):
        raise RidgewiseError(f"Cannot use {text!r}. {wanted}: the model always has a mean, and takes no offset.")
    return [term for term in terms if term], parser.doubts


def _responses(cursor: Cursor) -> tuple[list[Node], bool, list[str]]:
    """Parse the left side. A plain sum lists several responses, and any other arithmetic makes one."""
    is_paired = cursor.peek() == ("name", "cbind") and cursor.sees("(", ahead=1)
    is_bracketed, notes = cursor.sees("("), list[str]()
    if is_paired:
        cursor.place += 2
        responses = [arithmetic(cursor)]
        while cursor.skips(","):
            responses.append(arithmetic(cursor))
        cursor.expect(")")
    else:
        whole = arithmetic(cursor)
        is_list = bool(whole.addends) and all(each.is_atom and columns_of(each.tree) for each in whole.addends)
        responses = list({each.label: each for each in whole.addends}.values()) if is_list else [whole]
        if is_list and (is_bracketed or len(responses) == 1):
            said = f"{whole.label} was read as a list of responses. For their sum, write I({whole.label})."
            notes.append(Doubt(said, code="list-of-responses", term=whole.label))
    cursor.finish()
    return responses, is_paired, notes


def _left_side(text: str, columns: Sequence[str], whole: str) -> tuple[list[Expression], bool, list[str]]:
    if (name := match_column(text.strip(), columns)) is not None:
        return [Expression.column(name)], False, []
    nodes, is_paired, notes = _responses(Cursor(text, columns, whole))
    if not all(columns_of(node.tree) for node in nodes):
        raise RidgewiseError(f"The formula {whole!r} needs a column left of the ~.")
    return [node.expression for node in nodes], is_paired, notes


def parse_formula(
    text: str,
    columns: Sequence[str],
    reserved: Collection[str] = (),
    aside: Collection[str] = (),
    in_weights: Collection[str] = (),
) -> Formula:
    """Parse ``y ~ terms``. A dot stands for each column that is no response or offset, and not reserved or aside.

    R's dot would keep the columns inside an offset or ``in_weights``, so leaving those out unasked gets a warning.
    """
    sides = _SIDES.fullmatch(text) if isinstance(text, str) else None
    if sides is None or not all(side.strip() for side in sides.groups()):
        raise RidgewiseError(f"A formula looks like 'y ~ a + b' or 'y ~ .', not {text!r}.")
    responses, paired, notes = _left_side(sides[1], columns, text)
    taken = {*reserved, *(name for response in responses for name in columns_of(response.tree))}

    def expand() -> tuple[TermParser, list[list[Expression]]]:
        dot = [name for name in columns if name not in taken and name not in aside]
        return (parser := TermParser(Cursor(sides[2], columns, text), dot)), parser.terms()

    parser, terms = expand()
    offsets = [term[0] for term in terms if len(term) == 1 and is_call(term[0].tree, "offset")]
    if offsets and parser.has_dot:
        taken |= {name for offset in offsets for name in columns_of(offset.tree)}
        parser, terms = expand()
    if again := [response.label for response in responses if [response] in terms]:
        raise RidgewiseError(f"{again[0]!r} is on both sides of the formula. Leave it out of the predictors.")
    written = {
        name for factor in parser.factors if not is_call(factor.tree, "offset") for name in columns_of(factor.tree)
    }
    inside = [
        *in_weights,
        *(name for offset in offsets if offset.tree[2][0][0] == "call" for name in columns_of(offset.tree)),
    ]
    used = written | taken
    if parser.has_dot and (lost := [name for name in dict.fromkeys(inside) if name not in written]):
        said = f"The dot leaves out {listing(lost)}, which the weights or the offset use."
        said += f" Write + {lost[0]} to have it as a predictor too, or - {lost[0]} to keep this."
        notes.append(Doubt(said, code="left-out-of-dot", columns=lost))
    if parser.has_dot and (passed := [name for name in aside if name not in used]):
        notes.append(f"The dot leaves out {listing(passed)}: an index, lists, or the name of the file's own folder.")
    return Formula(
        responses,
        [term for term in terms if term and not (len(term) == 1 and term[0] in offsets)],
        intercept=[] in terms,
        offsets=[Expression(offset.label, call("I", *offset.tree[2])) for offset in offsets],
        paired=paired,
        notes=notes + list(dict.fromkeys(parser.doubts)),
    )
