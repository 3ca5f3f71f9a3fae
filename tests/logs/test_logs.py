"""The logs of tools that evaluate models, read with no flags."""

import gzip
import json
import shlex
import shutil
import struct
import tarfile
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import pyarrow as pa
import pytest
from serving import serving
from support import close, has_note, run

import ridgewise as rw
from ridgewise import limits
from ridgewise.logs import json_stream

pytestmark = pytest.mark.filterwarnings("ignore:.*pass or fail")

LOGS = Path(__file__).parent / "made_up"
SHARES = [5 / 6, 3 / 6, 1 / 6]
RIGHT = {
    "lmeval": SHARES,
    "lmeval/*/samples_*": SHARES,
    "inspect": SHARES,
    "inspect/*.eval": SHARES,
    "promptfoo.json": SHARES,
    "mtbench_single.jsonl": [8.5, 22 / 3, 3.5],
    "short_prompts_as_items.jsonl": [8.5, 22 / 3, 3.5],
    "alpaca": [0.8125, 0.625, 0.25],
    "alpaca/*/annotations.json": [0.8125, 0.625, 0.25],
}
GOOD, POOR = [1, 1, 1, 0, 1, 1, 0, 1], [0, 1, 0, 0, 1, 0, 0, 0]


def means(result):
    return result.scores.groupby("object")["raw_mean"].mean().to_dict()


def check(result, expected):
    assert [name.removeprefix("org/") for name in result.objects.index] == ["ant", "bee", "cat"]
    close(list(means(result).values()), expected)
    assert result.stats["n_evaluators"] == 0 and len(result.facets) == 1


def stop(data, code, **arguments):
    """Return the arguments of each remedy of the error that ``ratings`` must raise."""
    with pytest.raises(rw.RidgewiseError) as raised:
        rw.ratings(data, **arguments)
    assert raised.value.note.code == code, raised.value
    return [remedy.arguments for remedy in raised.value.note.remedies]


def lines(path, records):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def harness(folder, model, task, day=1, filters=None, results=None, **metrics):
    time, common = f"2025-01-{day:02}T10-00-00.000000", {"doc": {"task": task, "level": 7}, "filtered_resps": ["x"]}
    records = [
        {"doc_id": place, **common, "filter": name, "metrics": list(own), **dict(zip(own, row, strict=True))}
        for name, own in (filters or {"none": metrics}).items()
        for place, row in enumerate(zip(*own.values(), strict=True))
    ]
    if results is not None:
        lines(folder / model / f"results_{time}.json", [{"results": {}, "model_name": model, **results}])
    return lines(folder / model / f"samples_{task}_{time}.jsonl", records)


def inspect_log(folder, model, values, name=None, epochs=1, **spec):
    samples = [
        {"id": place, "epoch": epoch, "scores": {"match": {"value": value}}}
        if value != "error"
        else {"id": place, "epoch": epoch, "error": {"message": "timed out"}, "scores": {}}
        for epoch in range(epochs)
        for place, value in enumerate(values)
    ]
    log = {"version": 2, "status": "success", "eval": {"task": "sums", "model": model, **spec}, "samples": samples}
    (path := folder / f"{name or model}.json").write_text(json.dumps(log, indent=2))
    return path


@pytest.mark.parametrize("name", RIGHT)
def test_each_tools_logs_are_read_with_no_flags(name):
    check(rw.ratings(LOGS / name), RIGHT[name])


@pytest.mark.parametrize("name", ["lmeval", "inspect", "promptfoo.json", "mtbench_single.jsonl", "alpaca"])
def test_the_command_that_inspect_prints_and_its_saved_layout_give_the_same(name, tmp_path):
    plain = json.loads(run("ratings", LOGS / name, "--json").stdout)["objects"]
    shown = json.loads(run("inspect", LOGS / name, "--json", "--save", tmp_path / "logs.toml").stdout)
    for arguments in (shlex.split(shown["command"])[1:], ["ratings", LOGS / name, "--layout", tmp_path / "logs.toml"]):
        assert json.loads(run(*arguments, "--json").stdout)["objects"] == plain


@pytest.mark.parametrize("name", ["lmeval", "inspect", "alpaca"])
def test_logs_may_be_flattened_or_packed(name, tmp_path):
    (flat := tmp_path / "flat").mkdir()
    for number, path in enumerate(path for path in sorted((LOGS / name).rglob("*")) if path.is_file()):
        shutil.copy(path, flat / (f"annotations ({number}).json" if name == "alpaca" else path.name))
    with tarfile.open(tmp_path / "logs.tar.gz", "w:gz") as tar:
        tar.add(LOGS / name, "./logs")
    packed = shutil.make_archive(str(tmp_path / "logs"), "zip", LOGS / name)
    for given in (list(flat.iterdir()), packed, tmp_path / "logs.tar.gz"):
        check(rw.ratings(given), RIGHT[name])


