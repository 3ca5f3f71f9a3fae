"""What the app's server refuses, and what it leaves behind."""

import signal
from urllib.parse import urlsplit

import pytest
from careless import with_two_careless
from serving import serving
from support import EXAMPLES, run

AHN = (EXAMPLES / "ahn.csv").read_bytes()
FIT = {"kind": "regress", "arguments": {"formula": "Y ~ ."}}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    small = "import ridgewise.app.workspace as workspace; workspace.MOST_BYTES = 100_000"
    with serving(tmp_path_factory.mktemp("app"), before=small) as started:
        yield started


def test_every_request_needs_the_token(server):
    own = urlsplit(server.address)
    assert own.hostname == "127.0.0.1" and len(own.path) > 30
    for path in ("", "main.js", "start"):
        assert server.ask("GET", path)[0] == 200
        assert {server.raw("GET", prefix + path)[0] for prefix in ("/", f"{own.path[:-2]}/", "/%C3%A9/")} == {403}
    assert server.raw("POST", "/uploads")[0] == 403


@pytest.mark.parametrize(
    "headers",
    [{"Host": "example.test"}, {"Host": "127.0.0.1:1"}, {"Origin": "http://example.test"}, {"Origin": "null"}],
)
def test_a_foreign_host_or_origin_is_refused(server, headers):
    assert server.ask("POST", "uploads", **headers)[0] == 403
    assert server.ask("POST", "uploads", Origin=f"http://{urlsplit(server.address).netloc}")[0] == 200


def test_an_oversized_upload_is_refused_and_not_kept(server):
    key = server.upload({"a.csv": b"1" * 60_000})["id"]
    path = f"uploads/{key}/files?name=b.csv"
    assert server.ask("POST", path, b"", Content_Length=str(10**9))[0] == 413
    status, content = server.ask("POST", path, iter([b"1" * 25_000] * 2))  # in chunks, so of no stated length
    assert status == 413 and "The app takes up to" in content["message"]
    assert [each.name for each in server.folder.glob(f"*/{key}/*")] == ["a.csv"]


def test_names_stay_inside_the_private_folder(server):
    names = ["../x", "..\\..\\y.csv", "<script>alert(1)<script>.csv", "..", "-", "~", "*", "/z/x", "é" * 300]
    upload = server.upload(dict.fromkeys(names, AHN))
    assert upload["names"][:8] == [
        "x",
        "y.csv",
        "_script_alert(1)_script_.csv",
        "_",
        "_ (2)",
        "_ (3)",
        "_ (4)",
        "x (2)",
    ]
    (private,) = server.folder.iterdir()
    assert sorted(each.name for each in (private / upload["id"]).iterdir()) == sorted(upload["names"])
    assert private.stat().st_mode & 0o077 == 0 and all(each.is_dir() for each in private.iterdir())


def test_no_request_can_name_a_path(server):
    upload, outside = server.upload({"ahn.csv": AHN}), str(EXAMPLES / "ahn.csv")
    for name in ("layout", "correlate", "xi", "report", "data", "scheduler"):
        status, content = server.ask(
            "POST", f"uploads/{upload['id']}/runs", {"kind": "ratings", "arguments": {name: outside}}
        )
        assert status == 400 and "Unknown choice" in content["message"]
    done = server.finished(upload, FIT)
    assert server.ask("GET", f"runs/{done['id']}/model.rw")[0] == 200
    for path in (
        f"runs/{done['id']}/..%2F{upload['id']}%2Fahn.csv",
        "..%2Froutes.py",
        "../routes.py",
        "runs/../report.html",
    ):
        assert server.ask("GET", path)[0] == 404
    assert server.ask("POST", "examples/make_survey.py")[0] == 404


@pytest.mark.parametrize(
    "body",
    [
        b"[",
        b"[]",
        {"kind": "ratings", "arguments": {"items": "a"}},
        {"kind": "ratings", "reading": 3},
        {"kind": "ratings", "arguments": {"evaluator": True}},
    ],
)
def test_malformed_choices_get_a_message(server, body):
    status, content = server.ask("POST", f"uploads/{server.upload({'a.csv': AHN})['id']}/preview", body)
    assert status == 400 and content["message"]


@pytest.mark.slow
def test_a_failed_or_cancelled_fit_leaves_the_server_running(server):
    upload = server.upload({"numpy.py": AHN})  # a worker must not import from among the uploads
    failed = server.finished(upload, {"kind": "regress", "arguments": {"formula": "Y ~ .", "family": "binomial"}})
    assert failed["problem"]["place"] == "method" and str(server.folder) not in str(failed)
    key = server.ask("POST", f"uploads/{upload['id']}/runs", FIT)[1]["id"]
    assert server.ask("DELETE", f"runs/{key}")[1]["state"] == "cancelled"
    assert server.finished(upload, FIT)["state"] == "done"
    assert server.ask("GET", f"runs/{key}/report.html")[0] == 404


@pytest.mark.parametrize(
    "stop", [signal.SIGINT, *(pytest.param(each, marks=pytest.mark.slow) for each in (signal.SIGTERM, signal.SIGHUP))]
)
def test_uploads_are_removed_on_exit(tmp_path, stop):
    with serving(tmp_path, EXAMPLES / "ahn.csv") as server:
        upload = server.ask("GET", "start")[1]["upload"]
        assert upload["names"] == ["ahn.csv"] and list(tmp_path.glob("*/*/ahn.csv"))
        server.ask("POST", f"uploads/{upload['id']}/runs", FIT)
        server.process.send_signal(stop)
        assert server.process.wait(20) == 0
    assert not list(tmp_path.iterdir())


def test_a_port_in_use(server):
    with serving(server.folder, "--port", urlsplit(server.address).port) as second:
        assert second.process.wait(20) == 2
    assert "--no-browser" in run("app", "--help").stdout


def test_a_predictor_that_only_varies_late_is_offered(server):
    rows = "".join(f"{row % 7},{row % 5 * (row > 2500)},1,n{row}\n" for row in range(3000))
    upload = server.upload({"late.csv": f"y,late,flat,name\n{rows}".encode()})
    view = server.ask("POST", f"uploads/{upload['id']}/preview", {"kind": "regress"})[1]
    assert view["offered"] == ["y", "late"]
    assert [bool(column["why"]) for column in view["columns"]] == [False, False, True, True]


def test_a_remedy_is_a_button_or_else_is_said(server):
    upload = server.upload({"ahn.csv": AHN})
    choices = {"kind": "regress", "arguments": {"formula": "X3 ~ X1", "family": "poisson", "method": "ols"}}
    problem = server.finished(upload, choices)["problem"]
    assert problem["place"] == "method" and problem["message"].endswith("with --method ridge --penalty 0.")
    assert [(each["label"], each["sets"]) for each in problem["remedies"]] == [("Use the ridge method", {"method": ""})]


@pytest.mark.slow
def test_leaving_out_more_evaluators_keeps_the_first(server):
    upload = server.upload({"a.csv": with_two_careless().to_csv(index=False).encode()})
    (warning,) = server.finished(upload, {"kind": "ratings", "arguments": {"exclude": ["11"]}})["warnings"]
    robust, leaving = warning["remedies"]
    assert "--" not in warning["message"] and "=" not in warning["message"]
    assert robust["sets"] == {"method": "robust"} and sorted(leaving["adds"]["exclude"]) == ["0", "1", "11"]
