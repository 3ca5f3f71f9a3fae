"""One fit, in a process of its own so that it can be stopped. It reads a job and prints its news, as JSON lines."""

import json
import os
import sys
import threading
import warnings
from dataclasses import replace
from pathlib import Path

from ..api.ratings import ratings
from ..api.regression import regress
from ..errors import RidgewiseError, RidgewiseWarning
from ..progress import announce, listener
from ..report.export import write_tables
from ..report.html import write_report
from ..report.shown import Showing
from ..report.staging import Staging
from ..results.base import Outputs
from ..storage.archive import write_model
from .choices import Choices
from .offers import offers
from .preview import opened
from .problems import advice_of, button_of, problem_of

_WRITERS = {"report.html": write_report, "tables.xlsx": write_tables, "model.rw": write_model}
_MOST_NOTES = 50


def _tell(**news: object) -> None:
    print(json.dumps(news), flush=True)


def _advice(showing: Showing, choices: Choices, folder: Path) -> dict[str, object]:
    """The report has all the notes, so the page needs only those that have a button."""
    kind = choices.kind
    notes = [advice_of(note, kind, folder) for note in showing.remarks]
    suggested = [] if showing.label else offers(showing.first, choices.arguments.get("exclude", []))
    return {
        "warnings": [advice_of(warning, kind, folder) for warning in showing.warnings[:_MOST_NOTES]],
        "notes": [note for note in notes if note["remedies"]][:_MOST_NOTES],
        "offers": [button_of(remedy, kind) for remedy in suggested],
    }


def _fitted(paths: list[Path], choices: Choices) -> Showing:
    announce("Reading")
    source = opened(paths, choices)
    announce("Fitting")
    keywords = choices.of_use("fit")
    result: Outputs
    if choices.kind == "ratings":
        result = ratings(source, **keywords)
    else:
        result = regress(keywords.pop("formula", ""), source, **keywords)
    showing = replace(result._showing(), answers=result._answers(**choices.of_use("door")))
    command = choices.command([path.name for path in paths])
    for tables in showing.members.values():
        tables.provenance.settings.update(command.as_settings())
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
            unwritten[name] = advice_of(error.note, choices.kind, folder)["message"]
            if error.note.code == "too-large-for-a-sheet":
                unwritten[name] += " The command does that, with --out."
    _tell(state="done", unwritten=unwritten, **_advice(showing, choices, folder))


def _end_with_the_server() -> None:
    while os.read(sys.stdin.fileno(), 1024):
        pass
    os._exit(1)


def main() -> None:
    job = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    paths, choices = list(map(Path, job["paths"])), Choices(**job["choices"])
    listener.set(lambda now: _tell(progress=now.message, done=now.done, total=now.total))
    warnings.simplefilter("ignore", RidgewiseWarning)  # the page shows them
    try:
        _run(paths, choices)
    except (RidgewiseError, MemoryError) as error:
        # The columns passed the preview, so an error that names no argument goes beside the choices of the fit.
        _tell(state="failed", problem=problem_of(error, choices.kind, paths[0].parent, "method"))


if __name__ == "__main__":
    main()
