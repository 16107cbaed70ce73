"""What the engines of rare failures share."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from rgsym.errors import Error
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

    bounds_from_below: ClassVar[bool] = False
    """This is true if the search is never complete, and so can prove a rate high but never low."""

    @staticmethod
    @abstractmethod
    def takes(problem: CurveProblem) -> bool:
        """Whether it is the engine for this decoder and channel."""

    def unfit_channel(self) -> str | None:
        """Say why the engine cannot take this channel, if it cannot."""
        problem = self.problem
        if not problem.lacks_exact_results() and not problem.model.is_plain:
            return "the method rare takes no own probabilities, groups or bursts: use auto or sim"
        if reason := problem.lacks_weights():
            return f"{reason}: use `method='sim'`"
        return None

    @abstractmethod
    def obstacle(self) -> str | None:
        """Why it cannot take this code or so many points."""

    @abstractmethod
    def cost(self, execution: Execution) -> Cost: ...

    @abstractmethod
    def estimate(self, execution: Execution) -> tuple[dict[Target, list[Fields]], Fields]:
        """Each target's fields at each point, and the setting that says how far the search went."""

    def is_promising(self, execution: Execution) -> bool:
        """Tell whether the time is likely to be better spent here than on plain simulation."""
        return True

    def seconds_allowed(self, execution: Execution) -> float:
        """Return the job's time. If none was stated, `trials` lift the usual limit."""
        return execution.seconds or (math.inf if self.sampling.trials else USUAL_SECONDS)

    def require_an_end(self, execution: Execution) -> None:
        """Refuse a job that nothing would stop."""
        if execution.seconds == math.inf and None in (self.sampling.trials, self.order):
            raise Error("the method rare with no limit on time needs `order` and `trials`")

    def for_search(self, execution: Execution, share: float = SHARE_FOR_SEARCH) -> Execution:
        """A search to a given order may take the whole budget, and another only its share."""
        if self.order is not None:
            return execution
        return execution.within(share * (execution.seconds or USUAL_SECONDS))
