"""Python says what the command says, and a small job loads only what it needs."""

import subprocess
import sys
from dataclasses import dataclass

import pytest

import rgsym
from rgsym import methods

pytestmark = pytest.mark.filterwarnings("ignore::rgsym.Remark")

BY_NAME = {
    "polynomials": lambda code: rgsym.polynomials(code),
    "curve": lambda code: rgsym.curve(code, x=0.1),
    "floor": lambda code: rgsym.floor(code, order=3),
    "weights": lambda code: rgsym.weights(code),
    "threshold": lambda code: rgsym.threshold(code, target_ber=1e-3).value,
    "info": lambda code: rgsym.info(code).code,
    "renormalize": lambda code: rgsym.renormalize(code),
    "derivation": lambda code: rgsym.derivation(code, 0),
    "messages": lambda code: rgsym.messages(code),
    "verify_results": lambda code: rgsym.verify_results(code, {"x": [0.5], "ber": [0.25]}).verdict,
    "vectors": lambda code: list(rgsym.testing.vectors(code, words=3)),
}


@pytest.mark.parametrize("function", BY_NAME)
def test_a_function_takes_a_code_as_the_command_does(function):
    call = BY_NAME[function]
    assert repr(call("repetition:3")) == repr(call(rgsym.families.repetition(3)))


@pytest.mark.parametrize(
    ("method", "keywords"),
    [
        (methods.RG(depth=3), {"method": "rg", "depth": 3}),
        (methods.Simulation(trials=200, seed=4), {"method": "sim", "trials": 200, "rng": 4}),
        (methods.DensityEvolution(), {"method": "de"}),
        (methods.Exact(), {"method": "exact"}),
    ],
)
def test_a_method_is_an_object_or_a_name_with_options(method, keywords):
    assert rgsym.curve("hamming:3", 0.2, method=method) == rgsym.curve("hamming:3", 0.2, **keywords)


@pytest.mark.parametrize(
    ("keywords", "said"),
    [
        ({"method": methods.RG}, "an object such as"),
        ({"method": methods.RG(), "depth": 3}, "holds its own options: drop `depth`"),
        ({"method": methods.Simulation()}, "Simulation does not give this result"),
    ],
)
def test_a_method_that_does_not_fit_is_refused(keywords, said):
    with pytest.raises(rgsym.Error, match=said):
        rgsym.polynomials("hamming:3", **keywords)


def test_an_option_beside_an_object_is_refused_even_at_its_default():
    with pytest.raises(rgsym.Error, match="drop `depth`"):
        rgsym.curve("hamming:3", 0.2, method=methods.RG(depth=1), depth=2)


@dataclass(frozen=True)
class Guess:
    seconds: float = 0
    kind: str = "approximate"
    value: float = 0.5

    def obstacle(self, problem):
        return None

    def cost(self, problem, execution):
        return rgsym.Cost(self.seconds)

    def run(self, problem, execution):
        return problem.curve(
            {"block": [{"value": self.value, "kind": self.kind, "method": "guess"}]}
        )


class Silent(Guess):
    def run(self, problem, execution):
        pass


@pytest.mark.parametrize(
    ("keywords", "said"),
    [
        ({"method": Silent()}, "gave NoneType, and no result"),
        ({"method": Guess(kind="exact", value=1.7)}, "gave 1.7 as an exact probability"),
        ({"method": Guess(seconds=1e6)}, "would take about 12 days"),
        ({"method": Guess(kind="bound")}, "the kind of a point must be"),
        ({"of": "mean"}, "gave 0 of the 1 values of mean"),
        ({"x": [0.1, 0.2]}, "gave 1 of the 2 values of block"),
    ],
)
def test_a_users_method_is_held_to_the_budget_and_the_problem(keywords, said):
    asked = {"x": 0.1, "of": "block", "method": Guess(seconds=5), "seconds": 5}
    assert rgsym.curve("hamming:3", **asked).block[0].value == 0.5
    with pytest.raises(rgsym.Error, match=said):
        rgsym.curve("hamming:3", **asked | keywords)


def test_a_bound_is_no_reference_for_verify():
    with pytest.raises(rgsym.Refused, match="only bounds"):
        rgsym.verify_results("11", {"x": [0.5], "FER": [0.25]}, method=Guess(kind="upper bound"))


def test_a_users_method_may_pass_its_problem_on():
    class Relay(Guess):
        def run(self, problem, execution):
            return self.to.run(problem, execution)

    Relay.to = rgsym.methods.Sweep()
    assert rgsym.polynomials("11", method=Relay()).block.coefficients == (0, 0, 1)
    Relay.to = rgsym.methods.DensityEvolution()
    assert rgsym.threshold(regular=(3, 6), method=Relay()).value == pytest.approx(0.42944, abs=1e-5)


def test_a_bare_poly_imports_no_other_command():
    script = (
        "import sys; from rgsym.cli.main import run; run(['poly', '1100,0111']);"
        "print(*sys.modules, file=sys.stderr)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    others = "verify design formats.results formats.matrices.readers report.latex report.plots"
    others += " methods.simulation methods.floor methods.density_evolution runtime.cluster"
    assert "rgsym.methods.exact" in loaded
    assert [name for name in others.split() if f"rgsym.{name}" in loaded] == []
