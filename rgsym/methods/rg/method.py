"""The RG as a method of `curve`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from rgsym.arithmetics.densities import Densities, Density
from rgsym.arithmetics.phi_table import Floats
from rgsym.arithmetics.probabilities import LoopArithmetic
from rgsym.codes.code import Code
from rgsym.codes.symmetry import bit_classes
from rgsym.errors import Error, remark
from rgsym.methods import prediction
from rgsym.methods.base import CurveProblem
from rgsym.methods.prediction import Deadline, Prediction
from rgsym.methods.rg import floats
from rgsym.methods.rg.costs import FEWER, Workload, check_time
from rgsym.methods.rg.renormalization import Renormalization
from rgsym.results.curve import Curve
from rgsym.runtime.execution import Execution
from rgsym.runtime.seeds import stream


@dataclass(frozen=True)
class RG:
    """The paper's method: each message is an erasure probability, or a Gaussian mean."""

    depth: int = 2
    finish: int = 1
    representatives: int | None = None
    closed_form: bool = False
    seed: int | None = None

    def obstacle(self, problem: CurveProblem) -> str | None:
        if problem.decoder.iterations is not None and problem.decoder.reads == "erasures":
            return "the RG describes BP run to its end: drop `iterations`, or use de or exact"
        return prediction.obstacle(problem, "rg")

    def run(self, problem: CurveProblem, execution: Execution) -> Curve:
        numbers = prediction.numbers_for(problem, self.closed_form)
        if self.finish > 1 and not (numbers and numbers.exact):
            raise Error(f"{problem.channel.title} has no exact finish: leave finish at 1")
        if numbers is None:
            prediction.remark_on_densities(problem, "rg-density")
            return DensityRG(self.depth, self.representatives, self.seed).run(problem, execution)
        code, execution = problem.code, replace(execution, scheduler=None)
        rg = Renormalization.create(code, self.depth, self.finish, self.seed)
        sent = numbers.of_noise(np.array(problem.noises))
        start = np.stack([sent, np.full_like(sent, numbers.always)])
        hidden = np.isin(range(code.n), code.hidden).astype(np.intp)

        def predict(bits: Sequence[int]) -> Prediction:
            rates = floats.error_rates(rg, bits, numbers, start, hidden, execution)
            return Prediction(bits, rates, exact=numbers.exact and code.is_forest)

        return _curve(
            problem,
            "rg",
            self,
            predict,
            finish=self.finish if self.finish > 1 else None,
            closed_form=(self.closed_form and not numbers.exact) or None,
        )


@dataclass(frozen=True)
class DensityRG:
    """The same removals, with the whole distribution of each message."""

    depth: int = 2
    representatives: int | None = None
    seed: int | None = None

    def obstacle(self, problem: CurveProblem) -> str | None:
        return RG().obstacle(problem)

    def run(self, problem: CurveProblem, execution: Execution) -> Curve:
        if not problem.decoder.pairwise_rule:  # the density of an erasure is one number
            return RG(self.depth, 1, self.representatives, seed=self.seed).run(problem, execution)
        rg = Renormalization.create(problem.code, self.depth, None, self.seed)
        rg, deadline = replace(rg, can_condition=False), Deadline(execution)

        def predict(bits: Sequence[int]) -> Prediction:
            each = Workload.of(rg).plain(prediction.quantisations(problem)[0].seconds)
            check_time(rg, each * len(bits) * len(problem.noises), execution, FEWER)
            rg.remark_on_girth()
            with execution.bar("RG", len(bits) * len(problem.noises)) as advance:

                def rates(densities: Densities) -> Floats:
                    arithmetic = cast(LoopArithmetic[Density], densities)  # `mix` is never used
                    start, found = rg.start(arithmetic, densities.sent), []
                    for bit in bits:
                        deadline.check("the RG", FEWER)
                        found.append(densities.error_rate(rg.failure(bit, arithmetic, start)))
                        advance(1)
                    return np.array(found)

                return prediction.on_densities(problem, bits, rates)

        return _curve(problem, "rg-density", self, predict)


def _curve(
    problem: CurveProblem,
    name: str,
    method: RG | DensityRG,
    predict: Callable[[Sequence[int]], Prediction],
    **settings: Any,
) -> Curve:
    bits, each = problem.targets.bits, method.representatives
    prediction.check_size(problem, len(bits))
    if problem.decoder.iterations is not None:  # they may be meant for a simulation beside it
        remark("the RG has no iterations: it describes BP run to its end")
    found = _by_class(problem.code, bits, each, method.seed, predict) if each else predict(bits)
    return found.curve(
        problem, name, depth=method.depth, **settings, representatives=each, seed=method.seed
    )


def _by_class(
    code: Code,
    bits: Sequence[int],
    each: int,
    seed: int | None,
    predict: Callable[[Sequence[int]], Prediction],
) -> Prediction:
    """Let `each` bits, drawn from every class, stand for the class by their mean (section 6)."""
    column, generator = {bit: index for index, bit in enumerate(bits)}, stream(seed or 0, 1)
    parts = (tuple(bit for bit in members if bit in column) for members in bit_classes(code))
    classes = [members for members in parts if members]
    chosen = [sorted(generator.permutation(members)[:each].tolist()) for members in classes]
    found = predict([bit for group in chosen for bit in group])
    rates, spread = np.empty((2, len(found.rates), len(bits)))
    groups = np.split(found.rates, np.cumsum(list(map(len, chosen)))[:-1], axis=1)
    for members, group in zip(classes, groups, strict=True):
        columns = [column[bit] for bit in members]
        rates[:, columns] = group.mean(axis=1, keepdims=True)
        unknown = each == 1 and len(members) > 1
        spread[:, columns] = np.nan if unknown else np.ptp(group, axis=1, keepdims=True)
    return replace(found, bits=bits, rates=rates, spread=spread, exact=False)
