import errno
import json
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

from exorl.errors import GaveUp, InputError, LimitError
from exorl.learning import learn_from
from exorl.mdp.policy import Cover, Mixture, Policy, Rule
from exorl.sampling.rollouts import RolloutSource
from exorl.trace import Learned, Trace
from exoverify.plugins import audit_algorithm, paper

BEST, IDLE = Rule((0,), [1, 0]), Rule((), 0)
EXACT = "from exoverify.plugins.paper import ossr_exact\n\ndef build(source, k):\n    return ossr_exact(source, k)\n"


def steady(view, rule):
    return Policy(view.space, (rule,) * view.space.horizon)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return tmp_path


@pytest.mark.parametrize("name", ["ossr_exact", "ossr", "exo_rl"])
@pytest.mark.parametrize("source", [None, "adversary"])
def test_the_papers_algorithms_hold(name, source):
    assert audit_algorithm("lamp", f"exoverify.plugins.paper:{name}", source=source).verdict == "holds"


@pytest.mark.parametrize(
    "address", ["mine:build", "mine.py:build", "a b/c.py:build", "kit_of_mine.inner:build"]
)
def test_a_function_is_found_and_its_audit_certified(address, folder, run):
    for path in (folder / "mine.py", folder / "a b" / "c.py", folder / "kit_of_mine" / "inner.py"):
        path.parent.mkdir(exist_ok=True)
        path.write_text(EXACT)
    done = run("exoverify", "audit", "lamp", "--algorithm", address, "--json", "--certificate", "c.json")
    assert (done.status, len(done.json["steps"])) == (0, 3)
    assert run("exoverify", "check", "c.json").status == 0


@pytest.mark.parametrize(
    ("address", "text", "reason"),
    [
        ("absent:build", "", "there is no file or module 'absent'"),
        ("no/such.py:build", "", "there is no file or module"),
        ("mine", "", "module:function"),
        ("mine:biuld", EXACT, "did you mean 'build'"),
        ("mine:build", "build = 3", "must be a function"),
        ("mine:build", "\nimport absent_library", "mine.py:2 raised ModuleNotFoundError"),
        ("mine:build", "\n\ndef build(:", "mine.py:3 raised SyntaxError"),
        ("mine:build", "raise SystemExit(0)", "called sys.exit(0)"),
        ("mine:build", "def build(source, epsilom): ...", "did you mean 'epsilon'"),
        ("mine:build", "def build(k): ...", "either 'source' or 'environment'"),
        ("mine:build", "def build(source, episodes): ...", "give --episodes"),
    ],
)
def test_what_cannot_be_called_is_bad_input(address, text, reason, folder, run):
    (folder / "mine.py").write_text(text)
    done = run("exoverify", "audit", "lamp", "--algorithm", address)
    assert done.status == 2
    assert reason in done.err


@pytest.mark.parametrize(
    "options",
    [
        {"k": 0},
        {"epsilon": 0},
        {"epsilon": -1},
        {"delta": 1},
        {"eta": 1},
        {"runs": 0},
        {"seed": -1},
        {"source": "x"},
    ],
)
def test_bad_options_are_not_blamed_on_the_algorithm(options):
    with pytest.raises(InputError):
        audit_algorithm("lamp", lambda source, epsilon: 1 / 0, **options)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("[][0]", "raised IndexError"),
        ("raise SystemExit(0)", "called sys.exit(0)"),
        ("source.occupancies(None)", "raised AttributeError"),
        ("source.space.positions(['cat'])", "there is no factor 'cat'"),
    ],
)
def test_an_exception_is_the_algorithms_fault_with_its_line(line, message, folder, run):
    (folder / "mine.py").write_text(
        f"def inner(source):\n    {line}\n\ndef build(source):\n    inner(source)\n"
    )
    done = run("exoverify", "audit", "lamp", "--algorithm", "mine:build", "--json", "--report", "r.html")
    (finding,) = done.json["findings"]
    assert (done.status, done.json["verdict"], finding["place"]) == (1, "violated", "mine.py:2")
    assert message in finding["message"]
    assert "mine.py:2" in (folder / "r.html").read_text()


def with_first_refinement(source, **changes):
    trace = paper.ossr_exact(source, 1)
    return Trace((replace(trace.refinements[0], **changes), *trace.refinements[1:]), trace.covers)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda s: None, "found NoneType"),
        (lambda s: [], "they are for steps [], not [2, 3]"),
        (lambda s: [1], "covers[0]: expected a Cover"),
        (lambda s: paper.ossr_exact(s, 1).covers[:1], "they are for steps [2]"),
        (lambda s: [Cover(2, (Policy(s.space),))], "it needs the steps 1 to 1"),
        (lambda s: Policy(s.space, (BEST,)), "it needs the steps 1 to 3"),
        (lambda s: Policy(s.space, (BEST,) * 4, 0), "it needs the steps 1 to 3"),
        (lambda s: steady(s, Rule((), 2)), "plays action 2"),
        (lambda s: steady(s, Rule((), -1)), "plays action -1"),
        (lambda s: steady(s, Rule((-1,), [0, 1])), "there is no factor -1"),
        (lambda s: steady(s, Rule((0,), [0, 1, 0])), "has shape"),
        (lambda s: steady(s, 0), "expected a Rule"),
        (lambda s: Learned("best"), "policy: expected a Policy"),
        (lambda s: Learned(steady(s, BEST), trace=Trace()), "they are for steps []"),
        (partial(with_first_refinement, policies={}), "a policy for each of its values"),
        (partial(with_first_refinement, factors=(7,)), "refinements[0]: there is no factor 7"),
        (partial(with_first_refinement, t=5), "t is 5"),
    ],
)
def test_a_malformed_result_is_the_algorithms_fault(make, message):
    result = audit_algorithm("lamp", lambda source: make(source))
    assert result.verdict == "violated"
    assert message in result.findings[0].message
    assert "test_algorithms.py:" in result.findings[0].place


