"""Signs that a GLM's family or weights are not what its data needs."""

from scipy.special import chdtrc

from ..linear.spectrum import Spectrum
from .solver import Solver

# Pearson's statistic has a long tail on small counts, so both its size and its chance must be striking.
_WIDE, _UNLIKELY, _LEAST_DEGREES = 1.5, 1e-4, 5


def _overdispersion(solver: Solver, spectrum: Spectrum) -> list[str]:
    """The working model's least-squares RSS is Pearson's χ² of the unpenalized fit, to first order."""
    family, degrees = solver.family, spectrum.spare
    is_counted = family.name == "poisson" or (family.name == "binomial" and solver.responses.grouped > 0)
    if not is_counted or degrees < _LEAST_DEGREES:
        return []
    ratio = spectrum.least_squares_rss / degrees
    if ratio < _WIDE or chdtrc(degrees, spectrum.least_squares_rss) > _UNLIKELY:
        return []
    remedy = "quasi-binomial" if family.is_binomial else "quasi-poisson or negative-binomial"
    return [
        f"The responses vary {ratio:.3g} times as much as the {family.name} family allows, so the standard errors are "
        f"about {ratio**0.5:.2g} times too small. Set family to {remedy}."
    ]


def glm_doubts(solver: Solver, spectrum: Spectrum, covariance: str, held_back: bool) -> list[str]:
    family, doubts = solver.family, []
    if solver.responses.fractional:
        doubts.append(
            "With trials, the response counts successes, but it is not always a whole number. If it is a proportion, "
            "give the trials as weights."
        )
    elif covariance in ("posterior", "sandwich"):
        doubts += _overdispersion(solver, spectrum)
    if family.dispersion is not None and solver.n > 2 and abs(solver.weight - 1) < 1e-6:
        doubts.append(
            f"The weights add up to 1, so the {family.name} family takes all {solver.n:,} rows for one. Scale them to "
            "a mean of 1."
        )
    if held_back:
        doubts.append(
            f"With the {family.link.name} link, a smaller penalty would put a mean at the end of its range, so the "
            "link and not only the data set this one. Compare the fit with the family's default link."
        )
    return doubts
