"""The tables and rows of each type of result. A presenter is imported when it is first needed."""

from functools import cache
from importlib import import_module
from typing import Any

from rgsym.errors import Error
from rgsym.report.presenter import Presenter

PRESENTERS = {
    "Curve": "curve",
    "DecoderVerdict": "verify_decoder",
    "Derivation": "derivation",
    "Design": "design",
    "Floor": "floor",
    "GivenColumn": "given",
    "GivenFormula": "given",
    "Info": "info",
    "Messages": "derivation",
    "Multivariate": "multivariate",
    "Multivariates": "multivariate",
    "Nested": "renormalized",
    "Parameters": "parameters",
    "Polynomial": "polynomials",
    "Polynomials": "polynomials",
    "Renormalized": "renormalized",
    "ResultsVerdict": "verify",
    "SoftFloor": "soft_floor",
    "Threshold": "threshold",
    "Weights": "weights",
}
"""Each class of result, with its module here. That has the presenter: Curve's is CurvePresenter."""


def presenter_of(result: object) -> Presenter[Any]:
    for kind in type(result).__mro__:
        if kind.__name__ in PRESENTERS and _presenter(kind.__name__).presents is kind:
            return _presenter(kind.__name__)
    raise Error(f"expected a result of rgsym, not {type(result).__name__}")


def all_presenters() -> list[Presenter[Any]]:
    return list(map(_presenter, PRESENTERS))


@cache
def _presenter(result_class: str) -> Presenter[Any]:
    module = import_module(f"{__name__}.{PRESENTERS[result_class]}")
    presenter: Presenter[Any] = getattr(module, f"{result_class}Presenter")()
    return presenter
