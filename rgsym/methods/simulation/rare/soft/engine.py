"""The engine of rare failures for soft decoders: what it takes. A `Study` does its work."""

import math

from rgsym.errors import Error
from rgsym.methods.base import CurveProblem, Fields
from rgsym.methods.simulation.frames import ByFrames
from rgsym.methods.simulation.rare.engine import USUAL_SECONDS, Engine
from rgsym.methods.simulation.rare.soft.search import least_memory
from rgsym.methods.simulation.rare.soft.study import Study
from rgsym.results.cost import Cost
from rgsym.results.targets import Target
from rgsym.runtime.execution import Execution

MOST_BITS = 20_000
"""In a longer code the search would meet too small a part of the sets."""
MOST_POINTS = 200
"""Each channel value has its own frames, so more would leave too few for any."""
FEWEST_FRAMES = 10_000
"""Unasked, the method is tried only if there is time for so many frames that fail."""
NEEDED = ("tilted_llrs", "log_moment", "bhattacharyya", "noise_at")
"""The channel must offer these."""


class OnLLRs(Engine):
    """The engine for any soft decoder."""

    bounds_from_below = True

    @staticmethod
    def takes(problem: CurveProblem) -> bool:
        return problem.decoder.reads == "llrs"

    def unfit_channel(self) -> str | None:
        channel = self.problem.channel
        if not (channel.symmetric and channel.memoryless):
            return (
                f"{channel.title} can only be simulated, since it is not known to disturb each bit "
                "independently, and all bits alike"
            )
        if lacking := [ability for ability in NEEDED if not channel.offers(ability)]:
            return f"for the method rare, the class of {channel.title} needs {', '.join(lacking)}"
        return None

    def obstacle(self) -> str | None:
        if self.problem.code.n > MOST_BITS:
            return f"the trapping sets of a soft decoder are sought up to {MOST_BITS:,} bits"
        if not any(self.problem.code.checks):
            return "the code has no checks, and so no trapping sets"
        if len(self.problem.grid.values) > MOST_POINTS:
            return f"for a soft decoder the method rare takes up to {MOST_POINTS} channel values"
        return None

    def cost(self, execution: Execution) -> Cost:
        plain = self.sampling.cost(self.problem, execution.within(USUAL_SECONDS))
        memory = plain.memory + least_memory(self.problem.code)
        if self.sampling.trials and not execution.seconds:
            return Cost(plain.seconds, memory, at_least=True)
        return Cost(execution.seconds or USUAL_SECONDS, memory)

    def is_promising(self, execution: Execution) -> bool:
        frames = ByFrames.of(self.problem)
        needed = FEWEST_FRAMES * frames.seconds(1) / execution.jobs
        return frames.is_compiled and needed <= (execution.seconds or USUAL_SECONDS)

    def require_an_end(self, execution: Execution) -> None:
        if execution.seconds == math.inf and not self.sampling.trials:
            raise Error("a search for trapping sets with no limit on time needs `trials`")

    def estimate(self, execution: Execution) -> tuple[dict[Target, list[Fields]], Fields]:
        return Study(self, execution).run()
