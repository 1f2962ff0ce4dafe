"""The claims come out as the errata say, on instances that really meet their premises."""

import shlex
from fractions import Fraction

import pytest

from exorl.schedules.theory import PRINTED
from exoverify.claims import paper_claims
from exoverify.paper.instances.family import family
from exoverify.paper.instances.runs import exact_runs, exorl_runs, injected_runs, loose_runs, sampled_runs
from exoverify.paper.model.definitions import candidates
from exoverify.paper.ossr import guarantees as ossr
from exoverify.paper.warm_up.one_step import boxes, smallest
from proofs_checks.claim import parts, run_check
from proofs_checks.paper import claims_in

CLAIMS = claims_in("exoverify.paper")
BY_ID = {claim.id: claim for claim in CLAIMS}
# The informal theorems share their proofs with the formal ones, which the suite checks.
PROVED_ELSEWHERE = {
    id(part)
    for claim in claims_in("proofs_checks.paper")
    for part in (claim.check if isinstance(claim.check, list | tuple) else [claim.check])
}
REFUTED = {
    *("psdp-loop", "psdp-optimal", "psdp-epo-lemma", "exorl-optimal"),
    *("ossr-cover", "ossr-iterate", "refinement-eps0", "any-cover-size"),
    *("psdp-endogenous", "psdp-printed-eps0", "exorl-printed-eps0"),
    *("bellman-layer-two", "cover-acts-on-selected", "runtime-remark", "union-size"),
    *("exact-init", "exorl-init", "ossr-init", "k-zero"),
    *("baseline-subsets", "bernstein-any-range", "psdp-step-eps0"),
    *("density-ratio", "density-step-a", "psdp-change-measure", "ossr-decomposition"),
    *("endo-cardinality", "exact-comment-optimal", "composition-index"),
}


@pytest.mark.parametrize("name", [name for name in BY_ID if not name.startswith("main-informal")])
def test_status(name):
    result = run_check([part for part in parts(BY_ID[name].check) if id(part) not in PROVED_ELSEWHERE])
    assert result.status == (
        "refuted" if name in REFUTED else "undecided" if name == "exorl-runtime" else "holds"
    ), result.summary


def test_the_refuted_claims_have_repairs():
    assert {
        claim.id.removesuffix("-repaired") for claim in paper_claims() if claim.id.endswith("-repaired")
    } >= REFUTED - {"bernstein-any-range"}
    assert not REFUTED & {other for claim in CLAIMS for other in claim.rests_on}


def test_the_family_is_varied():
    def count(test):
        return sum(map(bool, map(test, family())))

    assert count(lambda i: i.k > len(i.endogenous)) >= 4
    assert count(lambda i: len(set(i.space.sizes)) > 1) >= 3
    assert count(lambda i: not i.engine.reach(i.space.horizon, i.endogenous).numerators.all()) >= 4
    noise = [b for i in family() for b in i.model.structure.transitions if not i.is_endogenous(b.factors)]
    assert sum(len(block.factors) > 1 for block in noise) >= 3
    assert {len(i.endogenous) for i in family()} == {0, 1, 2, 3}


def test_no_run_is_dropped_for_missing_its_premises():
    assert len(exorl_runs()) == len(exorl_runs(PRINTED)) == len(loose_runs()) == len(family())
    assert len(exact_runs()) == 2 * len(family())


def test_the_premises_are_met_with_little_to_spare():
    steps = [step for run in injected_runs() for step in run.record.cover_steps]
    assert sum(step.error == step.query.accuracy for step in steps) > len(steps) / 2
    assert sum(max(map(run.instance.gap, run.inputs)) > 0 for run in loose_runs()) >= 8
    assert sum(max(ossr.step_losses(run)) > 0 for run in injected_runs()) >= 4
    assert sum(run.instance.regret(run.policy) > 0 for run in injected_runs()) >= 3
    assert all(step.query.episodes > 10**6 for run in sampled_runs() for step in run.record.policy_steps)


def test_the_one_step_box_meets_ties_and_tempting_sets():
    assert any(len(smallest(box.optimization_sets)) > 1 for box in boxes())
    assert sum(not all(map(box.instance.is_endogenous, box.optimization_sets)) for box in boxes()) >= 15


def test_candidate_covers_include_good_and_both_kinds_of_bad():
    kinds = {
        (c.instance.is_endogenous(c.cover.mixture.reads), c.instance.gap(c.cover) > 0) for c in candidates()
    }
    assert kinds >= {(True, False), (True, True), (False, True)}


@pytest.fixture
def shown(run, tmp_path, monkeypatch):
    """Write a claim's witness files, and run its commands beside them."""

    def shown(name):
        result = run_check(BY_ID[name].check)
        monkeypatch.chdir(tmp_path)
        for file, text in result.files.items():
            (tmp_path / file).write_text(text)
        return [run(*shlex.split(command), "--json") for command in result.command.split(" && ")]

    return shown


def test_the_command_shows_the_unchosen_last_action(shown):
    [ran] = shown("psdp-loop")
    assert (ran.status, ran.json["results"][0]["gap"]) == (1, "1")


def test_the_command_shows_the_cover_that_misses_its_epsilon(shown):
    [ran] = shown("ossr-cover")
    [finding] = [f for f in ran.json["findings"] if "cover at h=2" in f["place"]][:1]
    assert ran.status == 1
    assert Fraction(finding["best"]) - Fraction(finding["found"]) == Fraction(3, 10)


def test_the_commands_show_the_density_ratio(shown):
    audit, reach, occupancy = shown("any-cover-size")
    assert (audit.status, audit.json["gap"]) == (0, "0")
    assert "more than S^k = 2" in audit.err
    assert Fraction(reach.json["table"][1]) / Fraction(occupancy.json["table"][1]) == 1 + 7 * 6


def test_the_command_shows_a_cover_reading_outside_the_selected_set(shown):
    [ran] = shown("cover-acts-on-selected")
    assert ran.json["steps"][0]["factors"] == ["x2"]
    assert [policy["steps"][0]["given"] for policy in ran.json["covers"][0]["policies"]] == [["x1"], ["x1"]]


def test_the_command_shows_the_policy_from_given_covers(shown):
    [ran] = shown("psdp-printed-eps0")
    assert (ran.status, Fraction(ran.json["gap"])) == (1, 2 * Fraction(9, 32))


def test_the_command_shows_the_printed_eps0_failing_inside_exorl(shown):
    [ran] = shown("exorl-printed-eps0")
    assert (ran.status, Fraction(ran.json["results"][0]["gap"])) == (1, 13 * Fraction(13, 336))
