"""What is known of an option. The flags, their help, the app's form and what a browser may set all follow from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from ..errors import RidgewiseError, spelt

Arguments = dict[str, Any]  # by keyword, on their way to a function that checks them

Kind = Literal[
    "switch",  # sets its keyword to True
    "off",  # sets its keyword to False
    "text",
    "path",
    "count",
    "number",
    "numbers",  # one or several
    "list",
    "columns",  # a list, in which a header may hold a comma
    "id",  # one column, or several that are an id together
    "labels",  # answers in order, or each with its number
    "weights",  # numbers in order, or each with its name
    "texts",  # one each time that it is typed, never split
]
Use = Literal[
    "fit",  # a keyword of the command's function
    "read",  # a keyword of read_table
    "door",  # the command or the app acts on it itself, as on an output or a further question
]
Place = Literal["file", "columns", "labels", "formula", "method", "more"]

POSITIONAL = "Arguments"  # the heading of those that are typed with no flag


@dataclass(frozen=True)
class Control:
    """Where an option is set on the page, and where an error about it shows. With no label, the page draws its own."""

    place: Place
    label: str = ""
    example: str = ""
    menu: Mapping[str, str] = field(default_factory=dict)  # value: its words. "" is the default


@dataclass(frozen=True, eq=False)
class Option:
    name: str  # its flag, with _ for -
    kind: Kind
    metavar: str
    help: str
    control: Control | None = None  # a browser can set only an option that has one
    _: KW_ONLY
    use: Use = "fit"
    sets: str = ""  # its keyword, where that is not its name
    choices: Sequence[str] = ()
    required: bool = False

    @property
    def keyword(self) -> str:
        return self.sets or self.name

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"


def choice(name: str, choices: Sequence[str], lead: str = "", control: Control | None = None) -> Option:
    """Return an option whose help lists its choices. The first is the default."""
    first, *others, last = choices
    listed = ", ".join([f"{first} (default)", *others])
    return Option(name, "text", "NAME", f"{lead} {listed} or {last}.".strip(), control, choices=choices)


@dataclass(frozen=True)
class Record:
    """A command's options under the headings of its help, the common ones first."""

    name: str
    summary: str
    groups: Mapping[str, Sequence[Option]]
    examples: tuple[str, str]

    def __iter__(self) -> Iterator[Option]:
        return (option for group in self.groups.values() for option in group)

    def setting(self, keyword: str) -> list[Option]:
        """Return the options that set a keyword, such as --evaluator and --no-evaluator."""
        return [option for option in self if option.keyword == keyword]

    def spelt(self, arguments: Mapping[str, object]) -> Arguments:
        """Return the arguments with each choice as the code spells it. Refuse text for a switch."""
        found = dict(arguments)
        for option in self:
            is_switch = all(each.kind in ("switch", "off") for each in self.setting(option.keyword))
            if is_switch and isinstance(value := found.get(option.keyword), str):  # "no" would count as true
                said = f"{option.keyword} must be True or False, not {value!r}."
                raise RidgewiseError(said, code="bad-switch", argument=option.keyword)
            if isinstance(value := found.get(option.name), str):
                found[option.name] = spelt(value, option.choices)
        return found
