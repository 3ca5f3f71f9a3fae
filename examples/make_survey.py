"""Write simulated_survey.csv: a made-up coffee tasting, in which no person or product is real."""

from pathlib import Path

import numpy as np
import pandas as pd

import ridgewise as rw

ITEMS = ["aroma", "flavour", "body", "aftertaste"]

generator = np.random.default_rng(7)
products = [f"Blend {letter}" for letter in "ABCDEFGHIJKL"]
panelists = [f"P{number:02}" for number in range(1, 81)]
plan = rw.design(panelists, products, 5, seed=7)
product, panelist = (pd.Index(products).get_indexer(plan["object"]), pd.Index(panelists).get_indexer(plan["evaluator"]))


def effects(count, shared, own):
    return generator.normal(0, shared, (count, 1)) + generator.normal(0, own, (count, len(ITEMS)))


scores = 3.3 + effects(12, 0.4, 0.3)[product] + effects(80, 0.5, 0.15)[panelist] + effects(len(plan), 0.4, 0.5)
scores[panelist == 16] = generator.uniform(0.5, 5.5, (5, len(ITEMS)))  # one answers at random
scores[panelist == 41] = 4  # and one gives the same answer throughout
answers = pd.DataFrame(np.clip(np.rint(scores), 1, 5), columns=ITEMS).mask(generator.random(scores.shape) < 0.02)
table = pd.concat(
    [plan[["evaluator", "object"]].set_axis(["panelist", "product"], axis=1), answers.astype("Int64")], axis=1
)
table.to_csv(Path(__file__).with_name("simulated_survey.csv"), index=False)
