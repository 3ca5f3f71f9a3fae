"""Plots, the report and exports. A user's names stay text in all of them."""

import base64
import io
import re
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import pytest
from browsing import serious_violations, watched_page
from matplotlib.figure import Figure
from support import IDS, close, collinear

import ridgewise as rw
from ridgewise.report.plots import PLOTS
from ridgewise.report.plots.svg import as_svg
from ridgewise.report.wording import short_names

NAMES = ["<script>alert(1)</script>", "=1+1", "[red]", "$x^$", "抹茶ラテ", "_under\x1b[2J"]
slow = partial(pytest.param, marks=pytest.mark.slow)
pytestmark = pytest.mark.filterwarnings("ignore:Glyph")


@pytest.fixture(autouse=True)
def no_open_figures():
    yield
    plt.close("all")


@pytest.fixture
def odd_fits(ahn, tasting):
    objects = dict(zip(sorted(set(tasting["object"])), NAMES, strict=False))
    survey = tasting.replace({"object": objects, "evaluator": {"P17": NAMES[3]}}).rename(
        columns=dict(zip(tasting.columns[2:], NAMES, strict=False))
    )
    return rw.regress("Y ~ .", ahn.set_axis([*NAMES, "Y"], axis=1)), rw.ratings(survey, **IDS)


def test_every_plot_draws_on_given_axes(ahn, odd_fits, tasting):
    two = rw.regress("Y ~ `$x^$` + X5", ahn.rename(columns={"X1": "$x^$"}))
    special = {"ellipses": two, "cp": rw.ratings(tasting, method="gmanova", **IDS)}
    special["penalties"] = rw.regress("Y ~ .", ahn, method="adaptive")
    for fit in (*odd_fits, rw.regress("object ~ aroma + body", tasting, family="multinomial")):
        for kind in PLOTS[fit._tables.kind]:
            figure, ax = plt.subplots()
            assert special.get(kind, fit).plot(kind, ax=ax) is ax and ax.has_data() and ax.get_title("left")
            figure.savefig(io.BytesIO())
            plt.close(figure)
    assert odd_fits[0].plot("components", components=(2, 3)).get_xlabel() == "U2"
    for kind, message in [("ellipses", "exactly two"), ("trase", "Did you mean 'trace'")]:
        with pytest.raises(rw.RidgewiseError, match=message):
            odd_fits[0].plot(kind)


def test_plots_show_the_tables(ahn):
    fit = rw.regress("Y ~ .", ahn, tune="cb")
    close(fit.plot("criterion").lines[-1].get_ydata(), fit.path["cb"][1:-1])
    close(fit.plot("shares").lines[1].get_ydata(), fit.cases["cb_share"])
    close(
        np.sort(fit.plot("coefficients").lines[-1].get_xdata()),
        np.sort(fit.terms["estimate"][1:] * ahn.std(ddof=0)[:6]),
    )


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ .", {"method": "ols"}),
        *(slow("y ~ .", {"method": method}) for method in ("generalized", "pcr", "stein")),
        *(slow("y ~ x1 + x2", {"penalty": penalty}) for penalty in (0, np.inf)),
        ("y ~ 1", {}),
        slow("y ~ w", {"tune": "cv"}),
        slow("y ~ C(evaluator):C(object)", {}),
        slow("y + count ~ x1 + x2", {"tune": "loo"}),
        ("event ~ x1 + I(event + 0)", {"family": "binomial"}),
        slow("count ~ x1 + x2", {"family": "quasi-poisson", "method": "one-step", "tune": rw.Radius(1)}),
    ],
)
def test_every_kind_of_fit_has_a_report(r_data, tmp_path, formula, options):
    fit = rw.regress(formula, r_data, **options)
    page = fit.report(tmp_path / "a.html").read_text()
    text = re.sub(r"(?s)<(style|script)>.*?</\1>|<[^>]+>", " ", page)
    assert re.findall("<h2>(?:response y: )?(.*?)</h2>", page)[:3] == [
        "What matters?",
        "How well does it predict?",
        "What could mislead me?",
    ]
    assert not re.search(r"\b(nan|None)\b", text) and "ridgewise.regress(" in text
    assert "<table" in fit._repr_html_() and fit.export(tmp_path / "a.xlsx").exists()


