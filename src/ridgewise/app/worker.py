"""One fit, in a process of its own so that it can be stopped. It reads a job and prints its news, as JSON lines."""

import json
import os
import sys
import threading
import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..api.ratings import ratings
from ..api.regression import regress
from ..errors import RidgewiseError, RidgewiseWarning
from ..progress import announce, listener
from ..report.export import write_tables
from ..report.html import write_report
from ..report.remedies import Remedy, remedies_of
from ..report.shown import Showing
from ..report.staging import Staging
from ..results.base import Outputs
from ..storage.archive import write_model
from .choices import Choices
from .offers import offers
from .preview import opened
from .problems import plain, problem_of

_WRITERS = {"report.html": write_report, "tables.xlsx": write_tables, "model.rw": write_model}


def _tell(**news: Any) -> None:
    print(json.dumps(news), flush=True)


def _distinct(remedies: list[Remedy]) -> list[dict[str, Any]]:
    """Join the remedies of several groups that have one label."""
    joined: dict[str, Remedy] = {}
    for each in remedies:
        earlier = joined.get(each.label, each).adds
        joined[each.label] = replace(
            each, adds={name: sorted({*earlier[name], *more}) for name, more in each.adds.items()}
        )
    return list(map(asdict, joined.values()))


def _advice(showing: Showing, folder: Path) -> dict[str, Any]:
    found = []
    for warning in showing.warnings[:50]:
        members = [each for key, each in showing.members.items() if warning.removeprefix(f"{key}: ") in each.warnings]
        remedies = [remedy for each in members for remedy in remedies_of(each, warning)]
        found.append({"message": plain(warning, folder), "remedies": _distinct(remedies)})
    return {"warnings": found, "offers": [] if showing.label else _distinct(offers(showing.first))}


def _fitted(paths: list[Path], choices: Choices) -> Showing:
    announce("Reading")
    source = opened(paths, choices)
    announce("Fitting")
    result: Outputs
    if choices.kind == "ratings":
        result = ratings(source, **choices.keywords)
    else:
        result = regress(choices.arguments.get("formula", ""), source, **choices.keywords)
    showing = replace(result._showing(), answers=result._answers(choices.arguments.get("drivers")))
    showing.first.provenance.settings["command"] = choices.command([path.name for path in paths])
    return showing


def _run(paths: list[Path], choices: Choices) -> None:
    showing, folder, unwritten = _fitted(paths, choices), paths[0].parent, {}
    for name, write in _WRITERS.items():
        announce(f"Writing the {Path(name).stem}")
        try:
            with Staging() as staging:
                write(showing, Path(name), staging)
        except RidgewiseError as error:
            if name == "report.html":
                raise
            unwritten[name] = plain(str(error), folder)
    _tell(state="done", unwritten=unwritten, **_advice(showing, folder))


def _end_with_the_server() -> None:
    while os.read(sys.stdin.fileno(), 1024):
        pass
    os._exit(1)


def main() -> None:
    job = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    paths, choices = list(map(Path, job["paths"])), Choices(**job["choices"])
    listener.set(lambda news: _tell(progress=news.message))
    warnings.simplefilter("ignore", RidgewiseWarning)  # the page shows them
    try:
        _run(paths, choices)
    except (RidgewiseError, MemoryError) as error:
        _tell(state="failed", problem=problem_of(error, paths[0].parent, choices.kind))


if __name__ == "__main__":
    main()
