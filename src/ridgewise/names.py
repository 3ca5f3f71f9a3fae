"""The names that an argument can take. Type checkers, error messages and the command line's help all read them here."""

from typing import Literal, get_args

RegressionMethod = Literal["ridge", "adaptive", "ols", "generalized", "pcr", "stein", "one-step"]
Criterion = Literal["cb", "gcv", "loo", "reml", "aicc", "bic", "cv"]
Rule = Literal["hk", "hkb", "lw", "kibria-am", "kibria-gm", "kibria-median", "srw"]
Tune = Literal["auto", Criterion, Rule]
Scale = Literal["unit", "sd", "none"]
GlmFamily = Literal[
    "gaussian",
    "binomial",
    "poisson",
    "gamma",
    "inverse-gaussian",
    "negative-binomial",
    "tweedie",
    "quasi-binomial",
    "quasi-poisson",
]
ClassFamily = Literal["multinomial", "ordinal"]
FamilyName = Literal[GlmFamily, ClassFamily]
LinkName = Literal[
    "identity", "log", "logit", "probit", "cloglog", "loglog", "cauchit", "inverse", "inverse-square", "sqrt"
]
Covariance = Literal["posterior", "sandwich", "robust", "cluster"]

RatingsMethod = Literal["pooled", "robust", "gmanova", "means"]
Algorithm = Literal["auto", "reml", "itemwise", "moments"]
GmanovaTune = Literal["cp", "cv"]
FileFormat = Literal["csv", "xlsx", "xls", "ods", "parquet", "sav", "por", "dta", "sas7bdat", "xpt", "jsonl"]

Interval = Literal["confidence", "prediction"]
Unseen = Literal["error", "average"]
Extrapolate = Literal["free", "limit"]

# What chose a penalty, as the findings say it.
TUNE_WORDS = {
    "cb": "C_B",
    "cp": "C_p",
    "gcv": "generalized cross-validation",
    "loo": "leave-one-out error",
    "reml": "REML",
    "aicc": "AICc",
    "bic": "BIC",
    "cv": "cross-validation",
    "hk": "the Hoerl-Kennard rule",
    "hkb": "the Hoerl-Kennard-Baldwin rule",
    "lw": "the Lawless-Wang rule",
    "kibria-am": "Kibria's arithmetic-mean rule",
    "kibria-gm": "Kibria's geometric-mean rule",
    "kibria-median": "Kibria's median rule",
    "srw": "the Schaefer-Roi-Wolfe rule",
    "floor": "a floor, since the classes are perfectly separated",
    "displacement": "a given displacement",
    "radius": "a given radius",
    "df": "a given number of degrees of freedom",
}


def names_of(literal: object) -> tuple[str, ...]:
    return get_args(literal)
