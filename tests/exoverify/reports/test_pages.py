"""What the pages say, with no browser."""

import html
import re
from dataclasses import replace
from fractions import Fraction
from importlib.metadata import version
from itertools import combinations

import pytest

from exorl.errors import GaveUp, InputError
from exorl.examples import dense, lamp, lock
from exorl.files import build_model, model_digest
from exorl.mdp.policy import Cover, Policy, Rule
from exorl.trace import Learned, Trace
from exoverify.audits.judge import audit_cover
from exoverify.audits.policies import audit_policy
from exoverify.audits.result import Audit, Checks, Finding
from exoverify.audits.runs import audit_runs
from exoverify.audits.trace import audit, audit_trace
from exoverify.engine import solve
from exoverify.reports import audit_fragment, write_audit_report, write_report, write_suite_report
from exoverify.reports.claims import ClaimGraph
from exoverify.reports.factor_graph import FactorGraph
from exoverify.reports.reach import Reach
from exoverify.reports.rendering import number
from exoverify.reports.triangle import Triangle

LAMP = lamp()
WAIT = Policy(LAMP.space, [Rule([], 0)] * 3)


def text(page):
    body = re.sub(r"<(style|script|title)>.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("81/100", "0.81 81/100"),
        ("1/3", "≈ 0.333333 1/3"),
        ("-100", "-100"),
        (Fraction(1, 10**400), f"1e-400 1/{10**400}"),
        (1 - Fraction(1, 10**30), f"≈ 1.00000 {10**30 - 1}/{10**30}"),
    ],
)
def test_a_rounded_decimal_is_marked_and_keeps_its_exact_value(value, shown):
    assert text(number(value)) == shown


def test_the_command_writes_what_is_needed_to_repeat_it_and_the_same_page_each_time(run, tmp_path):
    for name in ("a.html", "b.html"):
        assert run("exoverify", "audit", "lamp", "--report", tmp_path / name).status == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert page == (tmp_path / "b.html").read_text("utf-8")
    for fact in (model_digest(LAMP), f"exoverify {version('exoverify')}", "k = 1", "Seed none recorded"):
        assert fact in text(page)


def test_a_short_cover_is_marked_in_words():
    page = text(audit_fragment(audit_cover(LAMP, Cover(2, [Policy(LAMP.space, [Rule([], 0)])]), "0.1")))
    assert page.startswith("✗ violated")
    assert "lamp=1 ✗ short 0 0.9 9/10 0.9 9/10" in page
    assert "lamp=0 1 1 0" in page


def test_a_policy_shows_its_value_and_the_noise_that_it_reads():
    assert "Value 0 Optimal value 1.89 189/100" in text(audit_policy(LAMP, WAIT)._repr_html_())
    watcher = Policy(LAMP.space, [Rule([1], [0, 1])] * 3)
    assert "✗ bird" in text(audit_fragment(audit_policy(LAMP, watcher)))


def test_a_learner_shows_every_run_and_draws_the_one_that_failed():
    engine, trace = solve(LAMP), audit(LAMP).trace

    def learner(seed):
        if seed == 7:
            raise GaveUp("no more episodes")
        return Learned(WAIT if seed == 8 else engine.optimal_policy(), 1234, trace)

    tenth = Fraction(1, 10)
    page = text(
        audit_fragment(audit_runs(engine, learner, "it", k=1, epsilon=tenth, delta=tenth, runs=5, seed=5))
    )
    assert page.startswith("? undecided")
    for fact in ("5 ✓ passed 1,234", "7 ✗ gave up", "8 ✗ failed", "I(t,h), seed 8", "Seed 5 to 9", "Clopper"):
        assert fact in page


@pytest.mark.parametrize("kind", ["trace", "cover", "policy", "learner"])
@pytest.mark.parametrize(
    "details", [{}, {"steps": [], "reach": [], "results": [{"seed": 3, "failed": True}]}]
)
def test_an_audit_with_nothing_but_a_crash_still_has_a_page(kind, details, tmp_path):
    checks = Checks(
        findings=[Finding("it runs", "mine.py:3", "ZeroDivisionError \x1b[2J \ud800", "a\ntraceback")]
    )
    write_audit_report(Audit(kind, "mine", LAMP, checks, details), tmp_path / "page.html")
    page = text((tmp_path / "page.html").read_text("utf-8"))
    assert page.startswith("✗ violated")
    assert r"ZeroDivisionError \x1b[2J \ud800 a traceback" in page


def test_a_trace_with_holes_says_so():
    trace = audit(LAMP).trace
    broken = Trace((*trace.refinements[1:], replace(trace.refinements[0], t=9)), trace.covers)
    page = text(audit_fragment(audit_trace(LAMP, broken)))
    assert "The trace lacks 1 set" in page
    assert "Not measured" in page


