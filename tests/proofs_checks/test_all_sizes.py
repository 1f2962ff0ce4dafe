"""The theorems for all sizes break under a weaker constant, a policy that reads noise, or a fault in a box."""

import importlib
import sys
from dataclasses import replace
from fractions import Fraction
from functools import cache
from importlib.machinery import SourceFileLoader

import pytest

from exorl.files import build_model
from exorl.schedules import theory
from proofs_checks import Lemma
from proofs_checks.kernel.decisions import Proof
from proofs_checks.kernel.rules import Attempt, _obligations
from proofs_checks.kernel.solvers import ask_z3
from proofs_checks.paper import all_sizes, claims_in
from proofs_checks.paper.all_sizes.examples.world import World
from proofs_checks.tactics import Prover

PACKAGE = all_sizes.__name__
CLAIMS = {claim.id: claim for claim in claims_in(PACKAGE)}
ABOUT_RUNS = tuple(
    f"{PACKAGE}.{name}" for name in ("definitions.boxes", "definitions.episodes", "algorithms", "probability")
)


def statement_of(claim_id):
    check = CLAIMS[claim_id].check
    return check[0] if isinstance(check, list) else check


def steps_below(lemma, stop=()):
    found, waiting = {}, [lemma]
    while waiting:
        if (step := waiting.pop()) not in found:
            found[step] = None
            waiting += [hint.lemma for hint in step.using if hint.lemma not in stop]
    return found


@cache
def proof_of(claim_id):
    return steps_below(statement_of(claim_id))


def follows(step):
    """Whether the step follows from its hints, which need not be proved."""
    if not step.explicit:
        return isinstance(Prover(timeout=2).settle(step), Proof)
    return all(
        ask_z3(Attempt(quantifiers=False).script(denial), 2) == "unsat" for _, denial in _obligations(step)
    )


def stands(claim_id, name, *edit, **constants):
    """Whether a lemma of this claim's proof still follows, after an edit to the definitions or the constants."""
    module, lemma = f"{PACKAGE}.{name}".rsplit(".", 1)
    assert getattr(sys.modules[module], lemma) in proof_of(claim_id)
    before, edited, get_code = dict(sys.modules), [], SourceFileLoader.get_code

    def altered(loader, fullname):
        source = loader.get_source(fullname)
        if not (edit and ".definitions." in fullname and edit[0] in source):
            return get_code(loader, fullname)
        edited.append(source.count(edit[0]))
        return compile(source.replace(*edit), fullname, "exec")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(theory, "PROVED", replace(theory.PROVED, **constants))
        patch.setattr(SourceFileLoader, "get_code", altered)
        for loaded in [loaded for loaded in before if loaded.startswith(ABOUT_RUNS)]:
            package, _, child = loaded.rpartition(".")
            patch.delattr(before[package], child)
            patch.delitem(sys.modules, loaded)
        step = getattr(importlib.import_module(module), lemma)
        named = [
            vars(each).values() for loaded, each in sys.modules.items() if loaded.startswith("proofs_checks")
        ]
    assert edited == [1] * bool(edit)
    # Its own steps, and not those of other named lemmas.
    return all(
        map(follows, steps_below(step, {v for values in named for v in values if isinstance(v, Lemma)}))
    )


OSSR, PSDP, EXORL = (f"{name}-given-accuracy" for name in ("ossr-cover", "psdp-optimal", "exorl-optimal"))


@pytest.mark.parametrize(
    ("claim", "lemma", "constant", "value"),
    [
        (OSSR, "algorithms.given_accuracy._ossr_total", "ossr_divisor", Fraction(31)),
        (OSSR, "algorithms.given_accuracy.selection_fits", "selection_scale", Fraction(4)),
        (PSDP, "algorithms.given_accuracy._psdp_optimal", "psdp_divisor", Fraction(7)),
        (PSDP, "algorithms.given_accuracy.optimization_fits", "accuracy_divisor", Fraction(2)),
        (PSDP, "algorithms.given_accuracy.optimization_fits", "ladder_growth", Fraction(0)),
        (PSDP, "algorithms.given_accuracy.psdp_step", "skipped_steps", 1),
        (EXORL, "algorithms.given_accuracy._so_far", "cover_divisor", Fraction(19, 10)),
        ("ossr-cover-repaired", "probability.guarantees._solved_for_N", "bernstein_factor", Fraction(2)),
        ("exorl-optimal-repaired", "probability.guarantees._split", "cover_share", Fraction(51, 100)),
    ],
)
def test_a_weaker_constant_breaks_the_proof(claim, lemma, constant, value):
    assert not stands(claim, lemma, **{constant: value})