def test_a_log_may_be_gzipped_or_piped(tmp_path):
    path = LOGS / "mtbench_single.jsonl"
    (packed := tmp_path / "log.jsonl.gz").write_bytes(gzip.compress(path.read_bytes()))
    check(rw.ratings(packed), RIGHT[path.name])
    assert "Left out 2 missing verdicts" in run("ratings", "-", stdin=path.read_text()).stderr


def test_values_that_span_two_reads_are_whole(monkeypatch):
    monkeypatch.setattr(json_stream, "_CHUNK", 7)
    for name in ("promptfoo.json", "alpaca", "mtbench_single.jsonl"):
        check(rw.ratings(LOGS / name), RIGHT[name])


def test_an_eval_file_may_use_zstd_in_several_frames(tmp_path):
    for path in (LOGS / "inspect").iterdir():
        with zipfile.ZipFile(path) as plain, zipfile.ZipFile(tmp_path / path.name, "w") as packed:
            for name in plain.namelist():
                content = plain.read(name)
                packed.writestr(name, b"".join(pa.compress(part, "zstd", True) for part in (content[:9], content[9:])))
                entry = packed.getinfo(name)
                entry.compress_type, entry.file_size, entry.CRC = 93, len(content), zlib.crc32(content)
        assert struct.pack("<H", 93) in (tmp_path / path.name).read_bytes()
    check(rw.ratings(tmp_path), SHARES)


def test_inspects_grades_epochs_and_failed_calls(tmp_path):
    inspect_log(tmp_path, "ant", ["C", "P", "yes", True, "0.5", "error"], epochs=2)
    inspect_log(tmp_path, "bee", ["I", "N", "no", 0.25, "C", float("nan")], epochs=2)
    result = rw.ratings(tmp_path)
    assert means(result) == pytest.approx({"ant": 0.8, "bee": 0.25})
    assert has_note(result, "2 failed calls and 2 missing verdicts") and len(result.facets["sample"]) == 5


def test_scores_that_are_mappings_lists_or_unknown_words(tmp_path):
    for model, values in (("ant", GOOD), ("bee", POOR)):
        inspect_log(tmp_path, model, [{"letter": "ABCI"[n % 4], "steps": [1], "ok": v} for n, v in enumerate(values)])
    result = rw.ratings(tmp_path)
    assert list(result.items.index) == ["match.ok"] and has_note(result, "Left out 'match.letter' and 'match.steps'")
    stop(inspect_log(tmp_path, "cat", [None, None]), "no-scores")


def test_a_scorer_may_be_named_like_a_column(tmp_path):
    for path in (inspect_log(tmp_path, "ant", GOOD), inspect_log(tmp_path, "bee", POOR)):
        path.write_text(path.read_text().replace('"match"', '"judge"'))
    assert means(result := rw.ratings(tmp_path)) == {"ant": 0.75, "bee": 0.25} and result.stats["n_evaluators"] == 0


def test_a_results_file_alone_has_no_samples(written):
    stop(
        written({"results": {"sums": {"acc": 1}}, "configs": {}, "versions": {}, "n-shot": {}}, "r.json"), "only-totals"
    )


def test_many_failed_calls_are_a_warning(tmp_path):
    inspect_log(tmp_path, "ant", GOOD + ["error"] * 8)
    inspect_log(tmp_path, "bee", POOR * 2)
    with pytest.warns(rw.RidgewiseWarning, match="8 of 16 for 'ant'"):
        rw.ratings(tmp_path)


def test_a_retry_replaces_its_log_and_a_rerun_is_a_repeat(tmp_path):
    inspect_log(tmp_path, "bee", POOR)
    inspect_log(tmp_path, "ant", [0] * 8, "first", task_id="a", created="2025-01-01")
    inspect_log(tmp_path, "ant", GOOD, "again", task_id="a", created="2025-01-02")
    assert means(rw.ratings(tmp_path))["ant"] == 0.75
    inspect_log(tmp_path, "ant", [1] * 8, "later", task_id="b", created="2025-01-03")
    assert means(result := rw.ratings(tmp_path))["ant"] == 0.875 and has_note(result, "as repeats", "'ant'")


