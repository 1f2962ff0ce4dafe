from dataclasses import replace
from fractions import Fraction as F

import gymnasium
import numpy as np
import pytest

from exorl import Policy, Rule, Table, load_model
from exorl.envs.opening import open_environment
from exorl.factor_sets import FactorSets
from exorl.sampling.rollouts import RolloutSource
from exorl.source import OccupancyQuery, ValueQuery
from exoverify import make_source

MODEL = load_model("random:seed=4,d=4,k=2,horizon=4")
SPACE, OWN = MODEL.space, MODEL.endogenous
SETS = FactorSets(SPACE.sizes, 2, OWN)
NOISE = next(factor for factor in SPACE.all_factors if factor not in OWN)


def rules(seed, given, steps):
    return [
        Rule(given, table)
        for table in np.random.default_rng(seed).integers(3, size=(steps, *SPACE.shape(given)))
    ]


def queries(given):
    tails = tuple(Policy(SPACE, rules(n, given, 2), 2) for n in range(SETS.cell_count))
    return {
        "occupancies": OccupancyQuery(1, Policy(SPACE), SETS, 300_000, F(0), 4, SETS, tails, pooled=True),
        "values": ValueQuery(
            1, Policy(SPACE), SETS, 300_000, F(0), Policy(SPACE, rules(0, given, 3), 2), pooled=True
        ),
    }


def error(source, kind, query):
    found, truth = (getattr(s, kind)(query) for s in (source, make_source(MODEL, "exact")))
    targets = np.arange(truth.target_count)
    return np.abs(found.cells(OWN, targets) - truth.cells(OWN, targets) / truth.scale).max()


@pytest.mark.parametrize("kind", ["occupancies", "values"])
def test_earlier_episodes_answer_a_query_that_draws_almost_none(kind):
    source, asked = make_source(MODEL, "rollouts"), queries(OWN[::-1])
    coin = Rule((), Table.of([F(1, 3)] * 3))
    source.values(replace(asked["values"], tail=Policy(SPACE, [coin] * 3, 2)))
    assert error(source, kind, replace(asked[kind], episodes=1)) < 0.01
    assert error(source, kind, replace(asked[kind], episodes=1, pooled=False)) > 0.02


@pytest.mark.parametrize("kind", ["occupancies", "values"])
def test_a_tail_that_reads_other_factors_gets_fresh_estimates(kind):
    assert error(make_source(MODEL, "rollouts"), kind, queries((NOISE,))[kind]) < 0.02


def test_an_episode_that_ends_earns_nothing_more():
    def make():
        return gymnasium.wrappers.TransformReward(
            gymnasium.make("FrozenLake-v1", desc=["SH"], is_slippery=False), lambda reward: -1
        )

    with open_environment(make, 3, (-1, 0)) as environment:
        space = environment.space
        sets, stay = FactorSets(space.sizes, 1, (0,)), Policy(space, [Rule((), 0)] * 2, 2)
        estimates = RolloutSource(environment).values(
            ValueQuery(1, Policy(space), sets, 200, F(0), stay, pooled=True)
        )
    # Moving right ends it at a cost of 1, and all else costs 3. Rescaled, the totals are 2 and 0.
    assert estimates.cells((0,), np.array([0]))[0, 0].tolist() == [0, 0, 2, 0]
