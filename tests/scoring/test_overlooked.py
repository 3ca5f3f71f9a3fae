"""The warning about an unused column that should be a facet."""

import shlex

import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES, IDS, close_tables, has_note, run, shared

import ridgewise as rw
from benchmarks.facet_coverage import Study, is_warned, with_bystanders


def drawn(*sizes, **options):
    return Study(*sizes, **options).draw(np.random.default_rng(0))[0]


@pytest.mark.parametrize("method", ["pooled", "means", "gmanova"])
@pytest.mark.parametrize(("name", "as_text"), [("prompt", False), ("kq", False), ("text id", True)])
def test_it_names_the_column_and_changes_no_number(name, as_text, method):
    data = drawn(4, 20, 12, 5).rename(columns={"prompt": name})
    data[name] = data[name].map("t{}".format) if as_text else data[name]
    with pytest.warns(rw.RidgewiseWarning, match=rf"{name!r}.*facets=\[{name!r}\]"):
        fit = rw.ratings(data, method=method, **IDS)
    close_tables(fit.scores, rw.ratings(data.drop(columns=name), method=method, **IDS).scores)
    findings = " ".join(str(fit).split("\n\n")[1].split())
    assert findings.startswith("- Warning") and "larger than chance" not in findings and "being best" not in findings
    assert fit.notes[0] == fit.warnings[0] and not rw.ratings(data, facets=name, **IDS).warnings


def test_it_warns_in_every_layout_and_group():
    data = drawn(4, 20, 6, 6, 2)
    long = data.melt(["evaluator", "object", "prompt"])
    wide = data.pivot(index=["evaluator", "prompt"], columns="object", values="item0").add_prefix("s").reset_index()
    halves = data.assign(half=data["object"] % 2)
    for table, options in (
        (long, {"object": "object", "item": "variable", "score": "value"}),
        (wide, {"wide": "s{object}"}),
        (halves, {"object": "object", "by": "half"}),
    ):
        with pytest.warns(rw.RidgewiseWarning, match="'prompt'"):
            rw.ratings(table, evaluator="evaluator", **options)


@pytest.mark.slow
def test_second_scores_comments_and_idle_columns_seldom_warn():
    generator = np.random.default_rng(0)
    studies = [Study(3, 40, 30, 4, 1, 0.0), Study(12, 8, 20, 4, 1, 0.0)] * 40
    assert np.mean([is_warned(with_bystanders(study, generator), "item0") for study in studies]) <= 0.04


def test_kinds_of_evaluator_get_a_note_only():
    data = drawn(6, 1, 60, 60).drop(columns="prompt")
    data["region"] = np.where(data["evaluator"] % 2, "north", "south")
    data["item0"] += (data["evaluator"] % 2) * (data["object"] % 2) * 1.5
    fit = rw.ratings(data, **IDS)
    assert has_note(fit, "by='region'") and not fit.warnings


def test_the_printed_command_runs_and_clears_the_warning(monkeypatch):
    arguments = ["ratings", str(EXAMPLES / "simulated_models.csv"), "--evaluator", "rater", "--object", "model"]
    monkeypatch.setattr("sys.argv", ["ridgewise", *arguments])
    first = run(*arguments)
    assert first.exit_code == 0 and "Warning: Ratings that share" in first.stderr
    second = run(*shlex.split(first.stderr.splitlines()[-1])[2:])
    assert second.exit_code == 0 and "Warning" not in second.output and "could be chance" in second.stdout


@pytest.mark.parametrize("name", ["vcc2020_quality", "codec_mushra", "simplicity_da", "rankme_likert"])
def test_the_real_studies(name):
    path, ids = shared(f"studies/{name}.csv"), {"evaluator": "evaluator", "object": "system"}
    with pytest.warns(rw.RidgewiseWarning, match="'prompt'"):
        assert "prompt" not in rw.ratings(path, **ids).items.index
    assert not rw.ratings(path, facets="prompt", **ids).warnings


@pytest.mark.parametrize("name", ["carrots", "chocolates", "itm_rec", "opentable", "speed_dating"])
def test_real_second_scores_are_no_facets(name):
    data = rw.read_table(shared(f"ratings/{name}.csv"))
    assert not any(rw.ratings(data, items=item, **IDS).warnings for item in data.columns[[2, -1]])


def test_an_amount_is_never_offered_as_a_facet():
    data = pd.read_csv(EXAMPLES / "simulated_models.csv")
    amounts = np.random.default_rng(0).random(40)[pd.factorize(data["prompt"])[0]]
    data = data.drop(columns=["prompt", "position"]).assign(wt=amounts)
    assert not rw.ratings(data, evaluator="rater", object="model", items="accuracy").warnings
