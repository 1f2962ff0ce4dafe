from dataclasses import replace
from fractions import Fraction as F

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl import (
    Cover,
    Notice,
    Policy,
    Rule,
    TieBreak,
    Trace,
    load_model,
    ossr_exact,
    ossr_one_step,
    save_cover,
    save_policy,
)
from exorl.algorithms.ties import RandomTieBreak
from exoverify import audit, audit_cover, audit_policy, audit_trace, make_source, solve
from exoverify.audits import judge, trace
from exoverify.strategies import models

LAMP = load_model("lamp")
WAIT, PRESS, LIGHT, FOLLOW_BIRD = Rule((), 0), Rule((), 1), Rule((0,), [1, 0]), Rule((1,), [0, 1])


def lamp_policy(*rules, start=1):
    return Policy(LAMP.space, rules, start)


@settings(max_examples=120)
@given(models(), st.integers(0, 2), st.integers(0, 1000))
def test_ossr_exact_holds_under_any_tie_break_and_slack(model, slack, seed):
    result = audit(model, len(model.endogenous) + slack, ties=RandomTieBreak(seed))
    assert result.verdict == "holds", result


@settings(max_examples=15)
@given(models(max_factors=3, max_size=2, max_horizon=3))
def test_both_engines_give_the_same_audit(model):
    assert audit(model).document() == audit(solve(model, "reference")).document()


@pytest.mark.parametrize("name", ["lock-8", "dense-9"])
def test_the_benchmark_models_hold(run, benchmark_models, name):
    ran = run("exoverify", "audit", benchmark_models / f"{name}.json", "--json")
    horizon = {"lock-8": 10, "dense-9": 6}[name]
    assert (ran.status, ran.json["verdict"]) == (0, "holds")
    assert {(s["t"], s["h"]) for s in ran.json["steps"]} == {
        (t, h) for h in range(horizon + 1) for t in range(1, h)
    }
    assert [cover["step"] for cover in ran.json["covers"]] == list(range(2, horizon + 1))


def test_one_step_on_the_lamp_and_on_parity():
    (found,) = ossr_one_step(make_source("lamp", "exact"), 1).refinements
    assert (found.optimization_set, found.factors) == ((), (0,))
    assert found.policies == {(0,): lamp_policy(WAIT), (1,): lamp_policy(PRESS)}
    parity = load_model("parity")
    assert ossr_one_step(make_source(parity, "exact"), 2).refinements[0].factors == parity.endogenous


def test_the_tie_break_can_be_replaced():
    class Highest(TieBreak):
        def action(self, best):
            return best[-1]

    def dead_end_actions(ties):
        cover = ossr_exact(make_source("lock:d=2,horizon=3", "exact"), 2, ties).covers[-1]
        return {policy.rule(2) for policy in cover.policies}

    assert dead_end_actions(None) == dead_end_actions(TieBreak()) != dead_end_actions(Highest())


def spoiled(t, h, **changes):
    good = ossr_exact(make_source(LAMP, "exact"), 1)
    return replace(
        good,
        refinements=tuple(replace(r, **changes) if (r.t, r.h) == (t, h) else r for r in good.refinements),
    )


def tails(*rules):
    return {(value,): lamp_policy(rule, start=2) for value, rule in enumerate(rules)}


GOOD = spoiled(0, 0)
BOTH = {(x, y): lamp_policy(WAIT, start=2) for x in range(2) for y in range(2)}
WRONG_TRACES = {
    trace.INSIDE: spoiled(2, 3, factors=(1,)),
    trace.SMALL: spoiled(2, 3, factors=(0, 1), policies=BOTH),
    trace.NESTED: spoiled(1, 3, factors=(), policies={(): lamp_policy(WAIT, WAIT)}),
    trace.TAILS: spoiled(2, 3, policies=tails(Rule((0,), [0, 1]), PRESS)),
    judge.READS: spoiled(2, 3, policies=tails(FOLLOW_BIRD, LIGHT)),
    judge.REACHES: replace(GOOD, covers=(Cover(2, (lamp_policy(WAIT),)), GOOD.covers[1])),
    trace.LIFTS: replace(GOOD, covers=(Cover(2, (lamp_policy(WAIT),)), GOOD.covers[1])),
    trace.SIZE: replace(GOOD, covers=(Cover(2, GOOD.covers[0].policies * 2), GOOD.covers[1])),
}