def test_a_full_disk_or_a_closed_stream_is_not_the_algorithms_fault(monkeypatch):
    def full(source):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError):
        audit_algorithm("lamp", full)
    monkeypatch.setattr(sys, "stderr", None)
    monkeypatch.setattr(sys, "__stderr__", None)
    assert audit_algorithm("lamp", lambda source: sys.stderr.write("a") and steady(source, BEST))


def test_a_rule_cannot_hide_what_it_reads():
    rule = Rule((1,), [0, 1])
    rule.reads = ()
    result = audit_algorithm("lamp", lambda source: steady(source, rule), epsilon=5)
    assert (result.verdict, result.details["exogenous_reads"]) == ("violated", ["bird"])


def test_every_kind_of_result_is_judged():
    def verdict(make):
        return audit_algorithm("lamp", lambda source, /: make(source)).verdict

    assert verdict(lambda s: steady(s, BEST)) == verdict(lambda s: paper.ossr_exact(s, 1).covers) == "holds"
    assert verdict(lambda s: Learned(steady(s, BEST), trace=paper.ossr_exact(s, 1))) == "holds"
    assert verdict(lambda s: Mixture.uniform([steady(s, BEST), steady(s, IDLE)])) == "violated"
    assert verdict(lambda s: [Cover(h, (steady(s, BEST),)) for h in (1, 2, 3)]) == "violated"


def test_an_algorithm_sees_only_the_protocol():
    seen = []

    def look(view):
        seen.append({name for name in dir(view) if not name.startswith("__")})
        return steady(view, BEST)

    audit_algorithm("lamp", lambda source, seed: look(source), runs=1)
    audit_algorithm("lamp", lambda environment: look(environment), runs=1)
    assert seen == [
        {"space", "reward_range", "episodes", "occupancies", "values"},
        {"space", "reward_range", "batch_size", "reset", "step"},
    ]


def test_arguments_go_by_name():
    seen = []

    def build(eta, seed, source, k, delta, epsilon, own="kept"):
        seen.append((eta, seed, k, delta, epsilon, own))
        return steady(source, BEST)

    audit_algorithm("lamp", build, k=2, seed=5, runs=1, delta=0.25)
    assert seen == [(Fraction(9, 10), 5, 2, Fraction(1, 4), Fraction(1, 10), "kept")]


def test_prints_do_not_corrupt_json(folder):
    noise = (
        "    print('a'); os.write(1, b'b'); print('c', file=sys.__stdout__); os.system('echo d')\n    return"
    )
    (folder / "mine.py").write_text("import os, sys\nprint('loading')\n" + EXACT.replace("    return", noise))
    command = [sys.executable, "-m", "exoverify", "audit", "lamp", "--algorithm", "mine:build", "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert json.loads(done.stdout)["verdict"] == "holds"
    assert "loading" in done.stderr


@pytest.mark.parametrize(("period", "verdict"), [(1000, "holds"), (10, "undecided"), (2, "violated")])
def test_a_sampled_algorithm_is_judged_by_its_failure_rate(period, verdict):
    def learner(source, epsilon, seed):
        if seed % period == 1:
            raise GaveUp("no luck")
        return steady(source, BEST)

    assert audit_algorithm("lamp", learner).verdict == verdict
    assert audit_algorithm("lamp", learner, source="adversary").verdict == "violated"


def test_a_learner_on_an_environment():
    def learner(environment, k, seed, episodes):
        return learn_from(RolloutSource(environment, seed), k, episodes=episodes)

    result = audit_algorithm("lamp", learner, episodes=20_000, runs=36)
    assert result.verdict == "holds"
    assert all(0 < run["episodes"] <= 20_000 for run in result.details["results"])


def test_runs_differ_from_each_other_and_replay_alike():
    draws = []

    def learner(environment):
        draws.append((environment.reset(64, 0).tobytes(), random.random(), np.random.random()))
        return steady(environment, BEST)

    for _ in range(2):
        audit_algorithm("lamp", learner, runs=2)
    assert draws[:2] == draws[2:]
    assert all(first != second for first, second in zip(*draws[:2], strict=True))


def test_the_cap_on_episodes_is_enforced():
    def greedy(environment):
        while True:
            try:
                environment.reset(60, 0)
            except GaveUp:
                return steady(environment, BEST)

    result = audit_algorithm("lamp", greedy, episodes=100, runs=5)
    assert result.verdict == "violated"
    assert "120 episodes, more than the cap of 100" in result.findings[0].message
    with pytest.raises(LimitError, match="--episodes"):
        audit_algorithm("lamp", paper.exo_rl, source="rollouts")
