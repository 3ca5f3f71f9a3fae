"""JSON that is read a value at a time, so that a log is never held whole."""

import io
import json
import re
from collections.abc import Iterator, Mapping
from typing import IO

from .. import limits
from ..errors import RidgewiseError

Record = Mapping[str, object]

_CHUNK = 2**20
_NUMBER_LENGTH = 40  # a value that ends nearer than this to the end of what was read may be half a number
_NOT_SPACE = re.compile(r"\S")
_DECODER = json.JSONDecoder()  # it takes NaN, which these tools write and strict parsers refuse


def as_record(value: object) -> Record:
    return value if isinstance(value, dict) else {}


def as_list(value: object) -> list[object]:
    return value if isinstance(value, list) else []


def text_of(file: IO[bytes]) -> IO[str]:
    return io.TextIOWrapper(file, "utf-8-sig", errors="replace")


class JsonStream:
    def __init__(self, file: IO[str], name: str) -> None:
        self._file, self._name = file, name
        self._text, self._place, self._lines_before = "", 0, 0

    def _read_on(self) -> bool:
        """At least double the text that is waiting, and say if there was more."""
        waiting = len(self._text) - self._place
        if waiting > limits.LOG_RECORD:
            said = f"A record of {self._name} is damaged, or over the limit of {limits.LOG_RECORD:,} characters."
            raise RidgewiseError(said, code="long-record")
        if more := self._file.read(max(_CHUNK, waiting)):
            self._lines_before += self._text.count("\n", 0, self._place)
            self._text, self._place = self._text[self._place :] + more, 0
        return bool(more)

    def _invalid(self, problem: str, place: int) -> RidgewiseError:
        line = self._lines_before + self._text.count("\n", 0, place) + 1
        return RidgewiseError(f"Line {line} of {self._name} is not valid JSON: {problem}.", code="bad-json")

    def peek(self) -> str:
        """Return the next character that is no space, or nothing at the end."""
        while not (found := _NOT_SPACE.search(self._text, self._place)):
            self._place = len(self._text)
            if not self._read_on():
                return ""
        self._place = found.start()
        return found[0]

    def _take(self, marks: str) -> str:
        if not (mark := self.peek()) or mark not in marks:
            raise self._invalid(f"Expecting {' or '.join(map(repr, marks))}", self._place)
        self._place += 1
        return mark

    def value(self) -> object:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._place)
            except json.JSONDecodeError as error:
                if not self._read_on():
                    raise self._invalid(error.msg, error.pos) from error
            except (RecursionError, ValueError) as error:
                raise self._invalid("It is nested too deeply, or has too long a number", self._place) from error
            else:
                if end + _NUMBER_LENGTH < len(self._text) or not self._read_on():
                    self._place = end
                    return value

    def _entries(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        if self.peek() == closing:
            self._take(closing)
            return
        yield
        while self._take(f",{closing}") == ",":
            yield

    def fields(self) -> Iterator[str]:
        """Step through an object. The caller takes or skips the value of each key."""
        for _ in self._entries("{", "}"):
            key = str(self.value())
            self._take(":")
            yield key

    def elements(self) -> Iterator[Record]:
        """Yield the records of an array. Any other value has none."""
        if self.peek() != "[":
            self.skip()
            return
        for _ in self._entries("[", "]"):
            yield as_record(self.value())

    def skip(self) -> None:
        """Pass over a value, without holding all of a large one."""
        if (mark := self.peek()) not in ("[", "{"):
            self.value()
            return
        for _ in self._entries("[", "]") if mark == "[" else self.fields():
            self.value()

    def records(self) -> Iterator[Record]:
        """Yield the records of JSON Lines, or of an array."""
        while mark := self.peek():
            yield from self.elements() if mark == "[" else [as_record(self.value())]
