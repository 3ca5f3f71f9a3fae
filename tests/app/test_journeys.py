"""From a file to a downloaded report, in Chromium. All data is simulated."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from browsing import serious_violations, watched_page
from serving import serving
from support import EXAMPLES, close, run

import ridgewise as rw

WORDS = np.array(["Poor", "Fair", "Good", "Very good", "Excellent"])


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("app")) as started:
        yield started


@pytest.fixture
def page(browser, server, tmp_path, monkeypatch):
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    monkeypatch.chdir(tmp_path)
    opened, troubles = watched_page(browser, server.address)
    opened.set_default_timeout(60_000)
    opened.get_by_text("Up to 500 MB").wait_for()
    yield opened
    opened.close()
    assert troubles == []


def settled(page):
    page.wait_for_selector("#check[aria-busy=false]", state="attached")


def upload(page, *names):
    with page.expect_response("**/preview"):
        page.set_input_files("#files", list(names))
    settled(page)


def set_role(page, column, role):
    page.get_by_label(f"Role of {column}", exact=True).select_option(label=role)
    settled(page)


def result(page, button="Run"):
    page.get_by_role("button", name=button, exact=True).click()
    page.wait_for_selector("#cancel")
    page.wait_for_selector("#cancel", state="hidden")
    page.frame_locator("iframe").locator("h1").wait_for()


def download(page, what):
    with page.expect_download() as started:
        page.get_by_role("link", name=f"Download the {what}").click()
    return started.value.path()


def check_outputs(page, table):
    """The model, the workbook, the command and the Python code must all give the same numbers."""
    saved, names = getattr(rw.load(download(page, "model")), table)["estimate"], {}
    close(pd.read_excel(download(page, "workbook"), table, engine="openpyxl")["estimate"], saved)
    printed = run(*shlex.split(page.locator("#command").text_content())[1:], "--json").stdout
    close([row["estimate"] for row in json.loads(printed)[table]], saved)
    exec(page.locator("#python").text_content(), names)
    close(getattr(names["result"], table)["estimate"], saved)
    return saved, download(page, "report").read_text()


def forms_grid(names=("Mocha", "Latte", "Chai")):
    generator = np.random.default_rng(0)
    answers = np.clip(np.rint(generator.normal([1, 2, 3], 0.8, (25, 3))), 0, 4).astype(int)
    frame = pd.DataFrame(WORDS[answers], columns=[f"How did it taste? [{name}]" for name in names])
    frame.insert(
        0,
        "Timestamp",
        pd.date_range("2024-05-01 09:00", periods=25, freq="7min").strftime("%Y/%m/%d %I:%M:%S %p GMT+1"),
    )
    frame.to_csv("form.csv", index=False)


def test_a_benchmark_with_no_evaluator_on_which_low_is_good(page):
    study = pd.read_csv(EXAMPLES / "simulated_models.csv")
    study["rater"] = np.random.default_rng(0).permutation(study["rater"])  # so that the column means nothing
    study.assign(faults=10 - study["accuracy"])[["rater", "model", "prompt", "faults"]].to_csv("runs.csv", index=False)
    upload(page, "runs.csv")
    set_role(page, "model", "What was rated")
    set_role(page, "prompt", "A facet")
    for label in ("There is no evaluator", "Low scores are good"):
        page.get_by_label(label).check()
        settled(page)
    page.get_by_text("More choices").click()
    assert page.get_by_label("Role of rater").input_value() == ""
    assert page.get_by_label("Evaluators to leave out").is_hidden() and page.locator("[value=robust]").is_disabled()
    result(page)
    assert {"--no-evaluator", "--lower-is-better"} <= set(page.locator("#command").text_content().split())
    scores, _ = check_outputs(page, "objects")
    assert scores.is_monotonic_increasing and not page.get_by_role("button", name="Leave out").count()
    set_role(page, "rater", "Who rated")
    assert not page.get_by_label("There is no evaluator").is_checked()
    assert page.get_by_label("Evaluators to leave out").is_visible()


@pytest.mark.slow
def test_a_google_forms_grid(page):
    forms_grid()
    upload(page, "form.csv")
    assert "Google Forms" in page.locator("#summary").inner_text() and "Mocha" in page.locator("#read").inner_text()
    page.get_by_label("Excellent", exact=True).fill("10")
    page.keyboard.press("Tab")
    settled(page)
    assert serious_violations(page) == []
    result(page)
    scores, report = check_outputs(page, "objects")
    assert scores.index[0] == "Chai" and scores.iloc[0] > 5 and "Who won, and how sure is that?" in report
    assert serious_violations(page) == []


@pytest.mark.slow
def test_a_mechanical_turk_batch_with_a_facet_from_the_warning(page):
    study = pd.read_csv(EXAMPLES / "simulated_models.csv")
    item = study.columns[-1]
    own = {
        "HITId": study["model"] + study["prompt"].astype(str),
        "Reward": "$0.10",
        "AssignmentId": study.index.map("A{}".format),
        "WorkerId": study["rater"],
        "AssignmentStatus": "Approved",
        "WorkTimeInSeconds": 20 + study.index % 47,
    }
    pd.DataFrame(
        own | {"Input.model": study["model"], "Input.prompt": study["prompt"], "Answer.score": study[item]}
    ).to_csv("batch.csv", index=False)
    upload(page, "batch.csv")
    set_role(page, "Input.model", "What was rated")
    set_role(page, "Input.prompt", "Left out")
    result(page)
    assert "agree more than this model allows" in page.locator("#advice").inner_text()
    result(page, "Add Input.prompt as a facet")
    assert (
        not page.locator("#advice .warning").count()
        and page.get_by_label("Role of Input.prompt").input_value() == "facets"
    )
    expected = rw.ratings(study, evaluator="rater", object="model", facets="prompt", items=item).objects["estimate"]
    close(check_outputs(page, "objects")[0], expected, 1e-6)


@pytest.mark.slow
def test_a_workbook_regression(page, ahn):
    with pd.ExcelWriter("book.xlsx") as book:
        ahn[["X1", "X2"]].to_excel(book, sheet_name="Other", index=False)
        ahn.rename(columns={"Y": "Yield (%)"}).to_excel(book, sheet_name="Runs", index=False)
    upload(page, "book.xlsx")
    page.get_by_text("Sheet, header and separator").click()
    page.get_by_label("Sheet").fill("Runs")
    page.keyboard.press("Enter")
    settled(page)
    page.get_by_label("Explain one column by others").check()
    settled(page)
    set_role(page, "Yield (%)", "Response")
    set_role(page, "X4", "Left out")
    assert page.locator("#formula").input_value() == "`Yield (%)` ~ X1 + X2 + X3 + X5 + X6"
    page.get_by_label("The response is").select_option("binomial")
    page.get_by_role("button", name="Run").click()
    assert "binomial" in page.locator("#problem-method .problem").inner_text()
    page.get_by_label("The response is").select_option("")
    result(page)
    terms, report = check_outputs(page, "terms")
    close(terms, rw.regress("Y ~ . - X4", ahn).terms["estimate"])
    assert "What could mislead me?" in report and serious_violations(page) == []


@pytest.mark.slow
def test_what_a_result_offers_and_a_role_that_must_stay(page, ahn):
    ahn.assign(Y=(ahn["Y"] > ahn["Y"].median()).astype(int)).to_csv("yes.csv", index=False)
    upload(page, str(EXAMPLES / "simulated_survey.csv"))
    set_role(page, "product", "Left out")
    assert "'product' is still in use" in page.locator("#problem-columns").inner_text()
    upload(page, "yes.csv")
    page.get_by_label("Explain one column by others").check()
    settled(page)
    set_role(page, "Y", "Response")
    result(page)
    result(page, "The response is 0 or 1: use the binomial family")
    assert "--family binomial" in page.locator("#command").text_content()
    assert page.locator("[data-kind=regress] [data-argument=method]").is_disabled()


@pytest.mark.slow
def test_a_bad_file_and_then_a_good_one(page, tmp_path):
    (tmp_path / "bad.xlsx").write_bytes(b"PK\x03\x04 not a workbook")
    upload(page, "bad.xlsx")
    assert "bad.xlsx" in page.locator("#problem-file").inner_text() and not page.locator("#run").is_visible()
    forms_grid(names=("<script>alert(1)</script>", "../x", "<img src=x onerror=alert(1)>"))
    upload(page, "form.csv")
    assert not page.locator(".problem").count() and "<script>alert(1)</script>" in page.locator("#read").inner_text()
    result(page)
    assert "<img src=x" in page.frame_locator("iframe").locator(".answer").first.inner_text()
    assert "../x" in check_outputs(page, "objects")[0].index


@pytest.mark.slow
def test_by_keyboard_alone_at_a_phones_width(page):
    def tab_to(selector):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        raise AssertionError(f"{selector} cannot be reached")

    page.set_viewport_size({"width": 360, "height": 700})
    tab_to("#examples button")
    page.keyboard.press("Enter")
    page.locator("#read table").wait_for()
    tab_to("[aria-label='Role of body']")
    page.keyboard.press("Home")
    settled(page)
    assert (
        "body" not in page.locator("#read").inner_text()
        and page.evaluate("document.activeElement.ariaLabel") == "Role of body"
    )
    tab_to("#run")
    page.keyboard.press("Enter")
    page.wait_for_selector("#cancel:focus")
    page.keyboard.press("Enter")
    page.get_by_text("Cancelled.").wait_for()
    page.keyboard.press("Enter")
    page.wait_for_selector("#result-title:focus")
    tab_to("a[download='report.html']")
    with page.expect_download() as started:
        page.keyboard.press("Enter")
    assert "Who won" in started.value.path().read_text()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360 and serious_violations(page) == []


@pytest.mark.slow
def test_a_large_file_shows_its_first_rows_but_is_judged_as_a_whole(page):
    data = rw.simulate_ratings(4000, 6, 3, 2, seed=0).data
    late = np.where(data.index < 300, 3, data.iloc[::-1, -1])  # a constant, as far as the first rows show
    data.assign(late=late, remark="x" * 450).to_csv("large.csv", index=False)
    held = []
    page.route("**/files?*", lambda route: held.append(route) if held else (held.append(None), route.continue_()))
    page.set_input_files("#files", "large.csv")
    page.get_by_text("Here are the first rows of large.csv").wait_for()
    role = page.locator("select[aria-label='Role of late']")
    assert role.input_value() == "" and page.locator("#run").is_hidden()
    while len(held) < 2:
        page.wait_for_timeout(20)
    held[1].continue_()
    settled(page)
    assert role.input_value() == "items"
    set_role(page, "late", "Left out")
    assert role.input_value() == ""


@pytest.mark.slow
def test_each_reading_of_an_ambiguous_file_is_a_button(page, tasting):
    tasting.rename(columns={"evaluator": "a", "object": "b"}).to_csv("unnamed.csv", index=False)
    upload(page, "unnamed.csv")
    problem = page.locator("#problem-columns")
    assert "Pick the one" in problem.inner_text() and "--" not in problem.inner_text()
    problem.get_by_role("button").first.click()
    settled(page)
    assert not page.locator(".problem").count() and page.locator("#read table").is_visible()
