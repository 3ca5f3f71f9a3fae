"""The paragraph that says how a result was reached."""

from ..errors import listing
from ..names import TUNE_WORDS
from .findings import headline
from .protocols import Shown
from .regression_findings import penalty_sentence
from .remedies import MIXED_MODELS
from .wording import number

_COVARIANCES = {
    "posterior": "the Bayesian posterior covariance, which allows for shrinkage bias on average over coefficients",
    "sandwich": "the frequentist covariance, which leaves out shrinkage bias",
    "robust": "a heteroskedasticity-robust covariance, which leaves out shrinkage bias",
    "cluster": "a cluster-robust (CR1) covariance, which leaves out shrinkage bias",
}
_SCALES = {"unit": "scaled to length 1", "sd": "scaled to standard deviation 1", "none": "left in their own units"}
_ALGORITHMS = {
    "reml": "estimated by REML",
    "itemwise": "estimated by REML for each item, and by MINQUE between items",
    "moments": "estimated by the method of moments",
    "given": "given",
}


def methods_paragraph(tables: Shown) -> str:
    stats = tables.stats
    start, level = f"{headline(tables)}.", f"{100 * stats['level']:g}%"
    if tables.kind != "ratings":
        estimated = stats["tune"] not in ("fixed", "none", "displacement", "radius", "df")
        averaged = (
            estimated and stats["covariance"] == "posterior" and stats["method"] in ("ridge", "adaptive", "one-step")
        )
        tuning = (
            "They allow for the penalty having been estimated." if averaged else "They treat the shrinkage as given."
        )
        scale = (
            f" Predictors were {_SCALES[stats['scale']]} for the penalty; results are in the original units."
            if "scale" in stats
            else ""
        )
        return (
            f"{start}{scale} {penalty_sentence(tables)} The {level} intervals use "
            f"{_COVARIANCES[stats['covariance']]}. {tuning}"
        )
    if stats["method"] in MIXED_MODELS:
        sources = [name for name in tables.covariances if name != "residual"]
        terms = list(dict.fromkeys(tables.covariates["term"]))
        fixed = f"fixed effects of {listing(terms, 20)}, " if terms else ""
        model = (
            f"Each row of scores was modelled as a mean, {fixed}random effects of {listing(sources, 20)}, and noise. "
            f"Each random part has its own covariance across items. The covariances were "
            f"{_ALGORITHMS[stats['algorithm']]}, and the scores are the best linear predictions from them."
        )
        if stats["method"] == "robust" and tables.has_evaluators:
            who = tables.nouns.evaluator
            model += (
                f" Each {who}'s answers were first rescaled by their own use of the scale, and weighted by their "
                f"noise and by the chance that they were attentive, all judged against the other {who.many}."
            )
    elif stats["method"] == "gmanova":
        how = "given" if stats["tune"] == "fixed" else f"chosen by {TUNE_WORDS[stats['tune']]}"
        model = (
            f"Scores are the ridge estimates of Umezu and others (2016), with λ = {number(stats['lambda'])} and μ = "
            f"{number(stats['mu'])} {how}. Standard errors leave out shrinkage bias."
        )
    else:
        model = "Scores are plain means, and their standard errors treat all ratings as independent."
    return f"{start} {model} Intervals are at {level}. Ranks and chances come from seeded draws of the scores."
