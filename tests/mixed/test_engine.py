"""The mixed-model engine on its own, with any Z and a weight for each row, against the dense formulas."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, optimize, sparse
from support import close

from ridgewise.mixed.design import Design
from ridgewise.mixed.estimation import estimate_covariances
from ridgewise.mixed.responses import Responses
from ridgewise.mixed.structure import Structure
from ridgewise.mixed.terms import RESIDUAL, Grouping, MatrixTerm, fixed_term
from ridgewise.mixed.two_way import TwoWay


def responses_of(answers):
    observed, pattern = np.unique(~np.isnan(answers), axis=0, return_inverse=True)
    size = answers.shape[1]
    return Responses(
        observed=observed,
        pattern=pattern.ravel(),
        count=np.ones(len(answers)),
        mean=np.nan_to_num(answers),
        scatter_pattern=np.empty(0, int),
        scatter=np.empty((0, size, size)),
    )


def term_of(kind, name, size, rows, generator):
    level = generator.permutation(rows) % size
    if kind == "parted":  # the rows fall into six parts that share no level
        level = np.arange(rows) % 6 + 6 * generator.integers(0, size // 6, rows)
    if kind in ("grouping", "parted"):
        return Grouping(name=name, size=size, level=level)
    z = np.eye(size)[level]
    if kind == "pairs":  # two levels meet in each row
        z -= np.eye(size)[(level + generator.integers(1, size, rows)) % size]
    else:  # a slope, which some rows lack
        z *= generator.standard_normal((rows, 1)) * (generator.random((rows, 1)) < 0.7)
    return MatrixTerm(name=name, size=size, matrix=sparse.csr_array(z))


def study(seed, shapes, rows, items):
    generator = np.random.default_rng(seed)
    terms = [term_of(kind, f"t{n}", size, rows, generator) for n, (kind, size) in enumerate(shapes)]
    fixed = fixed_term(rows, generator.standard_normal((rows, 1)) if seed % 2 else None)
    weights = generator.uniform(0.3, 3, rows)
    answers = generator.standard_normal((rows, items)) / np.sqrt(weights)[:, None]
    answers += sum(term.z() @ generator.standard_normal((term.size, items)) for term in terms)
    answers[:, 1:][generator.random((rows, items - 1)) < 0.2] = np.nan
    return (answers - np.nanmean(answers, axis=0)) / np.nanstd(answers, axis=0), terms, fixed, weights


SHAPES = [
    [("pairs", 7)],
    [("grouping", 9)],
    [("grouping", 12), ("pairs", 6)],
    [("slope", 8), ("grouping", 5), ("pairs", 11)],
    [("slope", 30), ("slope", 9), ("pairs", 4)],
    [("grouping", 150), ("grouping", 60), ("grouping", 40), ("slope", 25), ("grouping", 3)],
    [("parted", 60), ("parted", 24)],
    [("parted", 420), ("parted", 360), ("parted", 180), ("grouping", 20)],
    [("grouping", 220), ("grouping", 200)],
]


@pytest.mark.parametrize("items", [1, 2])
@pytest.mark.parametrize("seed", range(len(SHAPES)))
def test_solutions_determinant_and_inverse(seed, items):
    rows = max(60, 2 * SHAPES[seed][0][1])
    answers, terms, fixed, weights = study(seed, SHAPES[seed], rows, items)
    generator = np.random.default_rng(0)
    roots = {
        name: np.eye(items) + 0.3 * generator.random((items, items)) for name in [*(t.name for t in terms), RESIDUAL]
    }
    plain = Structure(Design(responses_of(answers), terms, fixed))
    structure = plain.reweighted(weights)
    design, seen = structure.design, ~np.isnan(answers.ravel())

    columns = [*design.order, fixed]
    z = np.kron(np.hstack([term.z().toarray() for term in columns]), np.eye(items))[seen]
    noise = np.linalg.inv(np.kron(np.diag(1 / weights), roots[RESIDUAL] @ roots[RESIDUAL].T)[np.ix_(seen, seen)])
    root = linalg.block_diag(*(np.kron(np.eye(t.size), roots.get(t.name, np.eye(items))) for t in columns))
    prior = np.repeat(np.arange(design.n_nodes) < design.n_nodes - fixed.size, items)
    matrix = root.T @ z.T @ noise @ z @ root + np.diag(prior.astype(float))
    effects = root @ np.linalg.solve(matrix, root.T @ z.T @ noise @ answers.ravel()[seen])

    direct = structure.exact_factor(roots)
    close(direct.times(direct.equations.data_sums()).ravel(), effects)
    close(direct.log_det, np.linalg.slogdet(matrix)[1])
    first, second = generator.integers(0, design.n_nodes, (2, 40))
    inverse = np.linalg.inv(matrix).reshape(design.n_nodes, items, -1, items)
    close(direct.between(first, second), inverse[first, :, second])
    if design.groupings:
        iterative = structure.factor(roots, "iterative")
        close(iterative.times(iterative.equations.data_sums()).ravel(), effects, 1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_weighted_reml_minimises_the_dense_deviance(seed):
    answers, terms, fixed, weights = study(seed, SHAPES[seed], 90, 1)
    names, x, y = [term.name for term in terms], fixed.z().toarray(), answers[:, 0]
    parts = [*((term.z() @ term.z().T).toarray() for term in terms), np.diag(1 / weights)]

    def deviance(spreads):
        inverse = np.linalg.inv(np.tensordot(spreads**2, parts, 1))
        r = y - x @ np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ y)
        return np.linalg.slogdet(x.T @ inverse @ x)[1] - np.linalg.slogdet(inverse)[1] + r @ inverse @ r

    found = estimate_covariances(Structure(Design(responses_of(answers), terms, fixed, weights)), names)
    expected = optimize.minimize(deviance, np.full(len(parts), 0.5), method="Nelder-Mead", options={"xatol": 1e-6}).x
    close([found.roots[name][0, 0] ** 2 for name in [*names, RESIDUAL]], expected**2, 1e-4)


def test_those_shapes_call_for_every_kind_of_plan():
    plans = []
    for seed, shapes in enumerate(SHAPES):
        answers, terms, fixed, _ = study(seed, shapes, max(60, 2 * shapes[0][1]), 2)
        plans.append(Structure(Design(responses_of(answers), terms, fixed)).plan.batches())
    stacked = [batch for plan in plans for batch in plan if len(batch.own) > 1]
    assert {len(batch.border) == 1 for batch in stacked} == {True, False}  # borders that are shared, and apart
    assert any(batch.own.shape[1] > 1 for batch in stacked)
    assert max(len({batch.own.min() for batch in plan}) for plan in plans) > 4  # several rounds of elimination


def test_the_closed_form_of_a_balanced_design_is_the_general_deviance():
    generator, (first, second) = np.random.default_rng(0), np.divmod(np.arange(35), 5)
    terms = [Grouping(name="a", size=7, level=first), Grouping(name="b", size=5, level=second)]
    once = responses_of(generator.standard_normal((35, 3)))
    repeats = replace(once, count=np.full(35, 2.0), scatter_pattern=np.zeros(1, int), scatter=30 * np.eye(3)[None])
    names = ["a", "b", RESIDUAL]
    draws = [{name: np.eye(3) + 0.3 * generator.random((3, 3)) for name in names} for _ in range(2)]
    for responses in (once, repeats):
        design = Design(responses, terms, fixed_term(35))
        closed, general = ([kind(design).deviance(roots, names) for roots in draws] for kind in (TwoWay, Structure))
        close(closed[0].value - closed[1].value, general[0].value - general[1].value)
        close([closed[0].gradient(name) for name in names], [general[0].gradient(name) for name in names])
