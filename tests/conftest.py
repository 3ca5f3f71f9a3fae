import gc
import json
import shutil

import matplotlib
import pandas as pd
import pytest
from support import EXAMPLES, REFERENCE
from threadpoolctl import threadpool_limits

matplotlib.use("Agg")

THREADED = {"numerics", "sources", "linear", "glm", "adaptive", "categorical", "test_arguments"}
SLOWEST = [
    "test_large_data",
    "test_report",
    "test_journeys",
    "test_package",
    "test_coverage",
    "test_cli",
    "test_pooled",
]


def pytest_collection_modifyitems(items):
    """Start the slowest files first, so that the processes end together."""
    items.sort(key=lambda item: SLOWEST.index(item.path.stem) if item.path.stem in SLOWEST else len(SLOWEST))


def pytest_collection_finish():
    """What the tests import lives to the end, so spare the garbage collector the walk through it."""
    gc.freeze()


@pytest.fixture(scope="module", autouse=True)
def few_threads(request):
    """Two threads exercise the threaded paths. Elsewhere they would only fight the other test processes."""
    threads = 2 if THREADED & {request.path.parent.name, request.path.stem} else 1
    with threadpool_limits(threads), pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", str(threads))
        yield


@pytest.fixture
def ahn():
    return pd.read_csv(EXAMPLES / "ahn.csv")


@pytest.fixture
def tasting():
    return pd.read_csv(EXAMPLES / "simulated_survey.csv").rename(columns={"panelist": "evaluator", "product": "object"})


@pytest.fixture
def r_data():
    return pd.read_csv(REFERENCE / "data.csv")


@pytest.fixture
def r_output():
    return json.loads((REFERENCE / "reference.json").read_text())


@pytest.fixture
def written(tmp_path):
    def write(text, name="export.csv"):
        (tmp_path / name).write_text(text if isinstance(text, str) else json.dumps(text, indent=1))
        return tmp_path / name

    return write


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        pytest.skip("no Chromium is on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