@pytest.mark.parametrize(("controlled", "lacking"), [(True, "Exogenous : no"), (False, "I★ : no")])
def test_one_step_and_one_factor(controlled, lacking):
    model = build_model(
        horizon=1,
        actions=1,
        factors=[{"name": "x", "size": 2}],
        initial=[{"factors": ["x"], "table": [1, 0]}],
        transitions=[{"factors": ["x"], "table": [1, 0]}],
        reward={"given": ["x"], "table": [0, int(controlled)]},
    )
    assert lacking in text(audit_fragment(audit(model)))


def test_the_triangle_joins_only_equal_neighbours():
    row = {1: ["lamp"], 2: ["lamp"], 4: ["lamp"], 5: ["bird"], 6: []}
    triangle = Triangle(lamp(7), [{"t": t, "h": 7, "factors": names} for t, names in row.items()])
    assert [(run.first, run.last, triangle.label(run)) for run in triangle.runs] == [
        (1, 2, "{lamp}"),
        (4, 4, "{lamp}"),
        (5, 5, "✗ {bird}"),
        (6, 6, "∅"),
    ]
    assert triangle.missing == 21 - 5


def test_the_factor_graph_has_the_edges_of_the_tables():
    graph = FactorGraph(LAMP, ())
    # The reward lists the action but ignores it, so three edges go in, and an arrow comes out of each table.
    assert (len(graph.endogenous.edges), len(graph.endogenous.arrowheads)) == (5, 2)
    assert [(row["name"], row["given"]) for row in graph.rows()] == [
        ("lamp", "lamp, action"),
        ("bird", "bird"),
    ]
    joint = FactorGraph(dense(5), ()).exogenous
    assert (len(joint.squares), len(joint.edges)) == (1, 6)
    assert len(FactorGraph(lock(d=40), ()).exogenous.arrowheads) == 38


def test_a_gap_too_small_for_a_float_is_short_and_survives_the_cut():
    targets = [{"target": str(n), "cover": "1/2", "best": "1/2"} for n in range(10_050)]
    targets[-1]["best"] = str(Fraction(1, 2) + Fraction(1, 10**400))
    (layer,) = Reach([{"step": 2, "targets": targets}], Fraction(0)).layers
    assert (layer.short, layer.left_out, layer.targets[0].name) == (1, 50, "10049")


def test_250_claims_lie_below_their_supports_and_never_overlap():
    claims = [
        {"id": f"claim-{'x' * (n % 23)}-{n}", "topic": f"topic {n % 10}", "rests_on": []} for n in range(250)
    ]
    for n in range(40, 250):
        claims[n]["rests_on"] = [claims[n // 2]["id"], claims[n - 40]["id"], "from-elsewhere"]
    graph = ClaimGraph(claims)
    boxes = {box.claim["id"]: box for box in graph.boxes if box.claim}
    assert len(boxes) == 250
    assert all(boxes[s].y < boxes[c["id"]].y for c in claims for s in c["rests_on"][:2])
    assert all(box.x + box.width <= graph.width for box in graph.boxes)
    for a, b in combinations(graph.boxes, 2):
        assert a.y != b.y or a.x + a.width <= b.x + 1e-6


def test_a_verdict_of_holds_does_not_hide_refuted_claims(claims_data, tmp_path):
    path = tmp_path / "page.html"
    write_report(path, "claims", claims_data | {"verdict": "holds", "baseline": True})
    page = text(path.read_text("utf-8"))
    assert page.startswith("✓ holds 6 claims against their baseline Claims: 4 hold, 1 refuted, 1 undecided.")
    assert "gap = ≈ 0.333333 1/3" in page
    write_report(path, "claims", claims_data | {"changes": [{"id": "old", "what": "has disappeared"}]})
    assert "✗ old: has disappeared" in text(path.read_text("utf-8"))


def test_a_suite_needs_no_audits_or_claims(tmp_path):
    row = {"group": "g", "name": "n", "expected": "e", "result": "r", "verdict": "undecided", "seconds": 1.26}
    write_suite_report(tmp_path / "page.html", "undecided", [row], [], None)
    page = text((tmp_path / "page.html").read_text("utf-8"))
    assert page.startswith("? undecided the verification suite 0 of 1 check gave")
    assert "? undecided n e r 1.3" in page


def test_an_unknown_kind_is_refused(tmp_path):
    with pytest.raises(InputError, match="did you mean 'claims'"):
        write_report(tmp_path / "page.html", "claim", {})
