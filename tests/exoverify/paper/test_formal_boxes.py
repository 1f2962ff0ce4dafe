"""Runs of the product's algorithms meet the formal boxes, and runs with a seeded fault do not."""

from fractions import Fraction

import numpy as np
import pytest

from benchmarks import faults
from exorl.algorithms import exo_psdp, ossr, ossr_exact
from exorl.algorithms.exo_rl import exo_rl
from exorl.algorithms.settings import Settings
from exorl.algorithms.ties import RandomTieBreak
from exorl.examples import random_model
from exorl.files import build_model
from exorl.mdp.policy import Rule
from exorl.schedules.analysed import AnalysedSchedule, problem_of
from exorl.schedules.theory import PROVED
from exoverify.sources import make_source
from proofs_checks.paper.all_sizes.definitions import boxes
from proofs_checks.paper.all_sizes.examples.world import World

EPSILON, DELTA, ETA = Fraction(1, 2), Fraction(1, 10), Fraction(1, 2)


class Recorded(World):
    """What a real run did. A step is known by its t and h, and ExoPSDP's have h = 0."""

    def __init__(self, model, k, algorithm, kind, seed=0):
        super().__init__(model, k, [])
        self.queries, self.estimates, self.optimized, self.sets_found = {}, {}, {}, {}
        with pytest.MonkeyPatch.context() as patch:
            source = make_source(model, kind, seed)
            for method in ("occupancies", "values"):
                self._spy(patch, source, method, self._answered)
            for module in (ossr, ossr_exact, faults):
                self._spy(patch, module, "compose_policies", self._composed)
            self._spy(patch, exo_psdp, "endo_policy_optimization", self._optimized)
            self.result = algorithm(source, k)
        trace = getattr(self.result, "trace", self.result)
        self.covers = {c.step: list(map(self.formal, c.policies)) for c in getattr(trace, "covers", trace)}
        self.covers[1] = [self.idle]
        goals = [
            (t, self.target(h, found, s)) for (t, h), found in self.sets_found.items() for s in self.states
        ]
        goals += [(t, None) for t, h in self.queries if h == 0]
        built = [self.switched(self.tail((), t, goal), t, self.chosen((), t, goal)) for t, goal in goals]
        tails = [self.tail((), t, goal) for t, goal in goals]
        self.list_all(
            Policy=[*built, *tails, *(policy for cover in self.covers.values() for policy in cover)]
        )

    @staticmethod
    def _spy(patch, owner, name, record):
        original = getattr(owner, name)

        def spy(*args):
            result = original(*args)
            record(result, *args)
            return result

        patch.setattr(owner, name, spy)

    def _answered(self, estimates, query):
        self.now = query.t, getattr(query, "h", 0)
        self.queries[self.now], self.estimates[self.now] = query, estimates

    def _composed(self, _, later, targets, optimized, selected):
        self.optimized[self.now], self.sets_found[self.now] = optimized, selected

    def _optimized(self, optimized, *_):
        self.optimized[self.now] = optimized

    def table(self, rule):
        return tuple(int(rule.table[self.part(rule.given, s)]) for s in self.states)

    def formal(self, policy):
        rules = dict(enumerate(map(self.table, policy.steps), policy.start))
        return tuple(rules.get(t, idle) for t, idle in enumerate(self.idle, 1))

    def _cell(self, t, goal):
        if goal is None:
            return (t, 0), 0
        h, factors, values = goal
        return (t, h), self.queries[t, h].targets.span(factors)[self.values_of(factors).index(values)]

    def estimate(self, w, t, goal, rule):
        step, cell = self._cell(t, goal)
        real = Rule(self.space.all_factors, np.reshape(rule, self.space.sizes)).trimmed()
        return self.estimates[step].unscaled(self.estimates[step].objective(real, np.array([cell]))[0])

    def _rule(self, t, goal):
        step, cell = self._cell(t, goal)
        return self.optimized[step].rule(cell)

    def chosen(self, w, t, goal):
        return self.table(self._rule(t, goal))

    def stopped(self, w, t, goal):
        return self._rule(t, goal).given

    def common(self, w, t, h):
        return self.optimized[t, h].rule(0).given

    def selected(self, w, t, h):
        return self.sets_found.get((t, h), ())

    def tail(self, w, t, goal):
        step, cell = self._cell(t, goal)
        query = self.queries[step]
        return self.formal(
            query.tails[query.targets.project(query.targets.base)[1][cell]] if goal else query.tail
        )

    def roll_in(self, w, t):
        (members,) = {tuple(query.roll_in.members) for (step, _), query in self.queries.items() if step == t}
        assert len({weight for weight, _ in members}) == 1
        return tuple(self.formal(policy) for _, policy in members)

    def holds(self, w, h, policy):
        return policy in self.covers[h]

    @property
    def layers(self):
        return range(1, self.space.horizon + 1)

    def is_ossr_exact(self):
        return all(self.ask(boxes.ossr_exact, (), h) for h in self.layers)

    def is_exo_rl(self):
        """The boxes, and that the estimates were accurate."""
        sizes = self.values["S_k"], self.space.horizon
        cover, policy = PROVED.ossr_precision(ETA / 2, *sizes), PROVED.psdp_precision(EPSILON, *sizes)
        cover_error, policy_error = (
            self.ask(boxes.allowed_error, precision) for precision in (cover, policy)
        )
        return (
            all(self.ask(boxes.ossr, (), h, cover) for h in self.layers)
            and all(self.ask(boxes.ossr_accurate, (), h, cover_error) for h in self.layers)
            and all((t, 0) in self.queries for t in self.layers)
            and self.ask(boxes.psdp, (), policy)
            and self.ask(boxes.psdp_accurate, (), policy_error)
            and self.ask(boxes.learned, (), 1) == self.formal(self.result.policy)
        )


