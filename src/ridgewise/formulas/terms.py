"""The right side of a formula: the algebra of ``+ - * / : %in%`` and ``**`` on sets of terms."""

from collections.abc import Iterable, Sequence
from itertools import chain, combinations, product
from math import comb

from .. import limits
from ..notes import Doubt
from .arithmetic import atom
from .tokens import Cursor
from .trees import Expression, columns_of, key_of

# Each term under its set of factors, with those in the order written. The intercept is the empty term.
Terms = dict[frozenset[int], tuple[int, ...]]

_INTERCEPT: Terms = {frozenset(): ()}
_FEWER = "Use fewer interactions."


def _collected(terms: Iterable[Iterable[int]]) -> Terms:
    found: Terms = {}
    for term in terms:
        factors = tuple(dict.fromkeys(term))
        found.setdefault(frozenset(factors), factors)
    return found


def _check_count(count: int) -> None:
    limits.check_limit("The number of terms in the formula", count, limits.COLUMNS, _FEWER)


def _add(terms: Terms, more: Terms) -> Terms:
    for key, term in more.items():
        terms.setdefault(key, term)
    _check_count(len(terms))
    return terms


def _interact(left: Terms, right: Terms) -> Terms:
    pairs = len(left) * len(right)
    _check_count(comb(len(left) + 1, 2) if left.keys() == right.keys() else pairs)
    return _collected(a + b for a, b in product(left.values(), right.values()))


def _together(terms: Terms) -> Terms:
    return _collected([chain.from_iterable(terms.values())])


def _power(base: Terms, exponent: int) -> Terms:
    terms, exponent, count = list(base.values()), min(exponent, len(base)), 0
    for size in range(1, exponent + 1):
        _check_count(count := count + comb(len(terms), size))
    picks = [pick for size in range(1, exponent + 1) for pick in combinations(range(len(terms)), size)]
    picks.sort(key=lambda pick: pick[:1] * (exponent - len(pick)) + pick)  # as multiplying out would meet them
    return _collected(chain.from_iterable(terms[place] for place in pick) for pick in picks)


class TermParser:
    """Expands one right side. ``dot`` holds the columns that a dot stands for."""

    def __init__(self, cursor: Cursor, dot: Sequence[str]) -> None:
        self.cursor, self.dot, self.has_dot = cursor, dot, False
        self.factors, self.places, self.doubts = list[Expression](), dict[str, int](), list[str]()

    def terms(self) -> list[list[Expression]]:
        """Return the terms, those with the fewest factors first."""
        found = self._sum(dict(_INTERCEPT))
        self._refuse_arithmetic()
        self.cursor.finish()
        return [[self.factors[place] for place in term] for term in sorted(found.values(), key=len)]

    def _place(self, expression: Expression) -> int:
        place = self.places.setdefault(key_of(expression.tree), len(self.factors))
        self.factors += [expression] * (place == len(self.factors))
        return place

    def _label(self, terms: Terms) -> str:
        return " + ".join(":".join(self.factors[place].label for place in term) or "1" for term in terms.values())[:80]

    def _refuse_arithmetic(self) -> None:
        if self.cursor.sees("|", "||"):
            raise self.cursor.error(
                "It has no random effects: write C(group), or for ratings give the group as a facet."
            )
        if self.cursor.sees("<", "<=", ">", ">=", "==", "!=", "&", "%%", "%"):
            raise self.cursor.error("Write a comparison or other arithmetic inside I(…), as in I(a > 3).")

    def _sum(self, terms: Terms) -> Terms:
        cursor, is_first = self.cursor, True
        while is_first or cursor.sees("+", "-"):
            removes, is_first = False, False
            while cursor.sees("+", "-"):
                removes ^= cursor.take().text == "-"
            if cursor.peek() == ("number", "0") and not cursor.sees(":", "*", "/", "**", "^", "%in%", ahead=1):
                cursor.take()
                removes, more = not removes, _INTERCEPT
            else:
                more = self._product()
            if not removes:
                _add(terms, more)
            elif not [terms.pop(key) for key in more if key in terms]:
                self._doubt_removal(more)
        return terms

    def _doubt_removal(self, absent: Terms) -> None:
        if absent == _INTERCEPT and self.cursor.depth:
            said = "Inside brackets, - 1 or + 0 does not remove the intercept. Write it outside them."
            self.doubts.append(Doubt(said, code="intercept-in-brackets"))
        elif absent != _INTERCEPT and not self.has_dot:
            label = self._label(absent)
            said = f"'- {label}' does nothing, since no such term comes before it. For a difference, write I(a - b)."
            self.doubts.append(Doubt(said, code="nothing-removed", term=label))

    def _doubt_square(self, left: Terms, right: Terms) -> None:
        if len(left) == 1 and left.keys() == right.keys() and left != _INTERCEPT:
            label = self._label(left)
            said = f"In a formula, {label} times itself is just {label}, so no power of it was fitted."
            self.doubts.append(Doubt(f"{said} For its square, write I({label}**2).", code="no-square", term=label))

    def _product(self) -> Terms:
        terms = self._nesting()
        while self.cursor.sees("*", "/"):
            is_crossed, right = self.cursor.take().text == "*", self._nesting()
            self._doubt_square(terms, right)
            if _INTERCEPT in (terms, right):
                raise self.cursor.error("Write arithmetic inside I(…), as in I(1 / a).")
            joint = _interact(terms if is_crossed else _together(terms), right)
            terms = _add(_add(terms, right if is_crossed else {}), joint)
        return terms

    def _nesting(self) -> Terms:
        terms = self._interaction()
        while self.cursor.skips("%in%"):
            if self.cursor.sees("[") or (self.cursor.peek().text == "c" and self.cursor.sees("(", ahead=1)):
                raise self.cursor.error("Write a test inside I(…), as in I(a %in% c(1, 2)).")
            terms = _interact(terms, _together(self._interaction()))
        return terms

    def _interaction(self) -> Terms:
        terms = self._raised()
        while self.cursor.skips(":"):
            self._doubt_square(terms, right := self._raised())
            terms = _interact(terms, right)
        return terms

    def _raised(self) -> Terms:
        terms, cursor = self._operand(), self.cursor
        if not (cursor.skips("**") or cursor.skips("^")):
            return terms
        if cursor.peek().kind != "number" or not isinstance(exponent := cursor.literal(), int) or exponent < 1:
            raise cursor.error("A power of terms is a whole number from 1. Write arithmetic inside I(…).")
        self._doubt_square(terms, terms if exponent > 1 else {})
        return _power(terms, exponent)

    def _operand(self) -> Terms:
        cursor = self.cursor
        if cursor.skips("."):
            self.has_dot = True
            return _collected([self._place(Expression.column(name))] for name in self.dot)
        if cursor.skips("("):
            with cursor.nested():
                terms = self._sum({})
            self._refuse_arithmetic()
            cursor.expect(")")
            return terms
        if cursor.peek() == ("number", "1"):
            cursor.take()
            return dict(_INTERCEPT)
        expression = atom(cursor).expression
        if not columns_of(expression.tree):
            raise cursor.error(f"{expression.label[:40]} is not a column. Write arithmetic inside I(…).")
        return _collected([[self._place(expression)]])
