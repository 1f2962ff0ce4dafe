"""Whatever the checker accepts must be true according to the reference engine."""

import copy
import json
import warnings
from contextlib import suppress
from fractions import Fraction
from functools import cache, reduce
from operator import getitem

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl.files import build_model, model_digest, model_from_document, policy_from_document
from exorl.loading import load_model
from exorl.mdp.model import ACTION, STEP, Block, ExoMDP
from exorl.mdp.policy import Cover, Mixture, Policy, Rule
from exorl.mdp.table import Table
from exorl.trace import Refinement, Trace
from exoverify import strategies
from exoverify.audits.judge import audit_cover
from exoverify.audits.policies import audit_policy
from exoverify.audits.trace import audit, audit_trace
from exoverify.certificates import certificate_document, checker
from exoverify.engine import solve
from exoverify.engine.reference import ReferenceEngine

pytestmark = pytest.mark.filterwarnings("ignore::exorl.errors.Notice")


def reference_audit(certificate):
    """The audit that a certificate describes, made from its model and policies alone."""
    plain = {key: part for key, part in certificate["model"].items() if part is not None}
    model, claim = model_from_document(plain, strict=True), certificate["claim"]
    engine, space = solve(model, "reference"), model.space

    def policy(node, start=1):
        def member(part):
            document = {"format": "exopolicy/1", "start": start, "steps": part["steps"]}
            return Fraction(part["weight"]), policy_from_document(document, space, strict=True)

        members = tuple(map(member, node["mixture"]))
        found = members[0][1] if [weight for weight, _ in members] == [1] else Mixture(members)
        assert space.named(found.reads) == node["reads"]
        return found

    def refinement(node):
        factors = space.positions(node["factors"])
        tails = zip(
            np.ndindex(space.shape(factors)), [policy(p, node["t"]) for p in node["policies"]], strict=True
        )
        return Refinement(node["t"], node["h"], (), factors, dict(tails))

    if claim["kind"] == "policy":
        return audit_policy(engine, policy(claim["policy"]), claim["epsilon"])
    covers = tuple(Cover(node["step"], tuple(map(policy, node["policies"]))) for node in claim["covers"])
    if claim["kind"] == "cover":
        return audit_cover(engine, *covers, claim["epsilon"])
    trace = Trace(tuple(map(refinement, claim.get("steps", []))), covers)
    assert (claim["kind"] == "covers") or space.horizon == 1 or trace.refinements
    return audit_trace(engine, trace, claim["k"], claim["epsilon"])


def assert_true(certificate, result):
    truth, claim = reference_audit(certificate), certificate["claim"]
    assert result["verdict"] == truth.verdict
    assert result["digest"] == model_digest(truth.model)
    assert result["endogenous"] == truth.model.space.named(truth.model.endogenous)
    smallest = ", ".join(truth.model.space.named(truth.model.structure.smallest))
    assert f"the smallest set that does is {{{smallest}}}" in result["certified"]
    assert result["exogenous_reads"] == truth.details.get("exogenous_reads", result["exogenous_reads"])
    if certificate["evidence"]["bounds"] is None:
        return
    if claim["kind"] == "policy":
        assert (Fraction(claim["value"]), Fraction(claim["gap"])) == (truth.value, truth.gap)
    for cover, layer in zip(claim.get("covers", []), truth.details.get("reach", []), strict=True):
        gaps = [Fraction(target["best"]) - Fraction(target["cover"]) for target in layer["targets"]]
        assert Fraction(cover["gap"]) == max(gaps)


def accepted_count(certificate):
    """Try it as a forger would: with the digest made to fit, and with either verdict."""
    with suppress(Exception):
        certificate["digest"] = checker.digest(certificate["model"])
    count = 0
    for verdict in ("holds", "violated"):
        with suppress(Exception):
            certificate["claim"]["verdict"] = verdict
        try:
            result = checker.check(certificate)
        except checker.Rejected:
            continue
        assert_true(certificate, result)
        count += 1
    assert count <= 1
    return count


@cache
def originals():
    lamp = load_model("lamp")
    space = lamp.space
    coin = Rule((1,), Table.of([[Fraction(1, 3), Fraction(2, 3)], [0, 1]]))
    mixed = Mixture.uniform([Policy(space, (coin,) * 3), Policy(space, (Rule((0,), [1, 0]),) * 3)])
    odd, even = [[0, "1/2"], ["1/2", 0]], [["1/2", 0], [0, "1/2"]]
    parity = build_model(
        horizon=2,
        actions=2,
        factors={"a": 2, "b": 2, "c": 2},
        initial={"a": [1, 0], ("b", "c"): [["1/4", "1/4"], ["1/4", "1/4"]]},
        transitions={
            ("a", "b"): {"given": ["step", "action"], "table": [[odd, even]]},
            "c": {"given": ["c"], "table": [[1, 0], [0, 1]]},
        },
    )
    audits = [
        audit(lamp),
        audit(parity),
        audit_trace("lamp:horizon=2", audit("lamp:horizon=2").trace.covers),
        audit_policy(lamp, solve(lamp).optimal_policy()),
        audit_policy(lamp, mixed, "1/2"),
        audit_cover(lamp, Cover(2, (Policy(space, (Rule((), 0),)),)), "1/10"),
    ]
    return [certificate_document(found) for found in audits]


