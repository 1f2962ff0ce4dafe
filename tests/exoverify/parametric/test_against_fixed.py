"""At any rational value, each function and each verdict is that of the fixed model. Storm agrees too."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl import Cover, Policy, Rule, Table, build_model
from exorl.algorithms.ossr_exact import ossr_exact_layer
from exorl.parameters.algebraic import Algebraic
from exoverify import audit, audit_algorithm, audit_cover, audit_policy, solve, strategies

ROWS = [
    ["p", "1 - p"],
    ["1 - p*p", "p*p"],
    ["1/2", "1/2"],
    [1, 0],
    ["(1 + p)/3", "(2 - p)/3"],
    ["1 - p", "p"],
]
JOINT = [[["p/2", "(1 - p)/2"], ["(1 - p)/2", "p/2"]], [["1/4", "1/4"], ["1/4", "1/4"]]]
REWARDS = [0, 1, "p", "1/2 - p*p", "-1/3"]


@st.composite
def families(draw):
    def table(entries, *shape):
        return (
            [table(entries, *shape[1:]) for _ in range(shape[0])] if shape else draw(st.sampled_from(entries))
        )

    def block(entries, *choices):
        given = draw(st.sampled_from(choices))
        return {"given": given, "table": table(entries, *[2] * len(given))}

    return build_model(
        parameters={"p": [0, 1]},
        horizon=draw(st.integers(2, 3)),
        actions=2,
        factors={"x": 2, "y": 2},
        initial=draw(st.sampled_from([{"x": table(ROWS), "y": table(ROWS)}, {("x", "y"): table(JOINT)}])),
        transitions={
            "x": block(ROWS, ["x", "action"], ["y", "action"], ["action"]),
            "y": block(ROWS, ["y"], ["x"], []),
        },
        reward=block(REWARDS, ["x", "action"], ["x"]),
    )


values = st.lists(st.fractions(0, 1, max_denominator=1000), min_size=2, max_size=2)


def at(table, value):
    return np.vectorize(lambda function: function(value), otypes=[object])(table).tolist()


def points_of(result, more):
    """Random values, and the rational ends of its cells, where the ties are."""
    return {*more, *[cell.point.rational for cell in result.cells if cell.region.is_point][:3]} - {None}


@settings(max_examples=8)
@given(families(), values, st.data())
def test_functions(model, values, data):
    policy, step = data.draw(strategies.policies(model.at(p="1/3"))), model.space.horizon
    engine = solve(model)
    best, earned, eta = engine.optimal_value(), engine.value(policy), engine.eta()
    reach, law = engine.reach(step, ["y", "x"]), engine.occupancy(policy, step, ["x"])
    policies, sets = engine.optimal_policies(), engine.smallest_sets()
    for value in (*values, 0, Fraction(1, 2), 1):
        fixed, point = solve(model.at(p=value), "reference"), Algebraic.of(value)
        assert (best(value), earned(value), eta(value)) == (
            fixed.optimal_value(),
            fixed.value(policy),
            fixed.eta(),
        )
        assert at(reach, value) == fixed.reach(step, ["y", "x"]).tolist()
        assert at(law, value) == fixed.occupancy(policy, step, ["x"]).tolist()
        assert {fixed.value(cell.result) for cell in policies if point in cell.region} == {best(value)}
        assert [cell.result for cell in sets if point in cell.region] == [fixed.model.endogenous]


def first_policy_only(source, k):
    trace = ossr_exact_layer(source, k, 2, [])
    for h in range(3, source.space.horizon + 1):
        trace += ossr_exact_layer(source, k, h, [Cover(c.step, c.policies[:1]) for c in trace.covers])
    return trace


@pytest.mark.filterwarnings("ignore:the cover has")
@settings(max_examples=4)
@given(families(), values, st.data())
def test_verdicts(model, values, data):
    sample, epsilon = model.at(p="1/3"), data.draw(st.sampled_from([0, "1/10", "1/2"]))
    policy, cover = data.draw(strategies.policies(sample)), data.draw(strategies.covers(sample))
    for judge in (
        lambda model: audit_policy(model, policy, epsilon),
        lambda model: audit_cover(model, cover, epsilon),
        lambda model: audit_algorithm(model, first_policy_only),
        audit,
    ):
        whole = judge(model)
        assert whole.verdict == ("violated" if whole.where("violated") else "holds")
        for value in points_of(whole, values):
            fixed = judge(model.at(p=value))
            (region,) = [region for region in whole.regions if Algebraic.of(value) in region.region]
            assert (region.result.verdict, region.result.audit.trace) == (fixed.verdict, fixed.trace)
        if whole.witness is not None:
            assert judge(model.at(p=whole.witness)).verdict == "violated"


PRISM = """dtmc
const double p;
module walk
  t : [1..5] init 1;
  x : [0..1] init 0;
  [] t<5 & x=0 -> (1/3)*p*p : (x'=1)&(t'=t+1) + (1/3)*(1-p*p) : (t'=t+1)
                + (2/3)*p : (x'=1)&(t'=t+1) + (2/3)*(1-p) : (t'=t+1);
  [] t<5 & x=1 -> (1-p/2) : (t'=t+1) + p/2 : (x'=0)&(t'=t+1);
  [] t=5 -> true;
endmodule
label "over" = t=5;
rewards t<5 & x=1 : 1 + p; endrewards
"""


def test_the_value_of_a_policy_is_storms(tmp_path):
    storm = pytest.importorskip("stormpy")
    (tmp_path / "walk.pm").write_text(PRISM)
    program = storm.parse_prism_program(tmp_path / "walk.pm")
    built = storm.build_model[storm.RationalFunction](program)
    (query,) = storm.parse_properties('R=? [ F "over" ]', program)
    theirs = storm.model_checking(built, query)[built.initial_states[0]]
    p = sympy.Symbol("p")
    model = build_model(
        parameters={p: [0, 1]},
        horizon=4,
        actions=2,
        factors={"x": 2},
        initial={"x": [1, 0]},
        transitions={
            "x": lambda x, action: [p / 2, 1 - p / 2] if x else [1 - p ** (2 - action), p ** (2 - action)]
        },
        reward=lambda x: x * (1 + p),
    )
    (piece,) = solve(model).value(Policy(model.space, [Rule((), Table([1, 2], 3))] * 4)).document()
    assert sympy.expand(sympy.sympify(piece["value"]) - sympy.sympify(str(theirs))) == 0
