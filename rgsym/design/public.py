"""The public function."""

import math
from collections.abc import Callable
from dataclasses import replace

from rgsym import decoders
from rgsym.channels import CHANNEL_OF, Channel
from rgsym.codes.code import Code
from rgsym.decoders import Decoder
from rgsym.design.evaluator import Evaluator
from rgsym.design.goal import Goal
from rgsym.design.limits import Limits
from rgsym.design.search import Designer
from rgsym.design.specification import Specification, budget, channel_value, choose_objective, size
from rgsym.design.walks.clock import Clock
from rgsym.errors import Error, how_many, one_of
from rgsym.results.design import Design
from rgsym.runtime.execution import Execution
from rgsym.runtime.seeds import Rng, seed_from

SHARE_TO_SEARCH, SHARE_TO_MEASURE = 0.8, 0.15
"""Of `seconds`. Two codes are measured, and often in less than their share."""


def design_code(
    n: int | None = None,
    k: int | None = None,
    *,
    x: float | None = None,
    ebn0: float | None = None,
    target_ber: float | None = None,
    channel: Channel | str | None = None,
    of: str = "mean",
    start: Code | None = None,
    max_bit_degree: int | None = None,
    max_check_degree: int | None = None,
    girth: int | None = None,
    max_hidden: int | None = None,
    add_checks: int = 0,
    replace_checks: bool = False,
    objective: str = "auto",
    strategy: str = "anneal",
    depth: int = 2,
    decoder: Decoder | str = "bp",
    iterations: int | None = None,
    seconds: float | None = None,
    steps: int | None = None,
    trials: int | None = None,
    rng: Rng = None,
    jobs: int | None = None,
    progress: bool = False,
    on_best: Callable[[Code], object] | None = None,
) -> Design:
    """Search for a code of n sent bits and dimension k that fails less often.

    The code found and the start are then measured exactly or on fresh random numbers.
    Unless that shows a gain, a `rgsym.Remark` says so.

    Parameters
    ----------
    n, k : int, optional
        The sent bits and the dimension, unless `start` gives them.
    x, ebn0, target_ber : float, optional
        One of these: an erasure probability; Eb/N0 in dB; or a failure rate to meet on as bad a
        channel as can be.
    channel : Channel or str, optional
        The channel of `target_ber`: "bec" or "awgn".
    of : {"mean", "block"}
        What is minimised: the mean failure of the sent bits (BER), or their block's (FER).
    start : Code, optional
        A code to improve. By default the best of a few constructions.
    max_bit_degree, max_check_degree, girth, max_hidden : int, optional
        Limits: the largest degrees, the least girth, and the most hidden bits (by default those
        of the start).
    add_checks : int
        Keep the codewords of `start`, and add so many redundant checks.
    replace_checks : bool
        Keep the codewords of `start`, and let its own checks be exchanged.
    objective : {"auto", "sim", "exact", "rg"}
        What scores a move. "auto" is exact up to 12 bits, and otherwise sim.
    strategy : {"anneal", "greedy"}
        "greedy" takes only moves that gain.
    depth : int
        The depth of the objective "rg".
    decoder : Decoder or str
        On the Gaussian channel, the decoder to design for, such as "min-sum:schedule=layered".
    iterations : int, optional
        Its limit; 50 by default.
    seconds : float, optional
        The time to search and to measure. By default the search alone has 10 s. Measuring comes on
        top then, and with `trials` or `target_ber`.
    steps : int, optional
        A search of so many steps finds the same code for the same `rng`, with any `jobs`.
    trials : int, optional
        The most frames simulated for each measured value.
    rng : int or numpy.random.Generator, optional
        The seed, 0 by default.
    jobs : int, optional
        Threads; by default one a core.
    progress : bool
        Show a progress bar on a terminal.
    on_best : callable, optional
        Called with the best code so far from time to time, such as to save it.

    Returns
    -------
    Design
        Both codes, their measurements, and a verdict.

    Raises
    ------
    Error
        If the arguments contradict each other, or no code can keep the limits.
    Refused
        If the objective cannot score this search, or the target could not be measured.

    Examples
    --------
    >>> rgsym.design_code(start=rgsym.families.hamming(3), x=0.1, add_checks=1, steps=20)
    Design: mean failure at x = 0.1, better
    start  0.004272 (exact)
    found  0.003387 (exact)

    References
    ----------
    Yedidia and Bouchaud, *Renormalization group approach to error-correcting codes*, 2001.
    Hu, Eleftheriou and Arnold, *Regular and irregular progressive edge-growth Tanner graphs*, 2005.
    """
    n, k = size(n, k, start)
    axis, value = channel_value(x, ebn0, target_ber, channel)
    decoder = decoders.choose(decoder, CHANNEL_OF[axis], iterations)
    goal = Goal(one_of("of", of, ("mean", "block")), decoder, axis, k / n, value)
    if max_hidden is None:
        max_hidden = len(start.hidden) if start else 0
    wanted = Specification(
        n=n,
        k=k,
        start=start,
        goal=goal,
        target=None if target_ber is None else float(target_ber),
        objective=choose_objective(objective, goal, n),
        strategy=strategy,
        depth=depth,
        limits=Limits.create(max_bit_degree, max_check_degree, girth, max_hidden),
        add_checks=add_checks,
        replace_checks=bool(replace_checks),
    )
    if on_best is not None and not callable(on_best):
        raise Error(f"on_best must be a function that takes a Code, not {on_best!r}")
    trials = None if trials is None else how_many("trials", trials, 1, 10**15)
    execution = Execution.create(jobs, progress, seconds=seconds)
    clock, seed = Clock(*budget(execution.seconds, steps)), seed_from(rng)
    evaluator = Evaluator(goal, trials, seed, execution.jobs, progress)
    # `trials` and a target say how closely to measure, however long that takes.
    if execution.seconds and clock.seconds < math.inf and not (trials or wanted.target):
        evaluator = replace(evaluator, seconds=SHARE_TO_MEASURE * clock.seconds)
        clock.seconds *= 1 if evaluator.is_exact(n) else SHARE_TO_SEARCH
    execution = execution.without_deadline()
    if wanted.target:
        evaluator.check_measurable(n, wanted.target)
    return Designer(wanted, clock, evaluator, execution, seed, on_best or (lambda _: None)).run()
