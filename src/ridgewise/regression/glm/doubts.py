"""Signs that a GLM's family or weights are not what its data needs."""

from collections.abc import Iterator

from scipy.special import chdtrc

from ...notes import Doubt, Remedy
from ..linear.spectrum import Spectrum
from ..remarks import weight_doubts
from .families import default_link
from .solver import Solver

# Pearson's statistic has a long tail on small counts, so both its size and its chance must be striking.
_WIDE, _UNLIKELY, _LEAST_DEGREES = 1.5, 1e-4, 5


def _overdispersion(solver: Solver, spectrum: Spectrum) -> Iterator[Doubt]:
    """The working model's least-squares RSS is Pearson's χ² of the unpenalized fit, to first order."""
    family, degrees = solver.family, spectrum.spare
    is_counted = family.name == "poisson" or (family.name == "binomial" and solver.responses.grouped > 0)
    if not is_counted or degrees < _LEAST_DEGREES:
        return
    ratio = spectrum.least_squares_rss / degrees
    if ratio < _WIDE or chdtrc(degrees, spectrum.least_squares_rss) > _UNLIKELY:
        return
    wider = ["quasi-binomial"] if family.is_binomial else ["quasi-poisson", "negative-binomial"]
    yield Doubt(
        f"The responses vary {ratio:.3g} times as much as the {family.name} family allows, so the standard errors are "
        f"about {ratio**0.5:.2g} times too small.",
        *(Remedy(f"Use the {name} family", {"family": name}) for name in wider),
        code="overdispersion",
        ratio=float(ratio),
    )


def glm_doubts(solver: Solver, spectrum: Spectrum, covariance: str, held_back: bool) -> Iterator[Doubt]:
    family = solver.family
    if solver.responses.fractional:
        yield Doubt(
            "With trials, the response counts successes, but it is not always a whole number.",
            Remedy("If it is a proportion, give the trials as weights", {"weights": ...}),
            code="fractional-successes",
            rows=int(solver.responses.fractional),
        )
    elif covariance in ("posterior", "sandwich"):
        yield from _overdispersion(solver, spectrum)
    if family.dispersion is not None:
        yield from weight_doubts(family.name, solver.n, solver.weight)
    if held_back:
        yield Doubt(
            f"With the {family.link.name} link, a smaller penalty would put a mean at the end of its range, so the "
            "link and not only the data set this one.",
            Remedy("Compare the fit with the family's default link", {"link": default_link(family.name)}),
            code="held-back-by-link",
            link=family.link.name,
        )
