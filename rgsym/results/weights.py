"""The weight distributions of a code, of its dual and of its coset leaders."""

from dataclasses import dataclass, field

from rgsym.results.result import CodeParameters, Kind, ShownAsTable


@dataclass(frozen=True, repr=False, kw_only=True)
class Weights(ShownAsTable):
    """How many words have each weight, counted from weight 0. A weight counts only sent bits.

    Attributes
    ----------
    weights : tuple of int
        The codewords: A_0 to A_n, or to A_order.
    dual_weights : tuple of int, or None
        The same for the dual code. None if only the light codewords could be found.
    coset_leaders : tuple of int, or None
        The cosets of each least weight, up to the covering radius, if they were asked for.
    order : int or None
        The weight at which the first two stop, if that is before their end.
    method : str
        "listing" or "stopping sets".

    Examples
    --------
    >>> found = rgsym.weights(rgsym.Code("hamming:3"), cosets=True)
    >>> found.weights, found.minimum_distance, found.covering_radius
    ((1, 0, 0, 7, 7, 0, 0, 1), 3, 1)

    References
    ----------
    MacWilliams and Sloane, *The Theory of Error-Correcting Codes*, 1977.
    """

    weights: tuple[int, ...]
    dual_weights: tuple[int, ...] | None
    coset_leaders: tuple[int, ...] | None = None
    order: int | None = None
    method: str = field(default="listing", compare=False)
    code: CodeParameters | None = field(default=None, compare=False)

    @property
    def kind(self) -> Kind:
        """Exact, or a series where `order` leaves the heavier words out."""
        return "exact" if self.order is None else "series"

    @property
    def minimum_distance(self) -> int | None:
        """The least weight of a codeword but 0. None if there is none, or none up to `order`."""
        return next((weight for weight, count in enumerate(self.weights) if weight and count), None)

    @property
    def covering_radius(self) -> int | None:
        """The furthest that any word lies from the code, if the cosets were asked for."""
        return len(self.coset_leaders) - 1 if self.coset_leaders else None

    def __repr__(self) -> str:
        distance = self.minimum_distance or (f"above {self.order}" if self.order else "none")
        radius = f", covering radius {self.covering_radius}" if self.coset_leaders else ""
        return f"<Weights, {self.kind}: minimum distance {distance}{radius}>"
