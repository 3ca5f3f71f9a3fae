"""Time and memory with facets and repeats: against lme4 and GPBoost, and on large simulated studies."""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import ridgewise as rw

from .common import DATA, RATINGS, STUDIES, in_fresh_process, real_study, resident_bytes, run_r, seconds, table
from .coverage import survey

PROMPT_TERMS = ["system", "evaluator", "prompt", "system:prompt", "system:evaluator"]


def scored(data, **options):
    fit = rw.ratings(data, evaluator="evaluator", **options)
    return fit.scores, fit.stats


def gpboost_fits(data, terms, items):
    import gpboost

    groups = np.column_stack([data.groupby(term.split(":")).ngroup() for term in terms])
    for item in items:
        rows = data[item].notna().to_numpy()
        gpboost.GPModel(group_data=groups[rows]).fit(data[item][rows].to_numpy(float), X=np.ones((rows.sum(), 1)))


def against_peers():
    cases = []
    for name in ("vcc2020_quality", "simplicity_da", "codec_mushra", "rankme_likert", "dialsummeval_amt"):
        cases.append(
            (STUDIES / f"{name}.csv", *real_study(name), PROMPT_TERMS, {"object": "system", "facets": "prompt"})
        )
    data = pd.read_csv(path := RATINGS / "opentable.csv")
    cases.append(
        (path, data, list(data.columns[2:]), ["object", "evaluator", "object:evaluator"], {"object": "object"})
    )
    rows = []
    for path, data, items, terms, options in cases:
        ours = seconds(lambda data=data, options=options: scored(data, **options), 3)
        gpboost = seconds(lambda case=(data, terms, items): gpboost_fits(*case), 3)
        lme4 = run_r("lme4_facets.R", path, ",".join(terms), *items)["seconds"]
        rows.append([path.stem, len(items), scored(data, **options)[1]["algorithm"], ours, lme4 / ours, gpboost / ours])
    return table(["Fit with `scores`", "Items", "Algorithm", "s", "lme4 ÷ ours", "GPBoost ÷ ours"], rows)


def complete_survey(blank):
    data = rw.simulate_ratings(20_000, 10, 10, 5, rho=0.3, effect_variance=0.05).data
    answers = data.iloc[:, 2:].astype("Int64")
    data = data.iloc[:, :2].join(answers.mask(np.random.default_rng(0).random(answers.shape) < blank))
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder, "survey.csv"), index=False)
        reading, data = seconds(lambda: pd.read_csv(path)), pd.read_csv(path)
    fitting = seconds(lambda: scored(data, object="object"), 3)
    return [f"{blank:.0%}", reading, fitting, fitting / reading]


def crowd(evaluators, systems, prompts, rows):
    """Return ratings of random outputs by random evaluators, with every term of the model."""
    generator = np.random.default_rng(0)
    who, what, prompt = (generator.integers(0, size, rows) for size in (evaluators, systems, prompts))
    answers = 3 + 0.8 * generator.standard_normal(rows)
    for level, sd in (
        (who, 0.5),
        (what, 0.5),
        (prompt, 0.4),
        (prompt * systems + what, 0.4),
        (who * systems + what, 0.2),
    ):
        answers += generator.normal(0, sd, level.max() + 1)[level]
    return pd.DataFrame({"evaluator": who, "system": what, "prompt": prompt, "quality": answers})


def large_fit(*sizes):
    scored(crowd(20, 3, 10, 300), object="system", facets="prompt")  # imports
    data, times = crowd(*sizes), []
    for _ in range(2):
        start = time.perf_counter()
        stats = scored(data, object="system", facets="prompt")[1]
        times.append(time.perf_counter() - start)
    return min(times), resident_bytes() / 1e9, f"{stats['algorithm']}, {stats['solver']}"


def large_studies():
    rows = []
    for evaluators, systems, prompts in ((10_000, 20, 5000), (50_000, 10, 100), (500, 1000, 200)):
        small = in_fresh_process(large_fit, evaluators // 10, systems, prompts, 100_000)
        took, peak, method = in_fresh_process(large_fit, evaluators, systems, prompts, 1_000_000)
        rows.append([evaluators, systems, prompts, method, took, peak, small[2], took / small[0]])
    return "\n\n".join(
        [
            table(
                ["20,000 × 10 × 5, blank", "pandas reads, s", "Fit, s", "Ratio"],
                [complete_survey(0), complete_survey(0.03)],
            ),
            table(
                ["Evaluators", "Systems", "Prompts", "Method", "s", "Peak GB", "A tenth's method", "÷ a tenth"], rows
            ),
        ]
    )


def benchmark_fit(systems, prompts):
    """Return the CPU seconds and peak memory of a whole run from a file, for systems on prompts with no rater."""
    generator, (what, prompt) = np.random.default_rng(0), np.divmod(np.arange(systems * prompts), prompts)
    score = generator.normal(0, 0.5, systems)[what] + generator.normal(0, 1, prompts)[prompt]
    data = pd.DataFrame(
        {"system": what, "prompt": prompt, "score": (score + generator.normal(0, 1, len(what))).round(3)}
    )
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder, "runs.csv"), index=False)
        start = time.process_time()
        str(rw.ratings(path, object="system", facets="prompt"))
        return time.process_time() - start, resident_bytes() / 1e9


def three_facets():
    generator, sizes = np.random.default_rng(0), {"evaluator": 300, "system": 20, "prompt": 500, "day": 30, "lab": 12}
    data = pd.DataFrame({name: generator.integers(0, size, 30_000) for name, size in sizes.items()})
    effects = sum(generator.normal(0, 0.4, size)[data[name]] for name, size in sizes.items())
    return data.assign(quality=effects + generator.standard_normal(len(data)))


def awkward_shapes():
    def panel(evaluators, objects, items):
        return survey(np.random.default_rng(0), evaluators, objects, objects, items, 0.5, False)[0]

    real_study("rankme_likert")  # skips without the real data
    bread = pd.read_csv(DATA / "consumers" / "bread_cata.csv").rename(columns={"consumer": "evaluator"})
    groups = panel(8000, 5, 1).assign(group=lambda data: data["evaluator"] // 8)
    cases = {
        "60 rows, 40 items": (panel(10, 6, 40), {"object": "object"}),
        "bread_cata, 32 items": (bread, {"object": "bread", "items": list(bread.columns[2:])}),
        "30,000 ratings, three facets": (three_facets(), {"object": "system", "facets": ["prompt", "day", "lab"]}),
        "`by` with 1,000 groups of 40 ratings": (groups, {"object": "object", "by": "group"}),
    }
    rows = []
    for name, (data, options) in cases.items():
        with warnings.catch_warnings(action="ignore", category=rw.RidgewiseWarning):
            took = seconds(
                lambda data=data, options=options: rw.ratings(data, evaluator="evaluator", **options).scores, 3
            )
        rows.append([name, took, ""])
    rows.append(
        [
            "50 systems × 10,000 prompts, no rater: CPU, from the file to the summary",
            *in_fresh_process(benchmark_fit, 50, 10_000),
        ]
    )
    return table(["Fit with `scores`", "s", "Peak GB"], rows)