LARGEST = "every(Factors, lambda I: implies({0}, {1} & (card({2}) >= card(I))))"
SERVES = "serves(w, t, h, {0}, selection_tolerance(e, card({0})))"
FAULTS = {
    "largest set first in optimization": (
        "selection.common_endogenous",
        "smallest(lambda I: attains(w, t, h, I), common(w, t, h))",
        LARGEST.format("attains(w, t, h, I)", "attains(w, t, h, common(w, t, h))", "common(w, t, h)"),
    ),
    "largest set first in selection": (
        "selection.selects_endogenous",
        f"smallest(lambda I: {SERVES.format('I')}, selected(w, t, h))",
        LARGEST.format(SERVES.format("I"), SERVES.format("selected(w, t, h)"), "selected(w, t, h)"),
    ),
    "no selection phase": (
        "exact._sweep",
        "selects(w, t, h, 0)",
        "subset(common(w, t, h), selected(w, t, h))",
    ),
    "selection forgets I(t+1,h)": (
        "selection.selects_endogenous",
        "subset(selected(w, t + 1, h), J)",
        "subset(EMPTY, J)",
    ),
    "selection tests only single factors": (
        "selection.selection_loss",
        "lambda J, s: seems_within(",
        "lambda J, s: (card(J) > card(selected(w, t + 1, h)) + 1) | seems_within(",
    ),
    "roll-in by one policy": (
        "roll_ins.covered_share",
        "* members(w, t) == where(holds(w, t, pi), 1, 0)",
        "== where(pi == IDLE, 1, 0)",
    ),
    "the wrong tail for a target": (
        "selection.target_posed",
        "== psi(w, t + 1, h, s))",
        "== psi(w, t + 1, h, listed(J, 0)))",
    ),
    "a cover whose policies may read noise": (
        "roll_ins.roll_in_endogenous",
        "implies(holds(w, h, pi), endogenous(pi))",
        "implies(holds(w, h, pi), pi == pi)",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_written_into_the_box_breaks_the_proof(fault):
    lemma, *edit = FAULTS[fault]
    assert not stands("exact-correct", f"algorithms.{lemma}", *edit)


def test_estimates_without_the_importance_weight_are_not_unbiased():
    edit = "A * tails(w, t, h) * gain(g, z)", "gain(g, z)"
    assert not stands("exorl-optimal-repaired", "probability.estimators.unbiased", *edit)


def test_a_stronger_constant_or_a_harmless_edit_keeps_the_proof():
    assert stands(PSDP, "algorithms.given_accuracy._psdp_optimal", psdp_divisor=Fraction(9))
    edit = "& (card(J) <= k)", "& (card(J) < k + 1)"
    assert stands("exact-correct", "algorithms.selection.selects_endogenous", *edit)


def relay():
    """The action flips x, the noise keeps its value, and the reward is for x = action."""
    return build_model(
        horizon=3,
        actions=2,
        factors={"x": 2, "noise": 2},
        initial={"x": [1, 0], "noise": [Fraction(1, 2)] * 2},
        transitions={"x": lambda x, action: x ^ action, "noise": lambda noise: noise},
        reward=lambda x, action: int(x == action),
    )


@pytest.mark.parametrize(
    ("claim", "name", "values"),
    [
        ("decoupling-h2", "pi", {"t": 2}),
        ("decoupling-mixture", "mu", {"t": 2}),
        ("decoupling-action", "pi", {"t": 1, "J": (0,), "s2": (0, 1)}),
        ("value-endogenous", "pi", {"t": 1, "s": (0, 1)}),
        ("return-endogenous", "pi", {}),
        ("performance-difference-endo", "pi", {}),
        ("restriction", "mu", {"t": 2, "J": (0,)}),
        ("restriction-rewards", "mu", {"t": 2}),
    ],
)
def test_a_statement_turns_false_when_a_policy_reads_noise(claim, name, values):
    def is_true(policy):
        given = {"h": 3, "I": (1,), "J": (0, 1), **values, name: (policy,) if name == "mu" else policy}
        world = World(relay(), 1, [((0,) * 4,) * 3, policy], **given)
        return world.point.value(statement_of(claim).conclusion)

    assert is_true(((1, 1, 0, 0),) * 3) and not is_true(((0, 1, 0, 1),) * 3)


def test_the_theorems_rest_on_nothing_declared_and_fix_no_size():
    assert len(CLAIMS) >= 36 and not any(claim.rests_on for claim in CLAIMS.values())
    assert not any(step.shape for step in proof_of("exorl-optimal-repaired"))
    assert statement_of(EXORL) in proof_of("exorl-optimal-repaired")
