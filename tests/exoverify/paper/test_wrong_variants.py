"""Every kind of check fails on a wrong input, and no witness is found where the fault is repaired."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

from exorl.algorithms.ties import TieBreak
from exorl.examples import lamp, parity, random_model
from exorl.files import build_model
from exorl.mdp.policy import Cover, Policy, Rule
from exorl.schedules.theory import PRINTED, PROVED
from exorl.trace import Trace
from exoverify.engine import solve
from exoverify.paper import search
from exoverify.paper import structure as bellman_rank
from exoverify.paper.instances import models, orders
from exoverify.paper.instances.enumeration import listed
from exoverify.paper.instances.family import Instance, family
from exoverify.paper.instances.runs import exorl_runs, rarely_fails, run_exact, run_learner, sampled_runs
from exoverify.paper.main import runtime
from exoverify.paper.model import definitions, factorisation
from exoverify.paper.ossr import empty_starts
from exoverify.paper.ossr import guarantees as ossr
from exoverify.paper.psdp import constants as psdp_constants
from exoverify.paper.psdp import guarantees as psdp
from exoverify.paper.supporting import oversized_covers
from exoverify.paper.warm_up import exact_boxes, one_step
from exoverify.sources import AdversarySource
from proofs_checks.claim import run_check


def lying(model, k=1, **attributes):
    """An instance that gives wrong answers about its model."""
    return type("Lying", (Instance,), attributes)(model, k)


def with_other_engine():
    return lying(lamp(), engine=solve(replace(random_model(1, 2, 1, 3, 2, [2]), space=lamp().space)))


def presses(instance):
    return definitions.Candidate(instance, Cover(3, (Policy(instance.space, (Rule((), 1),) * 2),)))


def test_the_equations_fail_for_sets_that_cut_a_tie():
    tables = listed(parity(3, 2))
    pair = parity(3, 2).endogenous
    assert tables.factorises(pair)
    assert not tables.factorises(pair[:1])
    assert not listed(lamp()).factorises((1,))


def test_definitions_notice_a_wrong_implementation():
    assert not definitions.eta_is_least_reach(lying(lamp(), eta=Fraction(99, 100)))
    assert not definitions.cover_verdicts_match(presses(with_other_engine()))
    assert not definitions.reach_after_matches(presses(with_other_engine()))
    rule = Rule((0,), [0, 1])
    rule.reads = ()
    assert not definitions.reads_match((rule, ()))
    step = exorl_runs()[0].record.cover_steps[0]
    assert not definitions.error_matches(replace(step, query=replace(step.query, accuracy=step.error / 2)))


def test_structure_fails_with_too_small_an_endogenous_set():
    instance = lying(models.hand_over(), 2, endogenous=(1,))
    assert not factorisation.has_small_covers(instance)
    assert not factorisation.has_endogenous_optimum(lying(lamp(), endogenous=()))
    assert not factorisation.lifts(presses(lying(lamp(), endogenous=())))


@pytest.mark.parametrize(
    "test",
    [
        one_step.union_is_cover,
        one_step.true_set_is_feasible,
        one_step.itilde_is_endogenous,
        one_step.ihat_is_endogenous,
        lambda box: one_step.is_optimal_on(box, (0, 1)),
    ],
)
def test_one_step_fails_with_too_small_an_endogenous_set(test):
    assert not test(one_step.box_for(lying(models.hand_over(), 2, endogenous=()), TieBreak()))


def test_one_step_fails_with_too_small_a_bound():
    needs_both = build_model(
        horizon=2,
        actions=2,
        factors={"x": 2, "y": 2},
        initial={"x": ["1/2", "1/2"], "y": ["1/2", "1/2"]},
        transitions={"x": lambda x, y, action: x ^ y ^ action, "y": lambda: 0},
    )
    assert not one_step.partial_covers_are_optimal(one_step.box_for(Instance(needs_both, 1), TieBreak()))
    box = one_step.box_for(lying(lamp(), size_bound=0), TieBreak())
    assert not one_step.union_is_small(box)
    assert not one_step.gamma_is_small(box)


def test_one_step_notices_policies_filed_under_the_wrong_value():
    box = one_step.box_for(Instance(lamp(), 1), TieBreak())
    swapped = dict(zip(box.returned.policies, reversed(box.returned.policies.values()), strict=True))
    assert not one_step.is_optimal_on(replace(box, returned=replace(box.returned, policies=swapped)), (0,))


@pytest.mark.parametrize(
    "test",
    [
        exact_boxes.tails_are_optimal,
        exact_boxes.returns_covers,
        exact_boxes.one_step_suffices,
        exact_boxes.optimal_from_reachable_states,
    ],
)
def test_the_exact_box_fails_on_inputs_that_are_no_covers(test):
    instance = Instance(models.ledge(), 1)
    inputs = [Cover(h, (Policy(instance.space, (Rule((), 0),) * (h - 1)),)) for h in (2, 3)]
    assert test(run_exact(instance, inputs=inputs)) is not True


def test_a_wrong_tail_is_noticed():
    run = run_exact(Instance(lamp(), 1))
    *others, last = run.trace.refinements
    cut = {value: replace(policy, steps=policy.steps[:1]) for value, policy in last.policies.items()}
    wrong = replace(run, trace=Trace((*others, replace(last, policies=cut)), run.trace.covers))
    assert not exact_boxes.joined_at_next_step(wrong)
    step = run.record.cover_steps[0]
    run.record.cover_steps[0] = replace(step, query=replace(step.query, tails=()))
    assert not empty_starts.starts_from_empty_policy(run)
    assert not empty_starts.is_undefined(lambda: PROVED.ladder(0, 0), ZeroDivisionError)


@cache
def runs_without_a_ladder():
    """Every size of set has no tolerance at all, so the allowed error decides."""
    flat = replace(PROVED, optimization_scale=Fraction(0))
    return [run_learner(i, flat, AdversarySource(i.engine, 0, "tempt")) for i in (family()[0], family()[-4])]


@pytest.mark.parametrize(
    "test",
    [
        ossr.stays_endogenous,
        psdp.policy_is_endogenous,
        psdp.steps_are_near_optimal,
        lambda run: run.finds_covers,
    ],
)
def test_injected_errors_defeat_a_search_without_its_ladder(test):
    assert not all(map(test, runs_without_a_ladder()))


def test_the_search_assumption_needs_the_ladder():
    assert not all(case.endogenous_part_passes for case in search.all_passing_sets(runs_without_a_ladder()))


@pytest.mark.parametrize(
    "test",
    [
        ossr.steps_lose_little,
        psdp.chooses_every_action,
        psdp.is_optimal,
        psdp.steps_are_near_optimal,
        lambda run: run.finds_covers,
    ],
)
def test_the_family_defeats_the_printed_boxes(test):
    assert not all(map(test, exorl_runs(PRINTED)))


def test_a_step_that_loses_too_much_is_noticed():
    instance, covers = psdp_constants.two_rooms()
    run = run_learner(instance, replace(PROVED, optimization_scale=Fraction(8)), inputs=covers)
    assert psdp.chooses_every_action(run)
    assert not psdp.steps_are_near_optimal(run)
    assert not ossr.covers_are_small(replace(run, instance=lying(instance.model, size_bound=1)))
    assert not psdp_constants.survives((instance, covers), psdp_constants.ONLY_EPS0)


def test_one_sampled_failure_is_no_pass():
    assert rarely_fails(lambda run: run is not sampled_runs()[0])().status == "undecided"
    assert rarely_fails(lambda run: True, lambda: sampled_runs()[1:])().status == "undecided"


@pytest.mark.parametrize(
    "witness",
    [
        lambda: ossr.selects_too_little(PROVED),
        lambda: ossr.selects_too_little(PROVED, per_step=True),
        lambda: psdp.last_action_unchosen(replace(PRINTED, skipped_steps=0)),
        lambda: psdp_constants.given_covers_fail(PROVED),
        lambda: psdp_constants.too_few_episodes(PROVED),
        lambda: psdp_constants.too_few_episodes(horizon=10),
        lambda: oversized_covers.both_theorems_fail(leavers=1),
        lambda: oversized_covers.density_ratio_witness(leavers=3),
        lambda: bellman_rank.diagonal_is_not(Fraction(1, 4)),
        lambda: search.correlated_factors(Rule((), 0)),
        lambda: search.exogenous_roll_out(Rule((1,), [0, 1])),
    ],
)
def test_no_witness_without_the_fault(witness):
    assert witness().status == "undecided"


def test_five_members_are_enough_to_break_the_density_ratio():
    found = oversized_covers.density_ratio_witness(leavers=4)
    assert (found.status, found.values["ratio"]) == ("refuted", "5")


def test_the_bellman_construction_needs_its_sets():
    sets = [{0, 1}, {0, 1}, {0, 1, 2}]
    built = bellman_rank.Construction(4, sets)
    assert not bellman_rank.meet_in_quarters(4, [*sets[:2], {0, 2}])
    assert not bellman_rank.has_large_rank(built)
    assert not bellman_rank.loses_an_eighth(built)
    assert not built.is_diagonal(Fraction(1, 4))


def test_an_inconsistent_function_has_a_bellman_error_at_the_first_step():
    built = bellman_rank.Construction(2)
    first, second = built.functions[1]
    built.functions[1] = (first + 1, second)
    assert not bellman_rank.no_error_at_first(built)


def test_lower_exponents_are_refuted():
    assert run_check(orders.cover_episodes_order(3)).status == "refuted"
    assert run_check(orders.policy_step_order(1)).status == "refuted"


def test_wrong_counts_are_noticed(monkeypatch):
    run = runtime.counted_runs()[3]
    linear = replace(run, cover_steps=(run.sets,))
    assert not runtime.scans_are_quadratic(linear)
    assert not runtime.scans_are_quadratic(replace(run, cover_steps=(run.sets**3,)))
    assert not runtime.scans_each_set_once(replace(run, policy_steps=run.policy_steps * 2))
    monkeypatch.setattr(runtime, "counted_runs", lambda: [linear])
    assert run_check(runtime.first_step_count).status == "undecided"
