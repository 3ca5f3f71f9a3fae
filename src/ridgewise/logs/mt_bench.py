"""MT-bench: ``JUDGE_single.jsonl``, with a grade for each model, question and turn."""

from collections.abc import Collection, Iterator, Sequence

from .json_stream import as_list
from .runs import LogFile, LogTool, Run


def holds_pairs(keys: Collection[str]) -> bool:
    """Say if records are MT-bench's pairs or Chatbot Arena's battles, with nothing but a winner to go by."""
    if any("score" in key or "rating" in key for key in keys):
        return False
    return {"model_1", "model_2", "g1_winner"} <= set(keys) or {"model_a", "model_b", "winner"} <= set(keys)


def _wrote(keys: Collection[str], start: str) -> bool:
    return {"question_id", "model", "judge", "score", "turn"} <= set(keys) and (
        "judgment" in keys or "tstamp" in keys or '"single-' in start
    )


def _runs(logs: Sequence[LogFile], others: Sequence[LogFile]) -> Iterator[Run]:
    runs: dict[tuple[str, str], Run] = {}
    for file in logs:
        for record in file.records():
            model, score = str(record.get("model")), record.get("score")
            judge = str((as_list(record.get("judge")) or [record.get("judge")])[0])  # the rest names its prompt
            if (model, judge) not in runs:
                runs[model, judge] = Run(model)
            scores = {"score": None if score == -1 else score}
            runs[model, judge].add(record.get("question_id"), scores, judge=judge, turn=record.get("turn"))
    yield from runs.values()


TOOL = LogTool(
    "MT-bench",
    _wrote,
    _runs,
    beside=r".*/(question\.jsonl|judge_prompts\.jsonl|(model|reference)_answer/[^/]*)",
    columns={"sample": "question_id"},
)
