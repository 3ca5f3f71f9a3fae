"""A simulated study whose leader two careless evaluators decide."""

import numpy as np
import pandas as pd


def with_two_careless():
    generator, merit = np.random.default_rng(1), np.append([2.3, 2.0], np.linspace(-2, 1, 18))
    evaluator, rated = np.divmod(np.arange(240), 20)
    answers = generator.normal(merit[rated], 0.2)
    answers[:40] = np.tile([-4, 4, *generator.uniform(-3, 3, 18)], 2)
    return pd.DataFrame({"evaluator": evaluator, "object": rated, "y": answers})