def test_runs_of_one_model_with_other_settings_are_never_mixed(tmp_path):
    inspect_log(tmp_path, "ant", GOOD, "cold", model_generate_config={"temperature": 0})
    inspect_log(tmp_path, "ant", POOR, "hot", model_generate_config={"temperature": 1})
    apart, together = stop(tmp_path, "unlike-runs")
    assert means(rw.ratings(tmp_path, **apart)) == {"ant / temperature=0": 0.75, "ant / temperature=1": 0.25}
    with pytest.warns(rw.RidgewiseWarning, match="different ways"):
        assert means(rw.ratings(tmp_path, **together)) == {"ant": 0.5}


def test_checkpoints_under_one_name_are_told_apart_by_their_folders(tmp_path):
    harness(tmp_path / "early", "ant", "sums", acc=POOR, results={})
    harness(tmp_path / "late", "ant", "sums", 2, acc=GOOD, results={})
    assert means(rw.ratings(tmp_path, **stop(tmp_path, "unlike-runs")[0])) == {"ant / early": 0.25, "ant / late": 0.75}


def test_the_folders_of_local_models_are_not_hidden(tmp_path):
    harness(tmp_path / "out", ".__best", "sums", acc=GOOD)
    harness(tmp_path / "out", "__m__last", "sums", acc=POOR)
    for given in (tmp_path / "out", shutil.make_archive(str(tmp_path / "all"), "zip", tmp_path / "out")):
        assert means(rw.ratings(given)) == {"./best": 0.75, "/m/last": 0.25}


def test_flattened_samples_need_their_results_files(tmp_path):
    for path in (LOGS / "lmeval").glob("*/samples_*"):
        shutil.copy(path, tmp_path)
    stop(tmp_path, "unknown-model")


def test_renamed_samples_are_paired_by_their_documents(tmp_path):
    (flat := tmp_path / "flat").mkdir()
    harness(tmp_path, "a", "sums", acc=GOOD).rename(flat / "ant.jsonl")
    harness(tmp_path, "b", "sums", acc=POOR).rename(flat / "bee.jsonl")
    assert means(rw.ratings(flat)) == {"ant": 0.75, "bee": 0.25}
    harness(tmp_path, "c", "essays", acc=POOR).rename(flat / "cat.jsonl")
    stop(flat, "unlinked-models")


def test_each_metric_and_filter_is_an_item_and_the_first_is_scored(tmp_path):
    harness(tmp_path, "ant", "sums", filters={"strict": {"em": POOR}, "loose": {"em": [1] * 8}})
    harness(tmp_path, "bee", "sums", filters={"strict": {"em": GOOD}, "loose": {"em": GOOD}})
    result = rw.ratings(tmp_path)
    assert means(result) == {"ant": 0.25, "bee": 0.75} and has_note(result, "'em (strict)'", "items=['em (loose)']")
    assert means(rw.ratings(tmp_path, items="em (loose)")) == {"ant": 1, "bee": 0.75}
    assert list(rw.ratings(tmp_path, items="em*").items.index) == ["em (strict)", "em (loose)"]


def test_tasks_keep_their_samples_apart_and_join_only_shares(tmp_path):
    for model, values in (("ant", GOOD), ("bee", POOR)):
        harness(tmp_path, model, "sums", acc=values)
        harness(tmp_path, model, "essays", em=values[::-1])
    result = rw.ratings(tmp_path)
    assert means(result) == {"ant": 0.75, "bee": 0.25} and len(result.facets["sample"]) == 16
    for model, values in (("ant", GOOD), ("bee", POOR)):
        harness(tmp_path, model, "essays", bleu=[40 * value for value in values])
    offers = stop(tmp_path, "several-metrics")
    assert [means(rw.ratings(tmp_path, **each))["ant"] for each in offers] == [30, 0.75]


def test_models_that_ran_different_tasks_stop(tmp_path):
    harness(tmp_path, "ant", "sums", acc=GOOD)
    harness(tmp_path, "bee", "essays", acc=POOR)
    assert stop(tmp_path, "unlinked-models") == [{"by": "task"}]
    harness(tmp_path, "bee", "sums", acc=POOR)
    apart, together = stop(tmp_path, "unlike-tasks")
    assert means(rw.ratings(tmp_path, **apart)["sums"]) == {"ant": 0.75, "bee": 0.25}
    assert rw.ratings(tmp_path, **together).objects.index[0] == "ant"


