"""The formal ExoMDP and its episodes mean what the engine and the samplers compute."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from exorl.examples import random_model
from exorl.factor_sets import factor_sets
from exorl.mdp.policy import Cover, Policy, Rule, compose
from exorl.sampling.estimators import Dataset, OccupancyEstimates, ValueEstimates
from exorl.schedules.theory import PROVED, Problem
from exorl.source import OccupancyQuery, ValueQuery
from exoverify import solve
from exoverify.engine.reference import ReferenceEngine
from proofs_checks import Definition
from proofs_checks.kernel.evaluation import Point
from proofs_checks.kernel.terms import Term
from proofs_checks.paper.all_sizes.definitions import boxes, episodes
from proofs_checks.paper.all_sizes.definitions import model as formal
from proofs_checks.paper.all_sizes.examples.world import World


def real_policy(space, rules, start=1):
    tables = (np.reshape(rule, space.sizes) for rule in rules)
    return Policy(space, tuple(Rule(space.all_factors, table) for table in tables), start)


def random_world(seed, d=3, horizon=3, kind=World):
    """A model, and three policies that read every factor."""
    model = random_model(seed, d=d, k=1 + seed % (d - 1), horizon=horizon, actions=2, sizes=(2,))
    draw = random.Random(seed)
    policies = [tuple(tuple(draw.choices((0, 1), k=2**d)) for _ in range(horizon)) for _ in range(3)]
    return model, policies, kind(model, len(model.endogenous), [((0,) * 2**d,) * horizon, *policies])


def test_no_definition_depends_on_a_variable_that_a_theorem_ranges_over():
    definitions = [
        symbol for module in (formal, boxes, episodes) for symbol in vars(module).values()
        if isinstance(symbol, Definition)
    ]  # fmt: skip
    constants = {name for each in definitions for name, s in each.fixed.items() if isinstance(s, Term)}
    assert constants == {"d", "H", "k", "S_k", "I_star", "idle", "empty", "rewards"}


@pytest.mark.parametrize("seed", range(2))
def test_occupancies_and_values_are_the_engines(seed):
    model, policies, world = random_world(seed)
    engine, space = solve(model), model.space
    real = [real_policy(space, policy) for policy in policies]
    mixture = Cover(3, tuple(real[:2])).mixture
    assert world.point.value(formal.LAWS & formal.STATES & formal.SETS & formal.PAID & boxes.SPARSE)
    assert world.ask(formal.earned, policies[0]) == engine.value(real[0])
    for h, factors, s in product((1, 2, 3), world.sets[1:], world.states[::3]):
        cell = world.part(factors, s)
        assert (
            world.ask(formal.reach, h, policies[0], factors, s) == engine.occupancy(real[0], h, factors)[cell]
        )
        mixed = world.ask(formal.mixed_reach, h, tuple(policies[:2]), factors, s)
        assert mixed == engine.occupancy(mixture, h, factors)[cell]


@pytest.mark.parametrize(("seed", "t"), [(0, 1), (1, 2)])
def test_the_objective_is_that_of_the_roll_in_the_rule_and_the_tail(seed, t):
    model, (first, second, tail), world = random_world(seed)
    engine, space, rule = solve(model), model.space, first[2]
    joined = [real_policy(space, (*member[: t - 1], rule, *tail[t:])) for member in (first, second)]
    for factors, s in product(world.sets[1::2], world.states[::3]):
        reached = sum(engine.occupancy(policy, 3, factors)[world.part(factors, s)] for policy in joined) / 2
        assert (
            world.ask(formal.objective, world.target(3, factors, s), (first, second), t, rule, tail)
            == reached
        )
    # Two rules differ in their return only from step t on.
    gains = [world.ask(formal.objective, None, (first,), t, each, tail) for each in (rule, second[0])]
    other = compose(real_policy(space, first), t, real_policy(space, (second[0], *tail[t:]), t))
    assert gains[0] - gains[1] == engine.value(joined[0]) - engine.value(other)


def test_a_rule_acts_on_a_set_when_it_reads_nothing_else():
    model, _, world = random_world(0, d=2)
    for rule, factors in product(world.rules, world.sets):
        reads = real_policy(model.space, [rule]).reads
        assert world.ask(formal.acts_on, rule, factors) == set(reads).issubset(factors)


def test_eta_covers_and_optimality_are_as_tight_as_the_engine_finds():
    model = random_model(1, d=2, k=1, horizon=2, actions=2, sizes=(2,))

    class OnePolicy(World):
        def holds(self, w, h, policy):
            return policy == self.idle

    world, engine, tiny = OnePolicy(model, 1), solve(model), Fraction(1, 10**9)
    idle, star = real_policy(model.space, world.idle), model.endogenous
    gap = (engine.reach(2, star).fractions() - engine.occupancy(idle, 2, star).fractions()).max()
    loss = engine.optimal_value() - engine.value(idle)
    assert [world.ask(formal.reachable, engine.eta() + extra) for extra in (0, tiny)] == [True, False]
    assert [world.ask(boxes.cover, (), 2, gap - less) for less in (0, tiny)] == [True, False]
    assert [world.ask(boxes.optimal, world.idle, loss - less) for less in (0, tiny)] == [True, False]


class Trajectories(World):
    """The dataset of step 1 towards layer 3, with two tails. An episode is its states, its actions and its tail."""

    def __init__(self, model, k, policies):
        super().__init__(model, k, policies)
        self.engine, self.last_rules = ReferenceEngine(model), [policy[1] for policy in policies[1:3]]
        self.both = [self.switched(self.idle, 2, rule) for rule in self.last_rules]
        self.episodes = [
            (states, (first, self.act(tail[1], states[1]), 0), tail)
            for states, first, tail in product(product(self.states, repeat=3), (0, 1), self.both)
        ]
        self.list_all(Policy=[self.idle, *self.both], Episode=self.episodes)

    def selected(self, w, t, h):
        return (0,)

    def chosen(self, w, t, goal):
        return self.last_rules[goal[2][0]]

    def tail(self, w, t, goal):
        return self.both[goal[2][0]] if goal and t == 1 else self.idle

    def roll_in(self, w, t):
        return (self.idle,)

    def chance_of(self, w, t, h, z):
        (s1, s2, s3), (a1, a2, _), _ = z
        moves = self.engine.transition(1, s1, a1).get(s2, 0) * self.engine.transition(2, s2, a2).get(s3, 0)
        return self.engine.initial.get(s1, 0) * moves / 4

    def seen(self, z, u):
        return z[0][u - 1]

    def played(self, z, u):
        return z[1][u - 1]

    def drawn(self, z):
        return z[2]

    def until(self, z, u):
        return next(y for y in self.episodes if (y[0][:u], y[1][:u], y[2]) == (z[0][:u], z[1][:u], z[2]))


def test_trajectories_of_a_random_model_have_the_formal_law_of_an_episode():
    model = random_model(2, d=1, k=1, horizon=3, actions=2, sizes=(2,))
    policies = [((0, 0),) * 3, ((0, 1),) * 3, ((1, 0),) * 3]
    world = Trajectories(model, 1, policies)
    assert world.ask(episodes.rolls_in, (), 1, 3) and world.ask(episodes.rolls_out, (), 1, 3)
    world.engine = ReferenceEngine(random_model(3, d=1, k=1, horizon=3, actions=2, sizes=(2,)))
    world.list_all()
    assert not world.ask(episodes.rolls_out, (), 1, 3)


def test_the_formal_samples_add_up_to_the_products_estimates():
    model, _, world = random_world(0, d=2, kind=Trajectories)
    space, drawn = model.space, random.Random(0).sample(world.episodes, 60)
    first, last = (np.array([z[0][u] for z in drawn], np.uint8).T.copy() for u in (0, 2))
    returns = [sum(world.R(u + 1, world.en(z[0][u]), z[1][u]) for u in range(3)) for z in drawn]
    actions, tails = np.array([z[1][0] for z in drawn]), np.array([world.both.index(z[2]) for z in drawn])
    data = Dataset(60, first, actions, tails, last, np.ones(60, bool), np.array(returns, float))
    sets, targets = factor_sets(space.sizes, 2), factor_sets(space.sizes, 2, (0,))
    real_tails = tuple(real_policy(space, [rule], 2) for rule in world.last_rules)
    query = OccupancyQuery(1, Cover.first(space).mixture, sets, 60, Fraction(0), 3, targets, real_tails)
    estimates = OccupancyEstimates(space, query, data)
    for rule, factors, s in product(world.rules[::5], targets.sets, world.states[::3]):
        samples = [world.ask(episodes.sample, (), 1, 3, world.target(3, factors, s), rule, z) for z in drawn]
        cell = np.array([targets.span(factors)[world.place(factors, s)]])
        assert estimates.objective(real_policy(space, [rule]).rule(1), cell)[0] == pytest.approx(
            sum(samples) / 60
        )

    world.tail, world.chosen = lambda w, t, goal: world.idle, lambda w, t, goal: world.idle[0]
    world.drawn = lambda z: world.idle
    world.list_all()
    data = Dataset(60, first, actions, 0 * tails, last, data.arrived, data.returns)
    values = ValueEstimates(space, ValueQuery(1, query.roll_in, sets, 60, Fraction(0), real_tails[0]), data)
    for rule in world.rules[::3]:
        mean = sum(world.ask(episodes.sample, (), 1, 0, None, rule, z) for z in drawn) / 60
        assert values.objective(real_policy(space, [rule]).rule(1), np.array([0]))[0] == pytest.approx(mean)


@pytest.mark.parametrize(
    "problem", [Problem(2, 1, 2, 2, 3), Problem(500, 3, 60, 5, 20), Problem(4, 0, 1, 3, 2)]
)
@pytest.mark.parametrize("name", ["ossr", "psdp"])
def test_the_schedules_own_logarithms_and_episodes_are_just_enough(problem, name):
    eps, delta = Fraction(1, 7), Fraction(1, 30)
    logs, needed = PROVED.logarithms(problem, delta), getattr(PROVED, f"{name}_episodes")(problem, eps, delta)
    size = getattr(PROVED, f"{name}_size")
    premise = episodes.LOGARITHMS & episodes.enough(
        size, episodes.N, boxes.eps, episodes.delta, episodes.log_cover
    )
    values = {
        "d": problem.d,
        "k": problem.k,
        "S_k": problem.states,
        "H": problem.horizon,
        "eps": eps,
        "delta": delta,
    }
    values |= {
        "log_d": logs.factors,
        "log_S": logs.states,
        "log_A": logs.actions,
        "log_cover": logs.confidence,
    }

    def is_met(count):
        return Point(lambda name, *_: {**values, "N": count}[name], {"Action": problem.actions}).value(
            premise
        )

    assert is_met(needed) and not is_met(needed - 1)


class TwoEpisodes(World):
    """A dataset of two episodes of one step, from a random start. The second may repeat the first."""

    def __init__(self, repeated):
        super().__init__(random_model(2, d=1, k=1, horizon=1, actions=2, sizes=(2,)), 1, [((0, 0),)])
        self.start, self.repeated = ReferenceEngine(self.model).initial, repeated
        self.episodes = list(product(self.states, (0, 1)))
        self.list_all(Episode=self.episodes, Run=product(self.episodes, repeat=2))

    def chance_of(self, w, t, h, z):
        return Fraction(self.start.get(z[0], 0), 2)

    def mass(self, w):
        first, second = (self.chance_of(w, 1, 0, z) for z in w)
        return first * (w[0] == w[1] if self.repeated else second)

    def episode(self, t, h, n, w):
        return w[n]

    def past(self, t, h, n, w):
        return (*w[:n], *self.episodes[:1] * (2 - n))

    def seen(self, z, u):
        return z[0]

    def played(self, z, u):
        return z[1]

    def drawn(self, z):
        return self.idle

    def roll_in(self, w, t):
        return (self.idle,)

    def selected(self, w, t, h):
        return ()


def test_episodes_are_fresh_when_they_are_independent():
    assert TwoEpisodes(repeated=False).ask(episodes.fresh, 1, 0, 2)
    assert not TwoEpisodes(repeated=True).ask(episodes.fresh, 1, 0, 2)
