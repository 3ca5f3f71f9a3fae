"""Run the benchmarks and print their tables: ``python -m benchmarks [--write] [name ...]``."""

import argparse
from importlib import import_module

from .common import ROOT, Skip

BENCHMARKS = {
    "linear-speed": "linear_speed.run",
    "linear-accuracy": "linear_accuracy.run",
    "adaptive-accuracy": "adaptive.accuracy",
    "adaptive-speed": "adaptive.speed",
    "adaptive-coverage": "adaptive.coverage",
    "adaptive-tiny": "adaptive.tiny",
    "glm-speed": "glm_speed.run",
    "glm-accuracy": "glm_accuracy.run",
    "classes-speed": "classes.speed",
    "classes-accuracy": "classes.accuracy",
    "classes-coverage": "classes.coverage",
    "ratings-accuracy": "ratings_accuracy.run",
    "ratings-speed": "ratings_speed.real_files",
    "ratings-scale": "ratings_speed.large_surveys",
    "facet-coverage": "facet_coverage.coverage",
    "facet-shuffles": "facet_coverage.shuffles",
    "facet-warnings": "facet_coverage.false_alarms",
    "facet-accuracy": "ratings_accuracy.single_outputs",
    "facet-speed": "facet_speed.against_peers",
    "facet-scale": "facet_speed.large_studies",
    "facet-shapes": "facet_speed.awkward_shapes",
    "robust-random": "careless.random_answers",
    "robust-clean": "careless.clean_files",
    "robust-coverage": "careless.coverage",
    "questions": "questions.run",
    "reading-scale": "reading_scale.run",
    "reading-and-fit": "reading_scale.against_pandas",
    "cp-speed": "cp_speed.run",
    "paper-study": "paper_study.run",
    "coverage": "coverage.run",
    "item-coverage": "item_coverage.grid",
    "item-patterns": "item_coverage.patterns",
    "item-redrawn": "item_coverage.redrawn",
    "streaming": "streaming.run",
    "refusals": "refusals.run",
    "fuzzing": "fuzzing.run",
    "app-preview": "app_preview.run",
    "startup": "startup.run",
}
PAGE = ROOT / "docs" / "benchmarks.md"


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--write", action="store_true", help="also put the tables into docs/benchmarks.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is named {', '.join(unknown)}")
    for name in arguments.names or BENCHMARKS:
        module, function = BENCHMARKS[name].split(".")
        try:
            tables = getattr(import_module(f"benchmarks.{module}"), function)()
        except Skip as reason:
            print(f"## {name}\n\nSkipped: it {reason}.\n", flush=True)
            continue
        print(f"## {name}\n\n{tables}\n", flush=True)
        if arguments.write:
            before, mark, rest = PAGE.read_text("utf-8").partition(f"<!-- {name} -->\n")
            PAGE.write_text(f"{before}{mark}{tables}\n{rest[rest.index('<!-- end -->') :]}", "utf-8")


if __name__ == "__main__":
    main()
