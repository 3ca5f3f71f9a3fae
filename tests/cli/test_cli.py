import html
import io
import json
import os
import pty
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES, REFERENCE, close, run, shared

import ridgewise as rw

AHN, SURVEY, DATA = EXAMPLES / "ahn.csv", EXAMPLES / "simulated_survey.csv", REFERENCE / "data.csv"
RATINGS = ("ratings", SURVEY, "--evaluator", "panelist", "--object", "product")


def as_json(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_results_go_to_stdout_and_notes_to_stderr():
    done = run(*RATINGS)
    assert done.exit_code == 0 and "'Blend H' ranks first" in done.stdout and "Note:" not in done.stdout
    assert done.stderr.startswith("Note: Each row is one panelist's 'aroma', 'flavour', 'body' and 1 more for one")
    assert done.stderr.endswith("\nNote: The items are 'aroma', 'flavour', 'body' and 'aftertaste'.\n")


@pytest.mark.parametrize(
    ("formula", "flags", "options"),
    [
        ("y ~ .", "", {}),
        ("y ~ x1 + x2", "--penalty inf --no-intercept", {"penalty": np.inf, "intercept": False}),
        (
            "y ~ x1 + x2",
            "--method generalized --penalty 1,2 --scale sd",
            {"method": "generalized", "penalty": [1, 2], "scale": "sd"},
        ),
        (
            "y ~ .",
            "--df 3 --unpenalized x1 --weights w --level 0.9",
            {"tune": rw.DegreesOfFreedom(3), "unpenalized": "x1", "weights": "w", "level": 0.9},
        ),
        (
            "y ~ .",
            "--tune cv --folds 4 --groups object --cluster evaluator",
            {"tune": "cv", "folds": 4, "groups": "object", "cluster": "evaluator"},
        ),
        (
            "event ~ x1 + x2",
            "--family binomial --link probit --method one-step --displacement-level 0.5",
            {"family": "binomial", "link": "probit", "method": "one-step", "tune": rw.Displacement(level=0.5)},
        ),
        (
            "count ~ x1 + x2",
            "--family tweedie --power 1.3 --offset log(w) --covariance robust",
            {"family": "tweedie", "power": 1.3, "offset": "log(w)", "covariance": "robust"},
        ),
    ],
)
def test_regress_flags(formula, flags, options):
    found, fit = as_json("regress", DATA, formula, *flags.split()), rw.regress(formula, DATA, **options)
    close(pd.DataFrame(found["terms"]).set_index("term"), fit.terms)
    assert found["notes"] == fit.notes and found["stats"]["tune"] == fit.stats["tune"]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        (
            "--method gmanova --penalty 2,0.05 --rho 0.5 --items body,aroma",
            {"method": "gmanova", "penalty": (2, 0.05), "rho": 0.5, "items": ["body", "aroma"]},
        ),
        (
            "--item-weights aroma=2,body=1 --reverse body --missing 1",
            {"item_weights": {"aroma": 2, "body": 1}, "reverse": "body", "missing": 1},
        ),
        ("--method GMANOVA --tune CV --folds 3 --format CSV", {"method": "gmanova", "tune": "cv", "folds": 3}),
        ("--lower-is-better", {"lower_is_better": True}),
        ("--labels 1=0,2= --method means", {"labels": {1: 0, 2: None}, "method": "means"}),
    ],
)
def test_ratings_flags(flags, options):
    found, fit = (
        as_json(*RATINGS, *flags.split()),
        rw.ratings(SURVEY, evaluator="panelist", object="product", **options),
    )
    close(pd.DataFrame(found["scores"])["estimate"], fit.scores["estimate"])
    close(pd.DataFrame(found["objects"])["estimate"], fit.objects["estimate"])


def test_facets_covariates_and_ids_of_several_columns(tmp_path):
    path, flags = EXAMPLES / "simulated_models.csv", "--object model,prompt --facets model,prompt --covariates position"
    found = as_json("ratings", path, "--evaluator", "rater", *flags.split(), "--save", tmp_path / "a.rw")
    ids = ["model", "prompt"]
    fit = rw.ratings(path, evaluator="rater", object=ids, facets=ids, covariates="position")
    for name in ("scores", "covariates"):
        close(pd.DataFrame(found[name])["estimate"], getattr(fit, name)["estimate"])
    assert (len(found["facets"]), len(found["variances"]), found["warnings"]) == (3 * 45, 3 * 5, [])
    predicted = pd.read_csv(io.StringIO(run("predict", tmp_path / "a.rw", path).stdout))
    assert list(predicted.columns[:4]) == ["row", "rater", *ids]
    close(predicted.iloc[:, 4:], fit.predict(path))
    plan = as_json("design", "--evaluators", 4, "--objects", "A,B", "--per-evaluator", 4, "--facets", "day=Mon,Tue")
    assert pd.DataFrame(plan["design"]).value_counts(["object", "day"]).tolist() == [4] * 4


