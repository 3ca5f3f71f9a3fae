"""Pairs, groups, drivers, outside metrics and exclusions: against plain references, and in simulation."""

import json
import re
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from matplotlib.figure import Figure
from scipy import stats
from support import EXAMPLES, IDS, close, close_tables, has_note, run, shared

import ridgewise as rw
from benchmarks import questions
from benchmarks.careless import quiet
from benchmarks.coverage import survey
from ridgewise.limits import PAIRED_OBJECTS
from ridgewise.progress import listener

slow = partial(pytest.param, marks=pytest.mark.slow)


def test_adjusted_pairs_of_plain_means_are_tukeys():
    data = survey(np.random.default_rng(0), 12, 6, 6, 1, 0.4, False)[0]
    pairs = rw.ratings(data, **IDS, method="means").pairs
    expected = stats.tukey_hsd(*(own for _, own in data.groupby("object")["item0"])).pvalue
    np.testing.assert_allclose(pairs["p_adjusted"], expected[pairs["a"], pairs["b"]], atol=0.02)


@pytest.mark.parametrize("options", [{}, {"method": "robust"}, {"method": "gmanova"}, {"facets": "prompt"}])
def test_pairs_are_compare_and_letters_sum_them_up(options):
    data = pd.read_csv(EXAMPLES / "simulated_models.csv").drop(columns="position")
    fit = quiet(rw.ratings, data, evaluator="rater", object="model", **options)
    pairs, letters, columns = fit.pairs, fit.objects["letters"], ["estimate", "std_error", "lower", "upper", "p_value"]
    assert list(zip(pairs["a"], pairs["b"], strict=True)) == list(combinations(fit.objects.index, 2))
    for pair in pairs.itertuples():
        close(pairs.loc[pair.Index, columns], fit.compare(pair.a, pair.b).loc["overall", columns], 1e-6)
        assert bool(set(letters[pair.a]) & set(letters[pair.b])) == (pair.p_adjusted > 0.05)


def test_many_objects_get_letters_on_request():
    fit = quiet(rw.ratings, survey(np.random.default_rng(0), 200, 130, 40, 1, 2.0, False)[0], **IDS)
    assert (fit.objects["letters"] == "").all()
    texts = fit.letters["letters"]
    letters = texts.map(lambda text: set(text.split() if texts.str.contains(r"[ \d]").any() else text))
    assert all(bool(letters[pair.a] & letters[pair.b]) == (pair.p_adjusted > 0.05) for pair in fit.pairs.itertuples())


@pytest.mark.slow
def test_too_many_objects_for_all_pairs_are_still_ranked():
    size = PAIRED_OBJECTS + 1
    generator = np.random.default_rng(0)
    data = pd.MultiIndex.from_product([range(2), range(size)], names=IDS).to_frame(index=False)
    fit = rw.ratings(data.assign(y=data["object"] / size + generator.normal(0, 0.1, len(data))), **IDS, method="means")
    assert fit.objects["rank"].max() == size
    with pytest.raises(rw.RidgewiseError, match="over the limit"):
        fit.pairs.head()


@pytest.mark.parametrize(
    ("function", "setting", "low", "high"),
    [
        (questions.false_pair, (20, 5, 3, 1), 0.0, 0.05),
        slow(questions.false_segment, (40, 6, 4, 1, 10), 0.0, 0.05),
        slow(questions.drivers, (30, 8, 6, 4, 0.4), 0.94, 0.96),
        slow(questions.correlations, (30, 30, 5, 0.7, 0.4), 0.94, 0.96),
    ],
)
def test_error_rates(function, setting, low, high):
    generator, runs = np.random.default_rng(0), 80
    rates, allowed = (
        np.mean([function(generator, *setting) for _ in range(runs)], axis=0),
        3 * np.sqrt(0.05 * 0.95 / runs),
    )
    assert np.all((low - allowed <= rates) & (rates <= high + allowed)), rates


