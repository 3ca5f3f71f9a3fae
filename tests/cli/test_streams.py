"""Standard input and output as a shell or Windows sets them up, and a disk that is full."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import EXAMPLES, run

import ridgewise as rw
from ridgewise.cli.main import main

AHN = EXAMPLES / "ahn.csv"


def command(*arguments, **settings):
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
    return subprocess.run([sys.executable, "-m", "ridgewise", *map(str, arguments)], check=False, **settings)


def check_one_line(done, words):
    assert done.returncode == 2 and done.stderr.count(b"\n") == 1 and words in done.stderr, done.stderr


@pytest.fixture
def model(tmp_path):
    return rw.regress("Y ~ .", AHN).save(tmp_path / "a.rw")


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_under_standard_output(model):
    for arguments in (
        ["regress", AHN, "Y ~ ."],
        ["predict", model, AHN],
        ["inspect", EXAMPLES / "simulated_survey.csv"],
    ):
        with open("/dev/full", "w") as full:
            check_one_line(command(*arguments, stdout=full), b"No space left")


@pytest.mark.parametrize(
    ("flag", "name", "room"),
    [
        ("--out", "x.xlsx", 3000),
        pytest.param("--out", "x.xlsx", 16_000, marks=pytest.mark.slow),
        pytest.param("--save", "x.rw", 3000, marks=pytest.mark.slow),
    ],
)
def test_a_full_disk_under_a_file(tmp_path, flag, name, room):
    resource = pytest.importorskip("resource")
    done = command(
        *("regress", AHN, "Y ~ .", flag, tmp_path / name),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    check_one_line(done, b"Cannot write")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_an_output_never_replaces_standard_input(model, tmp_path):
    (path := tmp_path / "s.csv").write_bytes(AHN.read_bytes())
    for arguments in (["predict", model, "-", "--out", path], ["regress", "-", "Y ~ .", "--save", path]):
        with path.open() as stream:
            check_one_line(command(*arguments, stdin=stream), b"is an input")
    assert path.read_bytes() == AHN.read_bytes()


def test_a_pipe_gets_utf8_whatever_the_code_page(tasting, tmp_path):
    tasting = tasting.replace({"object": {tasting["object"][0]: "Łódź"}})
    tasting.to_csv(path := tmp_path / "a.csv", index=False)
    done = command(
        "predict", rw.ratings(path).save(tmp_path / "a.rw"), path, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert "Łódź" in done.stdout.decode()


def test_windows_leaves_a_quoted_glob_to_us(tmp_path, monkeypatch, capsys):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_bytes(AHN.read_bytes())
    monkeypatch.setattr(sys, "argv", ["ridgewise", "regress", str(tmp_path / "*.csv"), "Y ~ ."])
    as_windows = type("os", (), {"name": "nt", "__getattr__": lambda _, name: getattr(os, name)})()
    monkeypatch.setattr("typer.core.os", as_windows)
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 0 and "30 rows" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["ratings", "regress", "predict"])
def test_a_missing_argument_is_named(name):
    done = run(name)
    assert done.exit_code == 2 and "Missing argument" in done.stderr
