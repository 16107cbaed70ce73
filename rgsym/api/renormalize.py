"""The RG on the erasure channel, in the arithmetic of the user's own x."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeAlias

import numpy as np

from rgsym.arithmetics.numbers import Numbers
from rgsym.arithmetics.polynomials import Degrees, Expressions
from rgsym.arithmetics.probabilities import Probabilities
from rgsym.codes.code import Code, require_code
from rgsym.errors import Error, Refused
from rgsym.methods.rg import floats
from rgsym.methods.rg.costs import Workload, check_time
from rgsym.methods.rg.polynomials import each_failure, expand_from
from rgsym.methods.rg.renormalization import Renormalization, choose_targets
from rgsym.results.digits import about
from rgsym.results.nested import MOST_EXACT_DIGITS, MOST_WRITTEN_DEGREE, Nested, Tape
from rgsym.results.renormalized import Renormalized
from rgsym.results.targets import Of, Over, Target, Targets
from rgsym.runtime.deferred import mpmath, sympy
from rgsym.runtime.execution import Execution
from rgsym.runtime.seeds import Rng

if TYPE_CHECKING:
    Probability: TypeAlias = SupportsFloat | sympy.Expr | sympy.Poly

MOST_ASSIGNMENTS = 5_000_000


def renormalize(
    code: Code,
    x: Probability | Iterable[Probability] | None = None,
    *,
    of: Of | None = None,
    over: Over = None,
    depth: int | None = 2,
    finish: int | None = 1,
    expand: bool = False,
    nested: bool = False,
    rng: Rng = None,
    seconds: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Renormalized[Any]:
    """The chance that BP leaves each bit erased, by the renormalization group.

    It removes the nodes of the Tanner graph one at a time, until only the bit is left. The
    result is exact on a forest and approximate with loops.

    Parameters
    ----------
    code : Code
        The code.
    x : number or sympy expression, or a list of them, optional
        The erasure probability, or one for each bit; that of a hidden bit is ignored.
        Floats, fractions, mpmath numbers and sympy expressions give results of the same type,
        and expressions are left unexpanded. By default the symbol `rgsym.x`.
    of : int, str or iterable of them, optional
        The results wanted: bits counted from 0, "bits" and "mean". By default all.
    over : iterable of int, or "all", optional
        The bits that the mean covers. By default the sent ones.
    depth : int, default 2
        How far around a bit to look when removing it from a loop.
    finish : int, default 1
        Stop when this many bits are left, and sum over their patterns.
    expand : bool, default False
        Give each result as a `sympy.Poly` in the symbols of `x`.
    nested : bool, default False
        Give each result as assignments in `rgsym.x` that share subexpressions. Leave `x` out.
    rng : int or numpy.random.Generator, optional
        Break ties in the order of removal at random, rather than by index.
    seconds : float, default 600
        The time past which a job is refused.
    jobs : int, optional
        Threads, for floats. By default one a core.
    progress : bool, default False
        Show a progress bar on a terminal.

    Returns
    -------
    Renormalized
        ``b[i]`` for bit i and ``b.mean``, with their `kind`.

    Raises
    ------
    Error
        If a value of `x` is no probability, or the block is asked for.
    Refused
        If the result is too large to write out, or the estimated time is past `seconds`.

    Examples
    --------
    >>> import sympy
    >>> code = rgsym.Code([[1, 1, 0, 0], [0, 1, 1, 1]])
    >>> rgsym.renormalize(code, [0.5, 0.5, 0.25, 0.0])[1]
    0.0625
    >>> rgsym.renormalize(code, sympy.symbols("a b c d"))[1]
    a*b*(-(1 - c)*(1 - d) + 1)
    >>> rgsym.renormalize(code, expand=True)[1]
    Poly(-x**4 + 2*x**3, x, domain='ZZ')

    References
    ----------
    Yedidia and Bouchaud, MERL TR 2001-19, section 3.
    """
    code = require_code(code)
    targets, rg = choose_targets(code, of, over), Renormalization.create(code, depth, finish, rng)
    execution = Execution.create(jobs, progress, seconds=seconds)
    if nested and x is not None:
        raise Error("a nested form is in the symbol rgsym.x: leave x out, and call the result")
    if nested and expand:
        raise Error("give `nested` or `expand`, not both")
    found: dict[Target, Any]
    if nested:
        found = dict(_nested(rg, targets, execution))
    else:
        run = _expanded if expand else _failures
        found = dict(run(rg, targets.bits, _per_bit(code, x), execution))
        if "mean" in targets.of:
            total, count = sum(found[bit] for bit in targets.over), len(targets.over)
            found["mean"] = total * sympy.Rational(1, count) if expand else total / count
    return Renormalized(
        {of: found[of] for of in targets.of}, targets.over, rg.kind, code, rg.settings
    )


def _per_bit(code: Code, x: Any) -> list[Any]:
    x = sympy.Symbol("x") if x is None else x
    x = x.tolist() if isinstance(x, np.ndarray) else x
    listed = isinstance(x, Iterable) and not isinstance(x, str | Mapping | set)
    values, hidden = list(x) if listed else [x] * code.n, set(code.hidden)
    if len(values) != code.n:
        raise Error(
            f"x lists {len(values)} values and the code has {code.n} bits: give one value, or one "
            "for each bit; rgsym.curve takes several points"
        )
    return [1 if bit in hidden else _checked(value) for bit, value in enumerate(values)]


def _checked(x: Any) -> Any:
    symbolic = hasattr(x, "free_symbols") and hasattr(x, "is_number")
    if symbolic and x.free_symbols:
        return x.as_expr()
    real = x.is_real if symbolic else isinstance(x, numbers.Real) and not isinstance(x, bool)
    if not real or not 0 <= x <= 1:
        raise Error(f"x must be a symbol or a number from 0 to 1, not {x!r}")
    return x


def _expanded(
    rg: Renormalization, bits: Sequence[int], x: list[Any], execution: Execution
) -> Iterable[tuple[int, Any]]:
    """Floats become the fractions that they print as, since the power basis cancels badly."""
    exact = {value: sympy.nsimplify(value, rational=True) for value in x}
    symbols = sorted(set().union(*(value.free_symbols for value in exact.values())), key=str)
    try:
        polys, _ = sympy.parallel_poly_from_expr([*exact.values()], *symbols or [sympy.Symbol("x")])
    except sympy.PolynomialError:
        raise Error("`expand` needs values of x that are polynomials in their symbols") from None
    first = dict(zip(exact, polys, strict=True))
    return expand_from(rg, bits, [first[value] for value in x], execution)


def _failures(
    rg: Renormalization, bits: Sequence[int], x: list[Any], execution: Execution
) -> Iterable[tuple[int, Any]]:
    """The most general type among the values of x decides the arithmetic."""
    arithmetic = Probabilities[Any](0, 1)
    if any(hasattr(value, "free_symbols") for value in x):
        x, arithmetic = [sympy.S.One * value for value in x], Expressions(0, 1)
        _check_length(rg, bits, [1] * len(x), MOST_WRITTEN_DEGREE, execution, "nested=True")
        operation = 1e-4
    elif any(hasattr(value, "_mpf_") for value in x):
        x, operation = list(map(mpmath.mpmathify, x)), 5e-6 + 1e-8 * mpmath.mp.prec
    elif all(isinstance(value, numbers.Rational) for value in x):
        x = [Fraction(int(value.numerator), int(value.denominator)) for value in x]
        lengths = [(value.denominator - 1).bit_length() for value in x]
        longest = _check_length(rg, bits, lengths, MOST_EXACT_DIGITS, execution, "mpmath numbers")
        operation = 1e-5 + 1e-13 * longest**2
    else:
        start, rows = np.array(x, float)[:, None], np.arange(len(x))
        (rates,) = floats.error_rates(rg, bits, Numbers(), start, rows, execution).tolist()
        return zip(bits, rates, strict=True)
    check_time(rg, len(bits) * Workload.of(rg).plain(operation), execution, "fewer bits, floats")
    rg.remark_on_girth()
    return each_failure(rg, bits, arithmetic, x, execution)


def _check_length(
    rg: Renormalization,
    bits: Sequence[int],
    lengths: list[int],
    most: int,
    execution: Execution,
    way: str,
) -> int:
    """Exact values grow as degrees do, so the RG over degrees tells how long they will be."""
    check_time(rg, len(bits) * Workload.of(rg).plain(), execution, "fewer bits, floats")
    longest = 0
    for bit in bits:
        longest = max(longest, rg.failure(bit, Degrees(), lengths))
        if longest > most:
            raise Refused(
                f"the exact RG value would have a length of about {about(longest)}, past the "
                f"limit of {most:,}: use floats or {way}"
            )
    return longest


def _nested(rg: Renormalization, targets: Targets, execution: Execution) -> dict[Target, Nested]:
    bits, work, tape = targets.bits, Workload.of(rg), Tape()
    if len(bits) * (work.remembered + work.finish_states) > MOST_ASSIGNMENTS:
        raise Refused(
            f"the closed form would be past the limit of {MOST_ASSIGNMENTS:,} assignments: "
            "ask for fewer bits in `of`, or a smaller depth"
        )
    check_time(rg, len(bits) * work.plain(6e-6), execution, "fewer bits in `of`")
    rg.remark_on_girth()
    degrees = rg.start(Degrees(), 1)
    found: dict[Target, Nested] = {
        bit: Nested(tape, name, rg.failure(bit, Degrees(), degrees), rg.kind)
        for bit, name in each_failure(rg, bits, tape, rg.start(tape, "x"), execution)
    }
    if "mean" in targets.of:
        name = tape.mean([found[bit].name for bit in targets.over])
        degree = max(found[bit].degree for bit in targets.over)
        found["mean"] = Nested(tape, name, degree, rg.kind)
    return found
