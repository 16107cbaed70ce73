"""Weight distributions: keywords in, the choice between listing words and searching for them."""

import contextlib
from dataclasses import replace

from rgsym.codes import cosets as leaders
from rgsym.codes import weights as distributions
from rgsym.codes.code import Code, require_code
from rgsym.decoders.abilities import CODEWORDS
from rgsym.errors import Refused, remark, whole_number
from rgsym.methods.floor.deepening import Deepening
from rgsym.methods.floor.stopping_sets import LARGEST_SET, Enumeration
from rgsym.results.cost import Cost
from rgsym.results.weights import Weights
from rgsym.runtime.budget import size
from rgsym.runtime.execution import Execution
from rgsym.runtime.files import PathLike

WORTH_A_SEARCH = 30.0
"""Seconds of listing. The search for light codewords may then try for a fifth of that time."""


def weights(
    code: Code,
    *,
    cosets: bool = False,
    order: int | None = None,
    seconds: float | None = None,
    memory: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
    scheduler: str | None = None,
) -> Weights:
    """How many codewords have each weight, in the code and in its dual.

    The smaller of the two is listed, in 2^min(k, n - k) steps, and MacWilliams' identity gives
    the other. With hidden (punctured) bits, the code is that of the sent ones.

    Parameters
    ----------
    code : Code
        The code.
    cosets : bool
        Also count the coset leaders by weight, which takes 2^(n - k) bytes.
    order : int, optional
        Keep the weights up to this one. Where the words are too many to list, the light
        codewords then come from the search for stopping sets, and the dual is left out.
    seconds, memory : float, optional
        A job estimated past these is refused: 600 s and half of the free GB by default.
    jobs : int, optional
        Threads; all cores by default.
    progress : bool
        Show a bar on a terminal.
    checkpoint : str or os.PathLike, optional
        A file to save the work in, and to resume from.
    scheduler : str, optional
        The address of a Dask cluster.

    Returns
    -------
    Weights

    Raises
    ------
    Refused
        If the job is past its budget. The message says what would work.

    Examples
    --------
    >>> found = rgsym.weights(rgsym.Code("golay:24"), cosets=True)
    >>> found.weights[8], found.coset_leaders
    (759, (1, 24, 276, 2024, 1771))

    References
    ----------
    MacWilliams and Sloane, *The Theory of Error-Correcting Codes*, 1977, chapter 5.
    """
    n = len(require_code(code).sent)
    order = None if order is None or whole_number("order", order) >= n else int(order)
    execution = Execution.create(
        jobs, progress, seconds=seconds, memory=memory, scheduler=scheduler, checkpoint=checkpoint
    ).resuming(["weights", code.n, code.checks, code.hidden])
    if cosets:
        _require(leaders.cost(n - code.k, n, execution), "the coset leaders", execution)
    with execution:
        found = _distributions(code, order, execution)
        return replace(found, coset_leaders=leaders.of(code, execution)) if cosets else found


def _distributions(code: Code, order: int | None, execution: Execution) -> Weights:
    cost, budget = distributions.cost(code, order, execution), execution.budget
    if order is not None and order <= LARGEST_SET:
        if not cost.fits(budget):
            return _light_codewords(code, order, budget.seconds, execution)
        if cost.seconds > WORTH_A_SEARCH:
            with contextlib.suppress(Refused):
                return _light_codewords(code, order, cost.seconds / 5, execution)
    advice = f"`order`, at most {LARGEST_SET}, counts the light codewords alone"
    _require(cost, "the weight distribution", execution, advice)
    dual = distributions.cost(code, order, execution, dual=True).fits(budget)
    if not dual:
        remark("the dual's weights are left out, being too long to write: `order` keeps the first")
    own, duals = distributions.of(code, order, execution, dual=dual)
    return Weights(weights=own, dual_weights=duals, order=order, code=code)


def _light_codewords(code: Code, order: int, seconds: float, execution: Execution) -> Weights:
    enumerator = Deepening(Enumeration(code, code.sent, CODEWORDS, series=False), execution).up_to(
        order, seconds
    )
    found = (1, *enumerator.sent_codewords[1:])
    return Weights(weights=found, dual_weights=None, order=order, method="stopping sets", code=code)


def _require(cost: Cost, what: str, execution: Execution, otherwise: str | None = None) -> None:
    if cost.fits(execution.budget):
        return
    if cost.obstacle:
        raise Refused(f"{what}: {cost}{f'; {otherwise}' if otherwise else ''}")
    budget = execution.budget
    short = []
    if cost.seconds > budget.seconds:
        short.append("`seconds`")
    if cost.memory > budget.memory:
        short.append(f"`memory`, which is {size(budget.memory)}")
    advice = f"raise {' and '.join(short)}{f'; {otherwise}' if otherwise else ''}"
    raise Refused(f"{what} would take {cost}: {advice}")
