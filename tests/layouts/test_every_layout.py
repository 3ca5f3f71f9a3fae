"""One random study, written in every layout with bookkeeping under invented names: the same scores, or a refusal."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from support import close

import ridgewise as rw

ITEMS = ["clarity", "fluency", "relevance"]


def random_study(generator):
    people, things, items = generator.integers(4, 12), generator.integers(3, 6), ITEMS[: generator.integers(1, 4)]
    top = generator.choice([5, 7, 10, 100])
    names = ["Leek", "Pea", "Miso", "Borscht", "Ramen"][:things]
    data = pd.MultiIndex.from_product(
        [[f"rater{n + 1}" for n in range(people)], names], names=["rater", "system"]
    ).to_frame(index=False)
    merit = np.tile(generator.uniform(0.25, 0.75, things), people)[:, None]
    data[items] = np.clip(np.rint(top * (merit + generator.normal(0, 0.17, (len(data), len(items))))), 1, top).astype(
        int
    )
    return data, items


def with_bookkeeping(table, generator, answers=()):
    """Add some columns that are no answers, anywhere, under names that say nothing."""
    count, table = len(table), table.copy()
    kinds = [
        generator.lognormal(6, 0.8, count).round(),  # seconds
        generator.uniform(101, 900, count).round(2),
        1_700_000_000 + generator.integers(0, 10**6, count),
        np.full(count, generator.integers(1, 3600)),
        [f"${cents / 100:.2f}" for cents in generator.integers(5, 400, count)],
        [f"2024-03-{day:02} 10:00" for day in generator.integers(1, 28, count)],
        *([np.arange(1, count + 1)] if count > 5 else []),
        *(
            [table[list(answers)].sum(axis=1), table[list(answers)].mean(axis=1).round(2)]
            if len(answers) > 1 and count > 7
            else []
        ),
    ]
    for place in generator.permutation(len(kinds))[:3]:
        name = "".join(generator.choice(list("bdfgkmpvz")) + generator.choice(list("aeiou")) for _ in range(3))
        table.insert(generator.integers(0, table.shape[1] + 1), name, kinds[place])
    return table


def wide(data, items, header, index="rater", across="system"):
    table = data.pivot(index=index, columns=across, values=items)
    return table.set_axis([header.format(item=item, name=name) for item, name in table.columns], axis=1).reset_index()


def slots(data, items, generator):
    served = data.sample(frac=1, random_state=generator.integers(99))
    served["slot"] = served.groupby("rater").cumcount() + 1
    return wide(served, ["system", *items], "{item}{name}", across="slot")


def written_once(data, items, generator):
    table = data.sort_values(["system", "rater"])
    return table.assign(system=table["system"].mask(table["system"].duplicated()))


def lists(data, items, generator):
    return data.groupby("system").agg(lambda column: json.dumps(column.tolist())).reset_index()


def mturk(data, items, generator):
    table = data.rename(
        columns={"rater": "WorkerId", "system": "Input.system", **{item: f"Answer.{item}" for item in items}}
    )
    return table.assign(
        HITId=table["Input.system"], Reward="$0.10", WorkTimeInSeconds=generator.integers(3, 9, len(table))
    )


def label_studio(data, items, generator):
    cells = {item: [json.dumps([{"rating": int(n)}]) for n in data[item]] for item in items}
    return data.assign(**cells, annotation_id=range(len(data)), lead_time=generator.uniform(1, 5, len(data))).rename(
        columns={"rater": "annotator"}
    )


TABLES = {
    "a row a rating": lambda data, items, _: data,
    "a row an answer": lambda data, items, _: data.melt(["rater", "system"], var_name="criterion"),
    "object first": lambda data, items, _: wide(data, items, "{name}_{item}"),
    "item first": lambda data, items, _: wide(data, items, "{item} - {name}"),
    "a grid": lambda data, items, _: wide(data, items, "{item} [{name}]").drop(columns="rater"),
    "a matrix": lambda data, items, _: wide(data, items, "{name}_{item}", "system", "rater"),
    "slots": slots,
    "written once": written_once,
    "lists": lists,
    "mturk": mturk,
    "label studio": label_studio,
}


def files(data, items, generator, folder):
    for name, make in TABLES.items():
        table = make(data, items, generator)
        table = with_bookkeeping(table, generator, items if name in ("a row a rating", "written once") else ())
        table.to_csv(path := folder / "table.csv", index=False)
        yield name, path
    table = with_bookkeeping(data, generator, items)
    with pd.ExcelWriter(path := folder / "sheets.xlsx") as book:
        for rater, rows in table.groupby("rater"):
            rows.drop(columns="rater").to_excel(book, sheet_name=rater, index=False)
    yield "sheets", path
    records = {name: rows.drop(columns="system").to_dict("records") for name, rows in table.groupby("system")}
    documents = {
        "wrapped": {"ok": True, "data": {"rows": table.to_dict("records")}},
        "nested": [{"system": name, "annotations": rows} for name, rows in records.items()],
        "keyed": {
            name: {row["rater"]: {key: row[key] for key in row if key != "rater"} for row in rows}
            for name, rows in records.items()
        },
    }
    for name, document in documents.items():
        (path := folder / "study.json").write_text(json.dumps(document, indent=1))
        yield name, path


def outcomes(seed, folder):
    """Yield, for each layout, None if it was read rightly, or the refusal. A wrong reading fails."""
    generator = np.random.default_rng(seed)
    data, items = random_study(generator)
    expected = rw.ratings(data, evaluator="rater", object="system", items=items, method="means").objects["estimate"]
    for name, path in files(data, items, generator, folder):
        try:
            with warnings.catch_warnings(action="ignore", category=rw.RidgewiseWarning):
                fit = rw.ratings(path, method="means")
        except rw.RidgewiseError as error:
            yield name, str(error)
            continue
        assert sorted(fit.objects.index) == sorted(expected.index), (name, fit.notes)
        assert (fit.stats["n_items"], fit.stats["n_evaluators"]) == (len(items), data["rater"].nunique()), (
            name,
            fit.notes,
        )
        close(fit.objects["estimate"][expected.index], expected)
        yield name, None


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_the_same_scores_or_a_refusal(seed, tmp_path):
    refusals = {name: error for name, error in outcomes(seed, tmp_path) if error}
    assert len(refusals) <= 5, refusals
