"""The witnesses against ExoPSDP's constants, held against enumeration and against sampled runs."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import comb, factorial, prod

import numpy as np
import pytest

from exorl.algorithms.endo_policy_optimization import endo_policy_optimization
from exorl.algorithms.exo_psdp import exo_psdp
from exorl.algorithms.settings import Settings
from exorl.algorithms.ties import TieBreak
from exorl.factor_sets import FactorSets
from exorl.mdp.policy import Policy, Rule
from exorl.schedules.theory import PRINTED
from exorl.source import ExactEstimates, ValueQuery
from exoverify.paper.instances import models
from exoverify.paper.instances.family import Instance
from exoverify.paper.instances.runs import EPSILON, schedule_for
from exoverify.paper.psdp.constants import (
    ONLY_EPS0,
    false_alarm_bound,
    four_rooms_run,
    too_few_episodes,
    two_rooms,
)
from exoverify.sources import make_source

SETS = FactorSets((2, 2), 1)


def walks_differ(episodes, threshold):
    """P(|W| - |U| > threshold) for independent simple random walks."""
    ends = [(abs(2 * n - episodes), comb(episodes, n)) for n in range(episodes + 1)]
    return Fraction(sum(p * q for (w, p), (u, q) in product(ends, ends) if w - u > threshold), 4**episodes)


@pytest.mark.parametrize("tolerance", [Fraction(0), Fraction(3, 5), Fraction(1)])
def test_the_search_reads_the_coin_exactly_when_the_walks_differ(tolerance):
    episodes, total, chance = 10, 3, Fraction(0)
    for some in product(range(episodes + 1), repeat=3):
        if sum(some) <= episodes:
            counts = np.array([*some, episodes - sum(some)]).reshape(2, 2)
            cells = np.array([[counts.sum(axis=0), counts.sum(axis=0), [0, 0], *counts]])
            estimates = ExactEstimates(SETS, 2 * total * cells, episodes)
            rule = endo_policy_optimization(estimates, lambda *_: lambda size: tolerance, TieBreak()).rule(0)
            ways = factorial(episodes) // prod(map(factorial, counts.flat))
            chance += Fraction(ways, 4**episodes) * (rule.reads == (1,))
    assert 0 < chance == walks_differ(episodes, tolerance * episodes / total)


@pytest.mark.parametrize(("episodes", "threshold"), [(100, 0), (225, 2), (400, 5)])
def test_the_bound_is_below_the_exact_chance(episodes, threshold):
    bound = false_alarm_bound(episodes, episodes, Fraction(threshold))
    assert 0 < bound <= walks_differ(episodes, threshold)


def test_sampled_steps_read_the_coin_as_often_as_the_bound_says():
    # A smaller C brings the same failure to a horizon that is quick to sample.
    constants, horizon, draws = replace(PRINTED, boxed_factor=Fraction(1, 10)), 16, 100
    instance = Instance(models.flat_reward(horizon), 1)
    plan, source = (
        schedule_for(instance, constants).policy_plan(1, SETS),
        make_source(instance.engine, "counts"),
    )
    tail = Policy(instance.space, (Rule((), 0),) * (horizon - 1), 2)
    query = ValueQuery(1, Policy(instance.space), SETS, plan.episodes, plan.accuracy, tail)
    rules = [
        endo_policy_optimization(source.values(query), plan.optimization, TieBreak()).rule(0)
        for _ in range(draws)
    ]
    bound = Fraction(too_few_episodes(constants, horizon).values["failure probability at least"])
    assert Fraction(1, 10) < bound <= Fraction(sum(rule.reads == (1,) for rule in rules), draws)


@pytest.mark.parametrize("witness", [two_rooms, lambda: (four_rooms_run().instance, four_rooms_run().inputs)])
def test_the_printed_eps0_fails_on_sampled_episodes_too(witness):
    instance, covers = witness()
    settings = Settings(instance.k, schedule_for(instance, ONLY_EPS0))
    assert instance.regret(exo_psdp(make_source(instance.engine, "counts"), covers, settings)) > EPSILON
