"""The arithmetic in which a message is one float, or an array with one for each channel value."""

from collections.abc import Iterable
from typing import Any

from rgsym.arithmetics.phi_table import NO_TABLE
from rgsym.arithmetics.probabilities import Floats, Probabilities
from rgsym.runtime.costs import ERASURE_SECONDS_COMPILED, ERASURE_SECONDS_PLAIN


class Numbers(Probabilities[Any]):
    """The probability of an erasure. `GaussianMeans` changes what is joined at a bit."""

    exact = True
    """Whether the number says all about the message, so that nothing is lost on a tree."""
    table = NO_TABLE
    plain_seconds, compiled_seconds = ERASURE_SECONDS_PLAIN, ERASURE_SECONDS_COMPILED
    """One operation on one number takes about so long, in plain Python and in a kernel."""

    def __init__(self) -> None:
        super().__init__(0.0, 1.0)

    def of_noise(self, noise: Floats) -> Floats:
        """Return the first value of a sent bit."""
        return noise

    def noise_of(self, value: float) -> float:
        """Invert `of_noise`."""
        return value

    def average(self, shares: Iterable[tuple[float, Any]]) -> Any:
        """Return the message of a node that is drawn at random. This needs `exact` numbers."""
        parts = list(shares)
        return sum(share * value for share, value in parts) / sum(share for share, _ in parts)

    def error_rate(self, value: Any) -> Any:
        """Return the probability that a bit with this last value fails."""
        return value

    def level(self, value: Any) -> Any:
        return value

    def bhattacharyya(self, value: Any) -> Any:
        return value
