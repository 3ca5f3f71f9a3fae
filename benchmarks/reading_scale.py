"""Time and memory of reading a million answers in each flat layout, and of two whole fits beside pandas' read."""

import json
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import ridgewise as rw
from ridgewise.layouts.layout import Roles
from ridgewise.layouts.opening import open_questionnaire
from ridgewise.scoring.tally import tally

from .common import in_fresh_process, resident_bytes, table

ITEMS = ["clarity", "fluency", "relevance", "accuracy", "overall"]


def study(answers, objects=20, items=ITEMS):
    data = rw.simulate_ratings(answers // (objects * len(items)), objects, objects, len(items)).data
    data = data.set_axis(["rater", "system", *items], axis=1)
    return data.assign(rater=data["rater"].map("rater{}".format), system=data["system"].map("system {}".format))


def across(data, index, columns, header):
    wide = data.pivot(index=index, columns=columns)
    return wide.set_axis([header.format(item=item, name=name) for item, name in wide.columns], axis=1).reset_index()


def in_slots(answers):
    data = study(answers).sample(frac=1, random_state=0)
    return across(data.assign(slot=data.groupby("rater").cumcount() + 1), "rater", "slot", "{item}{name}")


def mechanical_turk(answers):
    data = study(answers, items=["quality"]).set_axis(["WorkerId", "Input.system", "Answer.quality"], axis=1)
    ids = pd.Series(np.arange(len(data)) + 10**12).map("3{:029X}".format)
    fixed = {"Title": "Rate how natural this sounds", "Reward": "$0.10", "AssignmentStatus": "Approved"}
    return data.assign(HITId=ids, AssignmentId=ids, SubmitTime="Mon Jan 01 10:00:00 PST 2024", **fixed)


def label_studio(answers):
    data = study(answers, items=["clarity"]).rename(columns={"rater": "annotator"})
    return data.assign(clarity=data["clarity"].map(lambda n: json.dumps([{"rating": n}])), annotation_id=data.index)


def written_once(answers):
    data = study(answers)
    return data.assign(rater=data["rater"].mask(data["rater"].duplicated()))


LAYOUTS = {
    "A row a rating": study,
    "A row an answer": lambda answers: study(answers).melt(["rater", "system"], var_name="criterion"),
    "A row a respondent": lambda answers: across(study(answers), "rater", "system", "{item} [{name}]"),
    "A matrix of 1,000 objects": lambda answers: across(study(answers, 1000, ["score"]), "system", "rater", "{name}"),
    "Serving slots": in_slots,
    "Ids written once": written_once,
    "Mechanical Turk, a row an answer": mechanical_turk,
    "Label Studio, a row an answer": label_studio,
}


def read(path):
    start = time.perf_counter()
    cells = tally(open_questionnaire(path, Roles())[0])[None].cells
    return time.perf_counter() - start, resident_bytes() / 1e9, int(cells.answers().sum())


def cpu_seconds(function, *arguments, **keywords):
    return min(timeit.repeat(partial(function, *arguments, **keywords), timer=time.process_time, repeat=3, number=1))


def _against_pandas(folder):
    """Return the CPU time of each stage of a fit from a path, as a multiple of pandas' read of the same file."""
    wide, long = Path(folder, "wide.csv"), Path(folder, "long.csv")
    across(study(1_000_000, objects=10), "rater", "system", "{name}_{item}").to_csv(wide, index=False)
    runs = study(500_000, objects=50, items=["score"]).rename(columns={"rater": "prompt"})
    runs.assign(prompt=runs["prompt"].str.replace("rater", "p")).to_csv(long, index=False)
    cases = {
        "20,000 respondents, 10 objects and 5 items, wide": (wide, None),
        "50 systems on 10,000 prompts, with no rater": (long, "prompt"),
    }
    rows = []
    for name, (path, facets) in cases.items():
        base = cpu_seconds(pd.read_csv, path)
        reading = cpu_seconds(open_questionnaire, path, Roles(facets=facets))
        rows.append([name, base, reading / base, cpu_seconds(rw.ratings, path, facets=facets) / base])
    return table(["From a path", "pandas.read_csv, s", "Reading ÷ pandas", "Reading and fit ÷ pandas"], rows)


def against_pandas():
    with tempfile.TemporaryDirectory() as folder:
        return _against_pandas(folder)


def run():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, make in LAYOUTS.items():
            runs = []
            for answers in (100_000, 1_000_000):
                make(answers).to_csv(path := Path(folder, "export.csv"), index=False)
                runs.append(min(in_fresh_process(read, str(path)) for _ in range(2)))
                assert runs[-1][2] == answers
            rows.append([name, path.stat().st_size / 1e6, runs[1][0], runs[1][0] / runs[0][0], runs[1][1]])
    return table(["A million answers", "MB of CSV", "s", "÷ a tenth", "Peak GB"], rows)