def paths(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, child in children:
        yield (*path, key)
        yield from paths(child, (*path, key))


def edits_of(value):
    """Ways to alter one part. Dropping and repeating come on top."""
    if isinstance(value, list):
        return [[], value[::-1], None, [*value, "bird"], ["lamp"], ["a"]]
    if isinstance(value, int):
        return [value + 1, value - 1, -1, bool(value), float(value), str(value)]
    if isinstance(value, str):
        return ["0", "1", "1/2", "-1", f"-{value}", "bird", "cover", "covers", 1, None]
    return [{}, []]


DROP, REPEAT = object(), object()


def apply(certificate, path, edit):
    parent, key = reduce(getitem, path[:-1], certificate), path[-1]
    if edit is DROP:
        del parent[key]
    elif edit is not REPEAT:
        parent[key] = copy.deepcopy(edit)
    elif isinstance(parent, list):
        parent.insert(key, copy.deepcopy(parent[key]))


@pytest.mark.parametrize("number", range(6))
def test_every_single_edit(number):
    original, tried, accepted = originals()[number], 0, 0
    assert accepted_count(copy.deepcopy(original)) == 1
    for path in paths(original):
        value = reduce(getitem, path, original)
        for edit in [DROP, REPEAT, *edits_of(value)] if path != ("digest",) else []:
            forged = json.loads(json.dumps(original))
            apply(forged, path, edit)
            if repr(forged) != repr(original):
                tried, accepted = tried + 1, accepted + accepted_count(forged)
    assert 0 < accepted < tried / 5


@settings(max_examples=200)
@given(st.data())
def test_several_edits(data):
    forged = copy.deepcopy(data.draw(st.sampled_from(originals())))
    for _ in range(data.draw(st.integers(2, 3))):
        path = data.draw(st.sampled_from(list(paths(forged))))
        borrowed = []
        for other in originals():
            with suppress(LookupError, TypeError):
                borrowed.append(reduce(getitem, path, other))
        apply(
            forged,
            path,
            data.draw(st.sampled_from([DROP, REPEAT, *borrowed, *edits_of(reduce(getitem, path, forged))])),
        )
    accepted_count(forged)


def flattened(model):
    """The same model as one block, so that the checker must find the factorisation in the numbers."""
    engine, space = ReferenceEngine(model), model.space
    states, steps = engine.states, range(1, space.horizon)
    start = [engine.initial.get(state, 0) for state in states]
    rows = [
        engine.transition(t, s, a).get(z, 0)
        for t in steps
        for s in states
        for a in engine.actions
        for z in states
    ]
    shape = (len(steps), *space.sizes, space.actions, *space.sizes)
    initial = Block(space.all_factors, (), Table.of(np.reshape(np.array(start, object), space.sizes)))
    moves = Block(
        space.all_factors, (STEP, *space.all_factors, ACTION), Table.of(np.array(rows, object).reshape(shape))
    )
    return ExoMDP(model.name, space, (initial,), (moves,), model.reward)


@settings(max_examples=40)
@given(strategies.models(max_factors=3, max_horizon=3, max_size=2, min_actions=1), st.data())
def test_honest_certificates_agree_with_the_reference_engine(model, data):
    model = flattened(model) if data.draw(st.booleans()) else model
    epsilon, endogenous = data.draw(st.sampled_from(["0", "1/4"])), data.draw(st.booleans())
    trace = audit(model).trace
    # Other tails and covers, so that traces are violated too.
    plain = strategies.policies(model, endogenous=endogenous, stochastic=False)

    def tails(t):
        return plain.map(lambda policy: Policy(model.space, policy.steps[t - 1 :], t))

    refinements = tuple(
        Refinement(
            r.t, r.h, (), r.factors, {x: data.draw(st.just(p) | tails(r.t)) for x, p in r.policies.items()}
        )
        for r in trace.refinements
    )
    covers = tuple(data.draw(st.just(c) | strategies.covers(model, step=c.step)) for c in trace.covers)
    with warnings.catch_warnings(action="ignore"):
        audits = [
            audit(model),
            audit_trace(model, Trace(refinements, covers), epsilon=epsilon),
            audit_policy(model, data.draw(strategies.policies(model, endogenous=endogenous)), epsilon),
            audit_cover(model, data.draw(strategies.covers(model, endogenous=endogenous)), epsilon),
        ]
        for found in audits:
            certificate = certificate_document(found)
            assert certificate["claim"]["verdict"] == found.verdict
            assert accepted_count(certificate) == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"horizon": 1},
        {"horizon": 1, "transitions": {("x", "y"): {"given": ["step", "action"], "table": []}}},
        {"actions": 1},
        {"endogenous": ["x", "y"]},
        {"reward": lambda x, step: -10 * step + x},
        {"transitions": {"x": [1, 0], "y": [1]}, "reward": None},
    ],
)
def test_edge_cases(changes):
    parts = {
        "horizon": 3,
        "actions": 2,
        "factors": {"x": 2, "y": 1},
        "initial": {"x": ["1/3", "2/3"], "y": [1]},
        "transitions": {"x": lambda x, action: x ^ action, "y": [1]},
        "reward": lambda x: x,
    }
    model = build_model(**parts | changes)
    idle = Policy(model.space, (Rule((), 0),) * model.space.horizon)
    for found in (audit(model), audit_policy(model, idle), audit_cover(model, Cover.first(model.space))):
        assert accepted_count(certificate_document(found)) == 1
