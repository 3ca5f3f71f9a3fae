"""What the user chose, and the command and the Python code that repeat it.

Only the arguments listed here can be set from the browser, and none of them is a path.
"""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import RidgewiseError, check_choice
from ..files.options import ReadOptions
from ..notes import as_flags

_READING: dict[str, type] = {"sheet": str, "header": int, "sep": str, "decimal": str, "encoding": str}
_ARGUMENTS: dict[str, dict[str, type]] = {
    "ratings": {
        **dict.fromkeys(("evaluator", "object", "facets", "items", "missing", "reverse", "exclude"), list),
        **dict.fromkeys(("item", "score", "wide", "covariates", "by", "weights", "method", "drivers"), str),
        **{"labels": dict, "profile": bool},
    },
    "regress": {**dict.fromkeys(("formula", "family", "method", "weights"), str), "classes": list},
}


def _is_well_formed(value: Any, kind: type) -> bool:
    if kind is list:
        return isinstance(value, list) and all(isinstance(each, str) for each in value)
    if kind is dict:
        return isinstance(value, dict) and all(isinstance(each, int | float | None) for each in value.values())
    return type(value) is kind


def _checked(given: Any, kinds: Mapping[str, type]) -> dict[str, Any]:
    """Return the entries that say something. An empty list of facets does: it turns off a tool's own."""
    if not isinstance(given, dict):
        raise RidgewiseError("The choices must be an object.")
    given = {name: value for name, value in given.items() if value is not None and value != ""}
    for name, value in given.items():
        check_choice("choice", name, kinds)
        if not _is_well_formed(value, kinds[name]):
            raise RidgewiseError(f"The choice of {name} has the wrong form.")
    return {name: value for name, value in given.items() if value or name in ("facets", "header")}


@dataclass(frozen=True)
class Choices:
    kind: str  # the command's name
    arguments: dict[str, Any]
    reading: dict[str, Any]

    @classmethod
    def of(cls, sent: Any) -> "Choices":
        sent = sent if isinstance(sent, dict) else {}
        check_choice("kind", kind := sent.get("kind", ""), _ARGUMENTS)
        return cls(
            kind, _checked(sent.get("arguments", {}), _ARGUMENTS[kind]), _checked(sent.get("reading", {}), _READING)
        )

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**self.reading)

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of the function that fits."""
        given = {name: value for name, value in self.arguments.items() if name not in ("formula", "drivers")}
        return given | {name: given[name][0] for name in ("evaluator", "object") if len(given.get(name, ())) == 1}

    def command(self, files: list[str]) -> str:
        flags = {name: value for name, value in self.arguments.items() if name != "formula"}
        formula = [self.arguments.get("formula", "")] * (self.kind == "regress")
        return f"{shlex.join(['ridgewise', self.kind, *files, *formula])} {as_flags(flags | self.reading)}".strip()

    def python(self, files: list[str]) -> str:
        data = repr(files[0] if len(files) == 1 else files)
        if self.reading:
            ids = [name for role in ("evaluator", "object", "facets") for name in self.arguments.get(role, ())]
            options = self.reading | ({"text": ids} if ids else {})
            data = f"rw.read_table({data}, {', '.join(f'{name}={value!r}' for name, value in options.items())})"
        given = [repr(self.arguments.get("formula", ""))] * (self.kind == "regress") + [data]
        given += [f"{name}={value!r}" for name, value in self.keywords.items()]
        drivers = f", drivers={self.arguments['drivers']!r}" if "drivers" in self.arguments else ""
        lines = ["import ridgewise as rw", "", f"result = rw.{self.kind}(", *(f"    {each}," for each in given), ")"]
        return "\n".join([*lines, f"result.report('report.html'{drivers})"])