def test_groups_differ_in_generosity_and_in_one_taste():
    data = survey(np.random.default_rng(0), 200, 6, 6, 1, 0.5, False)[0]
    data["group"] = np.where(data["evaluator"] % 2, "a", "b")
    data["item0"] += (data["group"] == "a") * (0.8 + 0.9 * (data["object"] == 2))
    fits = rw.ratings(data, **IDS, by="group")
    table, means = fits.compare("a", "b"), data.pivot_table("item0", "object", "group")
    close(table["estimate"], means["a"] - means["b"], 1e-3)
    assert (table["p_adjusted"] < 0.05).all() and table["relative_p_adjusted"].idxmin() == 2
    close_tables(fits.compare(0, 1).loc["b"], fits["b"].compare(0, 1))
    with pytest.raises(rw.RidgewiseError, match="Or name two of the groups"):
        fits.compare("a", "c")


def test_drivers_are_a_fit_with_a_level_for_each_evaluator():
    """No object adds to the response beyond the other items, so nothing but the evaluators' levels is taken out."""
    data = survey(np.random.default_rng(0), 30, 8, 5, 4, 0.5, False)[0]
    others = "item0 ~ item1 + item2 + item3 + C(evaluator)"
    data["item0"] = smf.ols(others, data).fit().fittedvalues + smf.ols(f"{others} + C(object)", data).fit().resid
    fit, plain = (rw.ratings(data, **IDS, method="means").drivers("item0"), smf.ols(others, data).fit())
    close(fit.stats["sigma2_least_squares"], plain.scale)
    x = (data - data.groupby("evaluator").transform("mean"))[["item1", "item2", "item3"]].to_numpy()
    precision = x.T @ x + fit.stats["penalty"] * np.diag(np.sum(x**2, axis=0))
    close(fit.terms["estimate"][1:], np.linalg.solve(precision, x.T @ data["item0"]))
    close(fit.covariance.iloc[1:, 1:], fit.stats["sigma2"] * np.linalg.inv(precision))


def test_correlations_without_error_are_the_classical_ones():
    generator = np.random.default_rng(0)
    merit, metric = generator.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 40).T
    data = pd.MultiIndex.from_product([range(4), range(40)], names=IDS).to_frame(index=False)
    fit = quiet(rw.ratings, data.assign(y=merit[data["object"]] + generator.normal(0, 0.01, 160)), **IDS)
    found, expected = fit.correlate(dict(enumerate(metric))).iloc[0], stats.pearsonr(merit, metric)
    np.testing.assert_allclose(
        found[["estimate", "lower", "upper"]].astype(float),
        [expected.statistic, *expected.confidence_interval()],
        atol=0.03,
    )


def test_metrics_are_matched_by_name(tasting, tmp_path):
    fit = rw.ratings(tasting, **IDS)
    metrics = pd.DataFrame({"good": fit.objects["raw_mean"], "noise": np.sin(np.arange(12) * 2.5), "flat": 1.0})
    metrics.rename_axis("coffee").sort_index().to_csv(path := tmp_path / "metrics.csv")
    expected = fit.correlate(metrics)
    close_tables(fit.correlate(path), expected)
    assert list(expected.index) == ["good", "noise", "flat"] and expected.loc["noise", "difference_upper"] < 0
    assert (
        fit.correlate(fit.scores.query("item == 'body'")[["object", "raw_mean"]], item="body")["pearson"].iloc[0] > 0.95
    )
    with pytest.warns(rw.RidgewiseWarning, match="Check the spelling"):
        fit.correlate(metrics.rename({"Blend A": "Blend a"}))
    for bad, message in [
        (metrics[:3], "at least 5 objects"),
        (pd.concat([metrics] * 2), "several rows"),
        ({"x": 1.0}, "the objects are"),
    ]:
        with pytest.raises(rw.RidgewiseError, match=message):
            fit.correlate(bad)


