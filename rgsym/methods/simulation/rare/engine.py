"""What the engines of rare failures share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from rgsym.methods.base import CurveProblem, Fields
from rgsym.methods.simulation.method import Simulation
from rgsym.results.cost import Cost
from rgsym.results.targets import Target
from rgsym.runtime.execution import Execution

USUAL_SECONDS = 10.0
"""The time that is used up if none is given."""
SHARE_FOR_SEARCH = 0.45
"""The search for the lightest failures takes this share of the time, unless an order is given."""


@dataclass(frozen=True)
class Engine(ABC):
    """A search for the lightest failures of one problem, and a sampler of the others."""

    problem: CurveProblem
    sampling: Simulation
    """The limits and the seed of the sampler."""
    order: int | None
    """The weight up to which the search goes. Without it, time decides."""
    names_floor: bool = False
    """Whether a point that the listed failures all but settle has the method "floor"."""

    @staticmethod
    @abstractmethod
    def takes(problem: CurveProblem) -> bool:
        """Whether it is the engine for this decoder and channel."""

    @abstractmethod
    def obstacle(self) -> str | None:
        """Why it cannot take this code or so many points."""

    @abstractmethod
    def cost(self, execution: Execution) -> Cost: ...

    @abstractmethod
    def estimate(self, execution: Execution) -> tuple[dict[Target, list[Fields]], Fields]:
        """Each target's fields at each point, and the setting that says how far the search went."""

    def for_search(self, execution: Execution, share: float = SHARE_FOR_SEARCH) -> Execution:
        """A search to a given order may take the whole budget, and another only its share."""
        if self.order is not None:
            return execution
        return execution.within(share * (execution.seconds or USUAL_SECONDS))
