"""A command's help: its flags under the headings of its record, and two examples."""

from typing import Any

from typer.core import TyperCommand

from ..options.record import POSITIONAL, Record


def grouped_help(record: Record) -> type[TyperCommand]:
    positional = record.groups.get(POSITIONAL, ())

    class GroupedCommand(TyperCommand):
        """The context and the formatter are click's or typer's own, by typer's version."""

        def collect_usage_pieces(self, ctx: object) -> list[str]:
            return [*(option.metavar for option in positional), "[OPTIONS]"]

        def format_options(self, ctx: Any, formatter: Any) -> None:
            lines = {each.name: each.get_help_record(ctx) for each in self.get_params(ctx)}
            lines |= {option.name: (option.metavar, option.help) for option in positional}
            sections = {heading: [lines.pop(each.name) for each in group] for heading, group in record.groups.items()}
            for heading, section in {**sections, "Help": list(lines.values())}.items():
                with formatter.section(heading):
                    formatter.write_dl(section)

        def format_epilog(self, ctx: object, formatter: Any) -> None:
            with formatter.section("Examples"):
                for example in record.examples:
                    formatter.write(f"  ridgewise {record.name} {example}".rstrip() + "\n")

    return GroupedCommand