def test_excluding_evaluators(tasting):
    flags = rw.ratings(tasting, **IDS).evaluators["flag"]
    for exclude, gone in (
        (["P01", "P02"], ["P01", "P02"]),
        ("flagged", flags.index[flags.str.contains("erratic|straight")]),
    ):
        fit = rw.ratings(tasting, **IDS, exclude=exclude)
        close_tables(fit.scores, rw.ratings(tasting[~tasting["evaluator"].isin(gone)], **IDS).scores, 1e-6)
        assert has_note(fit, "Left out 2 evaluators", repr(gone[0]), "still ranks first", "largest change")
    with pytest.raises(rw.RidgewiseError, match="no evaluator 'P1' to exclude"):
        rw.ratings(tasting, **IDS, exclude="P1")
    with pytest.raises(rw.RidgewiseError, match="leaves no evaluator"):
        rw.ratings(tasting, **IDS, exclude=tasting["evaluator"].unique())


@pytest.mark.parametrize("by", [[], slow(["--by", "half"])])
def test_each_answer_is_a_flag_and_a_part_of_every_output(tasting, by, tmp_path):
    tasting = tasting.replace({"Blend A": "<b>A"}).assign(half=np.where(tasting["evaluator"] > "P40", "late", "early"))
    tasting.to_csv(path := tmp_path / "a.csv", index=False)
    tasting.groupby("object")[["body", "aroma"]].mean().to_csv(metrics := tmp_path / "metrics.csv")
    flags = ["--pairs", "--agreement", "--shares", "--drivers", "flavour", "--correlate", metrics, *by]
    flags += ["--compare", "early,late" if by else "<b>A,Blend B"]
    printed = run("ratings", path, *flags, "--report", tmp_path / "a.html", "--out", tmp_path / "a.xlsx").stdout
    names, page = (
        {"pairs", "agreement", "shares", "drivers", "correlations", "comparison"},
        (tmp_path / "a.html").read_text(),
    )
    assert names < set(json.loads(run("ratings", path, *flags, "--json").stdout)) & set(
        pd.ExcelFile(tmp_path / "a.xlsx", "calamine").sheet_names
    )
    for title in ("All pairs", "Agreement", "Shares of the answers", "What goes with flavour", "Outside metrics"):
        assert title in printed and re.search(f"<(h2|summary)>{title}", page)
    assert "<b>A" not in page and ("Where early and late differ" in printed) == bool(by)


@pytest.mark.slow
def test_no_winner_is_named_in_noise():
    text = str(
        quiet(
            rw.ratings,
            pd.read_csv(shared("studies/dialsummeval_amt.csv")),
            evaluator="evaluator",
            object=["system", "prompt"],
        )
    )
    assert "- The ratings hardly tell the objects apart" in text and "ranks first" not in text


def test_a_profile_is_offered_and_names_no_best(tmp_path):
    data = survey(np.random.default_rng(0), 30, 8, 8, 1, 1.0, False)[0].rename(columns={"item0": "sweet"})
    data["sour"] = 6 - data["sweet"] + np.random.default_rng(1).normal(0, 0.5, len(data))
    assert "profile=True" in str(rw.ratings(data, **IDS)) and "profile=True" not in str(
        rw.ratings(data, **IDS, reverse="sour")
    )
    fit = rw.load(rw.ratings(data, **IDS, profile=True).save(tmp_path / "a.rw"))
    for text in (str(fit), fit.report(tmp_path / "a.html").read_text()):
        assert (
            "is highest for" in text and "ranks first" not in text and "p_best" not in text and "Ranking<" not in text
        )


def test_what_is_shown_stays_within_the_scale():
    data = {"evaluator": [*"aabbccdd"], "object": [*"xy"] * 4, "y": [5, 1, 5, 2, 5, 3, 4, 1]}
    fit = rw.ratings(data, **IDS)
    assert fit.objects["upper"].max() > 5.2 and "to 5.00)" in " ".join(str(fit).split())
    assert max(line[1, 0] for line in fit.plot(ax=Figure().add_subplot()).collections[0].get_segments()) == 5


def _two_like_groups():
    one = rw.simulate_ratings(30, 5, 5, 3, seed=4).data
    return pd.concat(
        [one.assign(group="a"), one.assign(group="b", evaluator="b" + one["evaluator"].astype(str))]
    ).reset_index(drop=True)