def two_bits(seed):
    return random_model(seed, d=2, k=1 + seed % 2, horizon=3, actions=2, sizes=(2,))


def parity():
    """The action sets whether two fair bits agree, so that neither bit alone shows what it does."""
    half = Fraction(1, 2)
    return build_model(
        horizon=2,
        actions=2,
        factors={"x": 2, "y": 2},
        initial={"x": [1, 0], "y": [1, 0]},
        transitions={("x", "y"): lambda action: [[0, half], [half, 0]] if action else [[half, 0], [0, half]]},
    )


def near_tie(lead):
    """A rule on x earns `lead` more than a rule that reads nothing, whose tolerance is 1/32."""
    return build_model(
        horizon=2,
        actions=2,
        factors={"x": 2, "noise": 2},
        initial={"x": [Fraction(1, 2)] * 2, "noise": [1, 0]},
        transitions={"x": lambda x: x, "noise": lambda noise: noise},
        reward=lambda x, action: 2 * lead * (x == action),
    )


def proved_run(source, k, seed=0):
    schedule = AnalysedSchedule(PROVED, problem_of(source.space, k), EPSILON, DELTA, ETA)
    return exo_rl(source, Settings(k, schedule, RandomTieBreak(seed)))


@pytest.mark.parametrize(("model", "k"), [(two_bits(0), 1), (two_bits(1), 2), (parity(), 2)])
def test_ossr_exact_meets_its_box_with_random_ties(model, k):
    run = Recorded(model, k, lambda source, k: ossr_exact.ossr_exact(source, k, RandomTieBreak(k)), "exact")
    assert run.is_ossr_exact()


@pytest.mark.parametrize(("model", "k"), [(two_bits(0), 1), (two_bits(1), 2), (near_tie(Fraction(1, 32)), 1)])
def test_exo_rl_meets_its_boxes_on_an_adversarys_estimates(model, k):
    assert Recorded(model, k, proved_run, "adversary").is_exo_rl()


@pytest.mark.parametrize(
    ("fault", "model"),
    [
        (faults.largest_first_in_optimization, two_bits(0)),
        (faults.largest_first_in_selection, two_bits(0)),
        (faults.no_selection, parity()),
        (faults.selection_forgets_later_set, two_bits(1)),
        (faults.selection_tests_single_factors, parity()),
        (faults.roll_in_by_one_policy, two_bits(1)),
        (faults.wrong_tail, two_bits(1)),
    ],
)
def test_a_seeded_fault_leaves_the_box_of_ossr_exact(fault, model):
    assert not Recorded(model, 2, fault, "exact").is_ossr_exact()


@pytest.mark.parametrize(
    ("fault", "lead"),
    [
        (faults.flat_threshold, Fraction(3, 128)),
        (faults.no_importance_weight, Fraction(3, 64)),
        (faults.psdp_skips_last_step, Fraction(1, 2)),
    ],
)
def test_a_seeded_fault_leaves_the_boxes_of_exo_rl(fault, lead):
    model = near_tie(lead)
    assert not Recorded(
        model, 1, lambda source, k: fault(source, k, EPSILON, DELTA, ETA), "exact"
    ).is_exo_rl()
