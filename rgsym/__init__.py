"""How likely each bit of a parity-check code is to stay undecoded.

>>> import rgsym
>>> print(rgsym.polynomials(rgsym.Code([[1, 1, 0, 0], [0, 1, 1, 1]]))[1])
2x^3 - x^4

The names in ``__all__`` are the public interface; every other module is internal.
"""

import time
from importlib import import_module
from typing import TYPE_CHECKING

from rgsym import moved as _moved

__version__ = "1.1.0"
_IMPORTED = time.time()  # a cluster must know if the files have changed since
_moved.install()

if TYPE_CHECKING:
    from rgsym import channels as channels
    from rgsym import decoders as decoders
    from rgsym import plot as plot
    from rgsym import testing as testing
    from rgsym.api.curve import curve as curve
    from rgsym.api.derivation import derivation as derivation
    from rgsym.api.derivation import messages as messages
    from rgsym.api.floor import floor as floor
    from rgsym.api.info import info as info
    from rgsym.api.polynomials import polynomials as polynomials
    from rgsym.api.renormalize import renormalize as renormalize
    from rgsym.api.threshold import threshold as threshold
    from rgsym.api.weights import weights as weights
    from rgsym.arithmetics.phi import phi as phi
    from rgsym.arithmetics.phi import phi_inverse as phi_inverse
    from rgsym.codes import families as families
    from rgsym.codes.code import Code as Code
    from rgsym.design import design_code as design_code
    from rgsym.errors import Error as Error
    from rgsym.errors import Refused as Refused
    from rgsym.errors import Remark as Remark
    from rgsym.formats.matrices.reading import read as read
    from rgsym.formats.matrices.writing import write as write
    from rgsym.report.comparison import load as load
    from rgsym.report.comparison import save as save
    from rgsym.report.comparison import table as table
    from rgsym.results.curve import Curve as Curve
    from rgsym.results.curve import Point as Point
    from rgsym.results.design import Design as Design
    from rgsym.results.floor import Floor as Floor
    from rgsym.results.floor import TrappingSet as TrappingSet
    from rgsym.results.polynomial import Polynomial as Polynomial
    from rgsym.results.polynomial import Polynomials as Polynomials
    from rgsym.results.symbol import p as p
    from rgsym.results.symbol import x as x
    from rgsym.results.threshold import Threshold as Threshold
    from rgsym.results.weights import Weights as Weights
    from rgsym.verify.decoders.judge import verify_decoder as verify_decoder
    from rgsym.verify.results.api import verify_results as verify_results
else:
    # Each name loads on first use, so a small job does not wait for the heavy libraries.
    _HOMES = {
        "Code": "codes.code",
        "Curve": "results.curve",
        "Design": "results.design",
        "Error": "errors",
        "Floor": "results.floor",
        "TrappingSet": "results.floor",
        "Point": "results.curve",
        "Polynomial": "results.polynomial",
        "Polynomials": "results.polynomial",
        "Refused": "errors",
        "Remark": "errors",
        "Threshold": "results.threshold",
        "Weights": "results.weights",
        "channels": "channels",
        "decoders": "decoders",
        "curve": "api.curve",
        "derivation": "api.derivation",
        "design_code": "design",
        "families": "codes.families",
        "floor": "api.floor",
        "info": "api.info",
        "load": "report.comparison",
        "messages": "api.derivation",
        "p": "results.symbol",
        "phi": "arithmetics.phi",
        "phi_inverse": "arithmetics.phi",
        "plot": "plot",
        "polynomials": "api.polynomials",
        "read": "formats.matrices.reading",
        "renormalize": "api.renormalize",
        "save": "report.comparison",
        "table": "report.comparison",
        "testing": "testing",
        "threshold": "api.threshold",
        "verify_decoder": "verify.decoders.judge",
        "verify_results": "verify.results.api",
        "weights": "api.weights",
        "write": "formats.matrices.writing",
        "x": "results.symbol",
    }
    # These two need extras, so `import *` leaves them alone.
    __all__ = sorted(_HOMES.keys() - {"plot", "testing"})

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'rgsym' has no attribute {name!r}")
        home = import_module(f"rgsym.{_HOMES[name]}")
        return getattr(home, name, home)

    def __dir__() -> list[str]:
        return sorted(_HOMES)