def test_an_item_that_one_group_skipped_for_an_object_spoils_no_other_comparison():
    data = _two_like_groups()
    skipped, item = data["object"].iloc[0], data.columns[2]
    data.loc[(data["group"] == "b") & (data["object"] == skipped), item] = np.nan
    table = rw.ratings(data, evaluator="evaluator", object="object", by="group").compare("a", "b")
    assert table.loc[skipped].isna().all()
    assert np.all(table.drop(skipped).eval("relative_upper - relative_lower") < 1.5)


def test_groups_mirror_a_reversed_item_alike():
    data = _two_like_groups()
    item = data.columns[2]
    data.loc[0, item] = data[item].max() + 2
    fits = rw.ratings(data, evaluator="evaluator", object="object", by="group", reverse=item, method="means")
    assert abs(fits["a"].objects["estimate"].mean() - fits["b"].objects["estimate"].mean()) < 0.05


def test_shares_list_the_points_that_nobody_chose():
    words = ["Bad", "Poor", "Fair", "Good", "Excellent"]
    data = pd.DataFrame(
        {"who": np.repeat(range(6), 2), "what": ["x", "y"] * 6, "q": ["Good", "Poor", "Good", "Bad"] * 3}
    )
    shares = rw.ratings(data, evaluator="who", object="what", items="q", labels=words, method="means").shares
    assert shares.query("object == 'x'")[["answer", "top_share"]].values.tolist() == [
        [5, 0],
        [4, 1],
        [3, 1],
        [2, 1],
        [1, 1],
    ]


def test_a_reversed_item_gives_the_strengths_of_one_turned_round_by_hand(tasting):
    plain = rw.ratings(tasting, **IDS).interactions
    turned = rw.ratings(tasting.assign(body=6 - tasting["body"]), **IDS, reverse="body").interactions
    close(plain["strength"], plain["estimate"])
    for name in ("strength", "strength_lower", "strength_upper"):
        np.testing.assert_allclose(turned[name], plain[name], atol=0.05)
    assert np.mean(turned["verdict"] == plain["verdict"]) > 0.9 and (plain["verdict"] != "").any()


def test_items_that_cancel_are_not_called_noise():
    generator = np.random.default_rng(0)
    data = pd.MultiIndex.from_product([range(30), range(8)], names=list(IDS.values())).to_frame(index=False)
    for item, sign in (("sweet", 1), ("bitter", -1)):
        data[item] = 5 + sign * (data["object"] - 3.5) / 2 + generator.normal(0, 0.7, len(data))
    text = str(rw.ratings(data, **IDS))
    assert "about level overall" in text and "mostly noise" not in text


def test_an_item_named_overall_is_told_from_the_overall_row(tasting):
    pair = "Blend A", "Blend B"
    table = rw.ratings(tasting.rename(columns={"body": "overall"}), **IDS).compare(*pair)
    plain = rw.ratings(tasting, **IDS).compare(*pair)
    close(table.loc[["overall (item)", "overall"]], plain.loc[["body", "overall"]])


def test_names_of_both_groups_and_objects_are_told_apart(tmp_path):
    data = survey(np.random.default_rng(0), 30, 4, 4, 1, 0.5, False)[0]
    fits = rw.ratings(data.assign(panel=data["evaluator"] % 3), **IDS, by="panel")
    with pytest.warns(rw.RidgewiseWarning, match="name 'panel=1' and 'panel=2', or 'object=1' and 'object=2'"):
        groups = fits.compare(1, 2)
    assert "relative" in groups and groups.equals(fits.compare("panel=1", "panel=2"))
    close_tables(fits.compare("object=1", "object=2").loc["0"], fits[0].compare(1, 2))
    assert "<h2>1 less 2</h2>" in fits.report(tmp_path / "a.html", compare=("object=1", "object=2")).read_text()


def test_groups_announce_their_progress(tasting):
    heard = []
    token = listener.set(heard.append)
    try:
        quiet(rw.ratings, tasting.assign(third=tasting["evaluator"].str[1:].astype(int) % 3), **IDS, by="third")
    finally:
        listener.reset(token)
    assert heard[-3:] == [(f"Fitting group {done + 1} of 3", done, 3) for done in range(3)]
