"""The shape of the package: its layers, its public names, and the examples in its docs."""

import ast
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import EXAMPLES, ROOT

import ridgewise as rw

LAYERS = [
    "numerics",
    "mixed",
    "frames",
    "files",
    "logs",
    "sources",
    "formulas",
    "layouts",
    "regression scoring report",
    "storage",
    "results",
    "api",
    "app",
    "cli sklearn",
]
BELOW = {name: set(" ".join(LAYERS[:place]).split()) for place, names in enumerate(LAYERS) for name in names.split()}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_imports_point_down():
    package, seen = ROOT / "src" / "ridgewise", set()
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and parts[0] in BELOW:
                seen.add((parts[0], (node.module or "").split(".")[0]))
    assert ("results", "scoring") in seen
    assert {(upper, lower) for upper, lower in seen if lower in BELOW and lower not in BELOW[upper]} == set()


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text()
    names = {name for name in rw.__all__ if getattr(rw, name) and name != "__version__"}
    for kind in (rw.Inspection, rw.RegressionResult, rw.RatingsResult, rw.ResultSet):
        names |= {name for name in dir(kind) if not name.startswith("_")}
    assert {name for name in names if not re.search(rf"`(\w+\.)?{name}\b", reference)} == set()


def test_the_reference_gives_each_functions_arguments():
    reference = " ".join((ROOT / "docs" / "reference.md").read_text().split())
    functions = [each for name in rw.__all__ if inspect.isfunction(each := getattr(rw, name))]
    assert len(functions) >= 10
    for function in functions:
        bare = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
        assert f"{function.__name__}{inspect.Signature(bare)}".replace("'", '"') in reference
        assert [each.name for each in bare if f"`{each.name}`" not in reference] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\(([^)#:]*)(#[^)]*)?\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
            assert anchor[1:] in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


@pytest.mark.parametrize(
    "page", [PAGES[0], *(pytest.param(page, marks=pytest.mark.slow) for page in PAGES[1:])], ids=lambda page: page.name
)
def test_code_blocks(page, tmp_path):
    """A page's Python blocks run as one script. Its shell lines run too, but for those that set the project up."""
    blocks = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text())
    assert {language for language, _ in blocks} <= {"python", "sh", "text", ""}  # a bare block is not run
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "MPLBACKEND": "Agg",
    }
    python = "\n".join(code for language, code in blocks if language == "python")
    shell = re.sub(r"(?m)^(make|pip) .*", "", "\n".join(code for language, code in blocks if language == "sh"))
    for command in ([sys.executable, "-c", python], ["sh", "-ec", shell]):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
    for language, output in blocks:
        assert language != "text" or all(line in done.stdout + done.stderr for line in output.splitlines()), output