def test_extra_questions_and_a_matrix_file(tmp_path):
    np.savetxt(tmp_path / "xi.csv", 0.5 * np.eye(5) + 0.5, delimiter=",")
    by_file, by_rho = (
        as_json(*RATINGS, "--method", "gmanova", *flags)["stats"]
        for flags in (["--xi", tmp_path / "xi.csv"], ["--rho", 0.5])
    )
    close(by_file["cp"], by_rho["cp"])
    extra = ("--compare", "Blend H,Blend F", "--margin", 0.1, "--compare-methods")
    found = as_json(*RATINGS, *extra)
    assert (
        found["comparison"][-1]["lower"] > 0
        and found["ratings_needed"][0]["more"] > 50
        and found["methods"][0]["method"] == "pooled"
    )
    assert "Blend H less Blend F" in run(*RATINGS, *extra).stdout


LARGER = ["chocolates", "insteval", "itm_rec", "opentable", "speed_dating"]


@pytest.mark.parametrize("name", ["carrots", *(pytest.param(name, marks=pytest.mark.slow) for name in LARGER)])
@pytest.mark.parametrize("method", ["gmanova", "pooled"])
def test_every_real_file_gives_scores(name, method):
    found = as_json(
        "ratings", shared(f"ratings/{name}.csv"), "--evaluator", "evaluator", "--object", "object", "--method", method
    )
    scores = pd.DataFrame(found["scores"])
    assert (scores["std_error"] > 0).all() and scores["estimate"].corr(scores["raw_mean"]) > 0.8
    assert found["stats"]["n_items"] == pd.read_csv(shared(f"ratings/{name}.csv")).shape[1] - 2


def test_no_evaluator():
    path, roles = EXAMPLES / "simulated_models.csv", {"object": "model", "facets": "prompt", "items": "accuracy"}
    flags = [word for name, value in roles.items() for word in (f"--{name}", value)]
    found = as_json("ratings", path, "--no-evaluator", *flags, "--compare-methods")
    expected = rw.ratings(pd.read_csv(path)[list(roles.values())], **roles).objects["estimate"]
    close(pd.DataFrame(found["objects"])["estimate"], expected)
    assert found["methods"][0]["rmse"] == rw.compare_ratings(path, evaluator=False, **roles)["rmse"].iloc[0]
    assert "--no-evaluator" in as_json("inspect", path, "--no-evaluator", *flags)["command"]