@pytest.mark.parametrize("check", WRONG_TRACES)
def test_every_check_catches_its_fault(check):
    result = audit_trace(LAMP, WRONG_TRACES[check])
    assert result.verdict == "violated" and not result
    assert check in result.checks.failed
    assert "violated" in str(result)


@pytest.mark.parametrize(
    "incomplete",
    [
        Trace(),
        replace(GOOD, covers=GOOD.covers[:1]),
        replace(GOOD, covers=GOOD.covers[:1] * 2),
        replace(GOOD, refinements=GOOD.refinements[1:]),
        spoiled(2, 3, policies=tails(WAIT)),
        spoiled(2, 3, policies={(0,): lamp_policy(WAIT, WAIT), (1,): lamp_policy(PRESS, LIGHT)}),
    ],
)
def test_leaving_things_out_does_not_pass(incomplete):
    assert set(audit_trace(LAMP, incomplete).checks.failed) == {trace.WHOLE}


def test_a_violation_gives_both_numbers_and_a_better_policy():
    result = audit_cover(LAMP, Cover(3, (lamp_policy(WAIT, WAIT), lamp_policy(PRESS, WAIT))))
    (finding,) = result.findings
    assert (finding.found, finding.best, result.gap) == (F(9, 10), F(99, 100), F(9, 100))
    assert solve(LAMP, "reference").occupancy(finding.better, 3, ["lamp"])[1] == F(99, 100)
    assert "cover at h=3: no policy reaches lamp=" in str(finding)


@pytest.mark.parametrize(("epsilon", "status"), [("0.09", 0), ("9/100", 0), ("0.08999999999999999999999", 1)])
def test_epsilon_is_exact_for_files(run, tmp_path, epsilon, status):
    save_policy(lamp_policy(PRESS, WAIT, WAIT), tmp_path / "policy.json")
    save_cover(Cover(3, (lamp_policy(WAIT, WAIT), lamp_policy(PRESS, WAIT))), tmp_path / "cover.json")
    for kind in ("policy", "cover"):
        ran = run(
            "exoverify",
            "audit",
            "lamp",
            f"--{kind}",
            tmp_path / f"{kind}.json",
            "--epsilon",
            epsilon,
            "--json",
        )
        assert (ran.status, ran.json["gap"], ran.json["exogenous_reads"]) == (status, "9/100", [])


def test_reading_is_judged_by_effect_and_not_by_listing():
    listed = Rule((1, 0), [[1, 0], [1, 0]])
    assert audit_policy(LAMP, lamp_policy(PRESS, listed, WAIT)).verdict == "holds"
    harmless = audit_policy(LAMP, lamp_policy(PRESS, LIGHT, FOLLOW_BIRD))
    assert (harmless.verdict, harmless.gap, harmless.details["exogenous_reads"]) == ("violated", 0, ["bird"])


def test_a_large_cover_holds_with_a_notice():
    with pytest.warns(Notice, match="more than S"):
        assert audit_cover(LAMP, Cover(2, (lamp_policy(WAIT), lamp_policy(WAIT), lamp_policy(PRESS))))


def test_too_small_a_k_blames_no_theorem(run):
    ran = run("exoverify", "audit", "parity", "-k", 1, "--json")
    assert ran.status == 2 and "assumption fails" in ran.json["error"] and "verdict" not in ran.json


def test_a_horizon_too_long_to_audit_is_refused(run):
    ran = run("exoverify", "audit", "frozen-lake-200:size=8")
    assert ran.status == 2 and "operations" in ran.err and "running" not in ran.err


def test_a_model_too_large_is_refused_before_any_work(run):
    ran = run("exoverify", "audit", "lock-24")
    assert (
        ran.status == 2
        and "16,777,216 states" in ran.err
        and "limit is" in ran.err
        and "running" not in ran.err
    )


@pytest.mark.parametrize("options", [["--runs", 3], ["--epsilon", "0.1"], ["--cold-start"], ["--policy", ""]])
def test_an_option_that_would_be_ignored_is_refused(run, options):
    assert run("exoverify", "audit", "lamp", *options).status == 2
