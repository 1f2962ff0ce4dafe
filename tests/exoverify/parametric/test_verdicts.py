"""What lies between the samples of a grid: narrow windows, single points, and code that cannot be followed."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

from exorl import InputError, Policy, Rule, build_model, load_model, save_model, save_policy
from exorl.algorithms.ties import RandomTieBreak
from exorl.errors import Undecided
from exorl.factor_sets import FactorSets
from exorl.source import ValueQuery
from exoverify import audit, audit_algorithm, audit_learner, check_claims, solve
from exoverify.claims import assert_claim
from exoverify.engine.parametric import cells
from proofs_checks import Claim, Lemma, reals


def always(model, action):
    return Policy(model.space, [Rule((), action)] * model.space.horizon)


def ends(regions):
    return [
        (sympy.sympify(r["from"]), sympy.sympify(r["to"]), r["includes_from"], r["includes_to"])
        for r in regions
    ]


def test_a_window_of_width_1e_12_around_an_irrational(bandit, run, tmp_path):
    # Action 1 wins where |p² - 1/2| < 7e-13, which is within 4.95e-13 of √2/2.
    model = bandit(0, "49e-26 - (p*p - 1/2)**2")
    save_model(model, tmp_path / "m.json")
    save_policy(always(model, 0), tmp_path / "p.json")
    command = ["exoverify", "audit", tmp_path / "m.json", "--policy", tmp_path / "p.json", "--json"]
    ran = run(*command)
    ((low, high, *included),) = ends(ran.json["violated_on"])
    assert ran.status == 1 and included == [False, False]
    half, margin = sympy.Rational(1, 2), sympy.Rational(7, 10**13)
    assert sympy.expand(low**2) == half - margin and sympy.expand(high**2) == half + margin
    assert high - low < 1e-12 and low < sympy.Rational(ran.json["witness"]["p"]) < high
    assert run(*command, "--set", f"p={ran.json['witness']['p']}").status == 1
    assert [run(*command, "--set", f"p={value}").status for value in (low, "0.7071067811", high)] == [0, 0, 0]


def test_i_star_shrinks_at_one_irrational_point(run, tmp_path):
    model = build_model(
        parameters={"p": [0, 1]},
        horizon=1,
        actions=2,
        factors={"x": 2},
        initial={"x": ["1/2", "1/2"]},
        transitions={"x": lambda x: x},
        reward=lambda x, action: "(p**3 - 1/2)**2" if x == action else 0,
    )
    save_model(model, tmp_path / "m.json")
    save_policy(Policy(model.space, [Rule((0,), [0, 1])]), tmp_path / "p.json")
    command = ["exoverify", "audit", tmp_path / "m.json", "--policy", tmp_path / "p.json", "--json"]
    result = run(*command).json
    assert [(region["verdict"], region["endogenous"]) for region in result["regions"]] == [
        ("holds", ["x"]),
        ("violated", []),
        ("holds", ["x"]),
    ]
    assert sympy.minimal_polynomial(sympy.sympify(result["witness"]["p"])).as_poly().all_coeffs() == [
        2,
        0,
        0,
        -1,
    ]
    assert run(*command, "--set", f"p={result['witness']['p']}").status == 1


def ask(source):
    space = source.space
    query = ValueQuery(1, Policy(space), FactorSets(space.sizes, 0), 0, Fraction(0), Policy(space, (), 2))
    estimates = source.values(query)
    return estimates, estimates.cells((), np.array([0]))[0, 0]


def estimated(source):
    """Each action's value, rescaled to [0, 1]."""
    estimates, raw = ask(source)
    return list(map(estimates.unscaled, raw))


def playing(choose):
    return lambda source: Policy(source.space, [Rule((), int(choose(estimated(source))))])


def test_an_algorithm_that_fails_only_at_an_irrational_tie(bandit):
    model = bandit("p*p", "1/2", 0)
    assert audit_algorithm(model, playing(np.argmax)).verdict == "holds"
    result = audit_algorithm(model, playing(lambda q: 0 if q[0] > q[1] else 1 if q[0] < q[1] else 2))
    assert [str(result.witness), *(region.is_point for region in result.where("violated"))] == [
        "sqrt(2)/2",
        True,
    ]


def test_quotients_are_followed(bandit):
    result = audit_algorithm(bandit("p", "1 - p"), playing(lambda q: q[1] / (q[0] + 1) > Fraction(1, 2)))
    assert ends(result.document()["violated_on"]) == [
        (sympy.Rational(1, 3), sympy.Rational(1, 2), True, False)
    ]


def swallowing(q):
    try:
        return float(q[1]) > 2
    except InputError:
        return 0