def test_names_stay_text(odd_fits, tmp_path):
    for fit in odd_fits:
        assert all(name in str(fit) for name in NAMES[:5]) and "\x1b" not in str(fit)
        page = fit.report(tmp_path / "a.html").read_text()
        for html in (page, fit._repr_html_()):
            assert "<script>alert" not in html and "&lt;script&gt;alert" in html and "抹茶ラテ" in html
        picture = base64.b64decode(re.search(r'base64,([^"]+)', page)[1]).decode()
        assert ">$x^$<" in picture and ">抹茶ラテ<" in picture
        cells = [
            cell for sheet in openpyxl.load_workbook(fit.export(tmp_path / "a.xlsx")) for row in sheet for cell in row
        ]
        assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
        table = next(fit.export(tmp_path / fit.stats["method"]).glob("[to][eb]*s.csv"))
        assert {"'=1+1", "抹茶ラテ"} <= set(pd.read_csv(table).iloc[:, 0])


def test_exports_hold_the_tables(ahn, tmp_path):
    fit = rw.regress("Y ~ .", ahn)
    close(pd.read_csv(fit.export(tmp_path / "new" / "out") / "cases.csv", index_col=0), fit.cases, 1e-14)
    close(pd.read_excel(fit.export(tmp_path / "a.xlsx"), "terms", index_col=0, engine="openpyxl"), fit.terms, 1e-14)


@pytest.mark.slow
def test_large_reports_stay_small_and_keep_the_influential_rows(tmp_path):
    x, y = collinear(60_000, 5)
    y[54_321] += 100
    page = rw.regress_arrays(x, y).report(tmp_path / "a.html")
    assert page.stat().st_size < 5e6 and ">54321<" in page.read_text()
    survey = rw.simulate_ratings(20_000, 2500, 4, 6, effect_variance=0.05).data
    assert rw.ratings(survey, **IDS).report(tmp_path / "b.html").stat().st_size < 5e6


