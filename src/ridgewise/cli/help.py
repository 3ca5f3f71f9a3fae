"""Each command's help: its flags in groups by purpose, the common ones first, and two examples."""

from typing import Any

from typer.core import TyperCommand

_FILE = "format encoding sep decimal header sheet missing text codes"
_LAYOUT = "item score wide labels missing layout"
_COMMON, _READING, _LARGE = "Common", "Reading the file", "Large data"

# command -> heading -> parameters. One that is listed twice goes under the first heading.
GROUPS = {
    "ratings": {
        _COMMON: "evaluator object items facets report out",
        "Other layouts": _LAYOUT,
        "The model": "method exclude covariates by weights lower_is_better reverse item_weights profile level "
        "algorithm",
        "Further questions": "compare pairs agreement shares drivers correlate margin compare_methods",
        "Other outputs": "save as_json",
        "The gmanova method": "rho xi tune folds penalty",
        _READING: _FILE,
        _LARGE: "batch_rows scheduler",
    },
    "inspect": {_COMMON: "evaluator object items facets save as_json", "Other layouts": _LAYOUT, _READING: _FILE},
    "regress": {
        _COMMON: "family method report out",
        "The model": "link classes power shape trials weights offset no_intercept",
        "The penalty": "tune penalty unpenalized scale df displacement displacement_level radius folds groups "
        "shared_penalty",
        "Intervals": "covariance cluster level",
        "Other outputs": "save as_json",
        _READING: _FILE,
        _LARGE: "batch_rows scheduler",
    },
    "predict": {
        _COMMON: "interval level unseen out as_json",
        "For a regression": "extrapolate linear offset weights",
        _READING: _FILE,
        _LARGE: "batch_rows",
    },
    "design": {"The study": "evaluators objects per_evaluator facets seed", "Outputs": "out as_json"},
    "app": {_COMMON: "port no_browser"},
}
EXAMPLES = {
    "ratings": ("tasting.csv --report tasting.html", "answers.csv --evaluator rater --object model --facets prompt"),
    "inspect": ("export.xlsx", "export.xlsx --save layout.toml"),
    "regress": (
        'houses.csv "price ~ ." --report fit.html',
        'visits.csv "cured ~ dose * site" --family binomial --save fit.rw',
    ),
    "predict": ("fit.rw new.csv", "fit.rw new.csv --interval confidence --out predictions.xlsx"),
    "design": (
        "--evaluators 30 --objects 12 --per-evaluator 5",
        "--evaluators 24 --objects A,B,C --per-evaluator 30 --facets prompt=40",
    ),
    "app": ("", "tasting.csv --port 8000 --no-browser"),
}


class GroupedCommand(TyperCommand):
    def _arguments(self, ctx: Any) -> list[Any]:
        return [each for each in self.get_params(ctx) if each.param_type_name == "argument"]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(each.metavar for each in self._arguments(ctx)), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        left = {str(each.name): each for each in self.get_params(ctx) if each.param_type_name != "argument"}
        sections: dict[str, list[Any]] = {"Arguments": [(each.metavar, each.help) for each in self._arguments(ctx)]}
        for heading, names in {**GROUPS[str(self.name)], "Help": " ".join(left)}.items():
            sections[heading] = [left.pop(name).get_help_record(ctx) for name in names.split() if name in left]
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Examples"):
            for example in EXAMPLES[str(self.name)]:
                formatter.write(f"  ridgewise {self.name} {example}".rstrip() + "\n")