def test_another_number_of_shots_is_another_task(tmp_path):
    harness(tmp_path, "ant", "sums", acc=GOOD, results={"n-shot": {"sums": 5}})
    harness(tmp_path, "bee", "sums", 2, acc=POOR, results={"n-shot": {"sums": 0}})
    stop(tmp_path, "unlinked-models")


def test_a_metric_on_which_low_is_good_never_counts_as_high(tmp_path):
    said = {"higher_is_better": {"talk": {"slips": False, "acc": True}}}
    harness(tmp_path, "ant", "talk", slips=[0.1, 0.2, 0.1, 0.3], acc=GOOD[:4], results=said)
    harness(tmp_path, "bee", "talk", 2, slips=[0.5, 0.7, 0.4, 0.9], acc=POOR[:4], results=said)
    assert list(rw.ratings(tmp_path).items.index) == ["acc"]
    for items in (["slips"], ["slips", "acc"]):
        (remedy,) = stop(tmp_path, "low-is-good", items=items)
        assert rw.ratings(tmp_path, items=items, **remedy).objects.index[0] == "ant"


def test_perplexity_is_a_log_likelihood_in_a_sample_and_a_name_may_say_low(tmp_path):
    harness(tmp_path / "a", "ant", "talk", perplexity=[-1, -2, -1.5], bits_per_byte=[[-3, 9]] * 3)
    harness(tmp_path / "a", "bee", "talk", perplexity=[-4, -6, -5], bits_per_byte=[[-5, 9]] * 3)
    result = rw.ratings(tmp_path / "a")
    assert list(result.items.index) == ["log_likelihood"] and result.objects.index[0] == "ant"
    harness(tmp_path / "b", "ant", "talk", wer=[0.1, 0.2, 0.1])
    harness(tmp_path / "b", "bee", "talk", wer=[0.5, 0.7, 0.4])
    assert stop(tmp_path / "b", "low-is-good") == [{"lower_is_better": True}]


def test_promptfoos_prompts_failed_calls_and_failed_checks(written):
    records = [
        {"provider": {"id": "api:x", "label": "ant"}, "promptIdx": prompt, "testIdx": test, "vars": {"q": test}}
        | {"score": score, "response": {"output": "x"}, "gradingResult": {"pass": score}, "error": "Expected y"}
        for prompt, scores in enumerate((GOOD, POOR))
        for test, score in enumerate(scores)
    ]
    records[0] = {key: value for key, value in records[0].items() if key not in ("response", "gradingResult")}
    wrapped = written({"evalId": "e", "results": {"prompts": [{}], "results": records}, "config": {}}, "all.json")
    for path in (wrapped, lines(wrapped.with_suffix(".jsonl"), records)):
        result = rw.ratings(path)
        assert means(result) == pytest.approx({"ant, prompt 1": 5 / 7, "ant, prompt 2": 0.25})
        assert has_note(result, "1 failed call")


def test_win_rates_against_two_baselines_are_scored_apart(tmp_path):
    shutil.copytree(LOGS / "alpaca", tmp_path, dirs_exist_ok=True)
    (tmp_path / "leaderboard.csv").write_text("name,win_rate\nant,81\n")
    lines(tmp_path / "ant" / "model_outputs.json", [[{"instruction": "x", "output": "y"}]])
    check(rw.ratings(tmp_path), RIGHT["alpaca"])
    for path in list(tmp_path.glob("*/annotations.json")):
        records = [each | {"generator_1": "strong"} for each in json.loads(path.read_text())]
        lines(path.parent / "judge" / path.name, [records])
    (apart,) = stop(tmp_path, "several-baselines")
    check(rw.ratings(tmp_path, **apart)["base"], RIGHT["alpaca"])


def test_several_judges_are_evaluators_and_pairs_are_choices(tmp_path):
    records = list(map(json.loads, (LOGS / "mtbench_single.jsonl").read_text().splitlines()))
    lines(tmp_path / "x_single.jsonl", records)
    lines(tmp_path / "y_single.jsonl", [each | {"judge": ["judge-y", "single-v1"]} for each in records])
    pair = {"question_id": 1, "model_1": "ant", "model_2": "bee", "g1_winner": "model_1", "g2_winner": "tie"}
    pairs = lines(tmp_path / "x_pair.jsonl", [pair])
    result = rw.ratings(tmp_path)
    assert list(result.evaluators.index.sort_values()) == ["judge-x", "judge-y"] and has_note(result, "x_pair.jsonl")
    assert rw.ratings(tmp_path, evaluator=False).stats["n_evaluators"] == 0
    for path in (pairs, LOGS / "arena_battles.jsonl"):
        assert stop(path, "choices") == []