@pytest.mark.slow
def test_the_reports_in_a_browser(odd_fits, tasting, browser, tmp_path):
    for number, fit in enumerate((*odd_fits, rw.regress("object ~ aroma + body", tasting, family="multinomial"))):
        page, troubles = watched_page(browser, address := fit.report(tmp_path / f"{number}.html").as_uri(), 375)
        assert not page.locator("table").first.is_visible()
        page.evaluate("for (const part of document.querySelectorAll('details')) part.open = true")
        table = page.locator("table").first
        column = table.locator("th").all_inner_texts().index("estimate")
        for descending in (False, True):
            table.locator("th button").nth(column).click()
            values = [float(text) for text in table.locator(f"td:nth-child({column + 1})").all_inner_texts()]
            assert values == sorted(values, reverse=descending) and len(set(values)) > 5
        assert number == 2 or set(NAMES[:5]) <= set(table.locator("td:first-child").all_inner_texts())
        assert page.evaluate("document.images.length > 2 && [...document.images].every(image => image.naturalWidth)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert troubles == [] and serious_violations(page) == [], address


def test_a_ratings_report_answers_its_questions_and_can_be_searched(tasting, browser, tmp_path):
    page, _ = watched_page(browser, rw.ratings(tasting, **IDS).report(tmp_path / "a.html", drivers="flavour").as_uri())
    questions = [
        "Who won, and how sure is that?",
        "Where is each strong?",
        "Can I trust the evaluators?",
        "What should the next study do?",
    ]
    assert page.locator("nav a").all_inner_texts() == page.locator("h2").all_inner_texts()
    assert page.locator("h2").all_inner_texts()[:5] == [*questions, "What goes with flavour"]
    for part in page.locator("section").all()[:4]:
        assert part.locator(".answer").count() == part.locator("img").count() == 1 and part.locator("details").count()
    evaluators = page.locator("details", has=page.locator("summary", has_text="Evaluators ("))
    evaluators.locator("summary").click()
    evaluators.get_by_role("searchbox").fill("p17")
    assert evaluators.locator("tbody tr:visible td:first-child").all_inner_texts() == ["P17"]


@pytest.mark.parametrize("unit", [1, 1e9])
def test_a_title_clears_the_axis_multiplier(ahn, unit):
    svg, title = as_svg(rw.regress("Y ~ .", ahn.assign(Y=unit * ahn["Y"]))._tables, "residuals")
    heights = {text: float(y) for y, text in re.findall(r'<text[^>]* y="([\d.]+)"[^>]*>([^<]+)<', svg.decode())}
    multipliers = [y for text, y in heights.items() if re.fullmatch(r"1e\d+", text)]
    assert heights[title] >= 8 and bool(multipliers) == (unit > 1)
    assert all(y >= heights[title] + 10 for y in multipliers)


@pytest.mark.parametrize(
    ("kind", "count", "in_subfigure"), [("adjustment", 12, False), ("map", 16, False), ("adjustment", 12, True)]
)
def test_every_label_belongs_to_its_point(tasting, kind, count, in_subfigure):
    given = plt.figure(figsize=(12, 5), layout="constrained").subfigures(1, 2)[1].subplots() if in_subfigure else None
    ax = rw.ratings(tasting, **IDS).plot(kind, ax=given)
    ax.figure.figure.draw_without_rendering()
    points = ax.transData.transform(ax.collections[0].get_offsets())
    labels, led = (
        [text for text in ax.texts if text.get_text()],
        [tuple(text.xy) for text in ax.texts if not text.get_text()],
    )
    assert len(labels) == count
    for label in labels:
        box = label.get_window_extent()
        assert (
            box.count_contains(points) == 0 and box.count_overlaps([each.get_window_extent() for each in labels]) == 1
        )
        own = ax.transData.transform(label.xy)
        gaps = [np.linalg.norm(np.maximum(0, np.maximum(box.min - each, each - box.max))) for each in (own, *points)]
        assert tuple(label.xy) in led or gaps[0] == pytest.approx(min(gaps))


def test_long_names_stay_distinct(tasting):
    objects = {
        name: f"some-lab/A-Long-Model-Name-3.1-{n}B-Instruct-Turbo-FP8"
        for n, name in enumerate(sorted(set(tasting["object"])))
    }
    items = {name: f"How good was the {name} of this product?" for name in ("aroma", "body")}
    fit = rw.ratings(tasting.replace(objects).rename(columns=items), **IDS)
    table = str(fit).partition("Scores by item\n")[2].splitlines()
    assert "aroma" in table[0] and "body" in table[0] and len({line.split()[0] for line in table[2:14]}) == 12
    for kind in ("ranking", "heatmap", "shares"):
        assert len({label.get_text() for label in fit.plot(kind).get_yticklabels()}) == 12


def test_shortening_never_joins_two_names():
    generator = np.random.default_rng(0)
    for _ in range(300):
        names = ["aaaaaa " + "".join(generator.choice(list("ab -"), generator.integers(12))) + " zzz" for _ in range(8)]
        assert len(set(short_names(names, 10))) == len(set(names))


def test_a_score_beyond_the_scale_is_no_sure_point():
    generator = np.random.default_rng(0)
    rows = [(rater, name, 5) for rater in range(30) for name in "ab"]
    rows += [(rater, "c", 3) for rater in range(30)] + [(rater, "c", 1) for rater in range(30, 60)]
    data = pd.DataFrame([*rows, *((rater, "d", 5) for rater in range(30, 60))], columns=[*IDS, "y"])
    text = " ".join(
        str(rw.ratings(data.assign(y=np.clip(data["y"] - generator.binomial(1, 0.1, len(data)), 1, 5)), **IDS)).split()
    )
    assert "puts 'd' outside the answer scale of 'y'" in text and not re.search(r"interval (\S+) to \1\)", text)


def test_classes_with_one_beginning_keep_their_own_labels(tasting):
    plans = tasting["body"].map(lambda body: "Free" if body < 3 else f"Professional {'Plus' if body > 3 else 'Basic'}")
    fit = rw.regress("plan ~ aroma", tasting.assign(plan=plans), family="multinomial")
    ax = fit.plot("coefficients", ax=Figure().add_subplot())
    assert len({label.get_text() for label in ax.get_yticklabels()}) == 3