@pytest.mark.parametrize(
    "choose",
    [
        lambda q: abs(float(q[1]) - 0.31) < 1e-9,
        lambda q: math.sqrt(q[1]) > 2,
        lambda q: Fraction(q[1]) == Fraction(31, 100),
        lambda q: q[1] in {Fraction(31, 100)},
        lambda q: round(q[1]) > 2,
        lambda q: q[1] * 0.5 > 2,
        lambda q: q[1].denominator > 100,
        swallowing,
    ],
)
def test_what_cannot_be_followed_never_holds(bandit, choose):
    result = audit_algorithm(bandit(1, "p"), playing(choose))
    assert result.verdict == "undecided" and "depend" in result.document()["regions"][1]["reason"]


@pytest.mark.parametrize(
    "choose, verdict",
    [
        (lambda e, q: q[1] - q[0] > e.scaled(Fraction(1, 10)), "holds"),
        (lambda e, q: q[0] + e.scaled(Fraction(1, 5)) < q[1], "violated"),
        (lambda e, q: 10 * (q[1] - q[0]) >= e.scale, "holds"),
        (lambda e, q: q[1] - q[0] < 50, "undecided"),
        (lambda e, q: e.scale < 100, "undecided"),
        (lambda e, q: q[1] >= q[0] + e.scaled(Fraction(1, 10)), "undecided"),
    ],
)
def test_no_branch_may_depend_on_the_scale(bandit, choose, verdict):
    def algorithm(source):
        return Policy(source.space, [Rule((), int(choose(*ask(source))))])

    model = bandit(0, "p", interval=(0, "1/2"))
    assert audit_algorithm(model, algorithm, epsilon="1/10").verdict == verdict


def test_a_fault_at_a_sample_still_counts(bandit):
    result = audit_algorithm(bandit(1, "p"), playing(lambda q: float(q[1]) < 2))
    assert result.verdict == "violated" and result.where("undecided")


def test_too_many_regions_is_undecided(bandit, monkeypatch):
    model = bandit(2, "p", "1 - p", "p*p + 1/5")
    assert (
        audit_algorithm(model, playing(lambda q: sorted(range(4), key=q.__getitem__)[-1])).verdict == "holds"
    )
    monkeypatch.setattr(cells, "MAX_CELLS", 3)
    result = audit_algorithm(model, playing(lambda q: sorted(range(4), key=q.__getitem__)[-1]))
    assert result.verdict == "undecided" and "too many regions" in str(result)
    with pytest.raises(Undecided, match="too many regions"):
        solve(bandit("p", "1 - p")).optimal_value()


def test_sampled_audits_ask_for_a_value(examples):
    model = load_model(examples / "two_arms.yaml")
    for judge in (
        lambda: audit_learner(model),
        lambda: audit_algorithm(model, lambda env: None),
        lambda: audit_algorithm(model, lambda source: always(model, int(random.random() < 2))),
    ):
        with pytest.raises(InputError, match="--set gap="):
            judge()
    assert audit(model, ties=RandomTieBreak(3)).verdict == "holds"


def test_the_gaps_at_which_the_printed_precision_fails(examples):
    # The empty set passes selection up to 5ε₀ = 5/16, and its cover then falls short by the gap, against 1/4.
    options = {"source": "exact", "epsilon": "1/4", "eta": "1/2"}
    regions = audit_learner(examples / "two_coins.yaml", schedule="printed", **options).document()["regions"]
    short = [region for region in regions if "covers reach each value of I★" in region["failed"]]
    assert ends(short) == [(sympy.Rational(1, 4), sympy.Rational(5, 16), False, True)]
    assert audit_learner(examples / "two_coins.yaml", schedule="proved", **options).verdict == "holds"


def test_functions_are_terms(bandit):
    (p,) = reals("p")
    best = solve(bandit("p*p", "1/2")).optimal_value()
    inside = [p >= 0, p <= 1]
    assert_claim(Claim("max", "It is the larger.", Lemma((best(p) == p * p) | (p * p < best(p)), inside)))
    assert_claim(Claim("least", "It is at least 1/2.", Lemma(2 * best(p) >= 1, inside)))
    wrong = Claim(
        "flat", "It is 1/2 up to 0.7072.", Lemma(2 * best(p) == 1, [p >= 0, p <= Fraction(7072, 10**4)])
    )
    beyond = Claim("beyond", "It is p² from 1 up.", Lemma(best(p) == p * p, [p >= 1]))
    assert check_claims([wrong]).verdict == "violated"
    with pytest.raises((AssertionError, InputError), match="zero"):
        assert_claim(beyond)


def test_a_baseline_notices_a_change_of_the_model(examples, run, tmp_path):
    for name in ("two_arms.yaml", "always_bad.yaml", "regret_claims.py"):
        (tmp_path / name).write_text((examples / name).read_text())
    command = ["exoverify", "claims", tmp_path / "regret_claims.py"]
    assert run(*command, "--save-baseline", tmp_path / "b.json").status == 0
    assert run(*command, "--baseline", tmp_path / "b.json").status == 0
    model = tmp_path / "two_arms.yaml"
    model.write_text(model.read_text().replace("1/2 - gap, 1/2 + gap", "1/2 - gap**2, 1/2 + gap**2"))
    assert run(*command, "--baseline", tmp_path / "b.json").status == 1
