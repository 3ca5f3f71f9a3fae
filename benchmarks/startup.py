"""How long the command line takes to start, and to fit a small regression."""

import subprocess
import sys
from pathlib import Path

from .common import ROOT, seconds, table

AHN = str(ROOT / "examples" / "ahn.csv")
SCRIPT = (
    "import pandas as pd; from sklearn.linear_model import RidgeCV; "
    f"d = pd.read_csv({AHN!r}); print(RidgeCV().fit(d.drop(columns='Y'), d.Y).coef_)"
)


def timed(*command):
    return seconds(lambda: subprocess.run(command, capture_output=True, check=True), 7)


def run():
    ridgewise = Path(sys.executable).with_name("ridgewise")
    pairs = [
        (
            "`ridgewise --help`",
            timed(ridgewise, "--help"),
            "`import pandas`",
            timed(sys.executable, "-c", "import pandas"),
        ),
        (
            "`ridgewise regress`",
            timed(ridgewise, "regress", AHN, "Y ~ ."),
            "pandas and `RidgeCV`",
            timed(sys.executable, "-c", SCRIPT),
        ),
    ]
    return table(["Command", "s", "Peer", "s", "Ours ÷ peer"], [[*pair, pair[1] / pair[3]] for pair in pairs])
