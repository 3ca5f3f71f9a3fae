"""AlpacaEval: ``annotations.json``, in which a judge compares each answer with a baseline's."""

from collections.abc import Iterator, Sequence

from ..errors import RidgewiseError
from .runs import LogFile, LogTool, Run


def _win(preference: object, name: str) -> float | None:
    """1 is a win for the baseline and 2 for the model. Early versions wrote a draw as 0, and no verdict as −1."""
    if preference is None or preference != preference or preference == -1:
        return None
    if preference == 0:
        return 0.5
    if isinstance(preference, int | float) and 1 - 1e-6 <= preference <= 2 + 1e-6:
        return preference - 1
    raise RidgewiseError(f"{name} has the preference {str(preference)[:40]!r}, where AlpacaEval writes 1 to 2.")


def _runs(logs: Sequence[LogFile], others: Sequence[LogFile]) -> Iterator[Run]:
    for file in logs:
        runs: dict[tuple[str, str, str], Run] = {}
        for record in file.records():
            model, baseline, judge = (str(record.get(key)) for key in ("generator_2", "generator_1", "annotator"))
            if (key := (model, baseline, judge)) not in runs:
                runs[key] = Run(model, baseline)
            win = _win(record.get("preference"), file.name)
            labels = {"judge": judge, "dataset": record.get("dataset"), "preference": None if win is None else win + 1}
            runs[key].add(record.get("instruction"), {"win_rate": win}, **labels)
        yield from runs.values()


TOOL = LogTool(
    "AlpacaEval",
    lambda keys, start: {"instruction", "generator_1", "generator_2", "preference"} <= set(keys),
    _runs,
    beside=r".*/((model|reference)_outputs( \(\d+\))?\.json|leaderboard[^/]*\.csv)",
    columns={"model": "generator_2", "task": "generator_1", "sample": "instruction", "judge": "annotator"},
    never_pooled="Win rates compare only against one baseline",
)