def test_models_with_a_judge_each_do_not_compare(tmp_path):
    records = map(json.loads, (LOGS / "mtbench_single.jsonl").read_text().splitlines())
    own = [each | {"judge": ["kind" if each["model"] == "cat" else "harsh"]} for each in records]
    assert stop(lines(tmp_path / "single.jsonl", own), "unlinked-judges") == [{"by": "judge"}]


@pytest.mark.slow
def test_the_app_reads_an_upload_of_logs(tmp_path):
    packed = Path(shutil.make_archive(str(tmp_path / "logs"), "zip", LOGS / "inspect"))
    uploads = [[path for path in (LOGS / name).rglob("*") if path.is_file()] for name in ("lmeval", "alpaca")]
    with serving(tmp_path) as server:
        for paths in (*uploads, [packed]):
            upload = server.upload({f"{path.parent.name}/{path.name}": path.read_bytes() for path in paths})
            view = server.ask("POST", f"uploads/{upload['id']}/preview", {"kind": "ratings", "arguments": {}})[1]
            assert "problem" not in view and len(view["items"]) == 1
        choices = {"kind": "ratings", "arguments": view["arguments"]}
        assert server.finished(upload, choices)["state"] == "done"


def test_the_users_own_roles_win():
    check(rw.ratings(LOGS / "alpaca", object="generator_2", items="preference"), [1.8125, 1.625, 1.25])
    by_turn = rw.ratings(LOGS / "mtbench_single.jsonl", object=["model", "turn"], facets="question_id")
    assert len(by_turn.objects) == 6 and means(by_turn)["ant / 1"] == pytest.approx(8.8)
    with pytest.warns(rw.RidgewiseWarning) as raised:
        priced = rw.ratings(LOGS / "promptfoo.json", object="provider.id", items="cost", lower_is_better=True)
    assert list(priced.items.index) == ["cost"]
    assert any("plain records" in str(each.message) for each in raised)
    with pytest.raises(rw.RidgewiseError, match="Did you mean 'match'"):
        rw.ratings(LOGS / "inspect", items="mach")
    assert "judgment" in rw.read_table(LOGS / "mtbench_single.jsonl")


def test_a_fit_of_logs_predicts_from_logs():
    fit = rw.ratings(LOGS / "inspect")
    assert fit.predict(LOGS / "inspect" / "ant.eval")["match"].mean() == pytest.approx(fit.objects["estimate"]["ant"])


def test_other_files_among_logs_are_named(tmp_path):
    stop([LOGS / "inspect", LOGS / "promptfoo.json"], "several-tools")
    with pytest.warns(rw.RidgewiseWarning, match="mine.json"):
        rw.ratings([LOGS / "inspect", lines(tmp_path / "mine.json", [{"a": 1}])])


def test_a_damaged_log_is_refused_with_its_place(tmp_path):
    (cut := tmp_path / "cut.jsonl").write_text((LOGS / "mtbench_single.jsonl").read_text()[:-40])
    with pytest.raises(rw.RidgewiseError, match=r"Line 36 of cut\.jsonl"):
        rw.ratings(cut)
    (cut := tmp_path / "cut.eval").write_bytes((LOGS / "inspect" / "ant.eval").read_bytes()[:-40])
    with pytest.raises(rw.RidgewiseError, match=r"cut\.eval is damaged"):
        rw.ratings([cut, LOGS / "inspect"])


@pytest.mark.parametrize("limit", ["LOG_BYTES", "LOG_ROWS", "LOG_RECORD"])
def test_logs_past_a_limit_are_refused(monkeypatch, limit):
    monkeypatch.setattr(json_stream, "_CHUNK", 7)
    monkeypatch.setattr(limits, limit, 10 if limit != "LOG_RECORD" else 500)
    with pytest.raises(rw.RidgewiseError, match="over the limit"):
        rw.ratings(LOGS / "mtbench_single.jsonl")


def test_the_texts_of_a_log_are_not_held(tmp_path):
    samples = [{"id": n, "messages": "x" * 200_000, "scores": {"match": {"value": n % 3}}} for n in range(250)]
    path = lines(tmp_path / "log.json", [{"version": 2, "status": "success", "eval": {"task": "t", "model": "ant"}}])
    path.write_text(path.read_text()[:-2] + f', "samples": {json.dumps(samples)}}}')
    rw.inspect(LOGS / "inspect")  # so that imports do not count
    tracemalloc.start()
    try:
        assert rw.inspect(path).layout.items == ["match"]
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size / 2
    finally:
        tracemalloc.stop()
