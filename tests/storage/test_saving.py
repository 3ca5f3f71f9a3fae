"""Saved models, and writes that are all or nothing."""

import json
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import EXAMPLES, IDS, REFERENCE, close, collinear

import ridgewise as rw
from ridgewise.notes import Caveat, Remedy


def same_tables(loaded, fit, names):
    for name in names:
        pd.testing.assert_frame_equal(
            getattr(loaded, name), getattr(fit, name), check_exact=True, check_index_type=False, check_column_type=False
        )
    assert str(loaded) == str(fit) and loaded.notes == fit.notes and repr(loaded.stats) == repr(fit.stats)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x1 + log(w) * C(object) + poly(x2, 2) + bs(x3, df=4) + cr(x4, df=3) + scale(x5)", {}),
        ("y ~ .", {"method": "generalized"}),
        ("y ~ .", {"method": "pcr", "weights": "w", "cluster": "evaluator"}),
        ("y ~ C(evaluator):C(object)", {"penalty": 1}),
        ("count ~ x1 + x2", {"family": "negative-binomial", "offset": "log(w)"}),
        ("event ~ x1 + x2", {"family": "binomial", "method": "one-step", "tune": rw.Displacement(level=0.5)}),
        ("y + rating ~ x1 + x2", {}),
    ],
)
def test_a_regression_loads_whole(r_data, tmp_path, formula, options):
    fit = rw.regress(formula, r_data, **options)
    loaded = rw.load(rw.load(fit.save(tmp_path / "a.rw")).save(tmp_path / "b.rw"))
    same_tables(loaded, fit, ["terms", "cases", "path", "covariance", "criteria", "estimators", "collinearity"])
    assert np.array_equal(loaded.predict(r_data), fit.predict(r_data))
    for interval in ("confidence",) if options.get("family") == "binomial" else ("confidence", "prediction"):
        assert loaded.predict(r_data, interval=interval).equals(fit.predict(r_data, interval=interval))


def test_a_sparse_wide_fit_loads(tmp_path):
    x, y = collinear(20, 5000)
    x = sparse.csr_array(x * (x > 4))
    fit = rw.regress_arrays(x, y, penalty=50)
    assert (
        rw.load(fit.save(tmp_path / "a.rw"))
        .predict(x, interval="prediction")
        .equals(fit.predict(x, interval="prediction"))
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"algorithm": "moments"},
        {"weights": "w"},
        pytest.param({"by": "w"}, marks=pytest.mark.slow),
        {"facets": "day", "covariates": "C(w) + center(hour)"},
        {"facets": ["day", "object"], "object": ["object", "w"], "algorithm": "moments"},
        {"method": "means", "labels": {"$": 1}},
        {"lower_is_better": True, "reverse": "body"},
        pytest.param({"method": "gmanova", "tune": "cv"}, marks=pytest.mark.slow),
        {"method": "gmanova", "xi": np.eye(5) + 1},
    ],
)
def test_ratings_load_whole(tasting, tmp_path, options):
    tasting["w"] = 1 + (tasting["evaluator"] > "P40")
    tasting = tasting.assign(day=tasting.index % 7, hour=np.sin(tasting.index))
    fit = rw.ratings(tasting, items=list(tasting.columns[2:6]), **IDS | options)
    loaded = rw.load(fit.save(tmp_path / "a.rw"))
    same_tables(
        loaded, fit, ["scores", "objects", "items", "evaluators", "effects", "interactions", "variances", "covariates"]
    )
    for interval in (None, "confidence", "prediction"):
        assert loaded.predict(tasting, interval=interval).equals(fit.predict(tasting, interval=interval))
    assert loaded.summary() == fit.summary()
    if {"by", "covariates", "tune"} & set(options):  # between them, these have every part of a report
        assert loaded.report(tmp_path / "a.html").read_bytes() == fit.report(tmp_path / "b.html").read_bytes()


