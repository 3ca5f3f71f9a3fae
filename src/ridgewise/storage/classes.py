"""What a saved multinomial or ordinal model holds. docs/files.md lists the keys."""

from ..regression.categorical.likelihoods import make_likelihood
from ..regression.categorical.predictor import ClassPredictor
from .regression import SPREAD, SUPPORT, read_basis, write_basis
from .schema import Schema, Stored

TABLES = ("terms", "classes", "confusion", "scaling")
_PREDICTOR = Schema(ClassPredictor, "labels parameters degrees")
_SPREADS = ("spread", "interval_spread")


def write_classes(predictor: ClassPredictor) -> Stored:
    return {
        "basis": write_basis(predictor.basis),
        "predictor": _PREDICTOR.write(predictor),
        "spreads": {key: SPREAD.write(getattr(predictor, key)) for key in _SPREADS},
        "support": SUPPORT.write(predictor.support),
    }


def read_classes(stored: Stored) -> ClassPredictor:
    stats = stored["stats"]
    return _PREDICTOR.read(
        stored["predictor"],
        basis=read_basis(stored["basis"]),
        likelihood=make_likelihood(stats["family"], len(stats["classes"]), stats["link"]),
        support=SUPPORT.read(stored["support"]),
        **{key: SPREAD.read(stored["spreads"][key]) for key in _SPREADS},
    )
