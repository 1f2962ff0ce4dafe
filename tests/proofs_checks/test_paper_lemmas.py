"""Each of the paper's proofs is seen to fail: on a nearby false statement, a weaker constant or a wrong model."""

from dataclasses import fields
from fractions import Fraction

import pytest

from exorl.schedules.theory import PRINTED, Constants
from proofs_checks import ClaimError, Identity, Lemma, Order
from proofs_checks.claim import parts, run_check
from proofs_checks.kernel.decisions import Refutation
from proofs_checks.kernel.terms import symbols
from proofs_checks.paper import claims_in
from proofs_checks.tactics import Prover

PROVER = Prover(timeout=5)
CLAIMS = {claim.id: claim for claim in claims_in("proofs_checks.paper")}


def goals(kind):
    """Those of every claim, each once. The theorems for all sizes have their own tests."""
    named = {}
    for claim in CLAIMS.values():
        checks = claim.check if isinstance(claim.check, list) else [claim.check]
        for number, goal in enumerate(checks):
            if isinstance(goal, kind) and "all_sizes" not in claim.source:
                named.setdefault(goal, f"{claim.id}-{number}")
    return [pytest.param(goal, id=name) for goal, name in named.items()]


def tighter(conclusion):
    if conclusion.op == "and":
        for part in conclusion.args:
            yield from tighter(part)
    elif conclusion.op in ("<", "<="):
        left, right = conclusion.args
        yield from (left + abs(right) / 2 <= right, left + 1 <= right)
    elif conclusion.op == "=" and conclusion.args[0].sort.name in ("Real", "Int"):
        yield conclusion.args[0] < conclusion.args[1]


def nearby(lemma):
    """The lemma made a little tighter, or with one premise less."""
    yield from (Lemma(conclusion, lemma.given, using=lemma.using) for conclusion in tighter(lemma.conclusion))
    for n in reversed(range(len(lemma.given))):
        yield Lemma(lemma.conclusion, lemma.given[:n] + lemma.given[n + 1 :])
    # The opposite of a true statement is always false, so it counts only where nothing can be tightened.
    if next(tighter(lemma.conclusion), None) is None:
        yield Lemma(~lemma.conclusion, lemma.given)


def is_refuted(goal):
    try:
        found = PROVER.decide(goal)
    except ClaimError:
        return False
    return isinstance(found, Refutation) and all(
        isinstance(v, Fraction | bool) for v in found.values.values()
    )


@pytest.mark.parametrize("lemma", goals(Lemma))
def test_a_nearby_false_lemma_is_refuted_with_exact_values(lemma):
    assert any(map(is_refuted, nearby(lemma)))


@pytest.mark.parametrize("identity", goals(Identity))
def test_an_identity_with_a_wrong_factor_is_refuted(identity):
    for left, right in (equation.args for equation in identity.equations):
        assert is_refuted(Identity(left == 2 * right, identity.given))


@pytest.mark.parametrize("order", goals(Order))
def test_an_order_with_a_smaller_exponent_is_refuted(order):
    smaller = (Order(order.cost * variable, order.bound) for variable in symbols(order.bound).values())
    assert any(isinstance(PROVER.decide(goal), Refutation) for goal in smaller)


WEAKENINGS = [
    ("ladder_growth", Fraction(1, 2), "threshold-gap"),
    ("ladder_growth", Fraction(3, 2), "ossr-sixteen-eps0"),
    ("optimization_scale", Fraction(1, 4), "epo-threshold-use"),
    ("optimization_scale", Fraction(2), "epo-four-eps"),
    ("selection_scale", Fraction(4), "five-below-threshold"),
    ("selection_scale", Fraction(8), "ossr-sixteen-eps0"),
    ("accuracy_divisor", Fraction(8), "threshold-gap"),
    ("accuracy_divisor", Fraction(1, 10), "epo-endogenous"),
    ("accuracy_divisor", Fraction(1, 10), "ossr-sixteen-eps0"),
    ("ossr_divisor", Fraction(31), "ossr-chain"),
    ("ossr_divisor", PRINTED.ossr_divisor, "ossr-rescale"),
    ("psdp_divisor", Fraction(7), "psdp-chain"),
    ("cover_divisor", Fraction(19, 10), "psdp-change-measure-repaired"),
    ("cover_share", Fraction(51, 100), "exorl-union"),
    ("cover_share", None, "exorl-union"),
    ("policy_share", Fraction(51, 100), "exorl-union"),
    ("bernstein_factor", Fraction(2), "ossr-accuracy"),
    ("bernstein_factor", Fraction(2), "value-accuracy"),
    ("log_two", Fraction(69, 100), "log-two"),
    ("skipped_steps", 1, "psdp-chain"),
    ("boxed_factor", PRINTED.boxed_factor, "value-accuracy"),
]


def status(claim):
    return run_check(claim.check, PROVER).status


@pytest.mark.parametrize(("field", "value", "name"), WEAKENINGS)
def test_weakening_a_constant_refutes_a_claim(weakened, field, value, name):
    assert status(weakened(name, **{field: value})) == "refuted"


def test_every_constant_is_weakened():
    assert {field for field, *_ in WEAKENINGS} == {field.name for field in fields(Constants)} - {"name"}


def test_a_stronger_constant_keeps_the_proof(weakened):
    assert status(weakened("ossr-chain", ossr_divisor=Fraction(64))) == "holds"


@pytest.mark.parametrize(
    ("method", "wrong", "name"),
    [
        ("step_delta", lambda self, delta, horizon: delta, "ossr-union"),
        ("ossr_log", Constants.psdp_log, "occupancy-union"),
        ("psdp_log", lambda self, problem, logs: logs.confidence, "value-deviation"),
        (
            "bernstein_size",
            lambda self, variance, log, accuracy: 3 * variance * log / accuracy,
            "ossr-accuracy",
        ),
    ],
)
def test_a_wrong_formula_in_the_schedule_refutes_a_claim(weakened, monkeypatch, method, wrong, name):
    monkeypatch.setattr(Constants, method, wrong)
    assert status(weakened(name)) == "refuted"


def test_optimization_needs_the_restriction_property():
    (lemma,) = parts(CLAIMS["epo-endogenous"].check)
    rest = [premise for premise in lemma.given if "best(endo(" not in str(premise)]
    assert len(rest) == len(lemma.given) - 1 and is_refuted(Lemma(lemma.conclusion, rest))


def test_a_plainly_false_claim_is_refuted_before_its_hints_are_proved():
    (lemma, *_), prover = parts(CLAIMS["tail-size"].check), Prover(timeout=5)
    false = next(nearby(lemma))
    assert isinstance(prover.decide(false), Refutation)
    assert false.using and not any(prover.queries(hint.lemma) for hint in false.using)


def test_a_variance_bound_that_fails_only_at_two_far_values_is_refuted():
    lemma, *_ = parts(CLAIMS["value-deviation"].check)
    assert is_refuted(next(nearby(lemma)))
