"""What is asked, and what a method of answering offers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeVar

from numpy.typing import NDArray

from rgsym.channels import Channel
from rgsym.channels.grid import Grid
from rgsym.codes.code import Code
from rgsym.decoders import Decoder
from rgsym.errors import Refused
from rgsym.results.cost import Cost
from rgsym.results.curve import Curve, Point
from rgsym.results.targets import Target, Targets
from rgsym.runtime.execution import Execution

Fields = Mapping[str, Any]
"""Those of a `Point`, but for its target and channel value."""


@dataclass(frozen=True)
class Problem:
    """How often these targets fail, whatever the channel's noise."""

    code: Code
    channel: Channel
    decoder: Decoder
    targets: Targets
    zero_word: bool = field(default=False, kw_only=True)
    """Whether every frame is that word, which flatters a decoder that breaks ties for 0."""
    front_end: Callable[[NDArray[Any], float], NDArray[Any]] | None = field(
        default=None, kw_only=True
    )
    """From the true LLRs and the noise to those that the decoder is given, such as clipped ones.
    It must treat the two signs alike, and pickle."""

    def lacks_polynomials(self) -> str | None:
        """Why its failures are no polynomials in the noise that the decoder sees."""
        if self.decoder.reads == "llrs":
            return (
                f"the {self.decoder.title} decoder weighs what it receives by the noise, "
                f"so on {self.channel.title} it has no exact polynomial"
            )
        return None


@dataclass(frozen=True)
class PolynomialProblem(Problem):
    """The failures as polynomials in the channel's noise."""

    order: int | None = None
    """The power after which each polynomial is cut off."""


@dataclass(frozen=True)
class CurveProblem(Problem):
    """The failures as numbers, at some values of the channel."""

    grid: Grid

    @property
    def noises(self) -> list[float]:
        return self.grid.noises(self.code)

    def curve(self, found: Mapping[Target, Iterable[Fields]], **settings: Any) -> Curve:
        """From each target's fields at each channel value, and the settings that mattered."""
        places: list[dict[str, Any]] = self.grid.coordinates(self.code)
        points = tuple(
            Point(of=target, **place, **fields)
            for target in self.targets.of
            for place, fields in zip(places, found[target], strict=True)
        )
        if self.channel.seen_as(self.decoder.reads) != self.channel:
            settings = {"hard_decisions": True, **settings}
        return Curve(
            points=points,
            axis=self.grid.axis,
            over=self.targets.over,
            decoder=self.decoder.label,
            settings={name: value for name, value in settings.items() if value is not None},
        )


Asked = TypeVar("Asked", contravariant=True)
Result = TypeVar("Result", covariant=True)


class Method(Protocol[Asked, Result]):
    """A way to answer a problem: with polynomials, a curve, a floor, a threshold or weights.

    It is a frozen dataclass whose fields are its own options, such as `RG(depth=2)`.
    """

    def obstacle(self, problem: Asked) -> str | None:
        """Why it cannot take this problem whatever the budget, and what would do."""

    def cost(self, problem: Asked, execution: Execution) -> Cost:
        """What `run` would take. A method that samples takes the time that it is given."""

    def run(self, problem: Asked, execution: Execution) -> Result:
        """The answer. It raises `Refused` if its cost is past the budget, or it outruns that."""


def solve(method: Method[Asked, Result], problem: Asked, execution: Execution) -> Result:
    """Run a whole job, as each public function does."""
    if obstacle := method.obstacle(problem):
        raise Refused(obstacle)
    parts = tuple(
        getattr(problem, name) for name in ("channel", "decoder") if hasattr(problem, name)
    )
    with execution:
        return method.run(problem, replace(execution, parts=parts))