@pytest.mark.parametrize(
    "path", sorted(REFERENCE.glob("format-*/*.rw")), ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_files_of_every_format_still_open(path, tmp_path):
    """These files were written once and must never be written again."""
    model, expected = rw.load(path), pd.read_csv(path.with_suffix(".csv"))
    new = pd.read_csv(REFERENCE / "data.csv")[:5]
    for each in (model, rw.load(model.save(tmp_path / "again.rw"))):
        close(each.predict(new, interval="confidence")[expected.columns], expected, 1e-10)
        assert str(each) and each.stats["method"] and len(list(each.export(tmp_path / "tables").iterdir())) > 5


def test_a_warning_is_saved(tmp_path):
    with pytest.warns(rw.RidgewiseWarning):
        fit = rw.ratings(EXAMPLES / "simulated_models.csv", evaluator="rater", object="model")
    loaded = rw.load(fit.save(tmp_path / "a.rw"))
    assert loaded.warnings == fit.warnings and str(loaded) == str(fit)


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, change(content.decode()) if name == "manifest.json" else content)
    return path


def test_damaged_newer_and_foreign_files(ahn, tmp_path):
    path = rw.regress("Y ~ .", ahn).save(tmp_path / "a.rw")
    whole = path.read_bytes()
    with pytest.raises(rw.RidgewiseError, match=r"format version 99.*Upgrade"):
        rw.load(rewritten(path, lambda text: json.dumps(json.loads(text) | {"version": 99})))
    for content in (
        whole[: len(whole) // 2],
        whole[:-1],
        b"",
        whole[:200] + bytes(40) + whole[240:],
        (EXAMPLES / "ahn.csv").read_bytes(),
    ):
        path.write_bytes(content)
        with pytest.raises(rw.RidgewiseError, match="truncated or damaged"):
            rw.load(path)


def test_a_model_can_call_only_the_allowed_transforms(ahn, tmp_path):
    path = rw.regress("Y ~ log(X1)", ahn).save(tmp_path / "a.rw")
    with pytest.raises(rw.RidgewiseError, match="damaged") as caught:
        rw.load(
            rewritten(path, lambda text: text.replace('"call", "log"', '"call", "eval"').replace("checksum", "none"))
        )
    assert "cannot call 'eval'" in str(caught.value.__cause__)


def test_an_edited_number_is_noticed(ahn, tmp_path):
    path = rw.regress("Y ~ X1", ahn).save(tmp_path / "a.rw")
    with pytest.raises(rw.RidgewiseError, match="damaged"):
        rw.load(rewritten(path, lambda text: text.replace('"mean_weight": 1.0', '"mean_weight": 2.0')))


def test_killing_a_save_leaves_the_earlier_file(ahn, tmp_path):
    path = rw.regress("Y ~ .", ahn).save(tmp_path / "a.rw")
    before = path.read_bytes()
    script = f"""
import os, numpy, ridgewise as rw
fit = rw.regress("Y ~ X1", {str(EXAMPLES / "ahn.csv")!r})
numpy.save = lambda file, *_, **__: (file.write(b"half"), os.kill(os.getpid(), 9))
fit.save({str(path)!r})
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -9
    assert path.read_bytes() == before


def test_only_a_save_replaces_a_loaded_model(ahn, tmp_path):
    loaded = rw.load(path := rw.regress("Y ~ .", ahn).save(tmp_path / "a.rw"))
    with pytest.raises(rw.RidgewiseError, match="is an input"):
        loaded.report(path)
    assert rw.load(loaded.save(path)).terms.equals(loaded.terms)


def test_no_output_replaces_an_input(ahn, tmp_path):
    ahn.to_csv(path := tmp_path / "terms.csv", index=False)
    (tmp_path / "link.html").symlink_to(path)
    for fit in (rw.regress("Y ~ .", path), rw.regress("Y ~ .", rw.read_table(path))):
        for write in (
            lambda fit=fit: fit.save(path),
            lambda fit=fit: fit.report(tmp_path / "link.html"),
            lambda fit=fit: fit.export(tmp_path),
        ):
            with pytest.raises(rw.RidgewiseError, match="is an input"):
                write()
    assert pd.read_csv(path).equals(ahn) and len(list(tmp_path.iterdir())) == 2


def test_a_label_that_is_no_name(ahn, tmp_path):
    path = rw.regress("Y ~ X1", ahn).save(tmp_path / "a.rw")
    with pytest.raises(rw.RidgewiseError, match="damaged"):
        rw.load(rewritten(path, lambda text: text.replace('"label": null', '"label": []').replace("checksum", "none")))


def test_groups_warnings_and_layouts_of_format_2_still_open():
    folder = REFERENCE / "format-2" / "other"
    close(rw.load(folder / "groups.rw").scores["estimate"], pd.read_csv(folder / "groups.csv")["estimate"], 1e-12)
    warned = rw.load(folder / "warned.rw")
    assert len(warned.warnings) == 1 and "'prompt'" in warned.warnings[0] and "chance of truly" not in str(warned)
    survey = EXAMPLES / "simulated_survey.csv"
    close(rw.ratings(survey, layout=folder / "survey.toml").scores["estimate"], rw.ratings(survey).scores["estimate"])
    models = pd.read_csv(EXAMPLES / "simulated_models.csv").drop(columns=["rater", "position"])
    given = rw.ratings(models, object="model", facets="prompt")
    close(rw.ratings(models, layout=folder / "no-raters.toml").scores["estimate"], given.scores["estimate"])


def test_notes_are_saved_with_their_kinds_and_remedies(tasting, tmp_path):
    fit = rw.ratings(tasting, **IDS)
    remedy = Remedy("Name the codes", {"missing": [99], "facets": ...})
    caveat = Caveat("A sheet was left out.", remedy, code="lost-sheet", rows=np.int64(3), labels={"$": np.nan})
    fit._tables.warnings = fit._tables.notes = [caveat]
    loaded = rw.load(fit.save(tmp_path / "a.rw"))
    (again,) = loaded._tables.warnings
    assert (type(again), again.code, again.remedies, again.facts["rows"]) == (Caveat, "lost-sheet", (remedy,), 3)
    assert loaded.warnings == ["A sheet was left out. Name the codes, with missing=[99], facets=…."]
    assert type(loaded.warnings[0]) is type(loaded.notes[0]) is str
    assert "chance of truly being best" in " ".join(str(loaded).split()) and "p_best" in str(loaded)


@pytest.mark.parametrize(
    "options",
    [{}, {"by": "half"}, {"facets": "day", "covariates": "hour", "lower_is_better": True}, {"method": "robust"}],
)
def test_ratings_can_be_pickled(tasting, tmp_path, options):
    tasting = tasting.assign(half=tasting["evaluator"] > "P40", day=tasting.index % 7, hour=np.sin(tasting.index))
    pd.concat([tasting, tasting[:9]]).to_csv(path := tmp_path / "a.csv", index=False)
    fit = rw.ratings(path, items=["aroma", "body"], **IDS | options)
    again = pickle.loads(pickle.dumps(fit))
    same_tables(again, fit, ["scores", "objects", "evaluators", "pairs", "shares"])
    assert again.predict(tasting, interval="prediction").equals(fit.predict(tasting, interval="prediction"))
    with pytest.raises(rw.RidgewiseError, match="is an input"):
        again.save(path)


def test_directions_roles_and_remedies_of_format_3_still_open():
    folder = REFERENCE / "format-3"
    low, alone = rw.load(folder / "lower-is-better.rw"), rw.load(folder / "no-raters.rw")
    assert low.objects["estimate"].is_monotonic_increasing and (low.pairs["estimate"] < 0).all()
    assert alone.stats["n_evaluators"] == 0 and "evaluator" not in str(alone).lower()
    warned = rw.load(folder / "other" / "warned.rw")
    assert warned.warnings[0].endswith("Add prompt as a facet, with facets=['prompt'].") and "p_best" not in str(warned)
    assert rw.load(REFERENCE / "format-2" / "no-raters.rw").stats["lower_is_better"] is False