@pytest.mark.parametrize(
    ("arguments", "flag"),
    [
        (("ratings", "a b.csv", "--evaluator", "rater", "--object", "model", "--method", "means"), "--facets prompt"),
        pytest.param(
            ("regress", "a b.csv", "count ~ position", "--family", "poisson"),
            "--family quasi-poisson",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_offered_command_replaces_what_was_typed_and_ends_the_warning(arguments, flag, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = pd.read_csv(EXAMPLES / "simulated_models.csv")
    if arguments[0] == "regress":
        study["count"] = np.random.default_rng(0).negative_binomial(1, 0.1, len(study))
    study.to_csv("a b.csv", index=False)
    *_, warning, line = run(*arguments, "--report", "r.html").stderr.splitlines()
    assert f"with {flag}" in warning and flag in line and line.startswith("Run: ridgewise ")
    words = shlex.split(line)[2:]
    assert words.count(arguments[-2]) == 1 and arguments[-1] not in words
    assert line.removeprefix("Run: ") in html.unescape((tmp_path / "r.html").read_text())
    again = run(*words)
    assert again.exit_code == 0 and "Warning" not in again.stderr


def test_standard_input():
    assert (
        as_json("regress", "-", "Y ~ .", stdin=AHN.read_bytes())["terms"] == as_json("regress", AHN, "Y ~ .")["terms"]
    )


def test_save_then_predict(tmp_path):
    outputs = ("--save", tmp_path / "m.rw", "--report", tmp_path / "r.html", "--out", tmp_path / "tables")
    assert run("regress", AHN, "Y ~ .", *outputs).exit_code == 0 and (tmp_path / "tables" / "cases.csv").exists()
    expected = rw.regress("Y ~ .", AHN).predict(AHN, interval="prediction")
    printed = pd.read_csv(
        io.StringIO(run("predict", tmp_path / "m.rw", AHN, "--interval", "prediction").stdout), index_col="row"
    )
    close(printed, expected, 1e-14)
    assert list(printed.index) == list(range(2, 17))
    run("predict", tmp_path / "m.rw", AHN, "--out", tmp_path / "p.parquet", "--batch-rows", 4)
    close(pd.read_parquet(tmp_path / "p.parquet")["estimate"], expected["estimate"])
    assert (
        "is an input"
        in run("predict", tmp_path / "m.rw", shutil.copy(AHN, tmp_path), "--out", tmp_path / "ahn.csv").stderr
    )

    assert run(*RATINGS, *outputs).exit_code == 0
    found = as_json("predict", tmp_path / "m.rw", "-", stdin="product,panelist\nBlend A,P01\nBlend A,nobody\n")
    close(found["predictions"][1]["aroma"], rw.load(tmp_path / "m.rw").scores["estimate"][0])
    assert "1 row with an evaluator that the fit never saw" in found["notes"][0]


def test_design():
    table = pd.read_csv(
        io.StringIO(run("design", "--evaluators", 6, "--objects", "a,b,c,d", "--per-evaluator", 2).stdout)
    )
    assert table["object"].value_counts().to_dict() == dict.fromkeys("abcd", 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("regress", "nowhere.csv", "y ~ ."), "no file"),
        (("regress", AHN, "Z ~ ."), "no column 'Z'"),
        (("regress", AHN, "Y ~ .", "--penalty", "much"), "needs a number"),
        (("regress", AHN, "Y ~ .", "--df", 2, "--tune", "cb"), "only one of"),
        (("regress", AHN, "Y ~ .", "--report", AHN), "is an input"),
        (("regress", AHN, "Y ~ .", "--save", "/no/such/folder/m.rw"), "no folder"),
        (("regress", AHN, "Y ~ .", "--out", "tables.csv"), "several tables"),
        (("ratings", SURVEY, "--layout", SURVEY), "not a layout"),
        ((*RATINGS, "--rho", 0.5), "only to gmanova"),
        ((*RATINGS, "--no-evaluator"), "only one of --evaluator and --no-evaluator"),
        (("inspect", SURVEY, "--evaluator", "panelist", "--no-evaluator"), "only one of"),
        (("regress", AHN, "Y ~ .", "--family", "tweedie"), "with --power 1.5."),
        ((*RATINGS, "--items", "[red]\x1b[0m"), r"[red]\x1b[0m"),
        (("predict", AHN, AHN), "not a ridgewise model"),
        (("design", "--evaluators", 2, "--objects", 9, "--per-evaluator", 2), "cannot connect"),
    ],
)
def test_bad_input_gets_one_message_and_exit_code_2(arguments, message):
    done = run(*arguments)
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (2, "", 1) and message in done.stderr


def test_a_failure_writes_no_output(tmp_path):
    (tmp_path / "taken").touch()
    done = run("regress", AHN, "Y ~ .", "--report", tmp_path / "r.html", "--out", tmp_path / "taken")
    assert done.exit_code == 2 and [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_help_imports_no_heavy_library():
    script = "import sys, ridgewise.cli.main; print({'numpy', 'pandas', 'scipy', 'matplotlib'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )


@pytest.mark.parametrize("on_terminal", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_progress_and_ctrl_c(tmp_path, on_terminal):
    rows = np.random.default_rng(0).standard_normal((60_000, 3))
    pd.DataFrame(rows, columns=list("aby")).to_parquet(tmp_path / "a.parquet")
    (tmp_path / "out").mkdir()
    command = [
        sys.executable,
        "-m",
        "ridgewise",
        "regress",
        tmp_path / "a.parquet",
        "y ~ .",
        "--batch-rows",
        "40",
        "--report",
        tmp_path / "out" / "r.html",
    ]
    reader, writer = pty.openpty() if on_terminal else os.pipe()
    options = {
        "env": os.environ | {"TERM": "xterm"},
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=writer, **options) as process:
        shown = b""
        while not any((tmp_path / "out").iterdir()) or (on_terminal and b"over the data" not in shown):
            assert process.poll() is None
            shown += os.read(reader, 10_000) if on_terminal else time.sleep(0.02) or b""
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130 and process.stdout.read() == b""
    assert not any((tmp_path / "out").iterdir())
    assert on_terminal or os.read(reader, 10_000) == b"Stopped.\n"
    os.close(reader)
    os.close(writer)


@pytest.mark.slow
def test_work_with_a_known_count_shows_a_bar(tmp_path):
    study = rw.simulate_ratings(20_000, 4, 3, 2, effect_variance=0.5).data
    study.assign(site=study["evaluator"] % 1000).to_csv(path := tmp_path / "a.csv", index=False)
    command = [sys.executable, "-m", "ridgewise", "ratings", path, "--by", "site", "--items", "item*"]
    reader, writer = pty.openpty()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=writer, env=os.environ | {"TERM": "xterm"}) as job:
        os.close(writer)  # so that reading fails if the job ends with no bar
        shown = b""
        while not re.search("━.* of 1,000", shown.decode(errors="ignore")):
            shown += os.read(reader, 10_000) or pytest.fail(repr(shown))
        job.kill()
    os.close(reader)


@pytest.mark.parametrize("command", ["app", "ratings", "inspect", "regress", "predict", "design"])
def test_help_groups_every_flag_and_ends_with_two_examples(command):
    lines = run(command, "--help").stdout.splitlines()
    assert lines[-3] == "Examples:" and all(line.startswith(f"  ridgewise {command}") for line in lines[-2:])
    assert "--help" in lines[lines.index("Help:") + 1] and lines[lines.index("Help:") + 2] == ""
    assert all(
        any(flag in line for line in lines[:-3]) for flag in " ".join(lines[-2:]).split() if flag.startswith("--")
    )
